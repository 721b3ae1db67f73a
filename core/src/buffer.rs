//! Buffers.

use std::ops::{Bound, RangeBounds};
use std::sync::{Arc, Mutex};

use crate::backend::{BufferId, Resource};
use crate::error::{Named, check_limit};
use crate::lifetime::Owner;
use crate::record::GuardedArgs;
use crate::{Device, Error, Result};

/// Describes a [`Buffer`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BufferDesc {
    /// Names the buffer in errors and debuggers.
    pub label: String,
    /// The size in bytes.
    pub size: u64,
}

impl BufferDesc {
    /// A buffer of `size` bytes.
    pub fn new(size: u64) -> Self {
        Self { label: String::new(), size }
    }

    /// Names the buffer in errors and debuggers.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }
}

/// Device memory for vertices, indices, uniforms, storage or indirect arguments, in any mix.
///
/// Clones share the memory, which is freed once the last is dropped and the GPU is done with it.
#[derive(Clone)]
pub struct Buffer(pub(crate) Arc<BufferInner>);

pub(crate) struct BufferInner {
    pub id: BufferId,
    pub desc: BufferDesc,
    pub guarded_args: Mutex<Option<GuardedArgs>>,
    pub owner: Owner,
}

impl Device {
    /// Creates a buffer of zeros.
    pub fn buffer(&self, desc: BufferDesc) -> Result<Buffer> {
        self.new_buffer(desc, &[])
    }

    /// Creates a buffer that holds `contents`.
    pub fn buffer_with<T: bytemuck::NoUninit>(
        &self,
        label: &str,
        contents: &[T],
    ) -> Result<Buffer> {
        let bytes = bytemuck::cast_slice(contents);
        self.new_buffer(BufferDesc::new(bytes.len() as u64).label(label), bytes)
    }

    fn new_buffer(&self, desc: BufferDesc, contents: &[u8]) -> Result<Buffer> {
        let limit = self.info().limits.resource_bytes;
        check_limit(Named("buffer", &desc.label), "the size", desc.size, limit)?;
        let id = self.queue().create_buffer(&desc, contents)?;
        let owner = Owner::new(self, Resource::Buffer(id));
        Ok(Buffer(Arc::new(BufferInner { id, desc, guarded_args: Mutex::default(), owner })))
    }
}

impl Buffer {
    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.0.desc.size
    }

    /// A range of the buffer's bytes. It is checked where it is used.
    pub fn slice(&self, range: impl RangeBounds<u64>) -> BufferSlice<'_> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.size(),
        };
        BufferSlice { buffer: self, start, end }
    }

    pub(crate) fn name(&self) -> Named<'_> {
        Named("buffer", &self.0.desc.label)
    }
}

impl std::fmt::Debug for Buffer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.name())
    }
}

/// A range of a [`Buffer`]. `&buffer` converts to the whole.
#[derive(Clone, Copy, Debug)]
pub struct BufferSlice<'a> {
    pub(crate) buffer: &'a Buffer,
    pub(crate) start: u64,
    pub(crate) end: u64,
}

impl<'a> From<&'a Buffer> for BufferSlice<'a> {
    #[inline]
    fn from(buffer: &'a Buffer) -> Self {
        Self { buffer, start: 0, end: buffer.0.desc.size }
    }
}

impl BufferSlice<'_> {
    /// Checks that the range is one of `device` that lies in its buffer and starts at a multiple of
    /// `alignment`, a power of two. Returns its size.
    #[inline]
    pub(crate) fn check(&self, device: &Device, alignment: u64) -> Result<u64> {
        let size = self.fits(device, alignment).then(|| self.end - self.start);
        size.ok_or_else(|| self.fault(device, alignment))
    }

    /// Whether [`check`](Self::check) would pass.
    #[inline]
    pub(crate) fn fits(&self, device: &Device, alignment: u64) -> bool {
        let inner = &*self.buffer.0;
        let inside = self.start <= self.end && self.end <= inner.desc.size;
        inside && self.start & (alignment - 1) == 0 && inner.owner.device == *device
    }

    #[cold]
    fn fault(&self, device: &Device, alignment: u64) -> Error {
        let (object, Self { start, end, .. }) = (self.buffer.name().to_string(), *self);
        if self.buffer.0.owner.device != *device {
            Error::ForeignResource { object }
        } else if start > end || end > self.buffer.size() {
            Error::OutOfBounds { object, what: "bytes", start, end, size: self.buffer.size() }
        } else {
            Error::invalid(object, format!("the offset {start} is not a multiple of {alignment}"))
        }
    }
}
