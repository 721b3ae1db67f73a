//! The `occulter` command.

mod builtin;
mod conform;
mod demo;
mod devices;
mod failure;
mod info;
mod output;
mod render;
mod replay;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Renders models, checks drivers and replays captures on Vulkan, OpenGL and OpenGL ES.
#[derive(Parser)]
#[command(name = "occulter", version, after_help = failure::EXIT_CODES)]
enum Command {
    /// Draw every technique on each backend found, and write a page that compares them
    Demo(demo::Args),
    /// List the drivers found, and what each can do
    Devices(devices::Args),
    /// Print the counts and the health of a model
    Info(info::Args),
    /// Check drivers against a reference on the CPU
    Conform(conform::Args),
    /// Draw models into a picture and data planes
    Render(Box<render::Args>),
    /// Show models in a window
    View(Box<view::Args>),
    /// Run a captured frame again, or compare it across drivers
    Replay(replay::Args),
    /// Print a script that completes commands and flags in a shell
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Demo(args) => demo::run(&args),
        Command::Devices(args) => devices::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Conform(args) => conform::run(&args),
        Command::Render(args) => render::run(&args),
        Command::View(args) => view::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Completions { shell } => print_completions(shell),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

fn print_completions(shell: clap_complete::Shell) -> failure::Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "occulter", &mut script);
    output::print(String::from_utf8_lossy(&script))
}
