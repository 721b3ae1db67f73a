//! The settings, and their limits.

use occulter_core::{Device, Error, Format, Result};

/// How errors name the technique.
pub(crate) const OBJECT: &str = "shadow maps";

/// Which surface a map holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The one nearest to the light.
    #[default]
    Nearest,
    /// The nearest back face (Wang and Molnar). Only closed meshes cast the right shadow.
    SecondDepth,
    /// Halfway between the two nearest (Woo). Casters are drawn twice.
    Midpoint,
}

/// The settings of [`ShadowMaps`](crate::ShadowMaps). Lengths are in texels, so none depends on the
/// scale of the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Which surface a map holds.
    pub method: Method,
    /// The width and height of each map. By default it follows the size of the picture.
    pub size: Option<u32>,
    /// The most cascades that a sun gets, from 1 to 8. A shallow scene takes fewer. With more
    /// than one, a lamp gets up to two finer maps of what is close to the camera.
    pub cascades: u32,
    /// The share of each cascade over which it fades into the next, from 0 to 1.
    pub blend: f32,
    /// The width of the filter, from 1 to 8. A lookup takes (`filter` + 1)² comparisons.
    pub filter: u32,
    /// Casters move away from the light by what their depth changes over this many texels.
    pub slope_bias: f32,
    /// Receivers move along their normal by what their plane rises over this many texels.
    pub normal_offset: f32,
    /// Whether the maps have stencil, for callers who draw into them.
    pub map_stencil: bool,
    /// The one bit of the caller's stencil that masks use, from 0 to 7. The others are kept.
    pub stencil_bit: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Nearest,
            size: None,
            cascades: 6,
            blend: 0.15,
            filter: 2,
            slope_bias: 1.0,
            normal_offset: 0.25,
            map_stencil: false,
            stencil_bit: 0,
        }
    }
}

impl Options {
    pub(crate) const MAX_CASCADES: u32 = 8;

    /// Chooses which surface a map holds.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Makes each map this wide and high.
    pub fn size(self, texels: u32) -> Self {
        Self { size: Some(texels), ..self }
    }

    /// Gives a sun at most this many cascades.
    pub fn cascades(self, cascades: u32) -> Self {
        Self { cascades, ..self }
    }

    /// Fades each cascade into the next over this share of it.
    pub fn blend(self, share: f32) -> Self {
        Self { blend: share, ..self }
    }

    /// Spreads edges over this many texels.
    pub fn filter(self, texels: u32) -> Self {
        Self { filter: texels, ..self }
    }

    /// Sets the slope bias and the normal offset.
    pub fn bias(self, slope_bias: f32, normal_offset: f32) -> Self {
        Self { slope_bias, normal_offset, ..self }
    }

    /// Gives the maps stencil.
    pub fn with_map_stencil(self) -> Self {
        Self { map_stencil: true, ..self }
    }

    /// Marks shadow in this bit of the caller's stencil.
    pub fn stencil_bit(self, bit: u32) -> Self {
        Self { stencil_bit: bit, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let ranges = [
            ("a number of cascades", f64::from(self.cascades), 1, Self::MAX_CASCADES),
            ("a blend", self.blend.into(), 0, 1),
            ("a filter", self.filter.into(), 1, 8),
            ("a slope bias", self.slope_bias.into(), 0, 16),
            ("a normal offset", self.normal_offset.into(), 0, 8),
            ("a stencil bit", self.stencil_bit.into(), 0, 7),
        ];
        for (what, value, least, most) in ranges {
            if !(f64::from(least)..=f64::from(most)).contains(&value) {
                return Err(Error::mismatch(OBJECT, format!("{what} of {least} to {most}"), value));
            }
        }
        Ok(())
    }

    /// How far from a receiver, in texels, a lookup can read.
    pub(crate) fn reach(&self) -> f64 {
        f64::from(self.filter + 1) / 2.0 + 2.0 * f64::from(self.normal_offset) + 1.0
    }

    pub(crate) fn format(&self, device: &Device) -> Format {
        if self.map_stencil { device.info().depth_stencil_format() } else { Format::Depth32Float }
    }

    /// The width of each of at most `maps` maps, for a picture of `picture` pixels.
    pub(crate) fn map_size(&self, device: &Device, picture: [u32; 2], maps: u32) -> Result<u32> {
        /// A low sun stretches a texel to four times its length on the ground.
        const TEXELS_PER_PIXEL: u32 = 4;
        /// For all maps together.
        const MOST_BYTES: u32 = 512 << 20;
        const SMALLEST: u32 = 64;
        let limit = device.info().limits.texture_size;
        match self.size {
            None => {
                let wanted = picture[0].max(picture[1]).clamp(1, 1024) * TEXELS_PER_PIXEL;
                let affordable = (MOST_BYTES / self.format(device).bytes() / maps.max(1)).isqrt();
                // Coarse steps favour small pictures, in which more pixels lie near an edge.
                Ok(wanted.next_multiple_of(512).min(affordable / 128 * 128).min(limit))
            }
            Some(size) if size < SMALLEST => {
                Err(Error::mismatch(OBJECT, format!("a size of at least {SMALLEST}"), size))
            }
            Some(size) if size > limit => {
                let (object, value, limit) = (OBJECT.into(), size.into(), limit.into());
                Err(Error::Limit { object, what: "the size", value, limit })
            }
            Some(size) => Ok(size),
        }
    }
}
