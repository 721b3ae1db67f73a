//! Recorded work, as plain data.

use std::ops::Range;

use super::{BindingsId, BufferId, MAX_COLOR_TARGETS, PipelineId, SurfaceId, TextureId};
use crate::{Aspect, Compare, Cull, DepthBias, IndexFormat, Rect, Stencil, Vsync, Winding};

/// One submission. [`Command`]s are small, and point into the other tables for what is not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CommandList {
    /// The number of this submission on its device, counting from 1.
    pub serial: u64,
    /// What to do, in order.
    pub commands: Vec<Command>,
    /// For [`Command::BeginPass`].
    pub passes: Vec<Pass>,
    /// For [`Command::Transfer`].
    pub transfers: Vec<Transfer>,
    /// For [`Command::Barriers`].
    pub barriers: Vec<Barrier>,
    /// For [`Command::BeginCondition`].
    pub conditions: Vec<Condition>,
    /// For [`Command::SetConstants`].
    pub constants: Vec<[u32; 4]>,
    /// For uploads. Each starts at a multiple of 16.
    pub data: Vec<u8>,
    /// For [`Command::PushLabel`].
    pub labels: Vec<String>,
    /// The number of queries. Each is begun exactly once.
    pub queries: u32,
    /// The number of timestamps. Each is written exactly once.
    pub timestamps: u32,
    /// What is shown once the commands are done.
    pub presentation: Option<Presentation>,
    /// Whether the core made the list to measure the driver.
    #[cfg_attr(not(feature = "capture"), allow(dead_code))]
    pub(crate) is_probe: bool,
}

impl CommandList {
    pub(crate) fn clear(&mut self) {
        /// A list keeps no more than this after a large upload.
        const KEPT_DATA: usize = 16 << 20;
        self.commands.clear();
        self.passes.clear();
        self.transfers.clear();
        self.barriers.clear();
        self.conditions.clear();
        self.constants.clear();
        self.data.clear();
        self.data.shrink_to(KEPT_DATA);
        self.labels.clear();
        self.presentation = None;
        (self.queries, self.timestamps, self.is_probe) = (0, 0, false);
    }

    /// Appends bytes to upload, and returns where they lie.
    pub(crate) fn push_data(&mut self, bytes: &[u8]) -> Range<usize> {
        let start = self.data.len().next_multiple_of(16);
        self.data.resize(start, 0);
        self.data.extend_from_slice(bytes);
        start..self.data.len()
    }
}

/// One step of a [`CommandList`].
///
/// No state carries from one pass or dispatch to the next: the core sets all that a draw depends
/// on. After each `SetPipeline` it sets the pipeline's bindings, constants and vertex buffers again.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum Command {
    /// Carries out `barriers[start..end]`. Never inside a pass.
    Barriers { start: u32, end: u32 },
    /// Carries out this entry of `transfers`. Never inside a pass.
    Transfer(u32),
    /// Begins this entry of `passes`.
    BeginPass(u32),
    /// Stores and resolves the pass's targets.
    EndPass,

    /// Selects a render pipeline inside a pass, or a compute pipeline outside.
    SetPipeline(PipelineId),
    /// Selects a render pipeline with the current one's shaders, groups and vertex layout. Its
    /// bindings, constants and vertex buffers stay.
    SwitchPipeline(PipelineId),
    /// Binds one group of the current pipeline.
    SetBindings { group: u8, bindings: BindingsId },
    /// Gives the current pipeline `rows` entries of `constants`, which is all that it declares.
    SetConstants { start: u32, rows: u8 },
    /// Binds a vertex buffer of the current pipeline.
    SetVertexBuffer { slot: u8, buffer: BufferId, offset: u32 },
    /// Binds the index buffer.
    SetIndexBuffer { buffer: BufferId, offset: u32, format: IndexFormat },
    /// Maps clip space to a rectangle of the targets.
    SetViewport(Rect),
    /// Drops fragments outside a rectangle.
    SetScissor(Rect),
    /// Sets the depth test.
    SetDepth { compare: Compare, write: bool },
    /// Sets the depth bias.
    SetDepthBias(DepthBias),
    /// Sets the stencil test and update.
    SetStencil(Stencil),
    /// Sets which triangles are dropped.
    SetCull(Cull),
    /// Sets which triangles are front faces.
    SetFrontFace(Winding),
    /// Sets the colour of the constant blend factors.
    SetBlendConstant([f32; 4]),

    /// Draws `count` vertices, `instances` times.
    Draw { first: u32, count: u32, first_instance: u32, instances: u32 },
    /// Draws the vertices that `count` indices name, each plus `base_vertex`. An index may point
    /// outside the vertex buffers, and must then read no memory but theirs.
    DrawIndexed { first: u32, count: u32, base_vertex: u32, first_instance: u32, instances: u32 },
    /// Draws `count` tightly packed [`DrawArgs`](crate::DrawArgs) or, if `indexed`,
    /// [`DrawIndexedArgs`](crate::DrawIndexedArgs). Their ranges are within the buffers, and the
    /// index buffer is bound at its start.
    DrawIndirect { buffer: BufferId, offset: u32, count: u32, indexed: bool },
    /// Runs the current compute pipeline on this many workgroups.
    Dispatch([u32; 3]),

    /// Starts a query. Queries do not nest, and end in the pass that began them.
    BeginQuery { index: u32, kind: QueryKind },
    /// Ends it.
    EndQuery { index: u32, kind: QueryKind },
    /// Skips draws if this entry of `conditions` passed no sample. Conditions do not nest, begin
    /// outside queries, and end in the pass that began them.
    BeginCondition(u32),
    /// Ends the condition.
    EndCondition,
    /// Writes this timestamp once all earlier work is done. Never inside a pass.
    Timestamp(u32),
    /// Opens a debug group named by this entry of `labels`.
    PushLabel(u32),
    /// Closes it. Groups nest properly with passes.
    PopLabel,
}

