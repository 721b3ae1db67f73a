//! Occulter's backend for OpenGL 3.3 and OpenGL ES 3.0, and their later versions.
//!
//! It opens a context through EGL, which it loads at run time. The context is current only
//! during a call into the backend, so devices can be used on any thread and beside other EGL contexts.
//! [`adopt`] and [`wrap_texture`] work with the context and textures of a renderer that exists already.
//!
//! The core's shaders flip y. The first row in memory is therefore the top one, viewports, scissors
//! and copies need no flip, and only the winding is reversed.

mod backend;
mod bindings;
mod buffer;
mod cache;
mod calibrate;
mod command;
mod conv;
mod device;
mod draw;
mod driver;
mod framebuffer;
mod functions;
mod host;
mod info;
mod internal;
mod lease;
mod pass;
mod pipeline;
mod query;
mod read;
mod saved;
mod submit;
mod surface;
mod texture;
mod transfer;

pub use host::{adopt, wrap_texture};
use occulter_core::backend::Backend;
use occulter_core::{Device, Options, Result};

/// Opens a device on the API that `options` names; by default on OpenGL, or else on OpenGL ES.
///
/// Fails with [`Error::NoDriver`](occulter_core::Error::NoDriver) if there is no such device.
pub fn open(options: &Options) -> Result<Device> {
    // SAFETY: the backend goes straight to the core.
    Ok(Device::new(unsafe { backend(options) }?, options))
}

/// Opens the bare backend of [`open`], for a caller that wraps it.
///
/// # Safety
///
/// A backend checks nothing. It must be given only what the core would give it.
pub unsafe fn backend(options: &Options) -> Result<Box<dyn Backend>> {
    Ok(Box::new(backend::GlBackend::open(options)?))
}
