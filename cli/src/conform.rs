//! `occulter conform`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use occulter::Options;
use occulter::backend::Backend;
use occulter_conformance::report::Results;
use occulter_conformance::run::{self, Baseline, Driver, Found, Runner, Shard};
use occulter_conformance::{Fault, Suite};
use signal_hook::consts::TERM_SIGNALS;

use crate::failure::{Failure, Outcome, warn};
use crate::output::{Outputs, print};

/// The flags of `conform`.
#[derive(clap::Args)]
pub struct Args {
    /// Globs over dotted case names, such as 'stencil.two_sided.*' [default: every case]
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Print the cases' names, and run nothing
    #[arg(long, conflicts_with_all = ["list_faults", "out"])]
    list: bool,
    /// Print the faults' names, and run nothing
    #[arg(long, conflicts_with = "out")]
    list_faults: bool,
    /// A driver to check; repeatable [default: every driver found]
    #[arg(long = "driver", value_name = "NAME")]
    drivers: Vec<String>,
    /// Check all seven test drivers, and fail if one is absent
    #[arg(long)]
    test_drivers: bool,
    /// Run the I-th of N even, stable parts, I from 1
    #[arg(long, value_name = "I/N", allow_hyphen_values = true)]
    shard: Option<Shard>,
    /// Join the results of shards or machines into one report, and run nothing
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with_all = [
        "filters", "list", "list_faults", "drivers", "test_drivers", "shard", "baselines", "fault",
        "fail_fast",
    ])]
    merge: Vec<PathBuf>,
    /// A file of known failures, each with a reason; repeatable
    #[arg(long = "baseline", value_name = "FILE")]
    baselines: Vec<PathBuf>,
    /// Inject this bug into the backend
    #[arg(long, value_name = "NAME", value_parser = fault_named)]
    fault: Option<Fault>,
    /// Stop at the first unexpected result
    #[arg(long)]
    fail_fast: bool,
    /// Write results.json, junit.xml, index.html and the failures' pictures/ here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Processes to run at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How long one case may take [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Option<Duration>,
    /// Be one of a run's child processes
    #[arg(long, hide = true, exclusive = true)]
    serve: bool,
}

/// Reads the value of `--fault`.
pub fn fault_named(name: &str) -> Result<Fault, &'static str> {
    Fault::named(name).ok_or("no such fault; `occulter conform --list-faults` names them")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    time.filter(|it| !it.is_zero()).ok_or("a number of seconds above zero is needed")
}

/// Opens a backend for a [`Fault`] to wrap. Only that and the core may be given the result.
pub fn bare_backend(options: &Options) -> occulter::Result<Box<dyn Backend>> {
    // SAFETY: the backend goes to the core, at most behind a fault, which keeps its work valid.
    unsafe { occulter::open_backend(options) }
}

/// A runner whose children are this program.
pub fn runner() -> Outcome<Runner> {
    let program = std::env::current_exe().map_err(Failure::driver)?;
    Ok(Runner::new(move || {
        let mut command = Command::new(&program);
        command.args(["conform", "--serve"]);
        command
    }))
}

impl From<run::Error> for Failure {
    fn from(error: run::Error) -> Self {
        match error {
            run::Error::Absent { .. } => Self::driver(error),
            _ => Self::input(error),
        }
    }
}

pub fn run(args: &Args) -> Outcome {
    if args.serve {
        return run::serve(&occulter_conformance::cases(), bare_backend).map_err(Failure::driver);
    }
    if args.list_faults {
        return print(String::from_iter(Fault::all().flat_map(|it| [it.name(), "\n"])));
    }
    if !args.merge.is_empty() {
        return merge(args);
    }
    let suite = args.suite()?;
    if args.list {
        return print(String::from_iter(suite.cases().iter().flat_map(|it| [it.name(), "\n"])));
    }
    let runner = args.jobs.into_iter().fold(runner()?, Runner::jobs);
    let runner = args.timeout.into_iter().fold(runner, Runner::timeout);
    let drivers = args.find_drivers(&runner)?;
    let report = args.out.as_deref().map(Report::prepare).transpose()?;
    conclude(&watch(&runner, &suite, &drivers, report.as_ref()), report.as_ref())
}

impl Args {
    fn suite(&self) -> Outcome<Suite> {
        let mut suite = Suite::new();
        for path in &self.baselines {
            let baseline = Baseline::parse(&read(path)?).map_err(|it| Failure::file(path, it))?;
            for glob in baseline.unmatched(&suite.cases()) {
                warn(Failure::file(path, format_args!("no case matches {glob:?}")));
            }
            suite = suite.baseline(baseline);
        }
        suite = self.shard.into_iter().fold(suite.filter(&self.filters)?, Suite::shard);
        suite = self.fault.into_iter().fold(suite, Suite::fault);
        Ok(if self.fail_fast { suite.fail_fast() } else { suite })
    }

