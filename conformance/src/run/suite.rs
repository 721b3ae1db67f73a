//! What to run, and running it in this process.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use occulter_core::backend::Backend;
use occulter_core::{Device, Options};
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use super::{Baseline, Error, Shard};
use crate::report::{CaseResult, DeviceReport, Pngs, Results, Run, Status};
use crate::{Case, Fault, Outcome, Subject};

/// Some cases, and the terms on which they are judged.
///
/// The author of a backend runs the suite from a test:
///
/// ```no_run
/// # use occulter_core::{Options, Result, backend::Backend};
/// # fn my_backend(_: &Options) -> Result<Box<dyn Backend>> { unreachable!() }
/// use occulter_conformance::Suite;
///
/// let results = Suite::new().filter(["stencil.*", "depth.*"])?.run("mine", my_backend)?;
/// std::fs::write("conformance.html", results.to_html())?;
/// assert!(results.passed(), "{results}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Suite {
    cases: Vec<Case>,
    shard: Option<Shard>,
    baseline: Baseline,
    pub(super) fault: Option<Fault>,
    pub(super) fail_fast: bool,
}

impl Default for Suite {
    fn default() -> Self {
        Self::of(crate::cases())
    }
}

impl Suite {
    /// Every case, with the built-in baseline.
    pub fn new() -> Self {
        Self::default()
    }

    /// These cases, with the built-in baseline. Their names must differ.
    pub fn of(cases: Vec<Case>) -> Self {
        Self { cases, shard: None, baseline: Baseline::built_in(), fault: None, fail_fast: false }
    }

    /// Keeps the cases whose whole name matches one of `globs`, or all if none is given. `*` stands
    /// for any text, dots included, and `?` for one character. Each glob must match some case.
    pub fn filter(mut self, globs: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, Error> {
        let globs: Vec<_> = globs.into_iter().map(|it| WildMatch::new(it.as_ref())).collect();
        let used = |glob: &WildMatch| self.cases.iter().any(|case| glob.matches(case.name()));
        if let Some(glob) = globs.iter().find(|glob| !used(glob)).map(WildMatch::pattern) {
            let wider = [format!("{glob}.*"), format!("*{glob}*")];
            let hint = wider.into_iter().find(|it| !glob.is_empty() && used(&WildMatch::new(it)));
            return Err(Error::NoMatch { glob, hint });
        }
        if !globs.is_empty() {
            self.cases.retain(|case| globs.iter().any(|glob| glob.matches(case.name())));
        }
        Ok(self)
    }

    /// Runs only one part of the cases that the filters keep.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard: Some(shard), ..self }
    }

    /// Adds known failures. They take precedence over those added before.
    pub fn baseline(mut self, baseline: Baseline) -> Self {
        self.baseline.extend(baseline);
        self
    }

    /// Injects a bug into the backend.
    pub fn fault(self, fault: Fault) -> Self {
        Self { fault: Some(fault), ..self }
    }

    /// Stops at the first unexpected result.
    pub fn fail_fast(self) -> Self {
        Self { fail_fast: true, ..self }
    }

    /// The cases that will run.
    pub fn cases(&self) -> Vec<&Case> {
        match self.shard {
            Some(shard) => shard.deal(self.cases.iter()).collect(),
            None => self.cases.iter().collect(),
        }
    }

