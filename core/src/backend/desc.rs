//! Descriptions of the objects that only a backend sees.

use std::ops::Range;
use std::sync::Arc;

use super::{BufferId, MAX_GROUPS, SamplerId, Shaders, TextureId};
use crate::{Aspect, Blend, ColorMask, Format, NumberKind, TextureKind, Topology, VertexLayout};

/// What a shader reads from a sampled texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SampleKind {
    /// Numbers of this kind.
    Number(NumberKind),
    /// Depth, which it may also compare.
    Depth,
}

/// What a shader declares at a binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum BindingKind {
    /// A uniform buffer of at least `size` bytes.
    Uniform { size: u32 },
    /// A storage buffer of at least `size` bytes.
    Storage { size: u32, writable: bool },
    /// A sampled texture.
    Texture { kind: TextureKind, sample: SampleKind, multisampled: bool },
    /// A storage image.
    Image { kind: TextureKind, format: Format, writable: bool },
    /// A sampler.
    Sampler { comparison: bool },
}

/// One binding of a group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LayoutEntry {
    /// Its name in the shader.
    pub name: String,
    /// Its number in the group.
    pub binding: u32,
    /// What it takes.
    pub kind: BindingKind,
}

/// The bindings that a program declares in one group, in the order of their numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GroupLayout {
    /// The bindings.
    pub entries: Vec<LayoutEntry>,
}

/// What is bound to one entry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum Bound {
    /// A range of a buffer.
    Buffer { buffer: BufferId, offset: u64, size: u64 },
    /// Some mips of one aspect of a texture, with all layers.
    Texture { texture: TextureId, mips: Range<u32>, aspect: Aspect },
    /// A sampler.
    Sampler(SamplerId),
}

/// Describes a group of bindings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BindingsDesc {
    /// What the group holds.
    pub layout: Arc<GroupLayout>,
    /// What is bound, in the layout's order.
    pub entries: Vec<Bound>,
}

/// How a pipeline writes one colour target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ColorState {
    /// The target's format.
    pub format: Format,
    /// The blend.
    pub blend: Blend,
    /// The channels written.
    pub mask: ColorMask,
}

/// Describes a render pipeline: a program, and the state that APIs compile into one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PipelineDesc {
    /// The program's label.
    pub label: String,
    /// The code.
    pub shaders: Shaders,
    /// The layout of each group; empty where the program has none.
    pub groups: [Arc<GroupLayout>; MAX_GROUPS],
    /// The layout of each vertex buffer.
    pub vertex_buffers: Vec<VertexLayout>,
    /// The colour targets.
    pub colors: Vec<ColorState>,
    /// The format of the depth target.
    pub depth_format: Option<Format>,
    /// The targets' sample count.
    pub samples: u32,
    /// How vertices form primitives.
    pub topology: Topology,
    /// Whether the driver clamps depth.
    pub depth_clamp: bool,
}

/// Describes a compute pipeline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComputeDesc {
    /// The program's label.
    pub label: String,
    /// The code.
    pub shaders: Shaders,
    /// The layout of each group; empty where the program has none.
    pub groups: [Arc<GroupLayout>; MAX_GROUPS],
}
