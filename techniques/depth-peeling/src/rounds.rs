//! Repeats a step until a query finds nothing, without waiting for each query.
//!
//! Rounds are recorded in batches, and the CPU waits once for each batch. The first is as long as
//! the last call needed, so a steady scene takes one. Rounds past the end change nothing, and where
//! the driver can draw on a condition they draw nothing either.

use occulter_core::{Capability, Commands, Query, RenderPass, Result, Support};

use crate::Stats;

/// One repetition.
#[derive(Clone, Copy)]
pub(crate) struct Round<'a> {
    pub index: u32,
    /// The query of the round before.
    after: Option<&'a Query>,
}

impl Round<'_> {
    /// Which of two alternating textures the round writes.
    pub fn parity(self) -> usize {
        self.index as usize % 2
    }

    /// Which of them the round before wrote.
    pub fn other(self) -> usize {
        1 - self.parity()
    }

    /// Records draws that the GPU may skip if the round before found nothing.
    pub fn draw(self, pass: &mut RenderPass, record: impl FnOnce(&mut RenderPass)) {
        // The emulation would wait for the query.
        match (self.after, pass.device().info().support(Capability::ConditionalDraw)) {
            (Some(query), Support::Native) => pass.draw_if(query, record),
            _ => record(pass),
        }
    }

    /// Like [`draw`](Self::draw), and asks whether any sample passes.
    pub fn ask(self, pass: &mut RenderPass, record: impl FnOnce(&mut RenderPass)) -> Query {
        let mut query = None;
        self.draw(pass, |pass| query = Some(pass.any_samples(record)));
        query.expect("`draw` always records")
    }
}

/// How many layers a round peels.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pace {
    Single,
    Double,
}

impl Pace {
    /// The end of the batch that starts at round `start`. Batches grow by half, so the waits grow
    /// with the logarithm of the layers, and they reach the same layers at either pace.
    fn batch_end(self, start: u32) -> u32 {
        let single = std::iter::successors(Some(4u32), |it| it.checked_add((it / 4 * 2).max(4)));
        let mut ends = single.map(|end| match self {
            Self::Single => end,
            Self::Double => end / 2 + 1,
        });
        ends.find(|&end| end > start).unwrap_or(u32::MAX)
    }
}

/// What the queries said.
pub(crate) struct Found {
    /// How many rounds within the budget found something.
    pub rounds: u32,
    /// Whether the round past the budget did too.
    pub more: bool,
}

/// Remembers how many rounds were needed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounds {
    pace: Pace,
    needed: u32,
}

impl Rounds {
    pub fn new(pace: Pace) -> Self {
        Self { pace, needed: pace.batch_end(0) }
    }

    /// Records `round`, which draws the geometry once, until its query finds nothing, and at most
    /// once more than `budget`.
    pub fn run(
        &mut self,
        commands: &mut Commands,
        budget: u32,
        stats: &mut Stats,
        mut round: impl FnMut(&mut Commands, Round) -> Result<Query>,
    ) -> Result<Found> {
        let (mut queries, mut found) = (Vec::new(), 0);
        let (mut end, limit) = (self.needed, budget.saturating_add(1));
        while found == queries.len() as u32 && found < limit {
            for index in found..end.min(limit) {
                let query = round(commands, Round { index, after: queries.last() })?;
                queries.push(query);
            }
            commands.flush()?;
            stats.waits += 1;
            while let Some(query) = queries.get(found as usize)
                && query.wait()? > 0
            {
                found += 1;
            }
            end = self.pace.batch_end(end);
        }
        stats.geometry_passes += queries.len() as u32;
        self.needed = found.saturating_add(1);
        Ok(Found { rounds: found.min(budget), more: found > budget })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rounds recorded and the waits of a first call that needs `needed` rounds.
    fn first_call(pace: Pace, needed: u32) -> (u32, u32) {
        let ends = std::iter::successors(Some(0), |&end| Some(pace.batch_end(end)));
        ends.zip(0..).find(|&(end, _)| end >= needed).unwrap()
    }

    #[test]
    fn a_first_call_waits_seldom_and_pairs_halve_its_rounds() {
        for layers in 0..3000u32 {
            let (single, waits) = first_call(Pace::Single, layers + 1);
            let (double, _) = first_call(Pace::Double, layers.div_ceil(2) + 1);
            assert!(double <= single / 2 + 1, "{layers} layers");
            assert!(single <= layers + layers / 2 + 4, "{layers} layers");
            assert!(waits <= 2 * (layers + 2).ilog2(), "{layers} layers");
        }
    }
}
