//! What the validation layer says, and the labels that debuggers show.

use std::ffi::{CStr, c_void};
use std::sync::{Mutex, PoisonError};

use ash::vk;

/// Collects warnings and errors. Those that nobody takes, such as the ones raised while the device
/// closes, go to the standard error stream in the end.
#[derive(Default)]
pub struct Messages(Mutex<Vec<String>>);

impl Messages {
    /// A fault in a loop must not fill the memory.
    const MOST: usize = 1000;

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Describes a messenger that writes here. `self` must outlive it, and must not move.
    pub fn messenger_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'_> {
        use vk::{
            DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
        };
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            // General messages are the loader's, about drivers and layers that it passed over.
            .message_type(Type::VALIDATION | Type::PERFORMANCE)
            .pfn_user_callback(Some(receive))
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
    }
}

impl Drop for Messages {
    fn drop(&mut self) {
        self.take().iter().for_each(|message| eprintln!("occulter-vulkan: {message}"));
    }
}

unsafe extern "system" fn receive(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    kind: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes valid data, and the pointer from `messenger_info`, which is still live.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Messages>()) };
    let text = text.unwrap_or_default().to_string_lossy();
    // A copy within one mip must use the general layout, and layer 1.3.239 advises against it anyway.
    let unavoidable = kind == vk::DebugUtilsMessageTypeFlagsEXT::PERFORMANCE
        && text.contains("vkCmdCopy")
        && text.contains("instead of GENERAL");
    let mut messages = messages.0.lock().unwrap_or_else(PoisonError::into_inner);
    if !unavoidable && messages.len() < Messages::MOST {
        messages.push(text.into_owned());
    }
    vk::FALSE
}

/// `label` as a C string in `storage`, without any zero bytes that it holds.
pub fn c_label<'a>(label: &str, storage: &'a mut Vec<u8>) -> &'a CStr {
    storage.clear();
    storage.extend(label.bytes().filter(|&byte| byte != 0).chain([0]));
    CStr::from_bytes_with_nul(storage).unwrap_or_default()
}
