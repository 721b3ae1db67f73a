//! Joining the results of shards and of machines.

use super::{Results, Run};
use crate::run::Shard;

impl Results {
    /// Adds the runs of `other`.
    ///
    /// Runs of one driver become one, and a case that both hold keeps the less welcome result. They
    /// stay apart only if they ran the same cases on different devices, or had different faults.
    pub fn merge(&mut self, other: Self) {
        for run in other.runs {
            let mut fitting: Vec<_> = self.runs.iter_mut().filter(|it| it.joins(&run)).collect();
            fitting.sort_by_key(|it| it.device != run.device);
            match fitting.into_iter().next() {
                Some(known) => known.absorb(run),
                None => self.runs.push(run),
            }
        }
    }
}

impl Run {
    /// The shards that are needed to make this a whole run.
    pub fn missing_shards(&self) -> impl Iterator<Item = Shard> {
        let mut counts: Vec<_> = self.shards.iter().map(|shard| shard.count).collect();
        counts.dedup();
        counts.into_iter().flat_map(Shard::all).filter(|shard| !self.shards.contains(shard))
    }

    /// Machines that share out one run rarely have the very same device string.
    fn joins(&self, other: &Self) -> bool {
        let disjoint = || other.cases.iter().all(|it| self.case(&it.name).is_none());
        (&self.driver, &self.fault) == (&other.driver, &other.fault)
            && (self.device == other.device || disjoint())
    }

    fn absorb(&mut self, mut other: Self) {
        self.validation &= other.validation;
        other.not_run.retain(|name| self.case(name).is_none());
        self.not_run.extend(other.not_run);
        other.cases.into_iter().for_each(|case| self.record(case));
        self.shards.extend(other.shards);
        if self.missing_shards().next().is_none() {
            self.shards.clear();
        }
    }
}
