//! How vertex buffers feed a program.

use crate::NumberKind;

/// The type of a vertex attribute in its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VertexFormat {
    /// One 32-bit float.
    Float32,
    /// Two 32-bit floats.
    Float32x2,
    /// Three 32-bit floats.
    Float32x3,
    /// Four 32-bit floats.
    Float32x4,
    /// One 32-bit unsigned integer.
    Uint32,
    /// Two 32-bit unsigned integers.
    Uint32x2,
    /// Three 32-bit unsigned integers.
    Uint32x3,
    /// Four 32-bit unsigned integers.
    Uint32x4,
    /// One 32-bit signed integer.
    Sint32,
    /// Two 32-bit signed integers.
    Sint32x2,
    /// Three 32-bit signed integers.
    Sint32x3,
    /// Four 32-bit signed integers.
    Sint32x4,
    /// Two 16-bit floats.
    Float16x2,
    /// Four 16-bit floats.
    Float16x4,
    /// Two 16-bit unsigned integers, read as 0 to 1.
    Unorm16x2,
    /// Four 16-bit unsigned integers, read as 0 to 1.
    Unorm16x4,
    /// Two 16-bit unsigned integers.
    Uint16x2,
    /// Four 16-bit unsigned integers.
    Uint16x4,
    /// Four 8-bit unsigned integers, read as 0 to 1.
    Unorm8x4,
    /// Four 8-bit unsigned integers.
    Uint8x4,
}

impl VertexFormat {
    /// What the shader sees, the number of components, and the size of each.
    const fn shape(self) -> (NumberKind, u32, u32) {
        use NumberKind::*;
        match self {
            Self::Float32 => (Float, 1, 4),
            Self::Float32x2 => (Float, 2, 4),
            Self::Float32x3 => (Float, 3, 4),
            Self::Float32x4 => (Float, 4, 4),
            Self::Uint32 => (Uint, 1, 4),
            Self::Uint32x2 => (Uint, 2, 4),
            Self::Uint32x3 => (Uint, 3, 4),
            Self::Uint32x4 => (Uint, 4, 4),
            Self::Sint32 => (Sint, 1, 4),
            Self::Sint32x2 => (Sint, 2, 4),
            Self::Sint32x3 => (Sint, 3, 4),
            Self::Sint32x4 => (Sint, 4, 4),
            Self::Float16x2 | Self::Unorm16x2 => (Float, 2, 2),
            Self::Float16x4 | Self::Unorm16x4 => (Float, 4, 2),
            Self::Uint16x2 => (Uint, 2, 2),
            Self::Uint16x4 => (Uint, 4, 2),
            Self::Unorm8x4 => (Float, 4, 1),
            Self::Uint8x4 => (Uint, 4, 1),
        }
    }

    /// What the shader sees.
    pub const fn kind(self) -> NumberKind {
        self.shape().0
    }

    /// The number of components.
    pub const fn components(self) -> u32 {
        self.shape().1
    }

    /// The size of the attribute.
    pub const fn bytes(self) -> u32 {
        self.shape().1 * self.shape().2
    }

    /// The format that holds a shader input as it is.
    pub(crate) fn exact(kind: NumberKind, components: u32) -> Self {
        use VertexFormat::*;
        let row = match kind {
            NumberKind::Float => [Float32, Float32x2, Float32x3, Float32x4],
            NumberKind::Uint => [Uint32, Uint32x2, Uint32x3, Uint32x4],
            NumberKind::Sint => [Sint32, Sint32x2, Sint32x3, Sint32x4],
        };
        row[components as usize - 1]
    }
}

/// When a vertex buffer moves on to its next element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexStep {
    /// With each vertex.
    Vertex,
    /// With each instance.
    Instance,
}

/// Where one shader input lies in a buffer's element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Attribute {
    /// The input's location in the shader.
    pub location: u32,
    /// Its type in the buffer.
    pub format: VertexFormat,
    /// Its distance in bytes from the element's start; a multiple of four.
    pub offset: u32,
}

/// The layout of one vertex buffer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct VertexLayout {
    /// The size of an element; a multiple of four.
    pub stride: u32,
    /// When the next element is taken.
    pub step: VertexStep,
    /// What an element holds.
    pub attributes: Vec<Attribute>,
}

impl VertexLayout {
    /// A buffer with `stride` bytes for each vertex.
    pub fn per_vertex(stride: u32) -> Self {
        Self { stride, step: VertexStep::Vertex, attributes: Vec::new() }
    }

    /// A buffer with `stride` bytes for each instance.
    pub fn per_instance(stride: u32) -> Self {
        Self { step: VertexStep::Instance, ..Self::per_vertex(stride) }
    }

    /// Feeds the input at `location` from `offset` bytes into each element.
    pub fn attribute(mut self, location: u32, format: VertexFormat, offset: u32) -> Self {
        self.attributes.push(Attribute { location, format, offset });
        self
    }

    /// The bytes of an element that are read; the last element needs no more.
    pub fn bytes_read(&self) -> u32 {
        self.attributes.iter().map(|it| it.offset + it.format.bytes()).max().unwrap_or(0)
    }
}