impl Command {
    /// Whether the command draws.
    pub const fn is_draw(&self) -> bool {
        matches!(self, Self::Draw { .. } | Self::DrawIndexed { .. } | Self::DrawIndirect { .. })
    }
}

/// A picture for a window. One that cannot be shown just now is dropped without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Presentation {
    /// The window.
    pub surface: SurfaceId,
    /// A sampled 2D texture of `Rgba8Srgb`, which has [`Access::COPY_FROM`] by then.
    pub picture: TextureId,
    /// The window's size as the caller knows it. No side is zero.
    pub size: [u32; 2],
    /// One of the window's modes.
    pub vsync: Vsync,
}

/// What an occlusion query tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum QueryKind {
    /// Whether any sample passed.
    Any,
    /// How many did.
    Count,
}

/// A query of an earlier pass, in this submission or in an unretired one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// The submission's [`CommandList::serial`].
    pub serial: u64,
    /// The query's index in it.
    pub query: u32,
}

/// One 2D image of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Slice {
    /// The texture.
    pub texture: TextureId,
    /// The mip level.
    pub mip: u32,
    /// The array layer, cube face or slice of a volume.
    pub layer: u32,
}

/// A box in one mip level of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// The texture.
    pub texture: TextureId,
    /// The mip level.
    pub mip: u32,
    /// The first layer or slice.
    pub layer: u32,
    /// The number of layers or slices.
    pub layers: u32,
    /// The part of each.
    pub rect: Rect,
    /// One aspect of a format that has two; `None` for all that the format has.
    pub aspect: Option<Aspect>,
}

impl Region {
    /// The number of texels.
    pub fn texels(&self) -> usize {
        self.rect.width as usize * self.rect.height as usize * self.layers as usize
    }

    /// Each layer's image.
    pub fn slices(&self) -> impl Iterator<Item = Slice> + use<> {
        let Self { texture, mip, layer, layers, .. } = *self;
        (layer..layer + layers).map(move |layer| Slice { texture, mip, layer })
    }
}

/// What a target holds when its pass begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load<T> {
    /// What it held before.
    Keep,
    /// This value everywhere, whatever the masks and the scissor.
    Clear(T),
    /// What it held before, and the pass does not write it.
    ReadOnly,
}

/// A colour target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attachment {
    /// The image.
    pub slice: Slice,
    /// What it starts with. A clear colour is linear, and within the format's range.
    pub load: Load<[f64; 4]>,
    /// Whether its content is needed afterwards.
    pub store: bool,
    /// Where the mean of its samples goes; for integer formats, one sample.
    pub resolve: Option<Slice>,
}

