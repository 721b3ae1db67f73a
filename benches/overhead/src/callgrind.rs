//! Counting this program's own instructions, apart from those of drivers and system libraries.

use std::path::Path;
use std::process::{Command, Stdio};

use bench_timing::Outcome;

/// Callgrind's client requests, from `callgrind.h`.
#[derive(Clone, Copy)]
enum Request {
    Dump = 0x4354_0000,
    Zero = 0x4354_0001,
    Start = 0x4354_0004,
}

#[cfg(target_arch = "x86_64")]
fn ask(request: Request) -> Outcome {
    let arguments = [request as u64, 0, 0, 0, 0, 0];
    // SAFETY: the rotations add up to none, so outside Valgrind this does nothing.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") arguments.as_ptr(), inout("rdx") 0u64 => _,
        );
    }
    Ok(())
}

#[cfg(not(target_arch = "x86_64"))]
fn ask(_: Request) -> Outcome {
    Err("instructions are counted on x86-64 only; pass --times".into())
}

/// In the child: adds the cost of `work` to what [`run`] gives.
pub fn counted(work: &mut dyn FnMut() -> Outcome) -> Outcome {
    ask(Request::Start)?;
    ask(Request::Zero)?;
    work()?;
    ask(Request::Dump)
}

/// Runs this program with `arguments` under Callgrind, and gives the cost of each counted work.
pub fn run(arguments: &[&str]) -> Outcome<Vec<u64>> {
    let (folder, program) = (tempfile::tempdir()?, std::env::current_exe()?);
    let output = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--instr-atstart=no", "--compress-strings=no"])
        .arg(format!("--callgrind-out-file={}/part", folder.path().display()))
        .arg(&program)
        .args(arguments)
        .stdout(Stdio::null())
        .output()
        .map_err(|error| format!("valgrind: {error}; install it, or pass --times"))?;
    if !output.status.success() {
        return Err(format!("{arguments:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let part = |number| std::fs::read(folder.path().join(format!("part.{number}"))).ok();
    Ok((1..).map_while(part).map(|it| own_cost(&String::from_utf8_lossy(&it), &program)).collect())
}

/// The instructions that a profile has in the object `program`.
fn own_cost(profile: &str, program: &Path) -> u64 {
    let (mut lines, mut inside, mut sum) = (profile.lines(), false, 0);
    while let Some(line) = lines.next() {
        if let Some(object) = line.strip_prefix("ob=") {
            inside = Path::new(object) == program;
        } else if line.starts_with("calls=") {
            // The next line has the callee's cost, which is also given with the callee.
            lines.next();
        } else if inside && line.starts_with(|it: char| it.is_ascii_digit() || "+-*".contains(it)) {
            sum += line.split(' ').nth(1).and_then(|it| it.parse().ok()).unwrap_or(0);
        }
    }
    sum
}
