//! Results that arrive when the GPU has finished a submission.
//!
//! Each has `poll`, which never blocks, and `wait`, which never hangs: waiting for commands that
//! were not submitted is an error.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::backend::{Outputs, QueryKind};
use crate::device::lock;
use crate::{Device, Error, Result};

/// What the results of one list share.
#[derive(Default)]
pub(crate) struct Batch {
    /// Zero until the list is submitted.
    serial: AtomicU64,
    outputs: OnceLock<Outputs>,
    /// The passes that failed and were taken out again. Their queries have no result.
    pub failed_passes: Mutex<Vec<u32>>,
}

impl Batch {
    const DISCARDED: u64 = u64::MAX;

    pub fn submitted(&self, serial: u64) {
        self.serial.store(serial, Ordering::Release);
    }

    pub fn discard(&self) {
        self.submitted(Self::DISCARDED);
    }

    pub fn finish(&self, outputs: Outputs) {
        self.outputs.get_or_init(|| outputs);
    }

    pub fn serial(&self) -> Option<u64> {
        Some(self.serial.load(Ordering::Acquire)).filter(|it| ![0, Self::DISCARDED].contains(it))
    }
}

/// A claim on a batch's outputs.
#[derive(Clone)]
pub(crate) struct Claim {
    pub device: Device,
    pub batch: Arc<Batch>,
}

impl Claim {
    fn poll(&self, object: &str) -> Result<Option<&Outputs>> {
        if self.batch.serial.load(Ordering::Acquire) == Batch::DISCARDED {
            return Err(not_submitted(object));
        }
        if self.batch.outputs.get().is_none() && self.batch.serial().is_some() {
            self.device.poll()?;
        }
        Ok(self.batch.outputs.get())
    }

    fn wait(&self, object: &str) -> Result<&Outputs> {
        if self.batch.outputs.get().is_none() {
            self.device.wait_for(self.batch.serial().ok_or_else(|| not_submitted(object))?)?;
        }
        self.batch.outputs.get().ok_or_else(|| not_submitted(object))
    }
}

pub(crate) fn not_submitted(object: &str) -> Error {
    Error::NotSubmitted { object: object.into() }
}

fn entry<T>(outputs: &[T], index: u32) -> Result<&T> {
    let message = "the backend returned fewer results than were asked for";
    outputs.get(index as usize).ok_or_else(|| Error::Driver { message: message.into() })
}

/// Tells when a submission has finished.
#[derive(Clone)]
pub struct Fence(pub(crate) Claim);

impl Fence {
    /// Whether it has. Never blocks.
    pub fn poll(&self) -> Result<bool> {
        Ok(self.0.poll("a fence")?.is_some())
    }

    /// Waits until it has.
    pub fn wait(&self) -> Result<()> {
        self.0.wait("a fence").map(drop)
    }
}

/// The outcome of an occlusion query: a count of samples, or 0 or 1 for
/// [`RenderPass::any_samples`](crate::RenderPass::any_samples).
#[derive(Clone)]
pub struct Query {
    pub(crate) claim: Claim,
    pub(crate) index: u32,
    pub(crate) kind: QueryKind,
    pub(crate) pass: u32,
}

impl Query {
    /// The outcome, if it has arrived. Never blocks.
    pub fn poll(&self) -> Result<Option<u64>> {
        self.claim.poll("a query")?.map(|outputs| self.value(outputs)).transpose()
    }

    /// Waits for the outcome. Its commands must have been submitted or flushed.
    pub fn wait(&self) -> Result<u64> {
        self.value(self.claim.wait("a query")?)
    }

    /// The outcome, if the device has already handed it over.
    pub(crate) fn known(&self) -> Result<Option<u64>> {
        self.claim.batch.outputs.get().map(|outputs| self.value(outputs)).transpose()
    }

    pub(crate) fn is_void(&self) -> bool {
        lock(&self.claim.batch.failed_passes).contains(&self.pass)
    }

    fn value(&self, outputs: &Outputs) -> Result<u64> {
        if self.is_void() {
            return Err(not_submitted("a query"));
        }
        let samples = *entry(&outputs.queries, self.index)?;
        Ok(if self.kind == QueryKind::Any { samples.min(1) } else { samples })
    }
}

/// A reading of the GPU's clock, in nanoseconds. Only differences mean anything.
#[derive(Clone)]
pub struct Timestamp {
    pub(crate) claim: Claim,
    pub(crate) index: u32,
}

impl Timestamp {
    /// The reading, if it has arrived. Never blocks.
    pub fn poll(&self) -> Result<Option<u64>> {
        let outputs = self.claim.poll("a timestamp")?;
        outputs.map(|outputs| entry(&outputs.timestamps, self.index).copied()).transpose()
    }

    /// Waits for the reading. Its commands must have been submitted or flushed.
    pub fn wait(&self) -> Result<u64> {
        entry(&self.claim.wait("a timestamp")?.timestamps, self.index).copied()
    }
}

/// A copy of a buffer or texture on its way to the CPU.
///
/// Texels come layer by layer, top row first, with no padding: colour as it is stored, depth as
/// `f32` and stencil as `u8`.
#[derive(Clone)]
pub struct Readback {
    pub(crate) claim: Claim,
    pub(crate) index: u32,
}

impl Readback {
    /// The data, if it has arrived. Never blocks.
    pub fn poll<T: bytemuck::Pod>(&self) -> Result<Option<Vec<T>>> {
        self.claim.poll("a readback")?.map(|outputs| self.values(outputs)).transpose()
    }

    /// Waits for the data. Its commands must have been submitted or flushed.
    pub fn wait<T: bytemuck::Pod>(&self) -> Result<Vec<T>> {
        self.values(self.claim.wait("a readback")?)
    }

    fn values<T: bytemuck::Pod>(&self, outputs: &Outputs) -> Result<Vec<T>> {
        let bytes = entry(&outputs.reads, self.index)?;
        if size_of::<T>() == 0 || !bytes.len().is_multiple_of(size_of::<T>()) {
            let expected = format!("a type whose size divides its {} bytes", bytes.len());
            return Err(Error::mismatch("a readback", expected, std::any::type_name::<T>()));
        }
        Ok(bytemuck::pod_collect_to_vec(bytes))
    }
}

macro_rules! debug_as_name {
    ($($name:ident),*) => {$(
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
debug_as_name!(Fence, Query, Timestamp, Readback);
