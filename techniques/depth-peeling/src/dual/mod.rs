//! Dual peeling: the nearest and the farthest layer in each pass over the geometry.
//!
//! After Louis Bavoil and Kevin Myers, *Order Independent Transparency with Dual Depth Peeling*,
//! 2008. Blending by maximum finds the range of the depths that are left, and the next pass shades
//! the fragments at its two ends.

use occulter_core::{
    Blend, BlendFactor, BlendOp, Capability, ColorMask, Commands, Compare, Depth, Epilogue, Format,
    Query, Result, Targets, Texture,
};

use crate::kit::{Fill, Kit, Resource, both};
use crate::rounds::{Pace, Round, Rounds};
use crate::screen::{BEHIND, Screen};
use crate::transparency::Job;
use crate::weighted::Average;
use crate::{Method, Stats};

const RANGE: Format = Format::Rg32Float;
const SUM: Format = Format::Rgba32Float;

/// Greater than any depth. A range of it holds them all, and one of its negative none.
const BEYOND: f32 = 2.0;

/// Keeps the target for an alpha of one, and replaces it for an alpha near zero. So the last of
/// several surfaces at one depth wins, as it does in a depth test.
const CHOOSE: Blend =
    Blend::new(BlendFactor::OneMinusSrcAlpha, BlendOp::Add, BlendFactor::SrcAlpha);

/// What sums are scaled by, so that [`CHOOSE`] takes their alpha for zero.
const UNIT: f32 = 1.0 / (1 << 26) as f32;

/// What one round leaves for the next, and the shaders that read it.
struct State {
    range: Texture,
    front: Texture,
    back: Texture,
    add: Epilogue,
    weigh_rest: Option<Epilogue>,
    retire: Fill,
    flatten: Fill,
}

impl State {
    fn new(kit: &mut Kit, average: Option<&Average>) -> Result<Self> {
        let range = kit.image(RANGE, "depth range")?;
        let (front, back) = (kit.image(SUM, "front layers")?, kit.image(SUM, "back layers")?);
        let images: [Resource; _] =
            [("ranges", (&range).into()), ("fronts", (&front).into()), ("backs", (&back).into())];
        let (state, reversed) = (include_str!("state.wgsl"), kit.shape.reversed);
        let wgsl = |source: &str| {
            format!(
                "{source}{state}
                const REVERSED = {reversed};
                const BEYOND = {BEYOND:?};
                const UNIT = {:?};",
                f64::from(UNIT),
            )
        };
        let rest = wgsl(include_str!("rest.wgsl"));
        Ok(Self {
            add: kit.epilogue(&wgsl(include_str!("add.wgsl")), &images)?,
            weigh_rest: average.map(|it| it.epilogue(kit, &rest, &images)).transpose()?,
            retire: kit.fill(&wgsl(include_str!("retire.wgsl")), &images)?,
            flatten: kit.fill(&wgsl(include_str!("flatten.wgsl")), &images)?,
            range,
            front,
            back,
        })
    }
}

pub(crate) struct Dual {
    rounds: Rounds,
    /// A copy of the opaque depth in which finished samples are moved to the near plane. Drivers
    /// test it before they shade, so those samples cost next to nothing.
    gate: Texture,
    /// A round writes the one of its parity and reads the other.
    states: [State; 2],
    average: Option<Average>,
    cover: Fill,
}

impl Dual {
    /// Whether the device can blend as the method needs.
    pub fn is_possible(kit: &Kit) -> bool {
        kit.blends(RANGE) && kit.blends(SUM) && kit.device.info().has(Capability::IndependentBlend)
    }

    pub fn new(kit: &mut Kit, budgeted: bool) -> Result<Self> {
        let average = budgeted.then(|| Average::new(kit)).transpose()?;
        Ok(Self {
            rounds: Rounds::new(Pace::Double),
            gate: kit.depth("peeling gate")?,
            states: both(|_| State::new(kit, average.as_ref()))?,
            average,
            cover: kit.fill("", &[])?,
        })
    }

    pub fn render(&mut self, commands: &mut Commands, job: &mut Job) -> Result<Stats> {
        let (mut stats, mut rounds) = (Stats::of(Method::Dual), self.rounds);
        // No depth is at an end of this range, so the first round only finds the true one.
        commands.render(Targets::new(&self.states[1].range).clear_color([BEYOND; 4]))?.end()?;
        job.screen.copy(commands, job.canvas.depth, &self.gate)?;
        let found = rounds.run(commands, job.budget / 2, &mut stats, |commands, round| {
            self.peel_ends(commands, job, round)?;
            self.retire_finished(commands, job.screen, round)
        })?;
        (self.rounds, stats.layers, stats.truncated) = (rounds, 2 * found.rounds, found.more);

        let last = &self.states[found.rounds as usize % 2];
        if found.more {
            self.add_rest(commands, job, last)?;
            stats.geometry_passes += 1;
        }
        let mut pass = job.screen.pass(commands, Targets::new(job.canvas.color))?;
        pass.set_blend(Blend::OVER);
        job.screen.fill(&mut pass, &last.flatten);
        pass.end().map(|()| stats)
    }

    fn peel_ends(&self, commands: &mut Commands, job: &mut Job, round: Round) -> Result<()> {
        let State { range, front, back, .. } = &self.states[round.parity()];
        let mut targets = Targets::new(range).clear_color([-BEYOND; 4]).depth(&self.gate);
        for sum in [front, back] {
            targets = targets.color(sum);
            if round.index == 0 {
                targets = targets.clear_color([0.0, 0.0, 0.0, UNIT]);
            }
        }
        let mut pass = job.screen.pass(commands, targets)?;
        pass.set_depth(Depth::test(job.screen.shown()));
        pass.set_blend(CHOOSE);
        pass.set_target_blend(0, Blend::MAX, ColorMask::ALL);
        pass.set_epilogue(Some(&self.states[round.other()].add));
        round.draw(&mut pass, &mut job.draw);
        pass.end()
    }

    /// Closes the gate where nothing more can show, leaves the final sums of those samples in both
    /// states, and asks whether any sample is still open.
    fn retire_finished(
        &self,
        commands: &mut Commands,
        screen: Screen,
        round: Round,
    ) -> Result<Query> {
        let (State { front, back, .. }, open) =
            (&self.states[round.other()], screen.camera.compare(Compare::Less));
        let mut pass = screen.pass(commands, Targets::new(front).color(back).depth(&self.gate))?;
        pass.set_depth(Depth::write(open));
        round.draw(&mut pass, |pass| screen.fill(pass, &self.states[round.parity()].retire));
        pass.set_depth(Depth::test(open));
        let any_open = round.ask(&mut pass, |pass| screen.fill(pass, &self.cover));
        pass.end().map(|()| any_open)
    }

    /// Puts the average of the surfaces that are left behind the front layers.
    fn add_rest(&self, commands: &mut Commands, job: &mut Job, last: &State) -> Result<()> {
        let Some(average) = &self.average else { return Ok(()) };
        let mut pass = average.begin(commands, job.screen, &self.gate)?;
        pass.set_epilogue(last.weigh_rest.as_ref());
        (job.draw)(&mut pass);
        pass.end()?;

        let mut pass = job.screen.pass(commands, Targets::new(&last.front))?;
        pass.set_blend(BEHIND);
        average.fill(&mut pass, job.screen);
        pass.end()
    }
}
