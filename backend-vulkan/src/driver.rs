//! Loading Vulkan, and opening an instance and a device.

use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use occulter_core::{DeviceInfo, Error, Options, Result};

use crate::cache::Cache;
use crate::conv::{About, allocation_error};
use crate::debug::{Messages, c_label};
use crate::info::{Adapter, offers};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

fn no_driver(why: impl std::fmt::Display) -> Error {
    let reason = format!(
        "{why}; install a Vulkan 1.3 loader and driver \
         (on Debian and Ubuntu: libvulkan1 and mesa-vulkan-drivers)"
    );
    Error::NoDriver { reason }
}

/// The loader and an instance.
pub struct Instance {
    pub raw: ash::Instance,
    has_debug_utils: bool,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    /// Shared with the messenger.
    pub messages: Arc<Messages>,
    entry: ash::Entry,
}

impl Instance {
    fn open(validation: bool) -> Result<Self> {
        // SAFETY: this loads the system's Vulkan loader, which is made to be loaded so.
        let entry = unsafe { ash::Entry::load() }
            .map_err(|error| no_driver(format_args!("Vulkan does not load ({error})")))?;
        let failed = |error| match error {
            vk::Result::ERROR_INCOMPATIBLE_DRIVER => no_driver("Vulkan finds no driver"),
            vk::Result::ERROR_LAYER_NOT_PRESENT => Error::NoDriver {
                reason: "validation was asked for, but Vulkan's validation layer is absent; \
                         install it (on Debian and Ubuntu: vulkan-validationlayers)"
                    .into(),
            },
            other => no_driver(format_args!("Vulkan does not start ({other:?})")),
        };
        // SAFETY: the call has no preconditions.
        let version = unsafe { entry.try_enumerate_instance_version() }.map_err(failed)?;
        if version < Some(vk::API_VERSION_1_3) {
            return Err(no_driver("the Vulkan loader is older than 1.3"));
        }
        // SAFETY: the call has no preconditions.
        let list = |layer| unsafe { entry.enumerate_instance_extension_properties(layer) };
        let mut offered = list(None).map_err(failed)?;
        if validation {
            offered.extend(list(Some(VALIDATION_LAYER)).map_err(failed)?);
        }
        let wanted = [
            ext::debug_utils::NAME,
            khr::portability_enumeration::NAME,
            ext::validation_features::NAME,
        ];
        let extensions = wanted.into_iter().filter(|name| offers(&offered, name));
        let extensions: Vec<_> = extensions.map(CStr::as_ptr).collect();

        let application = vk::ApplicationInfo::default()
            .engine_name(c"Occulter")
            .api_version(vk::API_VERSION_1_3);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let checks = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut checks = vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_extension_names(&extensions);
        if offers(&offered, khr::portability_enumeration::NAME) {
            info = info.flags(vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR);
        }
        if validation {
            info = info.enabled_layer_names(&layers).push_next(&mut checks);
        }
        // SAFETY: `info` names only what is offered, and `Self` keeps `entry` until the instance ends.
        let raw = unsafe { entry.create_instance(&info, None) }.map_err(failed)?;
        let has_debug_utils = offers(&offered, ext::debug_utils::NAME);
        let mut this =
            Self { raw, has_debug_utils, messenger: None, messages: Arc::default(), entry };
        if validation {
            let utils = ext::debug_utils::Instance::new(&this.entry, &this.raw);
            let info = this.messages.messenger_info();
            // SAFETY: the layer brings the extension, and `messages` outlives the messenger.
            let messenger = unsafe { utils.create_debug_utils_messenger(&info, None) };
            this.messenger = Some((utils, messenger.map_err(failed)?));
        }
        Ok(this)
    }

    /// The usable device number `index`, counted from the best.
    fn choose(&self, index: usize) -> Result<Adapter> {
        // SAFETY: the instance is live.
        let devices = unsafe { self.raw.enumerate_physical_devices() }
            .map_err(|error| no_driver(format_args!("Vulkan finds no device ({error:?})")))?;
        let (mut usable, mut refusals) = (Vec::new(), Vec::new());
        for device in devices {
            match Adapter::inspect(&self.raw, device) {
                Ok(adapter) => usable.push(adapter),
                Err(why) => refusals.push(why),
            }
        }
        usable.sort_by_key(Adapter::kind);
        if index < usable.len() {
            return Ok(usable.swap_remove(index));
        }
        let count = usable.len();
        let summary = match count {
            0 => "Vulkan finds no usable device".into(),
            _ => format!("Vulkan has no device number {index}, only 0..{count}"),
        };
        refusals.insert(0, summary);
        Err(no_driver(refusals.join("; ")))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: a `Driver` destroys its device before its instance, so nothing else is left.
        unsafe {
            if let Some((utils, messenger)) = &self.messenger {
                utils.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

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
        let instance = Instance::open(options.validation)?;
        let adapter = instance.choose(options.adapter)?;
        let device = create_device(&instance.raw, &adapter)?;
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
            // SAFETY: nothing has been made from the device.
            unsafe { device.destroy_device(None) };
            allocation_error(error, "the device")
        })?;
        let conditional = || ext::conditional_rendering::Device::new(&instance.raw, &device);
        let debug = || ext::debug_utils::Device::new(&instance.raw, &device);
        Ok(Arc::new(Self {
            // SAFETY: the device was created with one queue of this family.
            queue: unsafe { device.get_device_queue(adapter.queue_family, 0) },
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
            self.device.destroy_device(None);
        }
    }
}

fn create_device(instance: &ash::Instance, adapter: &Adapter) -> Result<ash::Device> {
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
    unsafe { instance.create_device(adapter.raw, &info, None) }.about("the device")
}
