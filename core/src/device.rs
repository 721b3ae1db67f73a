//! The device.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError, Weak};
use std::time::Duration;

use crate::backend::{Backend, GroupLayout};
use crate::bias::BiasModels;
use crate::bindings::Layout;
use crate::calibrate::Calibration;
use crate::lifetime::Lifetimes;
use crate::program::ComputeInner;
use crate::queue::Queue;
use crate::record::Recorder;
use crate::shader::Code;
use crate::{DeviceInfo, Options, Result, Shader};

/// An open GPU, or a driver that stands in for one. It creates resources and runs commands.
///
/// Clones share the device and may be used on any thread. It closes when the last clone and the
/// last resource are gone, in any order.
///
/// ```
/// use occulter::Capability;
///
/// let device = occulter::open()?;
/// println!("{} on {}", device.info().name, device.info().api);
/// assert!(device.info().has(Capability::TwoSidedDepth));
/// # Ok::<(), occulter::Error>(())
/// ```
#[derive(Clone)]
pub struct Device(pub(crate) Arc<Shared>);

/// Nothing in here may hold a [`Device`], or the device would never close.
pub(crate) struct Shared {
    info: DeviceInfo,
    queue: Mutex<Queue>,
    lifetimes: Arc<Mutex<Lifetimes>>,
    /// The storage of finished lists, for reuse.
    pub recorders: Mutex<Vec<Recorder>>,
    layouts: Mutex<Layouts>,
    pub calibrations: Mutex<Vec<Calibration>>,
    pub bias_models: BiasModels,
    /// The epilogues that something still uses, by source.
    pub epilogues: Mutex<Vec<(Shader, Weak<Code>)>>,
    pub args_guard: Mutex<Weak<ComputeInner>>,
}

/// The group layouts in use, each with its serial.
#[derive(Default)]
struct Layouts {
    known: Vec<(Weak<GroupLayout>, u64)>,
    last_serial: u64,
}

/// Locks a mutex even if a panic poisoned it: `Drop` code must get in regardless.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Device {
    /// Puts the safe API in front of `backend`. Of `options`, it reads the masks and `capture`.
    pub fn new(backend: Box<dyn Backend>, options: &Options) -> Self {
        let lifetimes = Arc::<Mutex<Lifetimes>>::default();
        let bias_models: BiasModels = Arc::new([const { std::sync::OnceLock::new() }; _]);
        #[cfg(feature = "capture")]
        let backend = match &options.capture {
            Some(path) => Box::new(crate::capture::Tap::new(backend, path, bias_models.clone())),
            None => backend,
        };
        Self(Arc::new(Shared {
            info: backend.info().resolve(&options.masked),
            queue: Mutex::new(Queue::new(backend, lifetimes.clone())),
            lifetimes,
            recorders: Mutex::default(),
            layouts: Mutex::default(),
            calibrations: Mutex::default(),
            bias_models,
            epilogues: Mutex::default(),
            args_guard: Mutex::default(),
        }))
    }

    /// The device's identity, capabilities, formats and limits.
    #[inline]
    pub fn info(&self) -> &DeviceInfo {
        &self.0.info
    }

    /// Waits until everything submitted so far is done, and frees what was dropped.
    pub fn wait_idle(&self) -> Result<()> {
        let serial = {
            let mut queue = self.queue();
            queue.maintain()?;
            queue.submitted
        };
        self.wait_for(serial)
    }

    /// What the driver's own checks have reported since the last call. It is always empty unless
    /// the device was opened with [`Options::validated`]; anything else is a bug in Occulter or in
    /// the driver.
    pub fn driver_messages(&self) -> Vec<String> {
        self.queue().backend.take_messages()
    }

    pub(crate) fn wait_for(&self, serial: u64) -> Result<()> {
        // Short waits let other threads reach the device in between.
        const SLICE: Duration = Duration::from_millis(2);
        loop {
            let mut queue = self.queue();
            if queue.retired() >= serial {
                return Ok(());
            }
            if !queue.retire(SLICE)? {
                drop(queue);
                std::thread::yield_now();
            }
        }
    }

    /// Retires what has finished, unless another thread is using the device.
    pub(crate) fn poll(&self) -> Result<()> {
        let mut queue = match self.0.queue.try_lock() {
            Ok(queue) => queue,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return Ok(()),
        };
        while queue.retire(Duration::ZERO)? {}
        Ok(())
    }

    pub(crate) fn queue(&self) -> MutexGuard<'_, Queue> {
        lock(&self.0.queue)
    }

    pub(crate) fn lifetimes(&self) -> MutexGuard<'_, Lifetimes> {
        lock(&self.0.lifetimes)
    }

    /// The one shared copy of `layout`.
    pub(crate) fn intern(&self, layout: GroupLayout) -> Layout {
        let Layouts { known, last_serial } = &mut *lock(&self.0.layouts);
        known.retain(|(shared, _)| shared.strong_count() > 0);
        let mut live =
            known.iter().filter_map(|(shared, serial)| Some((shared.upgrade()?, *serial)));
        if let Some((shared, serial)) = live.find(|(shared, _)| **shared == layout) {
            return Layout { shared, serial };
        }
        *last_serial += 1;
        let shared = Arc::new(layout);
        known.push((Arc::downgrade(&shared), *last_serial));
        Layout { shared, serial: *last_serial }
    }
}

/// Two handles are equal if they share one device.
impl PartialEq for Device {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} on {}", self.info().name, self.info().api)
    }
}
