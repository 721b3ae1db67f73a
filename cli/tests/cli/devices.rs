//! `occulter devices`.

use std::process::Command;

use serde_json::Value;

use crate::sandbox::{OCCULTER, Sandbox};

/// The command on a machine whose loaders find no driver.
pub fn without_drivers() -> Command {
    let mut command = Command::new(OCCULTER);
    for variable in ["VK_ICD_FILENAMES", "VK_DRIVER_FILES", "__EGL_VENDOR_LIBRARY_FILENAMES"] {
        command.env(variable, "none.json");
    }
    command
}

#[test]
fn every_backend_is_listed_with_its_capabilities() {
    let sandbox = Sandbox::new();
    let list: Vec<Value> = serde_json::from_str(&sandbox.run("devices --json").done()).unwrap();
    for backend in ["vulkan", "gl", "gles"] {
        let device = list.iter().find(|it| it["backend"] == backend).unwrap();
        assert_eq!(device["capabilities"]["stencil"], "native", "{device}");
        assert_eq!(device["capabilities"]["two-sided-depth"], "emulated");
    }
    assert!(sandbox.run("devices").done().contains("two-sided-depth"));
}

#[test]
fn a_missing_driver_is_explained() {
    let run = Sandbox::new().run_as(&mut without_drivers(), "devices");
    run.fails(3, &["no driver"]);
    assert!(
        run.stdout.contains("mesa-vulkan-drivers") && run.stdout.contains("libegl1"),
        "{run:?}"
    );
}
