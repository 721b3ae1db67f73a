//! The programs in `examples/`, which `cargo test --workspace` builds beside the command.

use std::path::Path;
use std::process::Command;

use crate::display::Display;
use crate::sandbox::{OCCULTER, Sandbox};

/// Runs an example, and gives what it printed and left behind.
fn run(name: &str, variables: &[(&str, &str)]) -> (String, Sandbox) {
    let program = Path::new(OCCULTER).with_file_name("examples").join(name);
    assert!(program.exists(), "{program:?} is missing; run `cargo build --examples`");
    let display = (name == "window").then(Display::start);
    let (mut command, frames) = match &display {
        Some(display) => (display.command(program), "3"),
        None => (Command::new(program), ""),
    };
    let sandbox = Sandbox::new();
    (sandbox.run_as(command.envs(variables.iter().copied()), frames).done(), sandbox)
}

#[test]
fn every_example_runs_and_draws_the_same_on_each_backend() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let sources = folder.read_dir().unwrap().map(|it| it.unwrap().path());
    for source in sources.filter(|it| it.extension().is_some_and(|it| it == "rs")) {
        let name = source.file_stem().unwrap().to_str().unwrap();
        let runs = ["vulkan", "gl"].map(|it| run(name, &[("OCCULTER_BACKEND", it)]));
        assert!(runs.iter().all(|it| !it.0.is_empty()), "{name} says nothing");
        if std::fs::read_to_string(&source).unwrap().contains("mod picture;") {
            let [a, b] = runs.map(|it| it.1.pixels(&format!("{name}.png")));
            assert!(a.iter().filter(|it| **it != a[0]).count() > a.len() / 20, "{name} is blank");
            let differ = |(a, b): &(&[u8; 4], &[u8; 4])| (0..4).any(|it| a[it].abs_diff(b[it]) > 3);
            let differing = a.iter().zip(&b).filter(differ).count();
            assert!(differing < a.len() / 200, "{name} differs in {differing} pixels");
        }
    }
}

#[test]
fn a_glow_program_gains_csg() {
    let pixels = run("host_glow", &[]).1.pixels("host_glow.png");
    let rows = |is_of: fn(&[u8; 4]) -> bool| {
        Vec::from_iter((0..pixels.len()).filter(|&at| is_of(&pixels[at])).map(|at| at / 480))
    };
    let solid = rows(|&[red, _, blue, _]| blue > red.saturating_add(30));
    let before = rows(|&[red, green, _, _]| red > 200 && green > 200);
    let after = rows(|&[red, green, _, _]| red > 200 && green < 150);
    assert!([&solid, &before, &after].iter().all(|it| it.len() > 2000));
    // Both are upright: the solid rises above the host's floor.
    assert!(solid[0] + 30 < before[0] && after[0] > solid[0]);
}

#[test]
fn an_ash_program_gains_transparency_and_validation_is_silent() {
    let checks = [
        ("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"),
        ("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT"),
    ];
    let (printed, sandbox) = run("host_ash", &checks);
    assert_eq!(printed, "wrote host_ash.png\n");
    // This bar hides the far side of the left ring, and shows through its near side.
    let column = Vec::from_iter(sandbox.pixels("host_ash.png").into_iter().skip(140).step_by(480));
    let is_bare = |it: &[u8; 4]| *it == column[0];
    assert!(column[..150].iter().all(is_bare) && !column[200..].iter().all(is_bare));
}
