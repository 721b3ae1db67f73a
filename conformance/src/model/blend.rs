//! Blending and colour masks.

use occulter_core::{Blend, BlendFactor, BlendOp, Format};

use super::{Interval, State, texel};

type Color = [Interval; 4];

/// What a texel of `format` that holds `target` may hold after a fragment of colour `source`.
pub fn write(format: Format, state: &State, source: [f32; 4], target: Color) -> Color {
    let input = |color: [f32; 4]| {
        let color = color.map(|it| Interval::from(f64::from(it)));
        if texel::is_normalised(format) { color.map(Interval::saturate) } else { color }
    };
    let mut result = input(source);
    if state.blend != Blend::REPLACE {
        // Blending need be no more precise than the format, in its inputs and in each product.
        let coarse = |color| texel::blurred(format, color, 0.5);
        let (source, constant) = (coarse(result), coarse(input(state.constant)));
        let part = |at: usize| if at < 3 { state.blend.color } else { state.blend.alpha };
        let factor = |factor, at| value_of(factor, at, [source, target, constant]);
        let sources = coarse(std::array::from_fn(|at| source[at] * factor(part(at).src, at)));
        let targets = coarse(std::array::from_fn(|at| target[at] * factor(part(at).dst, at)));
        result = std::array::from_fn(|at| match part(at).op {
            BlendOp::Min => source[at].zip(target[at], f64::min),
            BlendOp::Max => source[at].zip(target[at], f64::max),
            BlendOp::Subtract => sources[at] - targets[at],
            BlendOp::ReverseSubtract => targets[at] - sources[at],
            _ => sources[at] + targets[at],
        });
    }
    let result = texel::stored(format, result);
    std::array::from_fn(|at| if state.mask.bits() >> at & 1 == 1 { result[at] } else { target[at] })
}

fn value_of(factor: BlendFactor, at: usize, [source, target, constant]: [Color; 3]) -> Interval {
    let one = Interval::from(1.0);
    match factor {
        BlendFactor::One => one,
        BlendFactor::Src => source[at],
        BlendFactor::OneMinusSrc => one - source[at],
        BlendFactor::SrcAlpha => source[3],
        BlendFactor::OneMinusSrcAlpha => one - source[3],
        BlendFactor::Dst => target[at],
        BlendFactor::OneMinusDst => one - target[at],
        BlendFactor::DstAlpha => target[3],
        BlendFactor::OneMinusDstAlpha => one - target[3],
        BlendFactor::Constant => constant[at],
        BlendFactor::OneMinusConstant => one - constant[at],
        _ => 0.0.into(),
    }
}
