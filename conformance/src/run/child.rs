//! The child's side of a run, and what the two sides say to each other.
//!
//! The parent writes a [`Setup`], and then one case's name a line. The child answers each line with
//! a [`Reply`]. Drivers print to standard output too, so replies carry a mark.

use std::io::{self, Write};
use std::rc::Rc;
use std::sync::mpsc;
use std::time::Duration;

use occulter_core::backend::Backend;
use occulter_core::{Api, Options};
use serde::{Deserialize, Serialize};

use super::suite::{Bench, Opened};
use crate::report::CaseResult;
use crate::{Case, Fault};

pub(super) const MARK: &str = "occulter-reply ";

#[derive(Serialize, Deserialize)]
pub(super) struct Setup {
    pub api: String,
    pub adapter: usize,
    pub fault: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Opened(Opened),
    Absent(String),
    Ended(CaseResult),
}

/// The whole life of a [`Runner`](super::Runner)'s child process: runs those of `cases` that the
/// parent asks for on the backends that `open` gives, until standard input ends.
pub fn serve(
    cases: &[Case],
    open: impl Fn(&Options) -> occulter_core::Result<Box<dyn Backend>> + 'static,
) -> io::Result<()> {
    let lines = watch_parent();
    let setup: Setup = serde_json::from_str(&lines.recv().unwrap_or_default())?;
    let (api, adapter) = (setup.api.parse::<Api>().ok(), setup.adapter);
    let open = move |options: &Options| {
        let mut options = options.clone().adapter(adapter);
        options.api = api;
        open(&options)
    };
    let unknown = |name: &str| io::Error::other(format!("this program does not know {name:?}"));
    let fault = setup.fault.map(|name| Fault::named(&name).ok_or_else(|| unknown(&name)));
    let (mut bench, opened) = match Bench::open(Rc::new(open), fault.transpose()?) {
        Ok(both) => both,
        Err(occulter_core::Error::NoDriver { reason }) => return send(&Reply::Absent(reason)),
        Err(error) => return send(&Reply::Absent(error.to_string())),
    };
    send(&Reply::Opened(opened))?;
    for name in lines {
        let case = cases.iter().find(|case| case.name() == name).ok_or_else(|| unknown(&name))?;
        send(&Reply::Ended(bench.attempt(case)))?;
    }
    Ok(())
}

/// Reads standard input on a thread, which ends the process if the parent is gone and a case hangs.
fn watch_parent() -> mpsc::Receiver<String> {
    const GRACE: Duration = Duration::from_secs(2);
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let _ = io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        drop(sender);
        std::thread::sleep(GRACE);
        std::process::exit(1)
    });
    lines
}

fn send(reply: &Reply) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(format!("{MARK}{}\n", serde_json::to_string(reply)?).as_bytes())?;
    out.flush()
}
