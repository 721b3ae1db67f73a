//! Mishaps that try out the runner, not the cases.

use occulter_core::backend::CommandList;
use occulter_core::{Error, Result};

use super::{Bug, Fault, fault};

pub(super) const FAULTS: &[Fault] = &[
    fault("drill-crash", "query.*", Bug::Drill(Drill::Crash)),
    fault("drill-hang", "query.*", Bug::Drill(Drill::Hang)),
    fault("drill-device-lost", "query.*", Bug::Drill(Drill::DeviceLost)),
    fault("drill-flake", "*", Bug::Drill(Drill::Flake)),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Drill {
    Crash,
    Hang,
    DeviceLost,
    Flake,
}

impl Drill {
    pub fn submit(self, list: &CommandList) -> Result<()> {
        match self {
            Self::Crash if list.queries > 0 => {
                eprintln!("drill-crash: aborting at an occlusion query");
                std::process::abort()
            }
            Self::Hang if list.queries > 0 => loop {
                std::thread::park();
            },
            Self::DeviceLost if list.queries > 0 => Err(Error::DeviceLost),
            _ => Ok(()),
        }
    }

    /// What the driver says when it is asked for the `count`-th time. A case that runs alone does
    /// not ask often enough to hear it.
    pub fn message(self, count: u32) -> Option<String> {
        (self == Self::Flake && count > 2).then(|| "drill-flake: the device is worn".into())
    }
}
