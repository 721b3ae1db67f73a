//! `results.json`.

use serde::{Deserialize, Serialize};

use super::{Results, Run};
use crate::run::Error;

/// Grows when a reader of the last version would misread a file. New fields alone do not count.
const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct File<Runs> {
    format: u64,
    runs: Runs,
}

/// All that every version has in common.
#[derive(Deserialize)]
#[serde(expecting = "an object with `format` and `runs`")]
struct Header {
    format: u64,
}

impl Results {
    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        let file = File { format: FORMAT, runs: &self.runs };
        serde_json::to_string(&file).expect("every key is a string") + "\n"
    }

    /// Reads the text of a `results.json`. Fields that it does not know are skipped.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let damaged = |error| Error::Results(format!("damaged, or not a results file: {error}"));
        let Header { format } = serde_json::from_str(text).map_err(damaged)?;
        if format != FORMAT {
            let hint = if format > FORMAT { "; a newer Occulter wrote it" } else { "" };
            let reason = format!("its format is {format}, but this version reads {FORMAT}{hint}");
            return Err(Error::Results(reason));
        }
        let File::<Vec<Run>> { mut runs, .. } = serde_json::from_str(text).map_err(damaged)?;
        if runs.is_empty() {
            return Err(Error::Results("it holds no run".into()));
        }
        // Other tools may have put the cases in any order.
        for run in &mut runs {
            std::mem::take(&mut run.cases).into_iter().for_each(|case| run.record(case));
        }
        Ok(Self { runs })
    }
}
