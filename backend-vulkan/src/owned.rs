//! Vulkan objects and memory that free themselves, so that no error path leaks.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc};
use occulter_core::Result;

use crate::conv::{About, allocation_error};
use crate::driver::Driver;

/// A kind of object that a device destroys.
pub trait Object: vk::Handle + Copy {
    /// What errors call it.
    const KIND: &str;

    /// # Safety
    ///
    /// The object is of `device`, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! objects {
    ($($object:ident: $kind:literal, $destroy:ident;)*) => {$(
        impl Object for vk::$object {
            const KIND: &str = $kind;

            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$destroy(self, None) }
            }
        }
    )*};
}

objects! {
    Buffer: "buffer", destroy_buffer;
    CommandPool: "command pool", destroy_command_pool;
    DescriptorPool: "descriptor pool", destroy_descriptor_pool;
    DescriptorSetLayout: "set layout", destroy_descriptor_set_layout;
    Fence: "fence", destroy_fence;
    Image: "texture", destroy_image;
    ImageView: "view of texture", destroy_image_view;
    Pipeline: "program", destroy_pipeline;
    PipelineLayout: "layout of program", destroy_pipeline_layout;
    QueryPool: "query pool", destroy_query_pool;
    Sampler: "sampler", destroy_sampler;
    Semaphore: "semaphore", destroy_semaphore;
    ShaderModule: "shader of program", destroy_shader_module;
}

/// An object that is destroyed when dropped. Its holder keeps it while the GPU may use it.
pub struct Owned<T: Object> {
    pub raw: T,
    driver: Arc<Driver>,
}

impl Driver {
    /// Takes charge of what a call on this device has just created, and gives it a label.
    pub fn own<T: Object>(self: &Arc<Self>, created: VkResult<T>, label: &str) -> Result<Owned<T>> {
        let raw = created.about(format_args!("{} {label:?}", T::KIND))?;
        self.name(raw, label);
        Ok(Owned { raw, driver: self.clone() })
    }

    pub fn allocate(self: &Arc<Self>, desc: &AllocationCreateDesc, kind: &str) -> Result<Memory> {
        let allocation = self.allocator().allocate(desc);
        let object = format_args!("{kind} {:?}", desc.name);
        let allocation = allocation.map_err(|error| allocation_error(error, object))?;
        Ok(Memory { allocation, driver: self.clone() })
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and objects are dropped only once their work is retired.
        unsafe { self.raw.destroy(&self.driver.device) }
    }
}

/// The memory of one buffer or image.
pub struct Memory {
    pub allocation: Allocation,
    driver: Arc<Driver>,
}

impl Drop for Memory {
    fn drop(&mut self) {
        // Freeing fails only for an allocation that came from elsewhere.
        _ = self.driver.allocator().free(std::mem::take(&mut self.allocation));
    }
}
