//! Recording a program's work to a file, and running it again on any device.
//!
//! A device opened with [`Options::capture`](crate::Options::capture), or with `OCCULTER_CAPTURE`
//! set, writes each list that it submits, with the resources that the list names. The file holds
//! what the caller asked for, not what this driver needed, so it replays on any other.
//!
//! ```no_run
//! # fn example(device: &occulter_core::Device) -> Result<(), Box<dyn std::error::Error>> {
//! use occulter_core::capture::{Capture, Replay};
//!
//! let capture = Capture::read(&std::fs::read("frame.capture")?)?;
//! let picture = Replay::new(device, &capture).picture(None)?;
//! # Ok(()) }
//! ```

mod describe;
mod file;
mod images;
mod lift;
mod objects;
mod op;
mod pass;
mod replay;
mod tap;
mod wire;

use std::collections::{HashMap, HashSet};

pub use describe::Kind;
pub use images::Image;
pub use replay::Replay;
pub(crate) use tap::Tap;

use crate::{Error, Result};
use op::{Number, Op, QueryName};

/// The contents of a capture file: a row of commands, counted from 0.
pub struct Capture {
    device: String,
    ops: Vec<Op>,
    /// The command that creates each object.
    created: HashMap<Number, usize>,
    /// The queries that some draws depend on. Replay forgets the others at once.
    conditions: HashSet<QueryName>,
}

impl Capture {
    /// Reads the bytes of a file that this version or any earlier one wrote.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (about, ops) = file::read(bytes)?;
        let (mut created, mut conditions) = (HashMap::new(), HashSet::new());
        for (at, op) in ops.iter().enumerate() {
            match *op {
                Op::Create { number, .. } => drop(created.insert(number, at)),
                Op::BeginCondition(query) => drop(conditions.insert(query)),
                _ => {}
            }
        }
        Ok(Self { device: about.device, ops, created, conditions })
    }

    /// The device that it was captured on.
    pub fn device(&self) -> &str {
        &self.device
    }
}

impl std::fmt::Debug for Capture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a capture of {} commands on {}", self.ops.len(), self.device)
    }
}

fn refusal(reason: impl ToString) -> Error {
    Error::Capture { reason: reason.to_string() }
}

/// For commands that no device would have written.
fn senseless(reason: impl std::fmt::Display) -> Error {
    refusal(format!("the capture is damaged: {reason}"))
}
