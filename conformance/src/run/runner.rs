//! Running a suite on several drivers, in child processes.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use occulter_core::Api;

use super::child::{Reply, Setup};
use super::process::{Process, Silence, TICK};
use super::suite::Opened;
use super::{Driver, Error, Suite};
use crate::report::{CaseResult, DeviceReport, Results, Status};
use crate::{Case, Fault};

/// A child runs at most this many cases: enough to make up for opening a driver and compiling the
/// common shaders, and few enough that the cores finish together.
const BATCH: usize = 200;
/// A driver that has failed this often, also alone, is broken, and more reruns would only cost time.
const MOST_CONFIRMED: usize = 25;
/// The least time that a driver is given to open.
const OPENING: Duration = Duration::from_secs(60);

/// A driver that has been seen to open.
#[derive(Clone, Debug)]
pub struct Found {
    driver: Driver,
    opened: Opened,
}

impl Found {
    /// The driver.
    pub fn driver(&self) -> &Driver {
        &self.driver
    }

    /// Its device.
    pub fn device(&self) -> &DeviceReport {
        &self.opened.device
    }

    /// Whether it opens with its validation on.
    pub fn validates(&self) -> bool {
        self.opened.validation
    }
}

/// Runs cases in batches in child processes. A crash or a hang is blamed on its case, and the run
/// goes on.
pub struct Runner {
    child: Box<dyn Fn() -> Command + Sync>,
    jobs: usize,
    timeout: Duration,
}

impl Runner {
    /// A runner on all cores that gives a case a minute. `child` makes the command of a program that
    /// calls [`serve`](super::serve); usually this one, with an argument.
    pub fn new(child: impl Fn() -> Command + Sync + 'static) -> Self {
        let jobs = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self { child: Box::new(child), jobs, timeout: Duration::from_secs(60) }
    }

    /// Runs this many children at once.
    pub fn jobs(self, jobs: NonZeroUsize) -> Self {
        Self { jobs: jobs.get(), ..self }
    }

    /// Gives each case this long.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Opens `driver` in a child, and checks that the device is the one that it names.
    pub fn probe(&self, driver: &Driver) -> Result<Found, Error> {
        match self.start(driver, None, &|| false) {
            Ok((_, opened)) => Ok(Found { driver: driver.clone(), opened }),
            Err(Silence::Died(cause) | Silence::Late(cause)) => Err(driver.absent(&cause)),
            Err(Silence::Abandoned) => Err(driver.absent("it was not waited for")),
        }
    }

    /// Every GPU on each API that reaches it, named after both: `vulkan-amd-radeon-rx-6800`.
    pub fn gpus(&self) -> Vec<Found> {
        let mut gpus = Vec::<Found>::new();
        for api in [Api::Vulkan, Api::Gl, Api::Gles] {
            // Adapters are counted from the best, so no GPU follows a rasteriser on the CPU.
            let adapters = (0..16).map_while(|at| self.probe(&Driver::gpu(api, at)).ok());
            for Found { driver, opened } in adapters.take_while(|it| !it.device().software) {
                let taken = |name: &str| gpus.iter().any(|it| it.driver.name() == name);
                let driver = driver.named_after(&opened.device.name, taken);
                gpus.push(Found { driver, opened });
            }
        }
        gpus
    }

    /// The test driver or the GPU called `name`.
    pub fn find(&self, name: &str) -> Result<Found, Error> {
        if let Some(driver) = Driver::test_driver(name) {
            return self.probe(&driver);
        }
        let gpus = self.gpus();
        gpus.iter().find(|it| it.driver.name() == name).cloned().ok_or_else(|| {
            let tests = Driver::test_drivers();
            let known = gpus.iter().map(Found::driver).chain(&tests).map(Driver::name);
            Error::UnknownDriver { name: name.into(), known: known.map(Into::into).collect() }
        })
    }

