//! Front-to-back peeling: one layer for each pass over the geometry.
//!
//! No pass blends a layer into the picture. Each fragment writes the sum of the layers before it
//! with itself added, and the depth test keeps the nearest of those sums. A round starts from the
//! opaque depth, with finished samples moved to the near plane so that nothing is shaded there.

use occulter_core::{
    Blend, Commands, Compare, Depth, Epilogue, Format, Query, Result, Targets, Texture,
};

use crate::kit::{Fill, Kit, both};
use crate::rounds::{Pace, Round, Rounds};
use crate::screen::EMPTY_SUM;
use crate::transparency::Job;
use crate::weighted::Average;
use crate::{Method, Stats};

/// Of each pair, a round writes the one of its parity and reads the other.
pub(crate) struct Peel {
    rounds: Rounds,
    depths: [Texture; 2],
    sums: [Texture; 2],
    /// By the sum that they read.
    add: [Epilogue; 2],
    /// By the sum of the last round.
    retire: [Fill; 2],
    cover: Fill,
    rest: Option<(Average, [Epilogue; 2])>,
    flatten: Fill,
}

impl Peel {
    pub fn new(kit: &mut Kit, budgeted: bool) -> Result<Self> {
        // Half floats drift over hundreds of layers.
        let precise = kit.renders(Format::Rgba32Float);
        let format = if precise { Format::Rgba32Float } else { Format::Rgba16Float };
        let sums = both(|_| kit.image(format, "front layers"))?;
        let front = |parity: usize| [("front", (&sums[parity]).into())];
        let rest = budgeted.then(|| {
            let average = Average::new(kit)?;
            both(|it| average.epilogue(kit, include_str!("rest.wgsl"), &front(it)))
                .map(|epilogues| (average, epilogues))
        });
        let pair = [("even", (&sums[0]).into()), ("odd", (&sums[1]).into())];
        let last_two =
            |it: usize| [("last", (&sums[it]).into()), ("before_last", (&sums[1 - it]).into())];
        Ok(Self {
            rounds: Rounds::new(Pace::Single),
            depths: both(|_| kit.depth("layer depth"))?,
            add: both(|it| kit.epilogue(include_str!("add.wgsl"), &front(it)))?,
            retire: both(|it| kit.fill(include_str!("retire.wgsl"), &last_two(it)))?,
            cover: kit.fill("", &[])?,
            rest: rest.transpose()?,
            flatten: kit.fill(include_str!("flatten.wgsl"), &pair)?,
            sums,
        })
    }

    pub fn render(&mut self, commands: &mut Commands, job: &mut Job) -> Result<Stats> {
        let (mut stats, mut rounds) = (Stats::of(Method::Peel), self.rounds);
        for sum in &self.sums {
            commands.render(Targets::new(sum).clear_color(EMPTY_SUM))?.end()?;
        }
        let found =
            rounds.run(commands, job.budget, &mut stats, |commands, round| match &self.rest {
                Some(rest) if round.index == job.budget => {
                    self.weigh_rest(commands, job, round, rest)
                }
                _ => self.peel(commands, job, round),
            })?;
        (self.rounds, stats.layers, stats.truncated) = (rounds, found.rounds, found.more);

        let mut pass = job.screen.pass(commands, Targets::new(job.canvas.color))?;
        pass.set_blend(Blend::OVER);
        if let Some((average, _)) = self.rest.as_ref().filter(|_| found.more) {
            average.fill(&mut pass, job.screen);
        }
        if found.rounds > 0 {
            job.screen.fill(&mut pass, &self.flatten);
        }
        pass.end().map(|()| stats)
    }

    /// The depth that `round` starts from.
    fn gate(&self, commands: &mut Commands, job: &Job, round: Round) -> Result<&Texture> {
        let (gate, last) = (&self.depths[round.parity()], &self.depths[round.other()]);
        job.screen.copy(commands, job.canvas.depth, gate)?;
        // Only the first layer can lie in the near plane, so from here on that depth means finished.
        if round.index >= 2 {
            let mut pass = job.screen.pass(commands, Targets::depth_only(gate))?;
            let shut = Depth::write(Compare::Always);
            pass.set_depth(shut.and(Compare::Equal, last));
            job.screen.fill(&mut pass, &self.cover);
            pass.set_depth(shut);
            job.screen.fill(&mut pass, &self.retire[round.other()]);
            pass.end()?;
        }
        Ok(gate)
    }

    /// Adds the nearest surfaces behind the layer before. Where there are none, the depth stays that
    /// of the opaque surface, so that later rounds find nothing between the two.
    fn peel(&self, commands: &mut Commands, job: &mut Job, round: Round) -> Result<Query> {
        let (sum, depth) = (&self.sums[round.parity()], self.gate(commands, job, round)?);
        let mut pass = job.screen.pass(commands, Targets::new(sum).depth(depth))?;
        pass.set_depth(self.unpeeled(Depth::write(job.screen.shown()), job, round));
        pass.set_epilogue(Some(&self.add[round.other()]));
        let found = round.ask(&mut pass, &mut job.draw);
        pass.end().map(|()| found)
    }

    /// Averages all surfaces behind the layer before.
    fn weigh_rest(
        &self,
        commands: &mut Commands,
        job: &mut Job,
        round: Round,
        (average, epilogues): &(Average, [Epilogue; 2]),
    ) -> Result<Query> {
        let gate = self.gate(commands, job, round)?;
        let mut pass = average.begin(commands, job.screen, gate)?;
        pass.set_depth(self.unpeeled(Depth::test(job.screen.shown()), job, round));
        pass.set_epilogue(Some(&epilogues[round.other()]));
        let found = round.ask(&mut pass, &mut job.draw);
        pass.end().map(|()| found)
    }

    /// Narrows `depth` to what earlier rounds have left.
    fn unpeeled<'a>(&'a self, depth: Depth<'a>, job: &Job, round: Round) -> Depth<'a> {
        match round.index {
            0 => depth,
            _ => {
                depth.and(job.screen.camera.compare(Compare::Greater), &self.depths[round.other()])
            }
        }
    }
}
