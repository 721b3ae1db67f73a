//! The safe front of Occulter: one [`Device`] over any backend.
//!
//! The core validates every call, tracks lifetimes, works out barriers and rewrites shaders, once
//! for all backends. Programs normally reach it through the `occulter` crate, which opens a device.
//!
//! # Conventions
//!
//! Clip space has y up and z in 0..1. Framebuffers and textures start at the top left, pixel centres
//! are at .5, and readback gives the top row first. Counter-clockwise is front. Matrices are arrays
//! of columns.

#![forbid(unsafe_code)]

pub mod backend;
#[cfg(feature = "capture")]
pub mod capture;

mod bias;
mod bindings;
mod buffer;
mod calibrate;
mod capability;
mod device;
mod epilogue;
mod error;
mod format;
mod hazard;
mod lifetime;
mod options;
mod pending;
mod pipeline;
mod program;
mod queue;
mod record;
mod sampler;
mod shader;
mod state;
mod surface;
mod texture;
mod vertex;
mod view;

pub use bindings::{Binding, Bindings, BindingsBuilder};
pub use buffer::{Buffer, BufferDesc, BufferSlice};
pub use capability::{Api, Capability, DeviceInfo, DeviceKind, FormatSupport, Limits, Support};
pub use device::Device;
pub use epilogue::Epilogue;
pub use error::{Error, Result};
pub use format::{Aspect, Format, NumberKind};
pub use options::Options;
pub use pending::{Fence, Query, Readback, Timestamp};
pub use program::{ComputeProgram, Program, ProgramDesc};
pub use record::{Commands, Counts, Dispatch, DrawArgs, DrawIndexedArgs, RenderPass, Targets};
pub use sampler::{Address, Filter, Sampler, SamplerDesc};
pub use shader::{Shader, Stage};
pub use state::{
    Blend, BlendComponent, BlendFactor, BlendOp, ColorMask, Compare, Cull, Depth, DepthBias,
    IndexFormat, Rect, Stencil, StencilFace, StencilOp, Topology, Winding,
};
pub use surface::{Surface, Vsync, Window};
pub use texture::{Texture, TextureDesc, TextureKind};
pub use vertex::{Attribute, VertexFormat, VertexLayout, VertexStep};
pub use view::View;
