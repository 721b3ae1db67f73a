//! A folder to run the command in, and what a run leaves behind.

use std::path::PathBuf;
use std::process::Command;

/// The command under test.
pub const OCCULTER: &str = env!("CARGO_BIN_EXE_occulter");

/// An empty folder that goes away with the test.
pub struct Sandbox(tempfile::TempDir);

/// How a run ended.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs `occulter` with the words of `line`.
    pub fn run(&self, line: &str) -> Run {
        self.run_as(&mut Command::new(OCCULTER), line)
    }

    /// Adds the words of `line` to `command`, which is to run here with the driver's checks on.
    pub fn prepare(&self, command: &mut Command, line: &str) {
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.env("OCCULTER_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/pipelines"));
        command.env("OCCULTER_VALIDATION", "1");
    }

    /// [`prepare`](Self::prepare)s `command`, and runs it.
    pub fn run_as(&self, command: &mut Command, line: &str) -> Run {
        self.prepare(command, line);
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        Run { code: output.status.code(), stdout, stderr }
    }
}

impl Run {
    /// Demands success, and gives standard output.
    #[track_caller]
    pub fn done(self) -> String {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Demands an exit code, and a message with each of `words`.
    #[track_caller]
    pub fn fails(&self, code: i32, words: &[&str]) {
        assert_eq!(self.code, Some(code), "{self:?}");
        assert!(words.iter().all(|it| self.stderr.contains(it)), "no {words:?} in {self:?}");
    }
}
