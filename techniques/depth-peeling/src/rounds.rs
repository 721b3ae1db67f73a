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

    /// Records draws that the GPU may skip if the round before found nothing.
    pub fn draw(self, pass: &mut RenderPass, record: impl FnOnce(&mut RenderPass)) {
        match self.after {
            Some(query) => skippable(pass, query, record),
            None => record(pass),
        }
    }

    /// Like [`draw`](Self::draw), and asks whether any sample passes.
    pub fn ask(self, pass: &mut RenderPass, record: impl FnOnce(&mut RenderPass)) -> Query {
        let mut query = None;
        self.draw(pass, |pass| query = Some(pass.any_samples(record)));
        query.expect("`draw` always records")
    }
}

/// Records draws that would change nothing if `query` found nothing.
pub(crate) fn skippable(
    pass: &mut RenderPass,
    query: &Query,
    record: impl FnOnce(&mut RenderPass),
) {
    // The emulation would wait for the query.
    match pass.device().info().support(Capability::ConditionalDraw) {
        Support::Native => pass.draw_if(query, record),
        _ => record(pass),
    }
}

/// Remembers how many rounds were needed.
#[derive(Debug, Default)]
pub(crate) struct Rounds {
    needed: Option<u32>,
}

impl Rounds {
    /// Records `round`, which draws the geometry once, until its query finds nothing or it has run
    /// `limit` times. Returns how many of the queries found something.
    pub fn run(
        &mut self,
        commands: &mut Commands,
        limit: u32,
        stats: &mut Stats,
        mut round: impl FnMut(&mut Commands, Round) -> Result<Query>,
    ) -> Result<u32> {
        let (mut queries, mut found) = (Vec::new(), 0);
        let mut end = self.needed.unwrap_or(grown(0));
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
            end = grown(end);
        }
        stats.geometry_passes += queries.len() as u32;
        self.needed = Some(found.saturating_add(1));
        Ok(found)
    }
}

/// The end of the batch that starts at `start`. The waits grow with the logarithm of the rounds.
fn grown(start: u32) -> u32 {
    start.saturating_add((start / 4 * 2).max(4))
}