/// A depth target, with or without stencil.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DepthAttachment {
    /// The image.
    pub slice: Slice,
    /// What depth starts with.
    pub depth: Load<f32>,
    /// Whether depth is needed afterwards.
    pub store_depth: bool,
    /// What stencil starts with.
    pub stencil: Load<u8>,
    /// Whether stencil is needed afterwards.
    pub store_stencil: bool,
    /// Where one sample of each pixel goes.
    pub resolve: Option<Slice>,
    /// Whether the pass's shaders also read a read-only aspect of the image.
    pub sampled: bool,
}

/// The targets of a render pass.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pass {
    /// The colour targets, with no gap between them.
    pub colors: [Option<Attachment>; MAX_COLOR_TARGETS],
    /// The depth target.
    pub depth: Option<DepthAttachment>,
    /// The size of every target.
    pub size: [u32; 2],
    /// The entries of [`CommandList::conditions`] that the pass uses.
    pub conditions: Range<u32>,
}

/// Work that moves or fills memory. Texels in buffers and in `data` are tightly packed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum Transfer {
    /// Zeroes a whole buffer.
    ZeroBuffer(BufferId),
    /// Zeroes every mip, layer and aspect of a texture.
    ZeroTexture(TextureId),
    /// Uploads a range of [`CommandList::data`].
    WriteBuffer { buffer: BufferId, offset: u64, data: Range<usize> },
    /// Uploads a range of [`CommandList::data`] to a colour texture.
    WriteTexture { region: Region, data: Range<usize> },
    /// Copies between ranges that do not overlap.
    CopyBuffer { from: BufferId, from_offset: u64, to: BufferId, to_offset: u64, size: u64 },
    /// Copies between boxes of one size, format and sample count that do not overlap.
    CopyTexture { from: Region, to: Region },
    /// Copies into a colour texture.
    BufferToTexture { buffer: BufferId, offset: u64, region: Region },
    /// Copies out of a colour texture.
    TextureToBuffer { region: Region, buffer: BufferId, offset: u64 },
    /// Fills a mip level by filtering the one before.
    Downsample { texture: TextureId, mip: u32 },
    /// Adds an entry to [`Outputs::reads`](super::Outputs::reads).
    ReadBuffer { buffer: BufferId, offset: u64, size: u64 },
    /// Adds an entry to [`Outputs::reads`](super::Outputs::reads): colour as it is stored, depth as
    /// `f32`, stencil as `u8`.
    ReadTexture { region: Region, aspect: Aspect },
}

bitflags::bitflags! {
    /// The ways in which work uses a resource. Empty means that it is new.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Access: u16 {
        /// The source of a transfer.
        const COPY_FROM = 1;
        /// The destination of a transfer.
        const COPY_TO = 1 << 1;
        /// A vertex buffer.
        const VERTEX = 1 << 2;
        /// An index buffer.
        const INDEX = 1 << 3;
        /// Indirect arguments.
        const INDIRECT = 1 << 4;
        /// A uniform buffer.
        const UNIFORM = 1 << 5;
        /// A sampled texture, a read-only depth or stencil target, or both.
        const SAMPLED = 1 << 6;
        /// Storage that is only read.
        const STORAGE_READ = 1 << 7;
        /// Storage that may be read and written.
        const STORAGE_WRITE = 1 << 8;
        /// A target that is written, or resolved into.
        const TARGET = 1 << 9;
        /// Whatever the renderer that owns a wrapped texture does with it.
        const HOST = 1 << 10;
    }
}

impl Access {
    /// Whether any of the ways writes.
    #[inline]
    pub const fn writes(self) -> bool {
        self.intersects(
            Self::COPY_TO.union(Self::STORAGE_WRITE).union(Self::TARGET).union(Self::HOST),
        )
    }
}

/// Orders a resource's earlier use before its next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum Barrier {
    /// For a whole buffer.
    Buffer { buffer: BufferId, from: Access, to: Access },
    /// For all layers of one aspect of one mip level.
    Texture { texture: TextureId, aspect: Aspect, mip: u32, from: Access, to: Access },
}
