//! The numbers in a replay's images, how far they may be off by rounding, and how they look.

use occulter::capture::Image;
use occulter::{Aspect, Format, NumberKind};
use serde::{Deserialize, Serialize};

use crate::render::color::encoded;
use crate::render::encode::Picture;

/// A texel's channels, with zero for those that it lacks. Fixed-point colour is in steps.
pub type Texel = [f64; 4];

/// An [`Image`] that can pass between processes.
#[derive(Serialize, Deserialize)]
pub struct Plane {
    pub name: String,
    pub aspect: Aspect,
    pub format: Format,
    pub size: [u32; 2],
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl From<Image> for Plane {
    fn from(Image { name, aspect, format, size, bytes, .. }: Image) -> Self {
        Self { name, aspect, format, size, bytes }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Number {
    Fixed,
    TenBits,
    Half,
    Float,
    Unsigned,
    Signed,
}

impl Plane {
    pub fn is_same_image(&self, other: &Self) -> bool {
        (&self.name, self.aspect, self.size) == (&other.name, other.aspect, other.size)
    }

    pub fn texels(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    pub fn texel_bytes(&self) -> usize {
        self.format.read_bytes(self.aspect) as usize
    }

    /// The aspect as the output spells it.
    pub fn attachment(&self) -> &'static str {
        match self.aspect {
            Aspect::Color => "colour",
            Aspect::Depth => "depth",
            Aspect::Stencil => "stencil",
        }
    }

    fn channels(&self) -> usize {
        self.format.channels() as usize
    }

    fn number(&self) -> Number {
        match (self.aspect, self.format.kind(), self.texel_bytes() / self.channels()) {
            _ if self.format == Format::Rgb10A2Unorm => Number::TenBits,
            (Aspect::Stencil, ..) | (_, NumberKind::Uint, _) => Number::Unsigned,
            (_, NumberKind::Sint, _) => Number::Signed,
            (.., 1) => Number::Fixed,
            (.., 2) => Number::Half,
            _ => Number::Float,
        }
    }

    pub fn texel(&self, at: usize) -> Texel {
        let (size, number) = (self.texel_bytes(), self.number());
        let (bytes, mut texel) = (&self.bytes[at * size..][..size], [0.0; 4]);
        let bits = |bytes: &[u8]| bytes.iter().rev().fold(0, |all, &it| all << 8 | u32::from(it));
        if number == Number::TenBits {
            return [0, 10, 20, 30].map(|shift| (bits(bytes) >> shift & 0x3ff).into());
        }
        for (channel, bytes) in texel.iter_mut().zip(bytes.chunks(size / self.channels())) {
            *channel = match number {
                Number::Half => half::f16::from_bits(bits(bytes) as u16).into(),
                Number::Float => f32::from_bits(bits(bytes)).into(),
                Number::Signed => bits(bytes).cast_signed().into(),
                _ => bits(bytes).into(),
            };
        }
        texel
    }

    pub fn text(&self, at: usize) -> String {
        let texel = self.texel(at).map(|it| match self.number() {
            Number::Half | Number::Float => (it as f32).to_string(),
            _ => it.to_string(),
        });
        match &texel[..self.channels()] {
            [only] => only.clone(),
            channels => format!("[{}]", channels.join(", ")),
        }
    }

    /// How far two drivers' values of about this `size` may be apart after one command. Whole
    /// numbers must be equal.
    pub fn rounding(&self, size: f64) -> f64 {
        match (self.number(), self.format.fixed_depth_bits()) {
            (Number::Unsigned | Number::Signed, _) => 0.0,
            (Number::Fixed, _) => 2.0,
            (Number::TenBits, _) => 8.0,
            (_, Some(bits)) => 0.5f64.powi(bits.min(21) as i32 - 1),
            _ if self.aspect == Aspect::Depth => 0.5f64.powi(20),
            // Shaders' functions such as `pow` are specified only to about the precision of halves.
            _ => size.max(1.0) / 512.0,
        }
    }

    /// Colour as `render` would write it. Anything else is spread from black to white.
    pub fn picture(&self) -> Picture {
        let is_light =
            matches!(self.number(), Number::Half | Number::Float) && self.channels() == 4;
        if is_light || self.channels() == 4 && self.number() == Number::Fixed {
            let pixel = |[red, green, blue, alpha]: Texel| match is_light {
                true => {
                    let [red, green, blue] = [red, green, blue].map(|it| encoded(it as f32));
                    [red, green, blue, (alpha * 255.0).round() as u8]
                }
                false => [red, green, blue, alpha].map(|it| it as u8),
            };
            let pixels = (0..self.texels()).map(|at| pixel(self.texel(at)));
            return Picture::from_premultiplied(self.size, pixels.collect());
        }
        Picture { size: self.size, pixels: Self::shades([self]).concat() }
    }

    /// Opaque pictures of planes of one kind, on one scale.
    pub fn shades<const N: usize>(planes: [&Self; N]) -> [Vec<[u8; 4]>; N] {
        let texels = |plane: &Self| Vec::from_iter((0..plane.texels()).map(|at| plane.texel(at)));
        let (all, channels) = (planes.map(texels), planes[0].channels());
        let values =
            all.iter().flatten().flat_map(|it| &it[..channels]).filter(|it| it.is_finite());
        let (low, high) =
            values.fold((0.0, f64::MIN_POSITIVE), |(low, high), &it| (it.min(low), it.max(high)));
        let shade = |texel: Texel| {
            let [red, green, blue, _] = texel.map(|it| ((it - low) / (high - low) * 255.0) as u8);
            if channels == 1 { [red, red, red, 255] } else { [red, green, blue, 255] }
        };
        all.map(|texels| texels.into_iter().map(shade).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_texel_reads_as_its_numbers() {
        let text = |format, aspect, bytes: &[u8]| {
            Plane { name: String::new(), aspect, format, size: [1, 1], bytes: bytes.into() }.text(0)
        };
        assert_eq!(text(Format::Rg8Unorm, Aspect::Color, &[3, 255]), "[3, 255]");
        assert_eq!(text(Format::Rg16Float, Aspect::Color, &[0, 0xbc, 0, 0x7c]), "[-1, inf]");
        assert_eq!(text(Format::R16Uint, Aspect::Color, &[1, 2]), "513");
        assert_eq!(text(Format::R32Sint, Aspect::Color, &[254, 255, 255, 255]), "-2");
        assert_eq!(text(Format::Rgb10A2Unorm, Aspect::Color, &[1, 8, 48, 192]), "[1, 2, 3, 3]");
        assert_eq!(text(Format::Depth16, Aspect::Depth, &0.1f32.to_le_bytes()), "0.1");
        assert_eq!(text(Format::Depth24Stencil8, Aspect::Stencil, &[200]), "200");
    }
}
