//! Known failures.

use wildmatch::WildMatch;

use super::Error;
use crate::Case;
use crate::report::{CaseResult, Status};

/// Failures that are known, each with its reason.
///
/// A line holds a glob of cases, drivers or globs of them joined by commas, and the reason. A reason
/// that starts with `flaky:` lets the cases pass as well. Lines that start with `#` are
/// comments.
///
/// ```text
/// depth.bias.slope.*  vulkan-acme-9000  Slopes are doubled in driver 3.1; the vendor confirms it.
/// query.many          gl-*              flaky: a result is lost in about one run of ten.
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Baseline {
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    cases: WildMatch,
    drivers: Vec<WildMatch>,
    reason: String,
    flaky: bool,
}

impl Baseline {
    /// The known failures of the test drivers.
    pub fn built_in() -> Self {
        Self::parse(include_str!("baseline.txt")).expect("a test reads the built-in baseline")
    }

    /// Reads the text of a file.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let lines = (1..).zip(text.lines().map(str::trim));
        let lines = lines.filter(|(_, text)| !text.is_empty() && !text.starts_with('#'));
        let entry =
            |(line, text)| Entry::parse(text).map_err(|reason| Error::Line { line, reason });
        Ok(Self { entries: lines.map(entry).collect::<Result<_, _>>()? })
    }

    /// The globs that match none of `cases`, and so are mistyped or out of date.
    pub fn unmatched(&self, cases: &[&Case]) -> Vec<String> {
        let globs = self.entries.iter().map(|entry| &entry.cases);
        let globs = globs.filter(|glob| !cases.iter().any(|case| glob.matches(case.name())));
        globs.map(WildMatch::pattern).collect()
    }

    pub(super) fn extend(&mut self, other: Self) {
        self.entries.extend(other.entries);
    }

    /// Applies the last line that speaks of this case on this driver.
    pub(super) fn judge(&self, driver: &str, result: &mut CaseResult) {
        let applies = |it: &&Entry| {
            it.cases.matches(&result.name) && it.drivers.iter().any(|glob| glob.matches(driver))
        };
        let Some(entry) = self.entries.iter().rfind(applies) else { return };
        result.status = match result.status {
            Status::Unsupported => return,
            Status::Pass if entry.flaky => return,
            Status::Pass => Status::UnexpectedPass,
            _ => Status::ExpectedFail,
        };
        result.reason = entry.reason.clone();
    }
}

impl Entry {
    fn parse(line: &str) -> Result<Self, String> {
        const FORM: &str = "write a glob of cases, a driver and a reason, with spaces between";
        let word = |text| str::split_once(text, char::is_whitespace).unwrap_or((text, ""));
        let (cases, rest) = word(line);
        let (drivers, reason) = word(rest.trim_start());
        if drivers.ends_with(',') {
            return Err(format!("{drivers:?} ends in a comma; join drivers without spaces"));
        }
        let globs = drivers.split(',').map(|glob| (glob, "a driver"));
        for (glob, what) in [(cases, "a glob of cases")].into_iter().chain(globs) {
            if !glob.chars().all(|it| it.is_ascii_alphanumeric() || "._-*?".contains(it)) {
                return Err(format!("{glob:?} is not {what}; {FORM}"));
            }
        }
        let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ");
        let lower = reason.to_lowercase();
        let after_mark = lower.strip_prefix("flaky:");
        if !after_mark.unwrap_or(&lower).contains(char::is_alphanumeric) {
            return Err(format!("{cases:?} has no reason; {FORM}"));
        }
        let (cases, drivers) =
            (WildMatch::new(cases), drivers.split(',').map(WildMatch::new).collect());
        Ok(Self { cases, drivers, reason, flaky: after_mark.is_some() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "# Known.\na.* zero,one It is off by ½.\na.b * flaky: now and then\n";

    #[test]
    fn a_file_reads_the_same_however_it_is_spaced() {
        let variants = [
            SAMPLE.replace('\n', "\r\n"),
            SAMPLE.replace(' ', "\t\t"),
            SAMPLE.replace('\n', " \n\n\t\n "),
            SAMPLE.trim_end().into(),
        ];
        let plain = Baseline::parse(SAMPLE).unwrap();
        assert_eq!(plain.entries[0].reason, "It is off by ½.");
        for text in variants {
            assert_eq!(Baseline::parse(&text).as_ref(), Ok(&plain), "{text:?}");
        }
    }

    #[test]
    fn a_bad_line_is_named() {
        let bad = [
            ("a.*", "has no reason"),
            ("a.* one", "has no reason"),
            ("a.* one # ", "has no reason"),
            ("a.* one, two Some reason", "ends in a comma"),
            ("a.* one flaky:", "has no reason"),
            ("a.*,one,some reason", "is not a glob"),
        ];
        for (line, cause) in bad {
            let error = Baseline::parse(&format!("#\n\n{line}")).unwrap_err().to_string();
            assert!(error.starts_with("line 3: ") && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn the_last_line_that_applies_decides() {
        use Status::*;
        let baseline = Baseline::parse(SAMPLE).unwrap();
        let judged = |name, driver| {
            [Pass, Unsupported, Fail, Crash].map(|status| {
                let mut result = CaseResult::new(name, status, String::new());
                baseline.judge(driver, &mut result);
                result.status
            })
        };
        assert_eq!(judged("a.a", "one"), [UnexpectedPass, Unsupported, ExpectedFail, ExpectedFail]);
        assert_eq!(judged("a.b", "one"), [Pass, Unsupported, ExpectedFail, ExpectedFail]);
        assert_eq!(judged("a.a", "two"), [Pass, Unsupported, Fail, Crash]);
    }

    #[test]
    fn the_built_in_baseline_names_real_cases_and_drivers() {
        let baseline = Baseline::built_in();
        assert_eq!(baseline.unmatched(&crate::Suite::new().cases()), [""; 0]);
        for glob in baseline.entries.iter().flat_map(|entry| &entry.drivers) {
            let drivers = crate::run::Driver::test_drivers();
            assert!(drivers.iter().any(|it| glob.matches(it.name())), "{glob}");
        }
    }
}