    /// Runs the cases one after another on the backends that `open` gives, which reports and
    /// baselines call `driver`. An unexpected failure is tried again on a new device, to tell a flake.
    ///
    /// A panic fails its case, but a crash or a hang takes this process along. A
    /// [`Runner`](super::Runner) guards against those too.
    pub fn run(
        &self,
        driver: &str,
        open: impl Fn(&Options) -> occulter_core::Result<Box<dyn Backend>> + 'static,
    ) -> Result<Results, Error> {
        let open: Rc<Open> = Rc::new(open);
        let absent = |error| Error::Absent { driver: driver.into(), reason: format!("{error}") };
        let start = || Bench::open(open.clone(), self.fault).map_err(absent);
        let (mut bench, opened) = start()?;
        let mut run = Run { in_process: true, ..self.plan(driver, &opened) };
        for case in self.cases() {
            let alone = || start().ok().map(|(mut bench, _)| bench.attempt(case));
            let first = bench.attempt(case);
            let again = self.is_surprise(driver, &first).then(alone).flatten();
            let result = self.judge(driver, case, first, again);
            let stop = self.fail_fast && result.status.is_unexpected();
            run.record(result);
            if stop {
                break;
            }
        }
        Ok(Results { runs: vec![run] })
    }

    /// A run in which nothing has happened yet.
    pub(super) fn plan(&self, driver: &str, opened: &Opened) -> Run {
        Run {
            driver: driver.into(),
            device: opened.device.clone(),
            validation: opened.validation,
            fault: self.fault.map(|fault| fault.name().into()),
            shards: self.shard.into_iter().filter(|shard| shard.count > 1).collect(),
            not_run: self.cases().iter().map(|case| case.name().into()).collect(),
            ..Run::default()
        }
    }

    /// Whether an attempt failed in a way that the baseline does not know.
    pub(super) fn is_surprise(&self, driver: &str, attempt: &CaseResult) -> bool {
        let mut bare = CaseResult::new(&attempt.name, attempt.status, String::new());
        self.baseline.judge(driver, &mut bare);
        bare.status >= Status::Fail
    }

    /// The verdict on a case, given its first attempt and perhaps one more that it had alone.
    pub(super) fn judge(
        &self,
        driver: &str,
        case: &Case,
        mut first: CaseResult,
        again: Option<CaseResult>,
    ) -> CaseResult {
        if again.is_some_and(|it| it.status == Status::Pass) {
            let ended = first.status.name();
            first.message = format!("passed alone, after a {ended}: {}", first.message);
            first.status = Status::Flake;
        }
        self.baseline.judge(driver, &mut first);
        if first.status > Status::Unsupported {
            first.description = case.description().into();
        }
        first
    }
}

pub(super) type Open = dyn Fn(&Options) -> occulter_core::Result<Box<dyn Backend>>;

/// What is known of a driver once it has opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Opened {
    pub device: DeviceReport,
    pub validation: bool,
}

/// A driver in this process, ready for cases.
pub(super) struct Bench(Subject);

impl Bench {
    /// Opens the driver with its validation on or, if that fails, off.
    pub fn open(open: Rc<Open>, fault: Option<Fault>) -> occulter_core::Result<(Self, Opened)> {
        let validation = Rc::new(Cell::new(true));
        let wanted = validation.clone();
        let mut subject = Subject::new(move |options| {
            let mut options = options.clone();
            options.validation &= wanted.get();
            let backend = fault.iter().fold(open(&options)?, |it, fault| fault.inject(it));
            Ok(Device::new(backend, &options))
        });
        validation.set(subject.device().is_ok());
        let device = subject.device()?.info().into();
        Ok((Self(subject), Opened { device, validation: validation.get() }))
    }

    /// Runs a case once.
    pub fn attempt(&mut self, case: &Case) -> CaseResult {
        let start = Instant::now();
        let ended = |status, message| CaseResult::new(case.name(), status, message);
        let result = match self.0.run(case) {
            Outcome::Pass => ended(Status::Pass, String::new()),
            Outcome::Unsupported(need) => ended(Status::Unsupported, format!("needs {need}")),
            Outcome::Fail(failure) => CaseResult {
                pixels: failure.pixels.iter().map(ToString::to_string).collect(),
                pictures: failure.pictures.and_then(|it| Pngs::encode(&it)).map(Box::new),
                ..ended(Status::Fail, failure.message)
            },
        };
        CaseResult { ms: start.elapsed().as_millis() as u64, ..result }
    }
}
