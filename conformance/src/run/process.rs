//! The parent's side of one child process.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::child::{MARK, Reply};

/// How often a wait looks up to see whether it should go on.
pub(super) const TICK: Duration = Duration::from_millis(50);

/// Why a child did not answer. The texts end with what it last printed.
pub(super) enum Silence {
    Died(String),
    Late(String),
    /// The caller stopped waiting.
    Abandoned,
}

pub(super) struct Process {
    child: Child,
    /// The lines of both of its outputs.
    lines: Receiver<String>,
}

impl Process {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        // Ctrl-C must reach the parent alone, or it would look like a crash of the current case.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let (sender, lines) = mpsc::channel();
        child.stdout.take().into_iter().for_each(|pipe| forward(pipe, sender.clone()));
        child.stderr.take().into_iter().for_each(|pipe| forward(pipe, sender.clone()));
        Ok(Self { child, lines })
    }

    /// Sends a line, and waits for the reply until `timeout` is over or `abandon` says so.
    pub fn ask(
        &mut self,
        line: &str,
        timeout: Duration,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Reply, Silence> {
        const KEPT_LINES: usize = 20;
        if let Some(pipe) = &mut self.child.stdin {
            // This fails only if the child is dead, which the wait below finds out.
            let _ = pipe.write_all(format!("{line}\n").as_bytes());
        }
        let (start, mut printed) = (Instant::now(), VecDeque::new());
        let with = |printed: VecDeque<String>, cause: String| {
            printed.iter().fold(cause, |text, line| text + "\n" + line)
        };
        while !abandon() {
            let quiet = match self.lines.recv_timeout(TICK) {
                Ok(line) => {
                    let json = line.split_once(MARK).map_or("", |(_, json)| json);
                    if let Ok(reply) = serde_json::from_str(json) {
                        return Ok(reply);
                    }
                    printed.push_back(line);
                    printed.drain(..printed.len().saturating_sub(KEPT_LINES));
                    false
                }
                Err(RecvTimeoutError::Timeout) => true,
                // The pipes close a moment before the process is known to have ended.
                Err(RecvTimeoutError::Disconnected) => {
                    std::thread::sleep(Duration::from_millis(1));
                    true
                }
            };
            if quiet && let Ok(Some(status)) = self.child.try_wait() {
                printed.extend(std::iter::from_fn(|| self.lines.recv_timeout(TICK).ok()).take(99));
                return Err(Silence::Died(with(printed, format!("the process ended ({status})"))));
            }
            if start.elapsed() > timeout {
                let _ = self.child.kill();
                return Err(Silence::Late(with(printed, format!("no answer in {timeout:?}"))));
            }
        }
        let _ = self.child.kill();
        Err(Silence::Abandoned)
    }
}

/// Gives the child a moment to close its driver, and then ends it.
impl Drop for Process {
    fn drop(&mut self) {
        const GRACE: Duration = Duration::from_secs(1);
        drop(self.child.stdin.take());
        let end = Instant::now() + GRACE;
        let left = || end.checked_duration_since(Instant::now());
        while left().is_some_and(|left| self.lines.recv_timeout(left).is_ok()) {}
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn forward(pipe: impl Read + Send + 'static, lines: Sender<String>) {
    std::thread::spawn(move || {
        let mut all = BufReader::new(pipe).split(b'\n').map_while(Result::ok);
        all.try_for_each(|line| lines.send(String::from_utf8_lossy(&line).trim_end().into()))
    });
}
