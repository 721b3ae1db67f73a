//! What a run found, and the files that tell of it.

mod html;
mod json;
mod junit;
mod merge;
mod pictures;
mod summary;
pub(crate) mod text;

use std::collections::{BTreeMap, BTreeSet};

use occulter_core::{Capability, DeviceInfo, Format};
use serde::{Deserialize, Serialize};

use crate::run::Shard;
pub(crate) use pictures::Pngs;

/// How a case ended, from the most to the least welcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The device agrees with the reference.
    Pass,
    /// The device does not declare something that the case needs.
    Unsupported,
    /// The case failed, as the baseline says it does.
    ExpectedFail,
    /// The case passed, although the baseline says that it fails.
    UnexpectedPass,
    /// The case failed, and then passed when it ran alone.
    Flake,
    /// A wrong result, an error, a driver message, a panic or a lost device.
    Fail,
    /// The case did not end in time.
    Timeout,
    /// The process died.
    Crash,
}

impl Status {
    /// The name used in every report.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Unsupported => "unsupported",
            Self::ExpectedFail => "expected-fail",
            Self::UnexpectedPass => "unexpected-pass",
            Self::Flake => "flake",
            Self::Fail => "fail",
            Self::Timeout => "timeout",
            Self::Crash => "crash",
        }
    }

    /// Whether a run that has this status has failed.
    pub fn is_unexpected(self) -> bool {
        self > Self::ExpectedFail
    }
}

/// One case on one driver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case's dotted name.
    pub name: String,
    /// How it ended.
    pub status: Status,
    /// How long it took, in milliseconds.
    #[serde(default)]
    pub ms: u64,
    /// What it checks; given unless it passed or is unsupported.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    /// What went wrong, or what the device lacks.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// The baseline's reason for expecting a failure.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
    /// A line for each of the first wrong pixels.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pixels: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) pictures: Option<Box<Pngs>>,
}

impl CaseResult {
    pub(crate) fn new(name: &str, status: Status, message: String) -> Self {
        let (ms, description, reason, pixels, pictures) = Default::default();
        Self { name: name.into(), status, ms, description, message, reason, pixels, pictures }
    }

    /// The message, the wrong pixels and the baseline's reason, on lines of their own.
    fn explanation(&self) -> String {
        let reason = (!self.reason.is_empty()).then(|| format!("baseline: {}", self.reason));
        let lines = [&self.message].into_iter().chain(&self.pixels).chain(&reason);
        lines.filter(|it| !it.is_empty()).cloned().collect::<Vec<_>>().join("\n")
    }
}

/// What a driver says of its device.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DeviceReport {
    /// The API behind the device.
    pub api: String,
    /// The device's name.
    pub name: String,
    /// The API's and the driver's versions.
    pub version: String,
    /// Whether it is a rasteriser on the CPU.
    pub software: bool,
    /// `native`, `emulated` or `missing` for each capability.
    pub capabilities: BTreeMap<String, String>,
    /// What each format can be used for, in words.
    pub formats: BTreeMap<String, String>,
}

impl From<&DeviceInfo> for DeviceReport {
    fn from(info: &DeviceInfo) -> Self {
        let capability = |&it: &Capability| (it.name().into(), info.support(it).name().into());
        let format = |&format: &Format| {
            let it = info.format(format);
            let uses = [it.sample, it.filter, it.render, it.blend, it.storage];
            let words = ["sample", "filter", "render", "blend", "storage"].into_iter().zip(uses);
            let words = words.filter(|(_, can)| *can).map(|(word, _)| word.to_owned());
            let counts = (1..8).map(|bit| 1 << bit).filter(|&count| it.renders(count));
            let words: Vec<_> = words.chain(counts.map(|count| format!("{count}x"))).collect();
            let uses = if words.is_empty() { "missing".into() } else { words.join(" ") };
            (format!("{format:?}"), uses)
        };
        Self {
            api: info.api.to_string(),
            name: info.name.clone(),
            version: info.driver.clone(),
            software: info.kind == occulter_core::DeviceKind::Software,
            capabilities: Capability::ALL.iter().map(capability).collect(),
            formats: Format::ALL.iter().map(format).collect(),
        }
    }
}

/// The cases of one driver.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The driver's name.
    pub driver: String,
    /// Its device.
    #[serde(default)]
    pub device: DeviceReport,
    /// Whether the driver's own checks were on.
    #[serde(default)]
    pub validation: bool,
    /// Whether the cases ran in the caller's process, out of the `occulter` command's reach.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub in_process: bool,
    /// The fault that was injected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
    /// The shards that this holds; none if it is a whole run.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub shards: BTreeSet<Shard>,
    /// The cases that ended, in the order of their names.
    pub cases: Vec<CaseResult>,
    /// The cases that were left when the run stopped.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub not_run: BTreeSet<String>,
}

impl Run {
    /// Adds a result. Of two for one case, the less welcome stays.
    pub(crate) fn record(&mut self, result: CaseResult) {
        self.not_run.remove(&result.name);
        match self.position(&result.name) {
            Ok(at) if self.cases[at].status < result.status => self.cases[at] = result,
            Ok(_) => {}
            Err(at) => self.cases.insert(at, result),
        }
    }

    fn position(&self, name: &str) -> Result<usize, usize> {
        self.cases.binary_search_by(|it| it.name.as_str().cmp(name))
    }

    /// The result of the case called `name`.
    pub fn case(&self, name: &str) -> Option<&CaseResult> {
        self.position(name).ok().map(|at| &self.cases[at])
    }

    /// The cases that make the run fail.
    pub fn unexpected(&self) -> impl Iterator<Item = &CaseResult> {
        self.cases.iter().filter(|it| it.status.is_unexpected())
    }

    /// What runs `case` again.
    fn rerun(&self, case: &str) -> String {
        if self.in_process {
            return format!("Suite::new().filter([{case:?}])");
        }
        let fault = self.fault.iter().flat_map(|fault| ["--fault", fault]);
        let words = ["occulter", "conform", case, "--driver", &self.driver].into_iter();
        words.chain(fault).map(text::shell_word).collect::<Vec<_>>().join(" ")
    }
}

/// The runs of one or more drivers. It displays as a short summary.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// One for each driver.
    pub runs: Vec<Run>,
}

impl Results {
    /// Whether every case ran, and none had an unexpected result.
    pub fn passed(&self) -> bool {
        self.runs.iter().all(|run| run.not_run.is_empty() && run.unexpected().next().is_none())
    }

    /// The cases that make any run fail.
    pub fn unexpected(&self) -> impl Iterator<Item = &CaseResult> {
        self.runs.iter().flat_map(Run::unexpected)
    }

    /// Each run with a name that tells it from the others.
    fn labelled(&self) -> impl Iterator<Item = (String, &Run)> {
        self.runs.iter().enumerate().map(|(at, run)| {
            let same = |it: &&Run| (&it.driver, &it.fault) == (&run.driver, &run.fault);
            let mut label = run.driver.clone();
            label.extend(run.fault.iter().map(|fault| format!(" with {fault}")));
            match self.runs[..at].iter().filter(same).count() {
                0 => (label, run),
                earlier => (format!("{label} ({})", earlier + 1), run),
            }
        })
    }
}

#[cfg(test)]
mod tests;
