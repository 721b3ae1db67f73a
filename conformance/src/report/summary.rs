//! The few lines that a terminal or a failed test shows.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::text::visible;
use super::{CaseResult, Results, Run, Status};

/// How many of `cases` have each status that occurs.
pub(super) fn tally<'a>(cases: impl Iterator<Item = &'a CaseResult>) -> BTreeMap<Status, usize> {
    let mut counts = BTreeMap::new();
    cases.for_each(|case| *counts.entry(case.status).or_default() += 1);
    counts
}

impl Run {
    /// What a reader must know before trusting the counts.
    pub(super) fn caveats(&self) -> Vec<String> {
        let shards = self.shards.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let caveats = [
            (!self.not_run.is_empty()).then(|| format!("{} not run", self.not_run.len())),
            (!shards.is_empty()).then(|| format!("shard {shards}")),
            (!self.validation).then(|| "without the driver's validation".into()),
        ];
        caveats.into_iter().flatten().collect()
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 10;
        const LINES: usize = 4;
        let mut out = String::new();
        for (label, run) in self.labelled() {
            for case in run.unexpected().take(SHOWN) {
                writeln!(out, "{} on {label}: {}", case.status.name(), case.name)?;
                for line in case.explanation().lines().take(LINES) {
                    writeln!(out, "    {line}")?;
                }
            }
            if let more @ 1.. = run.unexpected().skip(SHOWN).count() {
                writeln!(out, "and {more} more on {label}")?;
            }
        }
        if !out.is_empty() {
            out.push('\n');
        }
        let width = self.labelled().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        for (label, run) in self.labelled() {
            let counts = tally(run.cases.iter()).into_iter();
            let counts = counts.map(|(status, count)| format!("{count} {}", status.name()));
            let parts: Vec<_> = counts.chain(run.caveats()).collect();
            writeln!(out, "{label:width$}  {}", parts.join(", "))?;
        }
        f.write_str(&visible(out.trim_end()))
    }
}
