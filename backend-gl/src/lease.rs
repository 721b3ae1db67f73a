//! Keeping a window's EGL display initialised for just as long as its native display is sure to live.
//!
//! EGL knows a display by the native one's address. If it stayed initialised, a later connection at
//! that address would be served by the dead one.

use std::sync::{Mutex, PoisonError};

use khronos_egl as egl;

use crate::driver::Egl;

/// A display's address for each lease.
static HELD: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// The last one on a display terminates it.
pub(crate) struct Lease {
    egl: &'static Egl,
    display: egl::Display,
}

impl Lease {
    /// Nothing, if the display does not initialise, or if other code did that and so answers for it.
    pub fn take(egl: &'static Egl, display: egl::Display) -> Option<Self> {
        let (mut held, address) =
            (HELD.lock().unwrap_or_else(PoisonError::into_inner), display.as_ptr().addr());
        if !held.contains(&address) && egl.query_string(Some(display), egl::VERSION).is_ok() {
            return None;
        }
        egl.initialize(display).ok()?;
        held.push(address);
        Some(Self { egl, display })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let (mut held, address) =
            (HELD.lock().unwrap_or_else(PoisonError::into_inner), self.display.as_ptr().addr());
        if let Some(at) = held.iter().position(|&it| it == address) {
            held.swap_remove(at);
        }
        if !held.contains(&address) {
            // This fails only for a display that is not one.
            let _ = self.egl.terminate(self.display);
        }
    }
}
