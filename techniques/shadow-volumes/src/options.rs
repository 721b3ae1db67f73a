//! The settings.

/// The settings of [`ShadowVolumes`](crate::ShadowVolumes).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How many of the lowest stencil bits hold the count, from 1 to 8. The others are kept. A point
    /// is wrongly lit where the number of volumes around it is a multiple of 2ⁿ.
    pub stencil_bits: u32,
    /// Whether a caster whose volume misses the near plane may use the cheaper z-pass counting.
    pub z_pass: bool,
    /// How many lights take turns in [`ShadowVolumes::mask`](crate::ShadowVolumes::mask). Silhouettes are kept for that many
    /// calls, so a moving light takes that many times the memory.
    pub cached_lights: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self { stencil_bits: 8, z_pass: true, cached_lights: 4 }
    }
}

impl Options {
    /// Counts in the lowest `bits` stencil bits.
    pub fn stencil_bits(self, bits: u32) -> Self {
        Self { stencil_bits: bits, ..self }
    }

    /// Counts with z-fail alone.
    pub fn z_fail_only(self) -> Self {
        Self { z_pass: false, ..self }
    }

    /// Keeps the silhouettes of this many lights.
    pub fn cached_lights(self, lights: u32) -> Self {
        Self { cached_lights: lights, ..self }
    }
}
