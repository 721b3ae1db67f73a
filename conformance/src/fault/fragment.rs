//! Faults in the stencil test, the depth tests and blending.

use occulter_core::backend::{ColorState, Command, MAX_GROUPS, PipelineDesc};
use occulter_core::{Blend, BlendFactor, BlendOp, ColorMask, Compare, StencilFace, StencilOp};

use super::Bug::{self, Face, Pipeline, Stencil};
use super::{Fault, confuse, fault, mistake};

/// A bug that edits the commands which match a pattern.
macro_rules! on {
    ($pattern:pat => $edit:expr) => {
        Bug::Command(|command, _| {
            if let $pattern = command {
                $edit;
            }
        })
    };
}
pub(super) use on;

#[rustfmt::skip]
pub(super) const FAULTS: &[Fault] = &[
    fault("stencil-faces-swapped", "stencil.two_sided.*",
        Stencil(|it| std::mem::swap(&mut it.front, &mut it.back))),
    fault("stencil-back-face-ignored", "stencil.two_sided.*",
        Stencil(|it| it.back = it.front)),
    fault("stencil-reference-shared", "stencil.two_sided.*",
        Stencil(|it| it.back.reference = it.front.reference)),
    fault("stencil-read-mask-shared", "stencil.two_sided.*",
        Stencil(|it| it.back.read_mask = it.front.read_mask)),
    fault("stencil-write-mask-shared", "stencil.two_sided.*",
        Stencil(|it| it.back.write_mask = it.front.write_mask)),
    fault("stencil-increment-wrap-saturates", "stencil.*",
        Face(|it| mistake_op(it, StencilOp::IncrementWrap, StencilOp::IncrementClamp))),
    fault("stencil-decrement-wrap-saturates", "stencil.*",
        Face(|it| mistake_op(it, StencilOp::DecrementWrap, StencilOp::DecrementClamp))),
    fault("stencil-increment-clamp-wraps", "stencil.*",
        Face(|it| mistake_op(it, StencilOp::IncrementClamp, StencilOp::IncrementWrap))),
    fault("stencil-decrement-clamp-wraps", "stencil.*",
        Face(|it| mistake_op(it, StencilOp::DecrementClamp, StencilOp::DecrementWrap))),
    fault("stencil-read-mask-ignored", "stencil.read_mask.*",
        Face(|it| it.read_mask = 0xff)),
    fault("stencil-write-mask-ignored", "stencil.write_mask.*",
        Face(|it| it.write_mask = 0xff)),
    fault("stencil-reference-loses-top-bit", "stencil.*",
        Face(|it| it.reference &= 0x7f)),
    fault("stencil-compare-reversed", "stencil.compare.*",
        Face(|it| it.compare = it.compare.reversed())),
    fault("stencil-fail-ops-swapped", "stencil.*",
        Face(|it| std::mem::swap(&mut it.fail, &mut it.depth_fail))),
    fault("stencil-depth-fail-ignored", "stencil.*",
        Face(|it| it.depth_fail = StencilOp::Keep)),

    fault("depth-less-passes-ties", "depth.*",
        on!(Command::SetDepth { compare, .. } => mistake(compare, Compare::Less, Compare::LessEqual))),
    fault("depth-greater-equal-fails-ties", "depth.*",
        on!(Command::SetDepth { compare, .. } => mistake(compare, Compare::GreaterEqual, Compare::Greater))),
    fault("depth-write-mask-ignored", "depth.*",
        on!(Command::SetDepth { compare, write } => *write |= *compare != Compare::Always)),
    // In GL, turning the test off turns writes off too.
    fault("depth-always-does-not-write", "depth.*",
        on!(Command::SetDepth { compare, write } => *write &= *compare != Compare::Always)),
    fault("depth-clamp-ignored", "clamp.native.*",
        Pipeline(|it| it.depth_clamp = false)),
    fault("bias-constant-ignored", "bias.constant.*",
        on!(Command::SetDepthBias(bias) => bias.constant = 0.0)),
    fault("bias-slope-ignored", "bias.slope.*",
        on!(Command::SetDepthBias(bias) => bias.slope = 0.0)),
    fault("bias-slope-negated", "bias.slope.*",
        on!(Command::SetDepthBias(bias) => bias.slope = -bias.slope)),
    // `glPolygonOffset` takes the slope first, and Vulkan the constant.
    fault("bias-factors-swapped", "bias.*",
        on!(Command::SetDepthBias(bias) => std::mem::swap(&mut bias.constant, &mut bias.slope))),
    fault("second-depth-texture-stale", "second_depth.alternated",
        Bug::List(|list| keep_first_reference(&mut list.commands))),

    fault("blend-ignored", "blend.*",
        Pipeline(|it| each_target(it, |it| it.blend = Blend::REPLACE))),
    fault("blend-alpha-follows-colour", "blend.*",
        Pipeline(|it| each_target(it, |it| it.blend.alpha = it.blend.color))),
    fault("blend-subtract-reversed", "blend.op.*",
        Pipeline(|it| confuse_ops(it, [BlendOp::Subtract, BlendOp::ReverseSubtract]))),
    fault("blend-min-max-swapped", "blend.op.*",
        Pipeline(|it| confuse_ops(it, [BlendOp::Min, BlendOp::Max]))),
    fault("blend-destination-alpha-is-one", "blend.*",
        Pipeline(|it| each_target(it, |it| mistake(&mut it.blend.color.src, BlendFactor::DstAlpha, BlendFactor::One)))),
    fault("blend-constant-ignored", "blend.*",
        on!(Command::SetBlendConstant(color) => *color = [0.0; 4])),
    fault("blend-shared-by-targets", "blend.per_target.*",
        Pipeline(share_first_blend)),
    fault("colour-mask-ignored", "color_mask.*",
        Pipeline(|it| each_target(it, |it| if !it.mask.is_empty() { it.mask = ColorMask::ALL }))),
];

fn mistake_op(face: &mut StencilFace, from: StencilOp, to: StencilOp) {
    for op in [&mut face.fail, &mut face.depth_fail, &mut face.pass] {
        mistake(op, from, to);
    }
}

/// Every second depth test of a pass reads the texture of its first. All such textures suit the
/// pass's targets, so any can stand in for another.
fn keep_first_reference(commands: &mut [Command]) {
    let mut first = None;
    for command in commands {
        match command {
            Command::EndPass => first = None,
            Command::SetBindings { group, bindings } if usize::from(*group) == MAX_GROUPS - 1 => {
                *bindings = *first.get_or_insert(*bindings);
            }
            _ => {}
        }
    }
}

fn each_target(pipeline: &mut PipelineDesc, edit: impl FnMut(&mut ColorState)) {
    pipeline.colors.iter_mut().for_each(edit);
}

fn confuse_ops(pipeline: &mut PipelineDesc, pair: [BlendOp; 2]) {
    each_target(pipeline, |target| {
        confuse(&mut target.blend.color.op, pair);
        confuse(&mut target.blend.alpha.op, pair);
    });
}

/// Only among targets of one format, since another may not blend at all.
fn share_first_blend(pipeline: &mut PipelineDesc) {
    let Some(&first) = pipeline.colors.first() else { return };
    each_target(pipeline, |target| {
        if target.format == first.format {
            target.blend = first.blend;
        }
    });
}
