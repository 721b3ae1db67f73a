//! Occulter's backend for Vulkan 1.3. The loader is found at run time, so building needs no SDK.
//!
//! ```no_run
//! let device = occulter_vulkan::open(&occulter_core::Options::new())?;
//! println!("{}", device.info().name);
//! # Ok::<(), occulter_core::Error>(())
//! ```
//!
//! [`adopt`] and [`wrap_texture`] work with the device and images of a renderer that exists already.
//!
//! Each list becomes one command buffer on one queue. Passes use dynamic rendering, and depth,
//! stencil, culling and bias are dynamic state. The backend tracks no image layouts: each follows
//! from the [`Access`](occulter_core::backend::Access) that the core names in its barriers.

mod bindings;
mod buffer;
mod cache;
mod command;
mod conv;
mod debug;
mod device;
mod driver;
mod host;
mod info;
mod instance;
mod owned;
mod pass;
mod pipeline;
mod query;
mod resolve;
mod submit;
mod surface;
mod texture;
mod transfer;

pub use host::{Host, adopt, wrap_texture};
use occulter_core::backend::Backend;
use occulter_core::{Device, Options, Result};

/// Opens a Vulkan device.
///
/// # Errors
///
/// [`Error::NoDriver`](occulter_core::Error::NoDriver), which says what to install, if there is no
/// loader, no such device with Vulkan 1.3, or no validation layer although `options` ask for it.
pub fn open(options: &Options) -> Result<Device> {
    // SAFETY: the backend goes straight to the core, and nothing else can reach it.
    Ok(Device::new(unsafe { backend(options) }?, options))
}

/// Opens the bare backend, to be wrapped before it goes to [`Device::new`].
///
/// # Errors
///
/// As for [`open`].
///
/// # Safety
///
/// The backend validates nothing. It must be given only what the core would give it: live ids,
/// ranges within their objects, all barriers, and only what it declares in [`Backend::info`].
pub unsafe fn backend(options: &Options) -> Result<Box<dyn Backend>> {
    Ok(Box::new(device::Vulkan::new(driver::Driver::open(options)?)))
}
