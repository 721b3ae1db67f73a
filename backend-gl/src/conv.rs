//! The core's enums as GL's.
//!
//! Several are open to new variants, which the core sends only to a backend that declares them.

use occulter_core::{
    Address, Aspect, BlendFactor, BlendOp, Compare, Filter, Format, IndexFormat, NumberKind, Stage,
    StencilOp, TextureKind, Topology, VertexFormat,
};

/// Ends a match on an enum that is open to new variants.
#[cold]
pub(crate) fn undeclared(value: impl std::fmt::Debug) -> ! {
    unreachable!("the backend did not declare {value:?}")
}

/// A texture format, and the layout in memory that matches it exactly.
#[derive(Clone, Copy)]
pub(crate) struct GlFormat {
    pub internal: u32,
    pub channels: u32,
    pub ty: u32,
}

pub(crate) fn format(format: Format) -> GlFormat {
    use glow::*;
    let (internal, channels, ty) = match format {
        Format::R8Unorm => (R8, RED, UNSIGNED_BYTE),
        Format::Rg8Unorm => (RG8, RG, UNSIGNED_BYTE),
        Format::Rgba8Unorm => (RGBA8, RGBA, UNSIGNED_BYTE),
        Format::Rgba8Srgb => (SRGB8_ALPHA8, RGBA, UNSIGNED_BYTE),
        Format::Rgb10A2Unorm => (RGB10_A2, RGBA, UNSIGNED_INT_2_10_10_10_REV),
        Format::R8Uint => (R8UI, RED_INTEGER, UNSIGNED_BYTE),
        Format::Rgba8Uint => (RGBA8UI, RGBA_INTEGER, UNSIGNED_BYTE),
        Format::R16Uint => (R16UI, RED_INTEGER, UNSIGNED_SHORT),
        Format::R32Uint => (R32UI, RED_INTEGER, UNSIGNED_INT),
        Format::Rg32Uint => (RG32UI, RG_INTEGER, UNSIGNED_INT),
        Format::Rgba32Uint => (RGBA32UI, RGBA_INTEGER, UNSIGNED_INT),
        Format::R32Sint => (R32I, RED_INTEGER, INT),
        Format::Rgba32Sint => (RGBA32I, RGBA_INTEGER, INT),
        Format::R16Float => (R16F, RED, HALF_FLOAT),
        Format::Rg16Float => (RG16F, RG, HALF_FLOAT),
        Format::Rgba16Float => (RGBA16F, RGBA, HALF_FLOAT),
        Format::R32Float => (R32F, RED, FLOAT),
        Format::Rg32Float => (RG32F, RG, FLOAT),
        Format::Rgba32Float => (RGBA32F, RGBA, FLOAT),
        Format::Depth16 => (DEPTH_COMPONENT16, DEPTH_COMPONENT, UNSIGNED_SHORT),
        Format::Depth24 => (DEPTH_COMPONENT24, DEPTH_COMPONENT, UNSIGNED_INT),
        Format::Depth32Float => (DEPTH_COMPONENT32F, DEPTH_COMPONENT, FLOAT),
        Format::Depth24Stencil8 => (DEPTH24_STENCIL8, DEPTH_STENCIL, UNSIGNED_INT_24_8),
        Format::Depth32FloatStencil8 => {
            (DEPTH32F_STENCIL8, DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV)
        }
        other => undeclared(other),
    };
    GlFormat { internal, channels, ty }
}

/// The buffers that a blit of `aspect` covers, or of all that `format` has.
pub(crate) fn buffer_bits(format: Format, aspect: Option<Aspect>) -> u32 {
    let bit = |aspect: &Aspect| match aspect {
        Aspect::Color => glow::COLOR_BUFFER_BIT,
        Aspect::Depth => glow::DEPTH_BUFFER_BIT,
        Aspect::Stencil => glow::STENCIL_BUFFER_BIT,
    };
    aspect.as_ref().map_or_else(|| format.aspects().iter().map(bit).sum(), bit)
}

pub(crate) fn texture_target(kind: TextureKind) -> u32 {
    match kind {
        TextureKind::D2 => glow::TEXTURE_2D,
        TextureKind::D2Array => glow::TEXTURE_2D_ARRAY,
        TextureKind::Cube => glow::TEXTURE_CUBE_MAP,
        TextureKind::CubeArray => glow::TEXTURE_CUBE_MAP_ARRAY,
        TextureKind::D3 => glow::TEXTURE_3D,
        other => undeclared(other),
    }
}

pub(crate) fn magnify(filter: Filter) -> u32 {
    match filter {
        Filter::Nearest => glow::NEAREST,
        Filter::Linear => glow::LINEAR,
    }
}

pub(crate) fn minify(filter: Filter, mip: Filter) -> u32 {
    match (filter, mip) {
        (Filter::Nearest, Filter::Nearest) => glow::NEAREST_MIPMAP_NEAREST,
        (Filter::Nearest, Filter::Linear) => glow::NEAREST_MIPMAP_LINEAR,
        (Filter::Linear, Filter::Nearest) => glow::LINEAR_MIPMAP_NEAREST,
        (Filter::Linear, Filter::Linear) => glow::LINEAR_MIPMAP_LINEAR,
    }
}

