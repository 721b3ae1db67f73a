//! Which objects were visible of late. It is only ever a guess: a wrong one costs time, not pixels.

use crate::Objects;

/// An object that leaves the view is expected to be as it was if it returns within this many frames
/// (Bittner et al., section 5.3).
const MEMORY: u64 = 32;

#[derive(Clone, Copy, Default)]
struct Record {
    /// The last frame in which it counted as visible; zero if it has been hidden since.
    seen: u64,
    /// Whether it is in [`History::recent`].
    listed: bool,
}

#[derive(Default)]
pub(crate) struct History {
    /// Counts from one.
    pub frame: u64,
    records: Vec<Record>,
    recent: Vec<usize>,
}

impl History {
    /// Begins a frame, and returns the objects that are expected to be visible if they are in view.
    pub fn advance(&mut self, objects: &Objects) -> &[usize] {
        let (hierarchy, records) = (objects.hierarchy(), &mut self.records);
        self.frame += 1;
        records.resize(records.len().max(hierarchy.len()), Record::default());
        self.recent.retain(|&object| {
            let Record { seen, .. } = records[object];
            let kept = seen > 0 && seen + MEMORY >= self.frame && hierarchy.leaf(object).is_some();
            if !kept {
                records[object] = Record::default();
            }
            kept
        });
        &self.recent
    }

    pub fn show(&mut self, object: usize) {
        let old =
            std::mem::replace(&mut self.records[object], Record { seen: self.frame, listed: true });
        if !old.listed {
            self.recent.push(object);
        }
    }

    pub fn hide(&mut self, object: usize) {
        self.records[object].seen = 0;
    }
}
