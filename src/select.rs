//! Picks a backend at run time.

use occulter_core::backend::Backend;
use occulter_core::{Api, Device, DeviceKind, Error, Options, Result};

/// The APIs that this build has a backend for, the preferred one first.
pub fn apis() -> &'static [Api] {
    &[
        #[cfg(feature = "vulkan")]
        Api::Vulkan,
        #[cfg(feature = "gl")]
        Api::Gl,
        #[cfg(feature = "gl")]
        Api::Gles,
    ]
}

/// Opens the device that the environment asks for (see [`Options::from_env`]), or else the best.
pub fn open() -> Result<Device> {
    open_with(&Options::from_env()?)
}

/// Opens the device that `options` ask for. With no API given, it takes the first of [`apis`] that
/// has a GPU, or else the first that works.
pub fn open_with(options: &Options) -> Result<Device> {
    // SAFETY: the backend goes straight to the core.
    Ok(Device::new(unsafe { open_backend(options) }?, options))
}

/// Opens the bare backend of [`open_with`], to be wrapped before it goes to [`Device::new`].
///
/// # Safety
///
/// A backend checks nothing. It must be given only what the core would give it.
pub unsafe fn open_backend(options: &Options) -> Result<Box<dyn Backend>> {
    match options.api {
        // SAFETY: the caller makes the same promise.
        #[cfg(feature = "vulkan")]
        Some(Api::Vulkan) => unsafe { occulter_vulkan::backend(options) },
        // SAFETY: the caller makes the same promise.
        #[cfg(feature = "gl")]
        Some(Api::Gl | Api::Gles) => unsafe { occulter_gl::backend(options) },
        Some(api) => {
            Err(Error::NoDriver { reason: format!("this build has no backend for {api}") })
        }
        // SAFETY: the caller makes the same promise, and `best` only asks for information.
        None => best(|api| unsafe { open_backend(&options.clone().api(api)) }),
    }
}

fn best(open: impl Fn(Api) -> Result<Box<dyn Backend>>) -> Result<Box<dyn Backend>> {
    let (mut software, mut reasons) = (None, Vec::new());
    for &api in apis() {
        match open(api) {
            Ok(backend) if backend.info().kind != DeviceKind::Software => return Ok(backend),
            Ok(backend) => software = software.or(Some(backend)),
            Err(Error::NoDriver { reason }) => reasons.push(format!("{api}: {reason}")),
            Err(error) => reasons.push(format!("{api}: {error}")),
        }
    }
    if apis().is_empty() {
        reasons.push("this build has no backend; turn on the feature `vulkan` or `gl`".into());
    }
    software.ok_or_else(|| Error::NoDriver { reason: reasons.join("; ") })
}
