//! The commands of a capture file. Each stands for one call of the public API.
//!
//! Names of variants and fields are the format. Add to them, raising [`VERSION`](super::file) and
//! giving new fields a default, but never change what an old one means.

use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::backend::Load;
use crate::{
    Aspect, Blend, BufferDesc, Compare, Cull, DepthBias, IndexFormat, Rect, SamplerDesc, Stage,
    Stencil, TextureDesc, Topology, VertexLayout, Winding,
};

/// Names an object. No number comes twice in a capture.
pub(super) type Number = u64;
/// The serial of a submission, and a query's index in it.
pub(super) type QueryName = (u64, u32);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Bytes(#[serde(with = "serde_bytes")] pub Vec<u8>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Op {
    Create { number: Number, object: Box<Object> },
    Drop(Number),
    Submit,
    PushLabel(String),
    PopLabel,

    WriteBuffer { buffer: Number, offset: u64, data: Bytes },
    CopyBuffer { from: Span, to: Span },
    ReadBuffer(Span),
    WriteTexture { to: Region, data: Bytes },
    CopyTexture { from: Region, to: Region },
    BufferToTexture { buffer: Number, offset: u64, to: Region },
    TextureToBuffer { from: Region, buffer: Number, offset: u64 },
    ReadTexture(Region),
    GenerateMipmaps(Number),
    Dispatch { program: Number, bindings: Vec<Number>, constants: Bytes, workgroups: [u32; 3] },

    BeginPass(Box<Pass>),
    EndPass,
    BeginQuery { query: QueryName, exact: bool },
    EndQuery,
    BeginCondition(QueryName),
    EndCondition,

    Program(Number),
    Bindings { group: u32, bindings: Number },
    Constants(Bytes),
    VertexBuffer { slot: u32, buffer: Number, offset: u64 },
    IndexBuffer { buffer: Number, offset: u64, format: IndexFormat },

    Viewport(Rect),
    Scissor(Rect),
    Depth { compare: Compare, write: bool },
    SecondDepth(Option<(Compare, Number)>),
    DepthBias(DepthBias),
    DepthClamp(bool),
    Stencil(Stencil),
    Cull(Cull),
    FrontFace(Winding),
    Topology(Topology),
    Blend { target: u32, blend: Blend, mask: u8 },
    BlendConstant([f32; 4]),
    Epilogue { code: Option<Number>, bindings: Option<Number> },

    Draw { vertices: Range<u32>, instances: Range<u32> },
    DrawIndexed { indices: Range<u32>, base_vertex: u32, instances: Range<u32> },
    DrawIndirect { args: Span, indexed: bool },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Object {
    Buffer(BufferDesc),
    Texture(TextureDesc),
    Sampler(SamplerDesc),
    /// They are built for the program or the epilogue that first uses them.
    Bindings(Vec<(String, Bound)>),
    Program {
        shader: Shader,
        fragment: Option<Shader>,
        vertex_buffers: Vec<VertexLayout>,
    },
    ComputeProgram(Shader),
    Epilogue(Shader),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Shader {
    pub label: String,
    pub source: Source,
    pub entries: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Source {
    Wgsl(String),
    Glsl(Stage, String),
    SpirV(Bytes),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Bound {
    Buffer(Span),
    Texture { texture: Number, mips: Range<u32>, aspect: Aspect },
    Sampler(Number),
}

/// A range of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Span {
    pub buffer: Number,
    pub offset: u64,
    pub size: u64,
}

/// One 2D image of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Slice {
    pub texture: Number,
    pub mip: u32,
    pub layer: u32,
}

/// A box in one mip level of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Region {
    pub first: Slice,
    pub layers: u32,
    pub rect: Rect,
    pub aspect: Option<Aspect>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pass {
    pub colors: Vec<ColorTarget>,
    pub depth: Option<DepthTarget>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ColorTarget {
    pub slice: Slice,
    pub load: Load<[f64; 4]>,
    pub store: bool,
    pub resolve: Option<Slice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct DepthTarget {
    pub slice: Slice,
    pub depth: Load<f32>,
    pub store_depth: bool,
    pub stencil: Load<u8>,
    pub store_stencil: bool,
    pub resolve: Option<Slice>,
}

impl Pass {
    /// Each target, with where it is resolved.
    pub fn targets(&self) -> impl Iterator<Item = (Slice, Option<Slice>)> {
        let colors = self.colors.iter().map(|it| (it.slice, it.resolve));
        colors.chain(self.depth.iter().map(|it| (it.slice, it.resolve)))
    }
}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

/// The state of a pass: the last command that set each part, in the order of their first setting.
#[derive(Default)]
pub(super) struct InForce(Vec<Op>);

impl InForce {
    /// Notes a command that binds or sets state, and tells whether it changes anything.
    pub fn set(&mut self, op: &Op) -> bool {
        fn part(op: &Op) -> (Discriminant<Op>, u32) {
            match *op {
                Op::Bindings { group: at, .. }
                | Op::VertexBuffer { slot: at, .. }
                | Op::Blend { target: at, .. } => (discriminant(op), at),
                _ => (discriminant(op), 0),
            }
        }
        match self.0.iter_mut().find(|old| part(old) == part(op)) {
            Some(old) if old == op => return false,
            Some(old) => old.clone_from(op),
            None => self.0.push(op.clone()),
        }
        true
    }

    pub fn ops(&self) -> &[Op] {
        &self.0
    }
}
