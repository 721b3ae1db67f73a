//! Choosing cases, running them, and judging how they end.
//!
//! A [`Suite`] says what to run. [`Suite::run`] runs it in this process, which suits a backend's own
//! tests. A [`Runner`] runs it in child processes on any number of [`Driver`]s, and outlives their
//! crashes and hangs.

mod baseline;
mod child;
mod driver;
mod process;
mod runner;
mod shard;
mod suite;

pub use baseline::Baseline;
pub use child::serve;
pub use driver::Driver;
pub use runner::{Found, Runner};
pub use shard::Shard;
pub use suite::Suite;

/// Why the suite could not be run, or a file could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message shows what each field means")]
pub enum Error {
    /// A filter matches no case.
    #[error("no case matches {glob:?}{}", hint.as_ref().map(|it| format!("; try {it:?}")).unwrap_or_default())]
    NoMatch { glob: String, hint: Option<String> },

    /// Some text does not name a shard.
    #[error("{0:?} is not a shard; write I/N with I from 1 to N, such as 2/4")]
    Shard(String),

    /// A line of a file cannot be read. Lines count from 1.
    #[error("line {line}: {reason}")]
    Line { line: usize, reason: String },

    /// A file is not a `results.json` that this version reads.
    #[error("{0}")]
    Results(String),

    /// No driver has this name.
    #[error("no driver is called {name:?}; the names here are {}", known.join(", "))]
    UnknownDriver { name: String, known: Vec<String> },

    /// A driver cannot be opened.
    #[error("the driver {driver:?} is absent: {reason}")]
    Absent { driver: String, reason: String },
}
