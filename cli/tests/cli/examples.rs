//! The programs in `examples/`, which `cargo test --workspace` builds beside the command.

use std::path::Path;
use std::process::Command;

use crate::sandbox::{OCCULTER, Sandbox};

#[test]
fn every_example_runs_on_each_backend() {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").read_dir().unwrap();
    let sources = sources.map(|it| it.unwrap().path());
    for source in sources.filter(|it| it.extension().is_some_and(|it| it == "rs")) {
        let program =
            Path::new(OCCULTER).with_file_name("examples").join(source.file_stem().unwrap());
        let program = program.with_extension(std::env::consts::EXE_EXTENSION);
        assert!(program.exists(), "{program:?} is missing; run `cargo build --examples`");
        let draws_picture = std::fs::read_to_string(&source).unwrap().contains("mod picture;");
        for backend in ["vulkan", "gl"] {
            let sandbox = Sandbox::new();
            let printed =
                sandbox.run_as(Command::new(&program).env("OCCULTER_BACKEND", backend), "").done();
            assert!(!printed.is_empty(), "{source:?} says nothing on {backend}");
            assert!(!draws_picture || !sandbox.files().is_empty(), "{source:?} saves nothing");
            for file in sandbox.files().iter().filter(|it| it.ends_with(".png")) {
                let pixels = sandbox.pixels(file);
                let drawn = pixels.iter().filter(|it| **it != pixels[0]).count();
                assert!(drawn > pixels.len() / 20, "{file} is blank on {backend}");
            }
        }
    }
}
