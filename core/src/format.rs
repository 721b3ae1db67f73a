//! Texture formats.

/// The kind of number that a shader reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberKind {
    /// `f32`, also for normalised and depth formats.
    Float,
    /// `u32`.
    Uint,
    /// `i32`.
    Sint,
}

impl std::fmt::Display for NumberKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Float => "f32",
            Self::Uint => "u32",
            Self::Sint => "i32",
        })
    }
}

/// One of the planes that a texture can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// All channels of a colour format.
    Color,
    /// Depth. It reads back as `f32` in every format.
    Depth,
    /// Stencil. It reads back as `u8`.
    Stencil,
}

macro_rules! formats {
    ($($(#[$doc:meta])* $name:ident: $channels:literal, $bytes:literal, $kind:ident;)*) => {
        /// The layout of a texel. [`DeviceInfo::format`](crate::DeviceInfo::format) says what a
        /// device can do with each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Format { $($(#[$doc])* $name,)* }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The number of colour channels; one for depth formats.
            pub const fn channels(self) -> u32 {
                match self { $(Self::$name => $channels,)* }
            }

            /// The size of a texel.
            pub const fn bytes(self) -> u32 {
                match self { $(Self::$name => $bytes,)* }
            }

            /// What a shader sees.
            pub const fn kind(self) -> NumberKind {
                match self { $(Self::$name => NumberKind::$kind,)* }
            }
        }
    };
}

formats! {
    /// One byte, read as 0..1.
    R8Unorm: 1, 1, Float;
    /// Two bytes, read as 0..1.
    Rg8Unorm: 2, 2, Float;
    /// Four bytes, read as 0..1.
    Rgba8Unorm: 4, 4, Float;
    /// Four bytes with colour stored as sRGB. Shaders and blending see linear values.
    Rgba8Srgb: 4, 4, Float;
    /// Ten bits of red (the lowest), green and blue and two of alpha, read as 0..1.
    Rgb10A2Unorm: 4, 4, Float;
    /// One `u8`.
    R8Uint: 1, 1, Uint;
    /// Four `u8`.
    Rgba8Uint: 4, 4, Uint;
    /// One `u16`.
    R16Uint: 1, 2, Uint;
    /// One `u32`.
    R32Uint: 1, 4, Uint;
    /// Two `u32`.
    Rg32Uint: 2, 8, Uint;
    /// Four `u32`.
    Rgba32Uint: 4, 16, Uint;
    /// One `i32`.
    R32Sint: 1, 4, Sint;
    /// Four `i32`.
    Rgba32Sint: 4, 16, Sint;
    /// One half float.
    R16Float: 1, 2, Float;
    /// Two half floats.
    Rg16Float: 2, 4, Float;
    /// Four half floats.
    Rgba16Float: 4, 8, Float;
    /// One `f32`.
    R32Float: 1, 4, Float;
    /// Two `f32`.
    Rg32Float: 2, 8, Float;
    /// Four `f32`.
    Rgba32Float: 4, 16, Float;
    /// 16 bits of fixed-point depth.
    Depth16: 1, 2, Float;
    /// 24 bits of fixed-point depth.
    Depth24: 1, 4, Float;
    /// Floating-point depth.
    Depth32Float: 1, 4, Float;
    /// 24 bits of fixed-point depth, and stencil.
    Depth24Stencil8: 1, 4, Float;
    /// Floating-point depth, and stencil.
    Depth32FloatStencil8: 1, 8, Float;
}

impl Format {
    /// The planes that the format holds.
    pub const fn aspects(self) -> &'static [Aspect] {
        match self {
            Self::Depth16 | Self::Depth24 | Self::Depth32Float => &[Aspect::Depth],
            Self::Depth24Stencil8 | Self::Depth32FloatStencil8 => &[Aspect::Depth, Aspect::Stencil],
            _ => &[Aspect::Color],
        }
    }

    /// Whether the format holds depth.
    pub const fn has_depth(self) -> bool {
        matches!(self.aspects()[0], Aspect::Depth)
    }

    /// Whether the format holds stencil.
    pub const fn has_stencil(self) -> bool {
        self.aspects().len() == 2
    }

    /// The bits of a fixed-point depth format.
    pub const fn fixed_depth_bits(self) -> Option<u32> {
        match self {
            Self::Depth16 => Some(16),
            Self::Depth24 | Self::Depth24Stencil8 => Some(24),
            _ => None,
        }
    }

    /// The size of one texel of `aspect` when it is read back.
    pub const fn read_bytes(self, aspect: Aspect) -> u32 {
        match aspect {
            Aspect::Color => self.bytes(),
            Aspect::Depth => 4,
            Aspect::Stencil => 1,
        }
    }
}
