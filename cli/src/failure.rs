//! Why a command failed, and the exit code that says so.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

/// The end of `--help`.
pub const EXIT_CODES: &str = "Exit codes: 0 done; 1 a check failed or results differ; \
    2 bad usage or bad input; 3 no usable driver, or the device was lost.";

/// The result of a command, or of a part of one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// A message for standard error, and an exit code.
#[derive(Debug)]
pub struct Failure {
    code: u8,
    message: String,
}

impl Failure {
    /// A check failed, or results differ.
    pub fn check(message: impl ToString) -> Self {
        Self { code: 1, message: message.to_string() }
    }

    /// Bad usage or bad input.
    pub fn input(message: impl ToString) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    /// A file cannot be used.
    pub fn file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::input(format!("{}: {cause}", path.display()))
    }

    /// There is no usable driver, or the device was lost.
    pub fn driver(message: impl ToString) -> Self {
        Self { code: 3, message: message.to_string() }
    }

    /// Says where it happened.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// Prints the message.
    pub fn report(self) -> ExitCode {
        say("error", &self);
        ExitCode::from(self.code)
    }
}

/// Tells of something that does not stop the command.
pub fn warn(message: impl std::fmt::Display) {
    say("warning", &message);
}

/// Messages quote users' files, whose control characters must not reach a terminal.
fn say(kind: &str, message: &dyn std::fmt::Display) {
    let text = message.to_string().replace(|it: char| it.is_control() && it != '\n', "\u{fffd}");
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(std::io::stderr(), "{kind}: {text}");
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<occulter::Error> for Failure {
    fn from(error: occulter::Error) -> Self {
        use occulter::Error::*;
        match error {
            NoDriver { .. } | DeviceLost | Driver { .. } | OutOfMemory { .. } | Window { .. } => {
                Self::driver(error)
            }
            _ => Self::input(error),
        }
    }
}
