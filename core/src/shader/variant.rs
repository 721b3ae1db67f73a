//! The pass state that changes a program's code.

use crate::{Compare, Format};

/// How a depth becomes the integer that a fixed-point buffer stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Quantise {
    /// The driver rounds to the nearest step.
    #[default]
    Nearest,
    /// The driver rounds down.
    Truncate,
    /// The driver does something else, so shaders round and write a depth that it cannot mistake.
    InShader,
}

/// How a stored integer becomes the float that a shader loads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Widen {
    /// Closely enough that rounding gives the integer back.
    #[default]
    Exactly,
    /// By multiplying with a rounded reciprocal, which at 24 bits can be more than a step off.
    ByReciprocal,
}

/// Where a fragment's depth comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum DepthSource {
    /// The rasteriser shows the shader the depth that it will store.
    #[default]
    Rasteriser,
    /// It does not, so shaders interpolate depth themselves and write it.
    Varying,
}

/// How depth gets into one format at one sample count on one driver.
/// See [`crate::calibrate`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct DepthModel {
    /// Fixed-point bits, or 0 for floats.
    pub bits: u8,
    pub quantise: Quantise,
    pub widen: Widen,
    pub source: DepthSource,
}

impl DepthModel {
    /// What the specifications suggest for `format`.
    pub fn plain(format: Format) -> Self {
        Self { bits: format.fixed_depth_bits().unwrap_or(0) as u8, ..Self::default() }
    }

    /// Whether every draw must write depth from its shader for the second test to be exact.
    pub fn written_by_shader(self) -> bool {
        self.quantise == Quantise::InShader || self.source == DepthSource::Varying
    }
}

/// Which half of an emulated depth clamp a draw is. See `vertex.wgsl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum ClampPart {
    /// There is no emulation.
    #[default]
    None,
    /// Primitives wholly in front of the eye.
    InFront,
    /// Primitives that reach behind it.
    Crossing,
}

/// One way of linking a program. Fields that make no difference keep their defaults, so that equal
/// code has equal variants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    /// A bit for each colour output that is kept.
    pub outputs: u8,
    pub second: Option<Compare>,
    /// Whether points or lines are drawn, which count as front faces.
    pub faceless: bool,
    pub clamp: ClampPart,
    /// Whether the second draw of an emulated clamp takes every primitive that leaves the depth
    /// range. The first then writes no depth from its shader, which might be one for all samples.
    pub split_by_range: bool,
    pub model: DepthModel,
    /// Whether the shader must write depth, whatever the caller's does.
    pub write_depth: bool,
    pub samples: u8,
    /// Whether the device can shade single samples.
    pub sample_shading: bool,
    /// The bits of the constant and slope bias, where the shader has to apply them.
    pub bias: [u32; 2],
}

impl Variant {
    /// Whether the vertex shader hands clip-space depth to the fragment shader.
    pub fn carries_depth(&self) -> bool {
        self.clamp != ClampPart::None || self.model.source == DepthSource::Varying
    }

    /// The constants that `vertex.wgsl` and `fragment.wgsl` are compiled with.
    pub(super) fn prelude(&self, signed_depth: bool, [right, up, waves]: [f32; 3]) -> String {
        let Self { clamp, model, samples, .. } = *self;
        let [constant, slope] = self.bias.map(f32::from_bits);
        let steps = (1u32 << model.bits) - 1;
        let second = match self.second.unwrap_or(Compare::Always) {
            Compare::Never => "false",
            Compare::Less => "a < b",
            Compare::Equal => "a == b",
            Compare::LessEqual => "a <= b",
            Compare::Greater => "a > b",
            Compare::NotEqual => "a != b",
            Compare::GreaterEqual => "a >= b",
            Compare::Always => "true",
        };
        let switches = [
            ("SIGNED_DEPTH", signed_depth),
            ("CLAMP_IN_FRONT", clamp == ClampPart::InFront),
            ("CLAMP_CROSSING", clamp == ClampPart::Crossing),
            ("SPLIT_BY_RANGE", self.split_by_range),
            ("DEPTH_FROM_VARYING", model.source == DepthSource::Varying),
            ("FIXED_POINT", model.bits != 0),
            ("TRUNCATE", model.quantise == Quantise::Truncate),
            ("QUANTISE_IN_SHADER", model.quantise == Quantise::InShader),
            ("WIDEN_BY_RECIPROCAL", model.widen == Widen::ByReciprocal),
        ];
        let switches: String =
            switches.iter().map(|(name, on)| format!("const {name} = {on};\n")).collect();
        let nudged = match [right, up] == [0.0; 2] {
            true => "fn nudged(clip: vec4f) -> vec2f { return clip.xy; }",
            false => include_str!("nudge.wgsl"),
        };
        let reference = if samples > 1 { "texture_multisampled_2d" } else { "texture_2d" };
        format!(
            "{switches}
            const STEPS = f32({});
            const SAMPLES = {samples};
            const BIAS_CONSTANT = f32({constant:e});
            const BIAS_SLOPE = f32({slope:e});
            const NUDGE = vec3f({right:e}, {up:e}, {waves:e});
            {nudged}
            alias Reference = {reference}<f32>;
            fn second_compare(a: f32, b: f32) -> bool {{ return {second}; }}\n",
            steps.max(1),
        )
    }
}
