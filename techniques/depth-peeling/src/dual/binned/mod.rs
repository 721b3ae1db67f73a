//! Both ends of a range, on a device that blends nothing wider than half floats.
//!
//! A half float cannot hold a depth, but it can number the slots of a range of depths. So each sample
//! splits its range into three bins: the nearest slot in use, the farthest, and all that lies between.
//! The pass over the geometry tallies each bin. A full-screen pass then takes the bins that hold one
//! fragment, and makes the outermost slots of the others the next bins. Fragments that share a bin
//! fall into different slots of it, so the order is exact, and they delay their end by a round.

use glam::{Mat4, Vec3};
use occulter_core::{
    Blend, BlendFactor, BlendOp, Commands, Compare, Depth, Epilogue, Format, Result, Targets,
    Texture,
};

use super::{BEYOND, State};
use crate::kit::{Fill, Kit, Resource, both};
use crate::rounds::Round;
use crate::screen::Screen;
use crate::transparency::Job;

pub(super) const RANGE: Format = Format::Rgba32Float;
const TALLY: Format = Format::Rgba16Float;

/// The targets of `tally.wgsl`, by their names in `next.wgsl`. `survey.wgsl` borrows all but the last.
const TALLIES: [&str; 7] = [
    "near_colors",
    "near_counts",
    "middle_colors",
    "middle_counts",
    "far_colors",
    "far_counts",
    "near_remainders",
];

/// Keeps the greatest alpha. Zeros change nothing, and an alpha of one replaces the colour.
const TALLIED: Blend = Blend::OVER.alpha(BlendFactor::One, BlendOp::Max, BlendFactor::One);

pub(super) struct Binned {
    tallies: Vec<Texture>,
    /// How many layers each sample lags behind two a round, for each state.
    lags: [Texture; 2],
    /// The first round, and the later ones by the state that they read.
    first: Recipe,
    later: [Recipe; 2],
}

/// How a round measures the geometry, and how it makes the next state of that.
struct Recipe {
    blend: Blend,
    targets: usize,
    measure: Epilogue,
    advance: Fill,
}

impl Binned {
    pub fn is_possible(kit: &Kit) -> bool {
        let targets = kit.device.info().limits.color_targets as usize;
        kit.blends(TALLY)
            && [RANGE, Format::R32Float].into_iter().all(|it| kit.renders(it))
            && targets >= TALLIES.len()
    }

    pub fn new(kit: &mut Kit, states: &[State; 2]) -> Result<Self> {
        let tallies: Vec<_> =
            TALLIES.iter().map(|name| kit.image(TALLY, name)).collect::<Result<_>>()?;
        let lags = both(|_| kit.image(Format::R32Float, "lag"))?;
        let mut recipe = |read: usize, blend, targets, [measure, advance, shared]: [&str; 3]| {
            let [slots, next] = [include_str!("slots.wgsl"), include_str!("next.wgsl")];
            let measure = State::wgsl(kit, &[measure, shared, slots].concat());
            let advance = State::wgsl(kit, &[advance, shared, slots, next].concat());
            let mut images: Vec<Resource> = states[read].images().into();
            let measure = kit.epilogue(&measure, &images)?;
            images.push(("lags", (&lags[read]).into()));
            images.extend(TALLIES.into_iter().zip(tallies.iter().map(Into::into)));
            kit.fill(&advance, &images).map(|advance| Recipe { blend, targets, measure, advance })
        };
        let survey =
            [include_str!("survey.wgsl"), include_str!("start.wgsl"), include_str!("steps.wgsl")];
        let tally = [include_str!("tally.wgsl"), include_str!("advance.wgsl"), ""];
        let first = recipe(1, Blend::MAX, TALLIES.len() - 1, survey)?;
        let later = both(|read| recipe(read, TALLIED, TALLIES.len(), tally))?;
        Ok(Self { tallies, lags, first, later })
    }

    pub fn peel_ends(
        &self,
        commands: &mut Commands,
        job: &mut Job,
        round: Round,
        (states, gate): (&[State; 2], &Texture),
    ) -> Result<()> {
        let recipe = if round.index == 0 { &self.first } else { &self.later[round.other()] };
        let mut targets = Targets::depth_only(gate);
        for tally in &self.tallies[..recipe.targets] {
            targets = targets.color(tally).clear_color([0.0; 4]);
        }
        let mut pass = job.screen.pass(commands, targets)?;
        pass.set_depth(Depth::test(job.screen.shown()));
        pass.set_blend(recipe.blend);
        pass.set_epilogue(Some(&recipe.measure));
        round.draw(&mut pass, &mut job.draw);
        pass.end()?;

        let targets =
            states[round.parity()].targets().color(&self.lags[round.parity()]).depth(gate);
        let mut pass = job.screen.pass(commands, targets)?;
        pass.set_depth(Depth::test(job.screen.camera.compare(Compare::Less)));
        round.draw(&mut pass, |pass| job.screen.fill(pass, &recipe.advance));
        pass.end()
    }
}

/// A range that holds all depths, and tells the first round where the geometry should be.
pub(super) fn first_range(screen: Screen) -> [f32; 4] {
    let [low, high] = likely_depths(screen);
    let [near, far] = if screen.camera.is_reversed() { [-high, -low] } else { [low, high] };
    [BEYOND, BEYOND, near, far]
}

/// The least and the greatest depth to expect. Others are peeled as well, but may cost a round.
fn likely_depths(Screen { camera, bounds, .. }: Screen) -> [f32; 2] {
    // Steps hold equal numbers of floats, most of which are tiny.
    let crowds_at_one = !camera.is_orthographic() && !camera.is_reversed();
    let least = if crowds_at_one { 0.5 } else { 1.0 / 65536.0 };
    let Some(bounds) = bounds else { return [least, 1.0] };
    let clip_from_world = Mat4::from_cols_array_2d(&camera.clip_from_world());
    let depths = bounds.corners().map(|corner| {
        let clip = clip_from_world * Vec3::from(corner).extend(1.0);
        if clip.w > 0.0 { clip.z / clip.w } else { camera.near_depth() }
    });
    let low = depths.into_iter().fold(1.0, f32::min).max(least);
    let high = depths.into_iter().fold(low, f32::max).min(1.0);
    // A surface that lies in a side of the bounds may be rounded out of them.
    [low * 0.9999, high * 1.0001]
}