pub(crate) fn address(address: Address) -> u32 {
    match address {
        Address::Clamp => glow::CLAMP_TO_EDGE,
        Address::Repeat => glow::REPEAT,
        Address::Mirror => glow::MIRRORED_REPEAT,
        other => undeclared(other),
    }
}

pub(crate) fn compare(compare: Compare) -> u32 {
    match compare {
        Compare::Never => glow::NEVER,
        Compare::Less => glow::LESS,
        Compare::Equal => glow::EQUAL,
        Compare::LessEqual => glow::LEQUAL,
        Compare::Greater => glow::GREATER,
        Compare::NotEqual => glow::NOTEQUAL,
        Compare::GreaterEqual => glow::GEQUAL,
        Compare::Always => glow::ALWAYS,
    }
}

pub(crate) fn stencil_op(op: StencilOp) -> u32 {
    match op {
        StencilOp::Keep => glow::KEEP,
        StencilOp::Zero => glow::ZERO,
        StencilOp::Replace => glow::REPLACE,
        StencilOp::IncrementClamp => glow::INCR,
        StencilOp::DecrementClamp => glow::DECR,
        StencilOp::Invert => glow::INVERT,
        StencilOp::IncrementWrap => glow::INCR_WRAP,
        StencilOp::DecrementWrap => glow::DECR_WRAP,
    }
}

pub(crate) fn blend_factor(factor: BlendFactor) -> u32 {
    match factor {
        BlendFactor::Zero => glow::ZERO,
        BlendFactor::One => glow::ONE,
        BlendFactor::Src => glow::SRC_COLOR,
        BlendFactor::OneMinusSrc => glow::ONE_MINUS_SRC_COLOR,
        BlendFactor::SrcAlpha => glow::SRC_ALPHA,
        BlendFactor::OneMinusSrcAlpha => glow::ONE_MINUS_SRC_ALPHA,
        BlendFactor::Dst => glow::DST_COLOR,
        BlendFactor::OneMinusDst => glow::ONE_MINUS_DST_COLOR,
        BlendFactor::DstAlpha => glow::DST_ALPHA,
        BlendFactor::OneMinusDstAlpha => glow::ONE_MINUS_DST_ALPHA,
        BlendFactor::Constant => glow::CONSTANT_COLOR,
        BlendFactor::OneMinusConstant => glow::ONE_MINUS_CONSTANT_COLOR,
        other => undeclared(other),
    }
}

pub(crate) fn blend_op(op: BlendOp) -> u32 {
    match op {
        BlendOp::Add => glow::FUNC_ADD,
        BlendOp::Subtract => glow::FUNC_SUBTRACT,
        BlendOp::ReverseSubtract => glow::FUNC_REVERSE_SUBTRACT,
        BlendOp::Min => glow::MIN,
        BlendOp::Max => glow::MAX,
        other => undeclared(other),
    }
}

pub(crate) fn topology(topology: Topology) -> u32 {
    match topology {
        Topology::Points => glow::POINTS,
        Topology::Lines => glow::LINES,
        Topology::LineStrip => glow::LINE_STRIP,
        Topology::Triangles => glow::TRIANGLES,
        Topology::TriangleStrip => glow::TRIANGLE_STRIP,
        other => undeclared(other),
    }
}

pub(crate) fn index_type(format: IndexFormat) -> u32 {
    match format {
        IndexFormat::U16 => glow::UNSIGNED_SHORT,
        IndexFormat::U32 => glow::UNSIGNED_INT,
    }
}

/// The number and type of an attribute's components, and for floats whether they are normalised.
pub(crate) fn attribute(format: VertexFormat) -> (i32, u32, Option<bool>) {
    use VertexFormat::*;
    let normalised = matches!(format, Unorm8x4 | Unorm16x2 | Unorm16x4);
    let ty = match format {
        Float32 | Float32x2 | Float32x3 | Float32x4 => glow::FLOAT,
        Uint32 | Uint32x2 | Uint32x3 | Uint32x4 => glow::UNSIGNED_INT,
        Sint32 | Sint32x2 | Sint32x3 | Sint32x4 => glow::INT,
        Float16x2 | Float16x4 => glow::HALF_FLOAT,
        Unorm16x2 | Unorm16x4 | Uint16x2 | Uint16x4 => glow::UNSIGNED_SHORT,
        Unorm8x4 | Uint8x4 => glow::UNSIGNED_BYTE,
        other => undeclared(other),
    };
    (format.components() as i32, ty, (format.kind() == NumberKind::Float).then_some(normalised))
}

pub(crate) fn stage(stage: Stage) -> u32 {
    match stage {
        Stage::Vertex => glow::VERTEX_SHADER,
        Stage::Fragment => glow::FRAGMENT_SHADER,
        Stage::Compute => glow::COMPUTE_SHADER,
        other => undeclared(other),
    }
}
