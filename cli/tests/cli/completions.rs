//! `occulter completions`.

use std::process::Command;

use crate::sandbox::Sandbox;

#[test]
fn completions_know_commands_and_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = sandbox.run(&format!("completions {shell}")).done();
        assert!(["conform", "view", "max-layers"].iter().all(|it| script.contains(it)), "{shell}");
    }
    sandbox.write("script", sandbox.run("completions bash").done());
    let ask = "source ./script; COMP_WORDS=(occulter ren); COMP_CWORD=1; _occulter occulter ren occulter; \
               echo $COMPREPLY";
    assert_eq!(sandbox.run_as(Command::new("bash").args(["-c", ask]), "").done(), "render\n");
}
