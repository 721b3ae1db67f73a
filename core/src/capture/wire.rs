//! How the layer's plain types are spelt in a capture file.
//!
//! Each is repeated here, so that renaming a variant or a field fails to compile instead of changing
//! the format. Keep the old spelling with `#[serde(rename)]`, and give a new field a default.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::backend::Load;
use crate::*;

macro_rules! spelt {
    ($($keyword:ident $type:ty { $($body:tt)* })*) => {$(
        const _: () = {
            type Remote = $type;

            #[derive(Serialize, Deserialize)]
            #[serde(remote = "Remote")]
            $keyword Spelling { $($body)* }

            impl Serialize for Remote {
                fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                    Spelling::serialize(self, to)
                }
            }

            impl<'de> Deserialize<'de> for Remote {
                fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    Spelling::deserialize(from)
                }
            }
        };
    )*};
}

spelt! {
    enum Address { Clamp, Repeat, Mirror }
    enum Aspect { Color, Depth, Stencil }
    enum BlendFactor {
        Zero, One, Src, OneMinusSrc, SrcAlpha, OneMinusSrcAlpha, Dst, OneMinusDst, DstAlpha,
        OneMinusDstAlpha, Constant, OneMinusConstant,
    }
    enum BlendOp { Add, Subtract, ReverseSubtract, Min, Max }
    enum Load<[f64; 4]> { Keep, Clear([f64; 4]), ReadOnly }
    enum Load<f32> { Keep, Clear(f32), ReadOnly }
    enum Load<u8> { Keep, Clear(u8), ReadOnly }
    enum Compare { Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always }
    enum Cull { None, Front, Back }
    enum Filter { Nearest, Linear }
    enum Format {
        R8Unorm, Rg8Unorm, Rgba8Unorm, Rgba8Srgb, Rgb10A2Unorm, R8Uint, Rgba8Uint, R16Uint, R32Uint,
        Rg32Uint, Rgba32Uint, R32Sint, Rgba32Sint, R16Float, Rg16Float, Rgba16Float, R32Float,
        Rg32Float, Rgba32Float, Depth16, Depth24, Depth32Float, Depth24Stencil8,
        Depth32FloatStencil8,
    }
    enum IndexFormat { U16, U32 }
    enum Stage { Vertex, Fragment, Compute }
    enum StencilOp {
        Keep, Zero, Replace, IncrementClamp, DecrementClamp, Invert, IncrementWrap, DecrementWrap,
    }
    enum TextureKind { D2, D2Array, Cube, CubeArray, D3 }
    enum Topology { Points, Lines, LineStrip, Triangles, TriangleStrip }
    enum VertexFormat {
        Float32, Float32x2, Float32x3, Float32x4, Uint32, Uint32x2, Uint32x3, Uint32x4, Sint32,
        Sint32x2, Sint32x3, Sint32x4, Float16x2, Float16x4, Unorm16x2, Unorm16x4, Uint16x2,
        Uint16x4, Unorm8x4, Uint8x4,
    }
    enum VertexStep { Vertex, Instance }
    enum Winding { CounterClockwise, Clockwise }

    struct Attribute { location: u32, format: VertexFormat, offset: u32 }
    struct Blend { color: BlendComponent, alpha: BlendComponent }
    struct BlendComponent { src: BlendFactor, op: BlendOp, dst: BlendFactor }
    struct BufferDesc { label: String, size: u64 }
    struct DepthBias { constant: f32, slope: f32 }
    struct Rect { x: u32, y: u32, width: u32, height: u32 }
    struct SamplerDesc {
        label: String, magnify: Filter, minify: Filter, mip: Filter, address: [Address; 3],
        compare: Option<Compare>, anisotropy: u32,
    }
    struct Stencil { front: StencilFace, back: StencilFace }
    struct StencilFace {
        compare: Compare, reference: u8, read_mask: u8, write_mask: u8, fail: StencilOp,
        depth_fail: StencilOp, pass: StencilOp,
    }
    struct TextureDesc {
        label: String, kind: TextureKind, format: Format, size: [u32; 3], mips: u32, samples: u32,
        sampled: bool, storage: bool,
    }
    struct VertexLayout { stride: u32, step: VertexStep, attributes: Vec<Attribute> }
}
