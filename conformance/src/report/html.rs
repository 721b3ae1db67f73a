//! `index.html`: one page that needs no other file and runs no script.
//!
//! The matrix is a tree of closed `<details>`, so a browser lays out only the rows that are being
//! looked at. The filters are form controls that the style sheet reads with `:has()`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Formatter};

use super::summary::tally;
use super::text::Escaped;
use super::{CaseResult, DeviceReport, Results, Run, Status};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
/// Failures past this many start closed.
const OPEN_FAILURES: usize = 12;

impl Results {
    /// The text of `index.html`.
    pub fn to_html(&self) -> String {
        Page { results: self, columns: self.labelled().collect() }.to_string()
    }
}

struct Page<'a> {
    results: &'a Results,
    columns: Vec<(String, &'a Run)>,
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, r#"<!DOCTYPE html><html lang="en"><meta charset="utf-8">"#)?;
        writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
        writeln!(out, r#"<meta http-equiv="Content-Security-Policy" content="{POLICY}">"#)?;
        writeln!(out, "<title>Occulter conformance</title>")?;
        writeln!(out, "<style>\n{}", include_str!("page.css"))?;
        self.filter_rules(out)?;
        writeln!(out, r#"</style><body style="--drivers: {}">"#, self.columns.len())?;
        self.overview(out)?;
        self.failures(out)?;
        self.matrix(out)?;
        writeln!(out, r#"<h2 id="capabilities">Capabilities</h2>"#)?;
        self.support(out, "Capability", |device| &device.capabilities)?;
        writeln!(out, r#"<h2 id="formats">Formats</h2>"#)?;
        self.support(out, "Format", |device| &device.formats)?;
        writeln!(out, "</body></html>")
    }
}

impl Page<'_> {
    fn overview(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let unexpected = self.results.unexpected().count();
        let (class, verdict) = match unexpected {
            0 if self.results.passed() => ("pass", "No unexpected result".into()),
            0 => ("flake", "Not finished".into()),
            1 => ("fail", "1 unexpected result".into()),
            _ => ("fail", format!("{unexpected} unexpected results")),
        };
        writeln!(out, r#"<h1>Occulter conformance <span class="{class}">{verdict}</span></h1>"#)?;
        writeln!(out, r##"<nav><a href="#cases">Cases</a> <a href="#capabilities">"##)?;
        writeln!(out, r##"Capabilities</a> <a href="#formats">Formats</a></nav>"##)?;
        writeln!(out, r#"<table class="drivers"><tr><th>Driver<th>Device<th>Results"#)?;
        for (label, run) in &self.columns {
            let [label, name, version] =
                [label, &run.device.name, &run.device.version].map(|it| Escaped(it));
            write!(out, "<tr><th>{label}<td>{name}<br><small>{version}</small><td>")?;
            for (status, count) in tally(run.cases.iter()) {
                write!(out, r#"<span class="{0}">{count} {0}</span> "#, status.name())?;
            }
            for caveat in run.caveats() {
                write!(out, r#"<span class="flake">{}</span> "#, Escaped(&caveat))?;
            }
        }
        writeln!(out, "</table>")
    }

    fn failures(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (heading, unexpected) in [("Unexpected results", true), ("Known failures", false)] {
            let mut shown = 0;
            for (column, (label, run)) in self.columns.iter().enumerate() {
                let wanted = |it: &&CaseResult| {
                    has_entry(it.status) && it.status.is_unexpected() == unexpected
                };
                for case in run.cases.iter().filter(wanted) {
                    if shown == 0 {
                        writeln!(out, "<h2>{heading}</h2>")?;
                    }
                    let open = if unexpected && shown < OPEN_FAILURES { " open" } else { "" };
                    let (name, status) = (Escaped(&case.name), case.status.name());
                    write!(out, r#"<details class="entry"{open}><summary>"#)?;
                    write!(out, r#"<span class="{status}">{status}</span> <code>{name}</code>"#)?;
                    writeln!(out, " on {}</summary>", Escaped(label))?;
                    // Browsers unfold a `<details>` when a link leads inside it.
                    writeln!(out, r#"<div id="{column}:{name}">"#)?;
                    evidence(out, run, case)?;
                    writeln!(out, "</div></details>")?;
                    shown += 1;
                }
            }
        }
        Ok(())
    }

    fn header(&self, out: &mut Formatter<'_>, corner: &str) -> fmt::Result {
        write!(out, "<tr><th>{corner}")?;
        self.columns.iter().try_for_each(|(label, _)| write!(out, "<th>{}", Escaped(label)))
    }

    fn statuses(&self) -> impl Iterator<Item = &'static str> {
        let counts = tally(self.results.runs.iter().flat_map(|run| &run.cases));
        counts.into_keys().map(Status::name)
    }

    /// A rule for each choice of status and driver, which hides the rows and groups that lack it.
    fn filter_rules(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let unexpected = ("unexpected", ":is(.unexpected-pass, .flake, .fail, .timeout, .crash)");
        let classes = self.statuses().map(|name| (name, format!(".{name}")));
        for (name, class) in classes.chain([(unexpected.0, unexpected.1.into())]) {
            for column in 0..=self.columns.len() {
                let (chosen, cell) = match column {
                    0 => (String::new(), format!("td{class}")),
                    _ => (
                        format!(":has(#on-{column}:checked)"),
                        format!("td{class}:nth-of-type({column})"),
                    ),
                };
                let filter = format_args!("header:has(#only-{name}:checked){chosen}");
                writeln!(
                    out,
                    "{filter} + div :is(details, tr):not(:has({cell})) {{ display: none; }}"
                )?;
            }
        }
        Ok(())
    }

    fn filters(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let choice = |out: &mut Formatter<'_>, group, id: &dyn fmt::Display, text: &str, first| {
            let checked = if first { " checked" } else { "" };
            write!(
                out,
                r#"<label><input type="radio" name="{group}" id="{group}-{id}"{checked}>"#
            )?;
            writeln!(out, "{}</label>", Escaped(text))
        };
        writeln!(out, "<fieldset><legend>Status</legend>")?;
        for name in ["any", "unexpected"].into_iter().chain(self.statuses()) {
            choice(out, "only", &name, name, name == "any")?;
        }
        writeln!(out, "</fieldset><fieldset><legend>On</legend>")?;
        let labels = self.columns.iter().map(|(label, _)| label.as_str());
        for (column, label) in ["any driver"].into_iter().chain(labels).enumerate() {
            choice(out, "on", &column, label, column == 0)?;
        }
        writeln!(out, "</fieldset>")
    }

    fn matrix(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let runs = self.results.runs.iter();
        let names = runs.flat_map(|run| run.cases.iter().map(|it| &it.name).chain(&run.not_run));
        let names = Vec::from_iter(names.map(String::as_str).collect::<BTreeSet<_>>());
        writeln!(out, r#"<h2 id="cases">Cases</h2><p><small>{} cases."#, names.len())?;
        writeln!(out, "The browser's search finds a name inside a folded group.</small></p>")?;
        writeln!(out, "<section><header>")?;
        self.filters(out)?;
        writeln!(out, r#"<table class="grid">"#)?;
        self.header(out, "Case")?;
        writeln!(out, "</table></header><div>")?;
        self.tree(out, &names, 0)?;
        writeln!(out, "</div></section>")
    }

    /// Sorted names that share `depth` segments: as rows if they are few, or else in groups.
    fn tree(&self, out: &mut Formatter<'_>, names: &[&str], depth: usize) -> fmt::Result {
        const FEW: usize = 24;
        const DEEPEST: usize = 3;
        if depth > 0 && names.len() <= FEW || depth == DEEPEST {
            return self.rows(out, names);
        }
        for group in names.chunk_by(|a, b| stem(a, depth) == stem(b, depth)) {
            if group.len() == 1 {
                self.rows(out, group)?;
                continue;
            }
            let stem = Escaped(stem(group[0], depth));
            write!(
                out,
                r#"<details class="group" style="--depth: {depth}"><summary><b>{stem}</b>"#
            )?;
            self.columns.iter().try_for_each(|(_, run)| group_cell(out, run, group))?;
            writeln!(out, r#"</summary><div style="--depth: {}">"#, depth + 1)?;
            self.tree(out, group, depth + 1)?;
            writeln!(out, "</div></details>")?;
        }
        Ok(())
    }

    fn rows(&self, out: &mut Formatter<'_>, names: &[&str]) -> fmt::Result {
        writeln!(out, r#"<table class="grid">"#)?;
        for name in names {
            write!(out, "<tr><th>{}", Escaped(name))?;
            for (column, (_, run)) in self.columns.iter().enumerate() {
                cell(out, column, run.case(name))?;
            }
            writeln!(out)?;
        }
        writeln!(out, "</table>")
    }

    fn support(
        &self,
        out: &mut Formatter<'_>,
        corner: &str,
        table: fn(&DeviceReport) -> &BTreeMap<String, String>,
    ) -> fmt::Result {
        let tables = || self.results.runs.iter().map(|run| table(&run.device));
        writeln!(out, r#"<table class="grid">"#)?;
        self.header(out, corner)?;
        for key in tables().flat_map(BTreeMap::keys).collect::<BTreeSet<_>>() {
            write!(out, "\n<tr><th>{}", Escaped(key))?;
            for value in tables().map(|it| it.get(key).map_or("", String::as_str)) {
                let class = match value {
                    "emulated" => "expected-fail",
                    "missing" | "" => "unsupported",
                    _ => "pass",
                };
                write!(out, r#"<td class="{class}">{}"#, Escaped(value))?;
            }
        }
        writeln!(out, "</table>")
    }
}

/// Whether a result is shown in full above the matrix.
fn has_entry(status: Status) -> bool {
    status > Status::Unsupported
}

/// A name up to the end of its segment number `depth`.
fn stem(name: &str, depth: usize) -> &str {
    name.match_indices('.').nth(depth).map_or(name, |(end, _)| &name[..end])
}

/// The worst status among `names`, or how many of them pass.
fn group_cell(out: &mut Formatter<'_>, run: &Run, names: &[&str]) -> fmt::Result {
    let counts = tally(names.iter().filter_map(|name| run.case(name)));
    let passed = counts.get(&Status::Pass).copied().unwrap_or(0);
    let (class, text) = match counts.last_key_value() {
        Some((worst, count)) if has_entry(*worst) => {
            (worst.name(), format!("{count} {}", worst.name()))
        }
        _ if passed == 0 => ("unsupported", format!("0 of {}", names.len())),
        _ => ("pass", format!("{passed} of {}", names.len())),
    };
    write!(out, r#"<span class="{class}">{text}</span>"#)
}

fn cell(out: &mut Formatter<'_>, column: usize, case: Option<&CaseResult>) -> fmt::Result {
    let Some(case) = case else { return write!(out, "<td>not run") };
    let status = case.status.name();
    match case.status {
        Status::Pass => write!(out, "<td class={status}>{status}"),
        Status::Unsupported => {
            write!(out, r#"<td class={status} title="{}">{status}"#, Escaped(&case.message))
        }
        _ => {
            let name = Escaped(&case.name);
            write!(out, r##"<td class={status}><a href="#{column}:{name}">{status}</a>"##)
        }
    }
}

fn evidence(out: &mut Formatter<'_>, run: &Run, case: &CaseResult) -> fmt::Result {
    writeln!(out, "<p>{}</p>", Escaped(&case.description))?;
    writeln!(out, "<pre>{}</pre>", Escaped(&case.explanation()))?;
    if let Some(it) = &case.pictures {
        let difference = "Difference: red is wrong, blue is excused";
        for (caption, png) in
            [("Expected", &it.expected), ("Actual", &it.actual), (difference, &it.difference)]
        {
            let source = format_args!("data:image/png;base64,{}", Escaped(png));
            write!(out, r#"<figure><img loading="lazy" alt="{caption}" src="{source}">"#)?;
            writeln!(out, "<figcaption>{caption}</figcaption></figure>")?;
        }
    }
    writeln!(out, r#"<pre class="rerun">{}</pre>"#, Escaped(&run.rerun(&case.name)))
}
