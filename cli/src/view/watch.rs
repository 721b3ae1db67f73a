//! Noticing that an input has changed.
//!
//! Looking a few times a second works on every file system, and for editors that replace a file
//! instead of writing to it.

use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

const PERIOD: Duration = Duration::from_millis(200);

/// Each file's time and length, if it is there.
type Stamps = Vec<Option<(SystemTime, u64)>>;

pub struct Watch {
    files: Vec<PathBuf>,
    loaded: Stamps,
    seen: Stamps,
    next_look: Instant,
}

fn stamps(files: &[PathBuf]) -> Stamps {
    let stamp = |it: std::fs::Metadata| Some((it.modified().ok()?, it.len()));
    files.iter().map(|file| stamp(file.metadata().ok()?)).collect()
}

impl Watch {
    pub fn new(files: &[PathBuf]) -> Self {
        let (loaded, next_look) = (stamps(files), Instant::now());
        Self { files: files.to_vec(), seen: loaded.clone(), loaded, next_look }
    }

    pub fn next_look(&self) -> Instant {
        self.next_look
    }

    /// Whether the files have changed, and then stayed as they are from one look to the next.
    pub fn poll(&mut self) -> bool {
        if Instant::now() < self.next_look {
            return false;
        }
        self.next_look = Instant::now() + PERIOD;
        let before = std::mem::replace(&mut self.seen, stamps(&self.files));
        before == self.seen && std::mem::replace(&mut self.loaded, before) != self.seen
    }
}
