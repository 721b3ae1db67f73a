//! Dual peeling: the nearest and the farthest layer in each pass over the geometry.
//!
//! After Louis Bavoil and Kevin Myers, *Order Independent Transparency with Dual Depth Peeling*,
//! 2008. Each round takes the two ends off the range of the depths that are left.

mod binned;
mod blended;

use occulter_core::{
    Blend, Commands, Compare, Depth, Epilogue, Format, Query, Result, Targets, Texture,
};

use self::binned::Binned;
use self::blended::Blended;
use crate::kit::{Fill, Kit, Resource, both};
use crate::rounds::{Pace, Round, Rounds};
use crate::screen::Screen;
use crate::transparency::Job;
use crate::weighted::Average;
use crate::{Method, Stats};

const SUM: Format = Format::Rgba32Float;

/// Greater than any depth. A range of it holds them all, and one of its negative none.
const BEYOND: f32 = 2.0;

/// What sums are scaled by, so that the blending of [`Blended`] takes their alpha for zero.
const UNIT: f32 = 1.0 / (1 << 26) as f32;
const NO_LAYERS: [f32; 4] = [0.0, 0.0, 0.0, UNIT];

/// What one round leaves for the next, and the shaders that read it.
struct State {
    range: Texture,
    front: Texture,
    back: Texture,
    /// Under a budget: what weighs the surfaces that are left, and what flattens with them.
    rest: Option<(Epilogue, Fill)>,
    retire: Fill,
    flatten: Fill,
}

impl State {
    fn new(kit: &mut Kit, range: Format, average: Option<&Average>) -> Result<Self> {
        let range = kit.image(range, "depth range")?;
        let (front, back) = (kit.image(SUM, "front layers")?, kit.image(SUM, "back layers")?);
        let images = Self::named([&range, &front, &back]);
        let [weigh, flatten_rest, retire, flatten] = [
            include_str!("rest.wgsl"),
            include_str!("flatten_rest.wgsl"),
            include_str!("retire.wgsl"),
            include_str!("flatten.wgsl"),
        ]
        .map(|source| Self::wgsl(kit, source));
        let rest = average.map(|it| -> Result<_> {
            Ok((it.epilogue(kit, &weigh, &images)?, it.reader(kit, &flatten_rest, &images)?))
        });
        Ok(Self {
            rest: rest.transpose()?,
            retire: kit.fill(&retire, &images)?,
            flatten: kit.fill(&flatten, &images)?,
            range,
            front,
            back,
        })
    }

    /// `source`, with what it needs to read a state.
    fn wgsl(kit: &Kit, source: &str) -> String {
        let (state, reversed) = (include_str!("state.wgsl"), kit.shape.reversed);
        format!(
            "{source}{state}
            const REVERSED = {reversed};
            const BEYOND = {BEYOND:?};
            const UNIT = {:?};",
            f64::from(UNIT),
        )
    }

    fn named([range, front, back]: [&Texture; 3]) -> [Resource<'_>; 3] {
        [("ranges", range.into()), ("fronts", front.into()), ("backs", back.into())]
    }

    /// Its images as the targets of a round, with a range that holds nothing yet.
    fn targets(&self) -> Targets<'_> {
        Targets::new(&self.range).clear_color([-BEYOND; 4]).color(&self.front).color(&self.back)
    }

    fn images(&self) -> [Resource<'_>; 3] {
        Self::named([&self.range, &self.front, &self.back])
    }
}

/// The way in which a round finds the two ends.
enum Ends {
    Blended(Blended),
    Binned(Binned),
}

pub(crate) struct Dual {
    rounds: Rounds,
    /// A copy of the opaque depth in which finished samples are moved to the near plane. Drivers
    /// test it before they shade, so those samples cost next to nothing.
    gate: Texture,
    /// A round writes the one of its parity and reads the other.
    states: [State; 2],
    ends: Ends,
    average: Option<Average>,
    cover: Fill,
}

impl Dual {
    /// Whether the device can blend as the method needs.
    pub fn is_possible(kit: &Kit) -> bool {
        Blended::is_possible(kit) || Binned::is_possible(kit)
    }

    pub fn new(kit: &mut Kit, budgeted: bool) -> Result<Self> {
        let average = budgeted.then(|| Average::new(kit)).transpose()?;
        let blends = Blended::is_possible(kit);
        let range = if blends { blended::RANGE } else { binned::RANGE };
        let states = both(|_| State::new(kit, range, average.as_ref()))?;
        Ok(Self {
            rounds: Rounds::new(Pace::Double),
            gate: kit.depth("peeling gate")?,
            ends: match blends {
                true => Ends::Blended(Blended::new(kit, &states)?),
                false => Ends::Binned(Binned::new(kit, &states)?),
            },
            states,
            average,
            cover: kit.fill("", &[])?,
        })
    }

    pub fn render(&mut self, commands: &mut Commands, job: &mut Job) -> Result<Stats> {
        let (mut stats, mut rounds) = (Stats::of(Method::Dual), self.rounds);
        self.start(commands, job)?;
        let found = rounds.run(commands, job.budget / 2, &mut stats, |commands, round| {
            let scratch = (&self.states, &self.gate);
            match &self.ends {
                Ends::Blended(it) => it.peel_ends(commands, job, round, scratch)?,
                Ends::Binned(it) => it.peel_ends(commands, job, round, scratch)?,
            }
            self.retire_finished(commands, job.screen, round)
        })?;
        (self.rounds, stats.layers, stats.truncated) = (rounds, 2 * found.rounds, found.more);

        let last = &self.states[found.rounds as usize % 2];
        let mut flatten = &last.flatten;
        if found.more
            && let Some(average) = &self.average
            && let Some((weigh, with_rest)) = &last.rest
        {
            let mut pass = average.begin(commands, job.screen, &self.gate)?;
            pass.set_epilogue(Some(weigh));
            (job.draw)(&mut pass);
            pass.end()?;
            stats.geometry_passes += 1;
            flatten = with_rest;
        }
        let mut pass = job.screen.pass(commands, Targets::new(job.canvas.color))?;
        pass.set_blend(Blend::OVER);
        job.screen.fill(&mut pass, flatten);
        pass.end().map(|()| stats)
    }

    /// Empties the sums of both states, since no round writes a sample whose gate starts closed.
    fn start(&self, commands: &mut Commands, job: &Job) -> Result<()> {
        let range = match self.ends {
            Ends::Blended(_) => blended::FIRST_RANGE,
            Ends::Binned(_) => binned::first_range(job.screen),
        };
        commands.render(Targets::new(&self.states[1].range).clear_color(range))?.end()?;
        for State { front, back, .. } in &self.states {
            let sums =
                Targets::new(front).clear_color(NO_LAYERS).color(back).clear_color(NO_LAYERS);
            commands.render(sums)?.end()?;
        }
        job.screen.copy(commands, job.canvas.depth, &self.gate)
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
}
