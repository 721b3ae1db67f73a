//! Colour formats on the CPU: their bytes, and the values that they can store.

use half::f16;
use occulter_core::{Format, NumberKind};

use super::Interval;

/// How one channel is stored, with its bits.
#[derive(Clone, Copy, PartialEq)]
enum Channel {
    Unorm(u32),
    Srgb,
    Uint(u32),
    Sint,
    Half,
    Float,
}

impl Channel {
    fn all(format: Format) -> impl Iterator<Item = Self> {
        let bits = format.bytes() * 8 / format.channels();
        (0..format.channels()).map(move |at| match (format, format.kind(), bits) {
            (Format::Rgba8Srgb, ..) if at < 3 => Self::Srgb,
            (Format::Rgb10A2Unorm, ..) => Self::Unorm(if at < 3 { 10 } else { 2 }),
            (_, NumberKind::Uint, _) => Self::Uint(bits),
            (_, NumberKind::Sint, _) => Self::Sint,
            (_, _, 16) => Self::Half,
            (_, _, 32) => Self::Float,
            _ => Self::Unorm(bits),
        })
    }

    fn bits(self) -> u32 {
        match self {
            Self::Unorm(bits) | Self::Uint(bits) => bits,
            Self::Srgb => 8,
            Self::Half => 16,
            Self::Sint | Self::Float => 32,
        }
    }

    fn largest(self) -> u32 {
        u32::MAX >> (32 - self.bits())
    }

    fn value(self, code: u32) -> f64 {
        let share = f64::from(code) / f64::from(self.largest());
        match self {
            Self::Unorm(_) => share,
            Self::Srgb if share <= 0.04045 => share / 12.92,
            Self::Srgb => ((share + 0.055) / 1.055).powf(2.4),
            Self::Uint(_) => code.into(),
            Self::Sint => code.cast_signed().into(),
            Self::Half => f16::from_bits(code as u16).into(),
            Self::Float => f32::from_bits(code).into(),
        }
    }

    /// The code of `value`, with `slack` steps added before fixed point is rounded.
    fn code(self, value: f64, slack: f64) -> u32 {
        let steps = f64::from(self.largest());
        let fixed = |share: f64| (share * steps + slack).round().clamp(0.0, steps) as u32;
        match self {
            Self::Unorm(_) => fixed(value),
            Self::Srgb if value <= 0.003_130_8 => fixed(value * 12.92),
            Self::Srgb => fixed(1.055 * value.powf(1.0 / 2.4) - 0.055),
            Self::Uint(_) => value as u32,
            Self::Sint => (value as i32).cast_unsigned(),
            Self::Half => f16::from_f64(value).to_bits().into(),
            Self::Float => (value as f32).to_bits(),
        }
    }

    /// What may be stored for `value`. Conversions to fixed point may be 0.6 of a step off, those to
    /// sRGB a whole step, and those to floats may round either way.
    fn stored(self, value: Interval) -> Interval {
        let rounded = |slack: f64| Interval {
            low: self.value(self.code(value.low, -slack)),
            high: self.value(self.code(value.high, slack)),
        };
        match self {
            Self::Unorm(_) => rounded(0.1),
            Self::Srgb => rounded(0.5),
            Self::Half | Self::Float if rounded(0.0) != value => value.widen(self.step(value)),
            _ => value,
        }
    }

    /// The distance between neighbouring values near `value`; none for integers.
    fn step(self, value: Interval) -> f64 {
        match self {
            Self::Unorm(_) | Self::Srgb => 1.0 / f64::from(self.largest()),
            Self::Half => value.magnitude() * f64::from(f16::EPSILON),
            Self::Float => value.magnitude() * f64::from(f32::EPSILON),
            Self::Uint(_) | Self::Sint => 0.0,
        }
    }
}

/// What a shader reads for the channels that a format lacks.
const ABSENT: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

/// The bytes of `texels`.
pub fn encode(format: Format, texels: &[[f64; 4]]) -> Vec<u8> {
    let bytes = |texel: &[f64; 4]| {
        let (mut word, mut shift) = (0u128, 0);
        for (channel, &value) in Channel::all(format).zip(texel) {
            word |= u128::from(channel.code(value, 0.0)) << shift;
            shift += channel.bits();
        }
        word.to_le_bytes().into_iter().take(format.bytes() as usize)
    };
    texels.iter().flat_map(bytes).collect()
}

/// The texels in `bytes`, as a shader sees them.
pub fn decode(format: Format, bytes: &[u8]) -> Vec<[f64; 4]> {
    let texel = |bytes: &[u8]| {
        let mut word = bytes.iter().rev().fold(0u128, |word, &it| word << 8 | u128::from(it));
        let mut texel = ABSENT;
        for (channel, value) in Channel::all(format).zip(&mut texel) {
            *value = channel.value(word as u32 & channel.largest());
            word >>= channel.bits();
        }
        texel
    };
    bytes.chunks(format.bytes() as usize).map(texel).collect()
}

/// What a texel may hold once `color` is stored in it.
pub fn stored(format: Format, color: [Interval; 4]) -> [Interval; 4] {
    let mut texel = ABSENT.map(Interval::from);
    for (at, channel) in Channel::all(format).enumerate() {
        texel[at] = channel.stored(color[at]);
    }
    texel
}

/// `color` as arithmetic in the format's own precision may have it: `steps` steps either way.
pub fn blurred(format: Format, mut color: [Interval; 4], steps: f64) -> [Interval; 4] {
    for (channel, value) in Channel::all(format).zip(&mut color) {
        *value = value.widen(channel.step(*value) * steps);
    }
    color
}

/// Whether the format holds 0..1 alone.
pub fn is_normalised(format: Format) -> bool {
    Channel::all(format).any(|it| matches!(it, Channel::Unorm(_)))
}

/// `count` texels that the format holds exactly. They differ in every channel and use all its bits.
pub fn pattern(format: Format, count: usize, seed: u64) -> Vec<[f64; 4]> {
    let mut random = super::random::Random::new(seed);
    let mut texel = || {
        let mut texel = ABSENT;
        for (channel, value) in Channel::all(format).zip(&mut texel) {
            let code = match channel {
                Channel::Half | Channel::Float => channel.code(random.real(-4.0, 4.0), 0.0),
                _ => random.next() as u32 & channel.largest(),
            };
            *value = channel.value(code);
            // Drivers may flush denormal halves to zero.
            if channel == Channel::Half && value.abs() < f16::MIN_POSITIVE.into() {
                *value = 1.0;
            }
        }
        texel
    };
    (0..count).map(|_| texel()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_bytes() {
        let bytes = |format, texel| encode(format, &[texel]);
        assert_eq!(bytes(Format::Rgba8Srgb, [0.5, 0.0, 1.0, 0.5]), [188, 0, 255, 128]);
        assert_eq!(bytes(Format::Rgb10A2Unorm, [1.0, 0.0, 0.0, 1.0]), [0xff, 0x03, 0, 0xc0]);
        assert_eq!(bytes(Format::Rg16Float, [1.0, -2.0, 0.0, 0.0]), [0, 0x3c, 0, 0xc0]);
        assert_eq!(bytes(Format::R32Sint, [-2.0; 4]), [0xfe, 0xff, 0xff, 0xff]);
    }

    #[test]
    fn patterns_survive_their_format() {
        for &format in Format::ALL.iter().filter(|it| !it.has_depth()) {
            let texels = pattern(format, 500, 1);
            assert_eq!(decode(format, &encode(format, &texels)), texels, "{format:?}");
        }
    }
}
