//! Loading Vulkan, opening an instance, and choosing among its devices.

use std::ffi::CStr;
use std::sync::Arc;

use ash::{ext, khr, vk};
use occulter_core::{Error, Options, Result, Window};

use crate::debug::Messages;
use crate::info::{Adapter, offers};
use crate::surface::Native;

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
    /// Whether it and its device are ours to destroy, and not a host's.
    pub owned: bool,
    pub has_debug_utils: bool,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    /// Shared with the messenger.
    pub messages: Arc<Messages>,
    /// The window that it was opened for.
    pub window: Option<Window>,
    pub entry: ash::Entry,
}

impl Instance {
    pub fn open(&Options { validation, ref window, .. }: &Options) -> Result<Self> {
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
        let mut extensions: Vec<_> = extensions.map(CStr::as_ptr).collect();
        if let Some(window) = window {
            let needed = ash_window::enumerate_required_extensions(window.handles()?.0).ok();
            // SAFETY: these are the names of extensions, which are static.
            let is_offered = |&name: &_| offers(&offered, unsafe { CStr::from_ptr(name) });
            let needed = needed.filter(|all| all.iter().all(is_offered));
            extensions
                .extend(needed.ok_or_else(|| no_driver("Vulkan cannot present to this display"))?);
        }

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
        let (messages, window) = (Arc::default(), window.clone());
        let mut this =
            Self { raw, owned: true, has_debug_utils, messenger: None, messages, window, entry };
        if validation {
            let utils = ext::debug_utils::Instance::new(&this.entry, &this.raw);
            let info = this.messages.messenger_info();
            // SAFETY: the layer brings the extension, and `messages` outlives the messenger.
            let messenger = unsafe { utils.create_debug_utils_messenger(&info, None) };
            this.messenger = Some((utils, messenger.map_err(failed)?));
        }
        Ok(this)
    }

    /// A host's instance.
    ///
    /// # Safety
    ///
    /// `raw` is of `entry`, and outlives the result.
    pub unsafe fn borrowed(entry: ash::Entry, raw: vk::Instance) -> Self {
        // SAFETY: the caller's promise.
        let raw = unsafe { ash::Instance::load(entry.static_fn(), raw) };
        let (messenger, messages, window) = Default::default();
        Self { raw, owned: false, has_debug_utils: false, messenger, messages, window, entry }
    }

    /// The usable device number `index`, counted from the best.
    pub fn choose(&self, index: usize) -> Result<Adapter> {
        // SAFETY: the instance is live.
        let devices = unsafe { self.raw.enumerate_physical_devices() }
            .map_err(|error| no_driver(format_args!("Vulkan finds no device ({error:?})")))?;
        let (mut usable, mut refusals) = (Vec::new(), Vec::new());
        let surface = self.window.as_ref().map(|it| Native::new(self, it)).transpose()?;
        for device in devices {
            let presents = |family| surface.as_ref().is_none_or(|it| it.suits(device, family));
            match Adapter::inspect(&self.raw, device, presents) {
                Ok(adapter) if surface.is_some() && !adapter.swapchains => {
                    refusals.push(format!("{} has no swapchains", adapter.name()));
                }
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
            if self.owned {
                self.raw.destroy_instance(None);
            }
        }
    }
}
