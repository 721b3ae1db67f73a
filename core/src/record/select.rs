//! Finding the pipeline for a pass's program and state.

use super::RenderPass;
use super::draw::Dirty;
use crate::backend::Command;
use crate::pipeline::Selected;
use crate::shader::DepthSource;
use crate::{Blend, Capability, DepthBias, Result, Support};

/// The blend of every target, or else a sign that the pipeline key has one for each.
#[derive(Clone, Copy)]
pub(super) struct Blending {
    pub all: Option<Blend>,
    /// The same, in a form that compares at once.
    pub bits: u64,
}

impl Blending {
    pub const BY_TARGET: Self = Self { all: None, bits: u64::MAX };

    #[inline]
    pub fn all(blend @ Blend { color, alpha }: Blend) -> Self {
        let [[a, b, c], [d, e, f]] =
            [color, alpha].map(|it| [it.src as u8, it.op as u8, it.dst as u8]);
        Self { all: Some(blend), bits: u64::from_le_bytes([a, b, c, d, e, f, 0, 0]) }
    }
}

/// What was selected since anything but the program or the blend last changed. Those two change
/// from draw to draw, and comparing whole keys would cost more than the rest of the draw.
pub(super) struct Recent {
    /// A blend's bits, and a program's number.
    tags: [(u64, usize); Self::SIZE],
    selected: [Selected; Self::SIZE],
    oldest: usize,
}

impl Recent {
    const SIZE: usize = 4;
    pub const EMPTY: Self =
        Self { tags: [(0, usize::MAX); _], selected: [Selected::NONE; _], oldest: 0 };
}

impl RenderPass<'_> {
    /// Selects the pipeline of the recorder's program number `program`. False if the pass fails.
    #[inline]
    pub(super) fn select_pipeline(&mut self, program: usize) -> bool {
        let tag = (self.blending.bits, program);
        let at = match self.recent.tags.iter().position(|it| *it == tag) {
            Some(at) if !self.dirty.contains(Dirty::PIPELINE) => at,
            _ if self.look_up(program) => self.recent.oldest.wrapping_sub(1) % Recent::SIZE,
            _ => return false,
        };
        let new = self.recent.selected[at];
        let old = std::mem::replace(&mut self.bound.selected, new);
        if old.family != new.family {
            self.commands.push(Command::SetPipeline(new.pipeline));
            self.dirty = Dirty::all_state();
        } else if old.pipeline != new.pipeline {
            self.commands.push(Command::SwitchPipeline(new.pipeline));
        }
        true
    }

    /// Makes the pipeline of `program` the newest of the recent ones.
    #[inline(never)]
    fn look_up(&mut self, program: usize) -> bool {
        if self.dirty.contains(Dirty::PIPELINE) {
            self.recent = Recent::EMPTY;
        }
        let Ok(found) = self.pipeline_of(program).map_err(|error| self.fail(error)) else {
            return false;
        };
        let Recent { tags, selected, oldest } = &mut self.recent;
        (tags[*oldest], selected[*oldest]) = ((self.blending.bits, program), found);
        *oldest = (*oldest + 1) % Recent::SIZE;
        true
    }

    /// Writes the blend of every target into the key.
    pub(super) fn spread_blend(&mut self) {
        for color in self.key.colors.iter_mut().map_while(Option::as_mut) {
            color.blend = self.blending.all.unwrap_or(color.blend);
        }
    }

    fn pipeline_of(&mut self, program: usize) -> Result<Selected> {
        self.spread_blend();
        let (mut key, bias) = (self.key, self.dynamic.bias());
        let emulated = key.clamp
            && self.commands.device.info().support(Capability::DepthClamp) != Support::Native;
        if self.dynamic.bias_model.in_shader && bias != DepthBias::NONE {
            key.model.source = DepthSource::Varying;
        }
        if emulated || key.model.source == DepthSource::Varying {
            key.bias = [bias.constant, bias.slope].map(f32::to_bits);
        }

        let epilogue = self.epilogue.as_ref().map(|it| &it.0.compiled.code);
        self.commands.recorder.programs.held[program].0.select(&key, epilogue)
    }
}