    fn find_drivers(&self, runner: &Runner) -> Outcome<Vec<Found>> {
        let tests = Driver::test_drivers();
        let required = tests.iter().map(Driver::name).filter(|_| self.test_drivers);
        let mut found = Vec::<Found>::new();
        for name in required.chain(self.drivers.iter().map(String::as_str)) {
            if found.iter().all(|it| it.driver().name() != name) {
                found.push(runner.find(name)?);
            }
        }
        if found.is_empty() {
            found = runner.gpus();
            found.extend(tests.iter().filter_map(|it| runner.probe(it).map_err(warn).ok()));
        }
        if found.is_empty() {
            return Err(Failure::driver("no driver can be opened; `occulter devices` says why"));
        }
        // Without the driver's checks, a missing barrier would pass.
        match found.iter().find(|it| !it.validates()).map(|it| it.driver().name()) {
            Some(name) if self.test_drivers => Err(Failure::driver(format!(
                "the driver {name:?} cannot validate (on Debian it needs vulkan-validationlayers)"
            ))),
            _ => Ok(found),
        }
    }
}

fn read(path: &Path) -> Outcome<String> {
    let bytes = std::fs::read(path).map_err(|error| Failure::file(path, error))?;
    Ok(occulter_formats::decode_text(&bytes).into_owned())
}

/// Runs the suite under a progress bar. A signal ends it in good order, and against worse the
/// results so far are saved now and then.
fn watch(runner: &Runner, suite: &Suite, drivers: &[Found], report: Option<&Report>) -> Results {
    const SAVE_EVERY: Duration = Duration::from_secs(5);
    let interrupted = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        // A signal that cannot be caught ends the run as it would any other.
        let _ = signal_hook::flag::register(signal, interrupted.clone());
    }
    let bar = ProgressBar::new((suite.cases().len() * drivers.len()) as u64);
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {msg} unexpected, {elapsed}");
    bar.set_style(style.expect("the template is valid"));
    let (mut saved, mut shown) = (Instant::now(), None);
    let results = runner.run(suite, drivers, |results| {
        let done = results.runs.iter().map(|run| run.cases.len() as u64).sum();
        if !bar.is_hidden() && shown.replace(done) != Some(done) {
            bar.set_message(results.unexpected().count().to_string());
        }
        bar.set_position(done);
        if let Some(report) = report.filter(|_| saved.elapsed() > SAVE_EVERY) {
            // A lasting problem is reported when the run ends.
            let _ = report.write(results);
            saved = Instant::now();
        }
        if interrupted.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    bar.finish_and_clear();
    results
}

fn merge(args: &Args) -> Outcome {
    let mut all = Results::default();
    for place in &args.merge {
        let path = if place.is_file() { place.clone() } else { place.join("results.json") };
        all.merge(Results::from_json(&read(&path)?).map_err(|it| Failure::file(&path, it))?);
    }
    conclude(&all, args.out.as_deref().map(Report::prepare).transpose()?.as_ref())?;
    for run in &all.runs {
        if let Some(shard) = run.missing_shards().next() {
            return Err(Failure::check(format!("shard {shard} of {:?} is missing", run.driver)));
        }
    }
    Ok(())
}

fn conclude(results: &Results, report: Option<&Report>) -> Outcome {
    let printed = print(format_args!("{results}\n"));
    if let Some(report) = report {
        report.write(results)?;
        report.write_pictures(results)?;
    }
    printed?;
    let problem = match results.unexpected().count() {
        0 if results.passed() => return Ok(()),
        0 => "the run was interrupted".into(),
        1 => "1 unexpected result".into(),
        count => format!("{count} unexpected results"),
    };
    Err(Failure::check(match report {
        Some(Report(folder)) => format!("{problem}; see {}", folder.join("index.html").display()),
        None => format!("{problem}; `--out DIR` writes a report with pictures"),
    }))
}

type Writer = fn(&Results) -> String;

/// The folder of `--out`.
struct Report(PathBuf);

impl Report {
    const FILES: [(&str, Writer); 3] = [
        ("results.json", Results::to_json),
        ("junit.xml", Results::to_junit),
        ("index.html", Results::to_html),
    ];

    /// Makes the folder, and fails now if the files cannot be written later.
    fn prepare(folder: &Path) -> Outcome<Self> {
        std::fs::create_dir_all(folder).map_err(|error| Failure::file(folder, error))?;
        let mut trial = Outputs::default();
        Self::FILES.iter().try_for_each(|(name, _)| trial.add(&folder.join(name), &[]))?;
        Ok(Self(folder.into()))
    }

    fn write(&self, results: &Results) -> Outcome {
        let mut outputs = Outputs::default();
        for (name, text) in Self::FILES {
            outputs.add(&self.0.join(name), text(results).as_bytes())?;
        }
        outputs.commit()
    }

    /// Pictures of an earlier run go, since they would pass for this one's.
    fn write_pictures(&self, results: &Results) -> Outcome {
        let folder = self.0.join("pictures");
        for path in folder.read_dir().into_iter().flatten().flatten().map(|it| it.path()) {
            let endings = [".expected.png", ".actual.png", ".difference.png"];
            if endings.iter().any(|ending| path.to_string_lossy().ends_with(ending)) {
                std::fs::remove_file(&path).map_err(|error| Failure::file(&path, error))?;
            }
        }
        let mut outputs = Outputs::default();
        for (name, bytes) in BTreeMap::from_iter(results.pictures()) {
            std::fs::create_dir_all(&folder).map_err(|error| Failure::file(&folder, error))?;
            outputs.add(&folder.join(name), &bytes)?;
        }
        outputs.commit()
    }
}
