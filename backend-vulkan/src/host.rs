//! Working inside a renderer that has its own Vulkan device.

use std::ffi::c_void;

use ash::vk::{self, Handle};
use occulter_core::{Device, Error, Options, Result, Texture, TextureDesc};

use crate::device::Vulkan;
use crate::driver::Driver;
use crate::info::Adapter;
use crate::instance::Instance;

/// A renderer's own Vulkan objects. Handles are plain numbers, so that any bindings to Vulkan serve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Host {
    get_instance_proc_addr: *const c_void,
    instance: u64,
    physical_device: u64,
    device: u64,
    queue: [u32; 2],
    features: *const c_void,
}

impl Host {
    /// The loader's `vkGetInstanceProcAddr`, a `VkInstance`, a `VkPhysicalDevice` and a `VkDevice`.
    pub fn new(
        get_instance_proc_addr: *const c_void,
        instance: u64,
        physical_device: u64,
        device: u64,
    ) -> Self {
        let (queue, features) = ([0; 2], std::ptr::null());
        Self { get_instance_proc_addr, instance, physical_device, device, queue, features }
    }

    /// Uses this queue, instead of the first of family 0.
    pub fn queue(self, family: u32, index: u32) -> Self {
        Self { queue: [family, index], ..self }
    }

    /// Points to the `VkPhysicalDeviceFeatures` that the device was created with. Without it, only
    /// the capabilities that need no optional feature are used.
    pub fn features(self, features: *const c_void) -> Self {
        Self { features, ..self }
    }
}

/// Makes a device of the host's. Of `options`, it reads the masks, `cache` and `capture`.
///
/// # Safety
///
/// - The objects of `host` are valid, belong together, and outlive the device and all made from it.
/// - The instance is of Vulkan 1.3. The device has the queue, and was created with the features
///   `robustBufferAccess`, `separateDepthStencilLayouts`, `dynamicRendering`, `synchronization2`,
///   `maintenance4` and `robustImageAccess`, and with any of the portability subset that it offers.
/// - No other thread uses the queue during a call into the device or anything made from it, dropping
///   included.
/// - The host and Occulter together stay within the device's limits on allocations and samplers.
pub unsafe fn adopt(host: &Host, options: &Options) -> Result<Device> {
    // SAFETY: the caller's promises.
    let driver = unsafe {
        let get_instance_proc_addr = std::mem::transmute::<
            *const c_void,
            Option<vk::PFN_vkGetInstanceProcAddr>,
        >(host.get_instance_proc_addr)
        .ok_or_else(|| Error::invalid("the host", "its vkGetInstanceProcAddr is null"))?;
        let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });
        let instance = Instance::borrowed(entry, vk::Instance::from_raw(host.instance));
        let (physical, [family, index]) =
            (vk::PhysicalDevice::from_raw(host.physical_device), host.queue);
        let enabled = host.features.cast::<vk::PhysicalDeviceFeatures>().as_ref().copied();
        let adapter = Adapter::inspect(&instance.raw, physical, |it| it == family)
            .map_err(|reason| Error::NoDriver { reason })?
            .limited_to(&enabled.unwrap_or_default());
        let device = ash::Device::load(instance.raw.fp_v1_0(), vk::Device::from_raw(host.device));
        Driver::new(instance, adapter, device, index, options)?
    };
    Ok(Device::new(Box::new(Vulkan::new(driver)), options))
}

/// What [`wrap_texture`] hands the backend. Only that makes one, so holding one proves its promises.
pub(crate) struct HostImage {
    pub raw: vk::Image,
    pub layout: vk::ImageLayout,
}

/// Makes a texture of the host's `VkImage`, with no copy. It stays the host's to destroy.
///
/// Each submission that uses it begins and ends with a full barrier, and finds and leaves it in the
/// `VkImageLayout` `layout`. So the host needs no barrier of its own around Occulter's work.
///
/// # Safety
///
/// - `device` came from [`adopt`], and the image is of its `VkDevice` and its queue's family.
/// - The image has optimal tiling and is as `desc` says. It has the usages of an attachment and of both
///   ends of a transfer, that of a sampled image unless `desc` is `target_only`, and that of storage
///   if `desc` has it.
/// - `layout` is neither undefined nor preinitialised. The image is in it whenever a submission starts,
///   and work on other queues does not touch it meanwhile.
/// - A cube is cube-compatible, and a volume that is drawn to is 2D-array-compatible.
/// - It is wrapped once, and outlives every submission that uses the texture. A list or a technique
///   that has seen the texture may still name it after it is dropped, so use neither once the image is
///   gone, except with other targets.
pub unsafe fn wrap_texture(
    device: &Device,
    image: u64,
    layout: i32,
    desc: TextureDesc,
) -> Result<Texture> {
    let (raw, layout) = (vk::Image::from_raw(image), vk::ImageLayout::from_raw(layout));
    device.adopt_texture(desc, &HostImage { raw, layout })
}
