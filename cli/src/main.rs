//! The `occulter` command.

mod conform;
mod devices;
mod failure;
mod output;

use std::process::ExitCode;

use clap::Parser;

/// Renders models, checks drivers and replays captures on Vulkan, OpenGL and OpenGL ES.
#[derive(Parser)]
#[command(name = "occulter", version, after_help = failure::EXIT_CODES)]
enum Command {
    /// List the drivers found, and what each can do
    Devices(devices::Args),
    /// Check drivers against a reference on the CPU
    Conform(conform::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Devices(args) => devices::run(&args),
        Command::Conform(args) => conform::run(&args),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