    /// Runs `suite` on each of `drivers`. An unexpected failure is run again in a process of its own,
    /// to tell a flake.
    ///
    /// `watch` sees the results so far, after each case and many times a second. If it breaks, the
    /// run ends at once with what it has.
    pub fn run(
        &self,
        suite: &Suite,
        drivers: &[Found],
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Results {
        let runs = drivers.iter().map(|it| suite.plan(it.driver.name(), &it.opened)).collect();
        let mut results = Results { runs };
        let cases = suite.cases();
        let size = cases.len().div_ceil(self.jobs).clamp(1, BATCH);
        let batches = |at| cases.chunks(size).map(move |batch| (at, batch));
        let work = Work {
            runner: self,
            suite,
            drivers,
            batches: (0..drivers.len()).flat_map(batches).collect(),
            next: AtomicUsize::new(0),
            confirmed: drivers.iter().map(|_| AtomicUsize::new(0)).collect(),
            stopped: AtomicBool::new(false),
        };
        let (sender, ended) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, self.jobs.min(work.batches.len())) {
                let work = &work;
                scope.spawn(move || work.drain(|at, result| sender.send((at, result)).ok()));
            }
            loop {
                match ended.recv_timeout(TICK) {
                    Ok((at, result)) => results.runs[at].record(result),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                work.stopped.fetch_or(watch(&results).is_break(), Relaxed);
            }
        });
        results
    }

    fn start(
        &self,
        driver: &Driver,
        fault: Option<Fault>,
        abandon: &dyn Fn() -> bool,
    ) -> Result<(Process, Opened), Silence> {
        let mut command = (self.child)();
        driver.select(&mut command);
        // Each child has one core. A thread of its own still lets llvmpipe run behind the caller.
        if self.jobs > 1 && std::env::var_os("LP_NUM_THREADS").is_none() {
            command.env("LP_NUM_THREADS", "1");
        }
        let mut process = Process::spawn(&mut command).map_err(|error| {
            Silence::Died(format!("cannot start {:?}: {error}", command.get_program()))
        })?;
        let fault = fault.map(|fault| fault.name().into());
        let setup = Setup { api: driver.api().to_string(), adapter: driver.adapter, fault };
        let setup = serde_json::to_string(&setup).expect("a setup is plain data");
        match process.ask(&setup, self.timeout.max(OPENING), abandon)? {
            Reply::Opened(opened) => match driver.mismatch(&opened.device) {
                None => Ok((process, opened)),
                Some(cause) => Err(Silence::Died(cause)),
            },
            Reply::Absent(cause) => Err(Silence::Died(cause)),
            Reply::Ended(_) => Err(out_of_turn()),
        }
    }
}

impl std::fmt::Debug for Runner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a runner of {} jobs, with {:?} a case", self.jobs, self.timeout)
    }
}

fn out_of_turn() -> Silence {
    Silence::Died("the process answered out of turn".into())
}

/// What the threads of one run share. Each thread minds one child at a time.
struct Work<'a> {
    runner: &'a Runner,
    suite: &'a Suite,
    drivers: &'a [Found],
    /// Each with the index of its driver.
    batches: Vec<(usize, &'a [&'a Case])>,
    next: AtomicUsize,
    /// For each driver, the failures that a rerun has confirmed.
    confirmed: Vec<AtomicUsize>,
    stopped: AtomicBool,
}

impl Work<'_> {
    /// Takes batches until none is left, or returns `None` once the run is stopped.
    fn drain(&self, report: impl Fn(usize, CaseResult) -> Option<()>) -> Option<()> {
        while let Some(&(at, batch)) = self.batches.get(self.next.fetch_add(1, Relaxed)) {
            let (driver, confirmed) = (&self.drivers[at].driver, &self.confirmed[at]);
            let mut process = None;
            for case in batch {
                let first = self.attempt(&mut process, driver, case)?;
                let mut again = None;
                if self.suite.is_surprise(driver.name(), &first)
                    && confirmed.load(Relaxed) < MOST_CONFIRMED
                {
                    let alone = again.insert(self.attempt(&mut None, driver, case)?);
                    confirmed.fetch_add((alone.status != Status::Pass).into(), Relaxed);
                }
                let result = self.suite.judge(driver.name(), case, first, again);
                let last = self.suite.fail_fast && result.status.is_unexpected();
                if self.stopped.fetch_or(last, Relaxed) && last {
                    return None;
                }
                report(at, result)?;
            }
        }
        Some(())
    }

    /// Runs a case in `process`, which is started if there is none, and is gone after a crash.
    fn attempt(
        &self,
        process: &mut Option<Process>,
        driver: &Driver,
        case: &Case,
    ) -> Option<CaseResult> {
        let (start, stopped) = (Instant::now(), || self.stopped.load(Relaxed));
        if stopped() {
            return None;
        }
        let mut ask = || {
            let mut child = match process.take() {
                Some(child) => child,
                None => self.runner.start(driver, self.suite.fault, &stopped)?.0,
            };
            let Reply::Ended(result) = child.ask(case.name(), self.runner.timeout, &stopped)?
            else {
                return Err(out_of_turn());
            };
            *process = Some(child);
            Ok(result)
        };
        let (status, message) = match ask() {
            Ok(result) => return Some(result),
            Err(Silence::Died(message)) => (Status::Crash, message),
            Err(Silence::Late(message)) => (Status::Timeout, message),
            Err(Silence::Abandoned) => return None,
        };
        let ms = start.elapsed().as_millis() as u64;
        Some(CaseResult { ms, ..CaseResult::new(case.name(), status, message) })
    }
}
