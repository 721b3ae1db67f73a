//! `junit.xml`, which CI systems show.

use std::fmt::{self, Write};

use super::text::Escaped;
use super::{Results, Run, Status};

impl Results {
    /// The text of `junit.xml`: a test suite for each driver.
    pub fn to_junit(&self) -> String {
        let document = fmt::from_fn(|out| {
            writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
            writeln!(out, r#"<testsuites name="occulter conform" {}>"#, totals(&self.runs))?;
            self.labelled().try_for_each(|(label, run)| suite(out, Escaped(&label), run))?;
            writeln!(out, "</testsuites>")
        });
        document.to_string()
    }
}

/// The element by which JUnit tells of a status.
fn element(status: Status) -> Option<&'static str> {
    match status {
        Status::Pass => None,
        Status::Unsupported | Status::ExpectedFail => Some("skipped"),
        Status::UnexpectedPass | Status::Flake | Status::Fail => Some("failure"),
        Status::Timeout | Status::Crash => Some("error"),
    }
}

fn totals(runs: &[Run]) -> String {
    let cases = || runs.iter().flat_map(|run| &run.cases);
    let count = |name| cases().filter(|it| element(it.status) == Some(name)).count();
    let not_run: usize = runs.iter().map(|run| run.not_run.len()).sum();
    format!(
        r#"tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3}""#,
        cases().count() + not_run,
        count("failure"),
        count("error"),
        count("skipped") + not_run,
        cases().map(|it| it.ms as f64).sum::<f64>().abs() / 1e3,
    )
}

fn suite(out: &mut impl Write, label: Escaped<'_>, run: &Run) -> fmt::Result {
    writeln!(out, r#"<testsuite name="{label}" {}>"#, totals(std::slice::from_ref(run)))?;
    writeln!(out, "<properties>")?;
    let validation = run.validation.to_string();
    let device = &run.device;
    for (name, value) in
        [("device", &device.name), ("version", &device.version), ("validation", &validation)]
    {
        writeln!(out, r#"<property name="{name}" value="{}"/>"#, Escaped(value))?;
    }
    writeln!(out, "</properties>")?;

    let start = |name| format!(r#"<testcase classname="{label}" name="{}""#, Escaped(name));
    for case in &run.cases {
        write!(out, r#"{} time="{:.3}""#, start(&case.name), case.ms as f64 / 1e3)?;
        let Some(element) = element(case.status) else {
            writeln!(out, "/>")?;
            continue;
        };
        let (status, explanation) = (case.status.name(), case.explanation());
        let headline = Escaped(explanation.lines().next().unwrap_or_default());
        write!(out, r#"><{element} message="{status}: {headline}">"#)?;
        if case.status != Status::Unsupported {
            write!(out, "{}\n{}", Escaped(&explanation), Escaped(&run.rerun(&case.name)))?;
        }
        writeln!(out, "</{element}></testcase>")?;
    }
    for name in &run.not_run {
        writeln!(out, r#"{}><skipped message="not run"/></testcase>"#, start(name))?;
    }
    writeln!(out, "</testsuite>")
}
