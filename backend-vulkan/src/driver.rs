//! An open device.

use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use occulter_core::{DeviceInfo, Options, Result};

use crate::cache::Cache;
use crate::conv::{About, allocation_error};
use crate::debug::c_label;
use crate::info::Adapter;
use crate::instance::Instance;

/// An open device. Every object made from it holds it, so it is the last to go.
pub struct Driver {
    pub device: ash::Device,
    pub queue: vk::Queue,
    pub conditional: Option<ext::conditional_rendering::DeviceFn>,
    pub debug: Option<ext::debug_utils::Device>,
    pub cache: Cache,
    allocator: ManuallyDrop<Mutex<Allocator>>,
    pub info: DeviceInfo,
    pub adapter: Adapter,
    pub instance: Instance,
}

impl Driver {
    pub fn open(options: &Options) -> Result<Arc<Self>> {
        let instance = Instance::open(options)?;
        let adapter = instance.choose(options.adapter)?;
        let device = create_device(&instance, &adapter)?;
        // SAFETY: the device has just been created so.
        unsafe { Self::new(instance, adapter, device, 0, options) }
    }

    /// # Safety
    ///
    /// `device` is of `adapter`, has the features that that names, and has a queue number `queue` in
    /// its family.
    pub unsafe fn new(
        instance: Instance,
        adapter: Adapter,
        device: ash::Device,
        queue: u32,
        options: &Options,
    ) -> Result<Arc<Self>> {
        // Blocks start small, so that a small program stays small.
        let allocation_sizes = AllocationSizes::new(8 << 20, 8 << 20)
            .with_max_device_memblock_size(256 << 20)
            .with_max_host_memblock_size(64 << 20);
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: device.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes,
        });
        let allocator = allocator.map_err(|error| {
            if instance.owned {
                // SAFETY: nothing has been made from the device.
                unsafe { device.destroy_device(None) };
            }
            allocation_error(error, "the device")
        })?;
        let conditional = || ext::conditional_rendering::Device::new(&instance.raw, &device);
        let debug = || ext::debug_utils::Device::new(&instance.raw, &device);
        Ok(Arc::new(Self {
            // SAFETY: the caller's promise.
            queue: unsafe { device.get_device_queue(adapter.queue_family, queue) },
            conditional: adapter.conditional_rendering.then(|| conditional().fp().clone()),
            debug: instance.has_debug_utils.then(debug),
            cache: Cache::open(&device, &adapter, options),
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            info: adapter.info(&instance.raw),
            device,
            adapter,
            instance,
        }))
    }

    pub fn allocator(&self) -> MutexGuard<'_, Allocator> {
        self.allocator.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names an object of this device in debuggers and in validation messages.
    pub fn name(&self, handle: impl vk::Handle, label: &str) {
        let Some(debug) = self.debug.as_ref().filter(|_| !label.is_empty()) else { return };
        let mut storage = Vec::new();
        let info = vk::DebugUtilsObjectNameInfoEXT::default()
            .object_handle(handle)
            .object_name(c_label(label, &mut storage));
        // SAFETY: callers name an object that they have just made. It works as well without a name.
        _ = unsafe { debug.set_debug_utils_object_name(&info) };
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // SAFETY: every object of the device held `self`, so all are gone. The allocator and the
        // cache are not touched again.
        unsafe {
            self.cache.close(&self.device);
            ManuallyDrop::drop(&mut self.allocator);
            if self.instance.owned {
                self.device.destroy_device(None);
            }
        }
    }
}

fn create_device(instance: &Instance, adapter: &Adapter) -> Result<ash::Device> {
    let queues = [vk::DeviceQueueCreateInfo::default()
        .queue_family_index(adapter.queue_family)
        .queue_priorities(&[1.0])];
    // Vulkan 1.3 requires these of every device.
    let mut v12 =
        vk::PhysicalDeviceVulkan12Features::default().separate_depth_stencil_layouts(true);
    let mut v13 = vk::PhysicalDeviceVulkan13Features::default()
        .dynamic_rendering(true)
        .synchronization2(true)
        .maintenance4(true)
        .robust_image_access(true);
    let mut conditional =
        vk::PhysicalDeviceConditionalRenderingFeaturesEXT::default().conditional_rendering(true);
    let mut robustness =
        vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true);
    let mut portability = adapter.portability;

    let mut extensions = Vec::new();
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_features(&adapter.features)
        .push_next(&mut v12)
        .push_next(&mut v13);
    extensions.extend(instance.window.as_ref().map(|_| khr::swapchain::NAME.as_ptr()));
    if adapter.conditional_rendering {
        extensions.push(ext::conditional_rendering::NAME.as_ptr());
        info = info.push_next(&mut conditional);
    }
    if adapter.robustness2 {
        extensions.push(ext::robustness2::NAME.as_ptr());
        info = info.push_next(&mut robustness);
    }
    if let Some(portability) = &mut portability {
        extensions.push(khr::portability_subset::NAME.as_ptr());
        info = info.push_next(portability);
    }
    let info = info.enabled_extension_names(&extensions);
    // SAFETY: the adapter is of this instance, and offers all that `info` enables.
    unsafe { instance.raw.create_device(adapter.raw, &info, None) }.about("the device")
}
