//! The settings.

/// How the surface is found. Both ways give the same picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Steps over convex primitives in place, and peels only the others.
    #[default]
    Automatic,
    /// Peels every primitive with the second depth test, as the paper does.
    Peel,
}

/// The settings of [`Csg`](crate::Csg).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How the surface is found.
    pub method: Method,
    /// How many of the canvas's lowest stencil bits are overwritten, from 1 to 8. The others are kept.
    pub stencil_bits: u32,
    /// The most layers of a transparent solid's surface, from the front.
    pub max_layers: Option<u32>,
    /// Whether transparent faces are shaded. Without them, opaque faces behind them still are.
    pub transparent: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::default(), stencil_bits: 8, max_layers: None, transparent: true }
    }
}

impl Options {
    /// Finds the surface by `method`.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Overwrites only the lowest `bits` stencil bits.
    pub fn stencil_bits(self, bits: u32) -> Self {
        Self { stencil_bits: bits, ..self }
    }

    /// Leaves the transparent faces out.
    pub fn opaque_only(self) -> Self {
        Self { transparent: false, ..self }
    }

    /// Finds at most this many layers.
    pub fn max_layers(self, layers: u32) -> Self {
        Self { max_layers: Some(layers), ..self }
    }
}
