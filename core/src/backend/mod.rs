//! What a backend implements, and the plain data that it is given.
//!
//! A backend is thin. The core has validated every call, names every object by an id, keeps it
//! alive until the GPU is done with it, and says where barriers go. It also carries out the second
//! depth test and the emulations, so a backend sees only what it declared in [`Backend::info`].
//! Calls arrive one at a time, from any thread.

mod cache;
mod command;
mod desc;
mod id;

use std::any::Any;
use std::time::Duration;

pub use cache::DiskCache;
pub use command::{
    Access, Attachment, Barrier, Command, CommandList, Condition, DepthAttachment, Load, Pass,
    Presentation, QueryKind, Region, Slice, Transfer,
};
pub use desc::{
    BindingKind, BindingsDesc, Bound, ColorState, ComputeDesc, GroupLayout, LayoutEntry,
    PipelineDesc, SampleKind,
};
pub use id::{
    BindingsId, BufferId, Id, PipelineId, Resource, SamplerId, Slots, SurfaceId, TextureId,
};

pub use crate::shader::Shaders;
#[cfg(feature = "emit-glsl")]
pub use crate::shader::glsl::{Glsl, GlslBinding, GlslOptions};
use crate::{BufferDesc, DeviceInfo, Error, Result, SamplerDesc, TextureDesc, Vsync, Window};

/// Groups of bindings in a pipeline. The last belongs to the core.
pub const MAX_GROUPS: usize = 4;
/// Colour targets in a pass.
pub const MAX_COLOR_TARGETS: usize = 8;
/// Vertex buffers in a program.
pub const MAX_VERTEX_BUFFERS: usize = 8;
/// Bytes of per-draw constants.
pub const MAX_CONSTANT_BYTES: usize = 128;

/// Resources and submission: all that a device must have.
///
/// Dropping a backend waits for the GPU and frees whatever it still holds.
pub trait Backend: Send {
    /// What the driver can do natively.
    fn info(&self) -> DeviceInfo;

    /// Creates a buffer. Its size is a multiple of 16, not zero; the core fills it before use.
    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()>;

    /// Creates a texture. The core clears it before use.
    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()>;

    /// Creates a sampler.
    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()>;

    /// Creates a group of bindings.
    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()>;

    /// Creates a render pipeline. The core asks once for each that it needs.
    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()>;

    /// Frees an object that no unretired submission uses. Its id may then come again.
    fn destroy(&mut self, resource: Resource);

    /// Starts a list. Lists run in the order submitted. After an error, the list counts as not
    /// submitted.
    fn submit(&mut self, list: &CommandList) -> Result<()>;

    /// Waits up to `timeout` for the oldest unretired submission, of which there is one. If it has
    /// finished, retires it and returns what it produced.
    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>>;

    /// The compute half of a backend that declares [`Capability::Compute`](crate::Capability).
    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        None
    }

    /// The presenting half of a backend that was opened for a window.
    fn presentation(&mut self) -> Option<&mut dyn PresentBackend> {
        None
    }

    /// Makes a texture of an image that another renderer owns. `handle` is a value that only this
    /// backend's crate can make. Between submissions the texture has [`Access::HOST`].
    fn adopt_texture(&mut self, id: TextureId, desc: &TextureDesc, handle: &dyn Any) -> Result<()> {
        let _ = (id, handle);
        Err(Error::invalid(format_args!("texture {:?}", desc.label), "this backend wraps none"))
    }

    /// What the driver's own checks have said since the last call.
    fn take_messages(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// Compute programs. Their dispatches arrive in the same lists as everything else.
pub trait ComputeBackend {
    /// Creates a compute pipeline.
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()>;
}

/// Windows. What to show arrives as [`CommandList::presentation`].
pub trait PresentBackend {
    /// Starts to use `window`, and gives the modes that it has. [`Backend::destroy`] ends that.
    fn create_surface(&mut self, id: SurfaceId, window: &Window) -> Result<Vec<Vsync>>;
}

/// What a finished submission hands to the CPU.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// The samples that passed in each query, by index. For [`QueryKind::Any`], zero or not.
    pub queries: Vec<u64>,
    /// Each timestamp in nanoseconds, by index.
    pub timestamps: Vec<u64>,
    /// The bytes of each read, in the list's order. Rows are tight, and the top one comes first.
    pub reads: Vec<Vec<u8>>,
}
