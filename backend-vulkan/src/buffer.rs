//! Buffers: the caller's, and those that a submission needs for itself.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{AllocationCreateDesc, AllocationScheme};
use occulter_core::{Error, Result};

use crate::conv::About;
use crate::driver::Driver;
use crate::owned::{Memory, Owned};

/// What a buffer is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// Anything that the core asks.
    General,
    Upload,
    Readback,
    /// Conditional rendering.
    Predicates,
}

impl Purpose {
    /// Memory that the CPU sees is always coherent, so nothing is flushed or invalidated.
    fn needs(self) -> (vk::BufferUsageFlags, MemoryLocation) {
        use vk::BufferUsageFlags as Usage;
        let copied = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let drawn = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::INDIRECT_BUFFER;
        let bound = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        match self {
            Self::General => (copied | drawn | bound, MemoryLocation::GpuOnly),
            Self::Upload => (Usage::TRANSFER_SRC, MemoryLocation::CpuToGpu),
            Self::Readback => (Usage::TRANSFER_DST, MemoryLocation::GpuToCpu),
            Self::Predicates => {
                (Usage::TRANSFER_DST | Usage::CONDITIONAL_RENDERING_EXT, MemoryLocation::GpuOnly)
            }
        }
    }
}

pub struct Buffer {
    handle: Owned<vk::Buffer>,
    size: u64,
    memory: Memory,
}

impl Buffer {
    pub fn new(driver: &Arc<Driver>, label: &str, size: u64, purpose: Purpose) -> Result<Self> {
        let object = format_args!("buffer {label:?}");
        if size > driver.adapter.most_bytes {
            return Err(Error::OutOfMemory { object: object.to_string() });
        }
        let (device, (usage, location)) = (&driver.device, purpose.needs());
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        // SAFETY: the size is within the device's limit and is not zero.
        let handle = driver.own(unsafe { device.create_buffer(&info, None) }, label)?;
        let desc = AllocationCreateDesc {
            name: label,
            // SAFETY: the buffer is live.
            requirements: unsafe { device.get_buffer_memory_requirements(handle.raw) },
            location,
            linear: true,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        };
        let memory = driver.allocate(&desc, "buffer")?;
        let block = &memory.allocation;
        // SAFETY: the memory meets the buffer's requirements, and is the buffer's alone.
        unsafe { device.bind_buffer_memory(handle.raw, block.memory(), block.offset()) }
            .about(object)?;
        Ok(Self { handle, size, memory })
    }

    #[inline]
    pub fn raw(&self) -> vk::Buffer {
        self.handle.raw
    }
}

/// A buffer that serves one submission after another, and grows when it must.
pub struct Scratch {
    label: &'static str,
    purpose: Purpose,
    buffer: Option<Buffer>,
}

impl Scratch {
    const LEAST_BYTES: u64 = 4 << 10;
    /// Enough for a 4K picture in each frame. Anything larger is made to measure and not kept.
    const MOST_KEPT_BYTES: u64 = 64 << 20;

    pub fn new(label: &'static str, purpose: Purpose) -> Self {
        Self { label, purpose, buffer: None }
    }

    /// Makes room for `size` bytes, forgetting the content. The GPU must be done with the buffer.
    pub fn reserve(&mut self, driver: &Arc<Driver>, size: u64) -> Result<()> {
        if size > self.buffer.as_ref().map_or(0, |buffer| buffer.size) {
            self.buffer = None;
            let rounded = size.next_power_of_two().clamp(Self::LEAST_BYTES, Self::MOST_KEPT_BYTES);
            self.buffer = Some(Buffer::new(driver, self.label, rounded.max(size), self.purpose)?);
        }
        Ok(())
    }

    /// Frees the buffer if it is too large to keep. The GPU must be done with it.
    pub fn trim(&mut self) {
        self.buffer.take_if(|buffer| buffer.size > Self::MOST_KEPT_BYTES);
    }

    pub fn raw(&self) -> vk::Buffer {
        self.buffer.as_ref().map(Buffer::raw).unwrap_or_default()
    }

    /// The memory of an upload or readback buffer. The GPU must be done with it.
    pub fn bytes(&mut self) -> &mut [u8] {
        let mapped = self.buffer.as_mut().and_then(|it| it.memory.allocation.mapped_slice_mut());
        mapped.unwrap_or_default()
    }
}
