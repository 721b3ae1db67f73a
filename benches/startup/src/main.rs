//! a headless triangle's clean build, and its time to the first pixel, beside wgpu's
//!
//! Both have their Vulkan and GL backends and WGSL, and no other feature. `--no-clean` builds in the
//! usual folder, and leaves out the time that takes.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use bench_timing::{Outcome, Table, Time, median};

const PROGRAMS: [&str; 2] = ["triangle-occulter", "triangle-wgpu"];
const ROUNDS: usize = 61;

fn cargo(action: &str, package: &str, more: &[&str]) -> Outcome<String> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml");
    let mut command = Command::new(env!("CARGO"));
    command.args([action, "--quiet", "--manifest-path", manifest, "--package", package]).args(more);
    let output = command.stderr(Stdio::inherit()).output()?;
    output.status.success().then_some(()).ok_or(format!("cargo {action} failed for {package}"))?;
    Ok(String::from_utf8(output.stdout)?)
}

/// The crates that are compiled for `package`, those of build scripts included.
fn crates(package: &str) -> Outcome<usize> {
    let tree = cargo("tree", package, &["--edges", "normal,build", "--prefix", "none"])?;
    Ok(tree.lines().map(|it| it.trim_end_matches(" (*)")).collect::<HashSet<_>>().len() - 1)
}

fn build(package: &str, target: &Path, clean: bool) -> Outcome<(PathBuf, f64)> {
    let folder = target.to_str().ok_or("the target folder's name is not Unicode")?;
    let own_build_folder = format!("build.build-dir={folder:?}");
    let flags = ["--release", "--target-dir", folder, "--config", &own_build_folder];
    let time = Time::of(|| cargo("build", package, &flags[..if clean { 5 } else { 3 }]).map(drop))?;
    Ok((target.join("release").join(package), time.wall))
}

/// Seconds from starting `program` until it prints, and all that it prints.
fn first_pixel(program: &Path, backend: &str, cache: &Path) -> Outcome<(f64, Vec<u8>)> {
    let mut command = Command::new(program);
    command.envs([("OCCULTER_BACKEND", backend), ("WGPU_BACKEND", backend)]);
    let start = Instant::now();
    let mut child = command.env("OCCULTER_CACHE", cache).stdout(Stdio::piped()).spawn()?;
    let (mut stdout, mut picture) = (child.stdout.take().ok_or("no pipe")?, vec![0]);
    stdout.read_exact(&mut picture)?;
    let seconds = start.elapsed().as_secs_f64();
    stdout.read_to_end(&mut picture)?;
    child
        .wait()?
        .success()
        .then_some((seconds, picture))
        .ok_or(format!("{program:?} failed").into())
}

fn main() -> Outcome {
    let clean = !std::env::args().any(|it| it == "--no-clean");
    let (scratch, this) = (tempfile::tempdir()?, std::env::current_exe()?);
    let table = Table::new(&["A headless triangle         ", "Occulter", "wgpu  ", "of wgpu"]);
    let row = |name: &str, [ours, theirs]: [f64; 2], digits: usize| {
        let ratio = format!("{:.2}", ours / theirs);
        table.row(&[name, &format!("{ours:.digits$}"), &format!("{theirs:.digits$}"), &ratio]);
    };
    row("crates", [crates(PROGRAMS[0])? as f64, crates(PROGRAMS[1])? as f64], 0);

    let usual = this.ancestors().nth(2).ok_or("no target folder")?;
    let target = |package| if clean { scratch.path().join(package) } else { usual.into() };
    let [ours, theirs] = PROGRAMS.map(|package| build(package, &target(package), clean));
    let built = [ours?, theirs?];
    if clean {
        row("clean release build, s", [built[0].1, built[1].1], 1);
    }

    for backend in ["vulkan", "gl"] {
        let run = |at: usize| first_pixel(&built[at].0, backend, &scratch.path().join("cache"));
        if run(0)?.1 != run(1)?.1 {
            return Err(format!("the pictures differ on {backend}").into());
        }
        let mut times = [Vec::new(), Vec::new()];
        for turn in 0..2 * ROUNDS {
            times[turn % 2].push(1e3 * run(turn % 2)?.0);
        }
        row(&format!("first pixel on {backend}, ms"), times.map(median), 1);
    }
    Ok(())
}
