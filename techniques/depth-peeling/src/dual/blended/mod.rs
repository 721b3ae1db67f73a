//! Both ends of a range, on a device that blends 32-bit floats.
//!
//! Blending by maximum finds the range of the depths that are left, and the next pass shades the
//! fragments at its two ends.

use occulter_core::{
    Blend, BlendFactor, BlendOp, Capability, ColorMask, Commands, Depth, Epilogue, Format, Result,
    Texture,
};

use super::{BEYOND, SUM, State};
use crate::kit::{Kit, both};
use crate::rounds::Round;
use crate::transparency::Job;

pub(super) const RANGE: Format = Format::Rg32Float;

/// Keeps the target for an alpha of one, and replaces it for an alpha near zero. So the last of
/// several surfaces at one depth wins, as it does in a depth test.
const CHOOSE: Blend =
    Blend::new(BlendFactor::OneMinusSrcAlpha, BlendOp::Add, BlendFactor::SrcAlpha);

/// No depth is at an end of this range, so the first round only finds the true one.
pub(super) const FIRST_RANGE: [f32; 4] = [BEYOND; 4];

pub(super) struct Blended {
    /// By the state that they read.
    add: [Epilogue; 2],
}

impl Blended {
    pub fn is_possible(kit: &Kit) -> bool {
        kit.blends(RANGE) && kit.blends(SUM) && kit.device.info().has(Capability::IndependentBlend)
    }

    pub fn new(kit: &Kit, states: &[State; 2]) -> Result<Self> {
        let source = State::wgsl(kit, include_str!("add.wgsl"));
        Ok(Self { add: both(|it| kit.epilogue(&source, &states[it].images()))? })
    }

    pub fn peel_ends(
        &self,
        commands: &mut Commands,
        job: &mut Job,
        round: Round,
        (states, gate): (&[State; 2], &Texture),
    ) -> Result<()> {
        let mut pass = job.screen.pass(commands, states[round.parity()].targets().depth(gate))?;
        pass.set_depth(Depth::test(job.screen.shown()));
        pass.set_blend(CHOOSE);
        pass.set_target_blend(0, Blend::MAX, ColorMask::ALL);
        pass.set_epilogue(Some(&self.add[round.other()]));
        round.draw(&mut pass, &mut job.draw);
        pass.end()
    }
}
