//! Windows and their swapchains. A picture is blitted into the image that is next to be shown.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::{khr, vk};
use occulter_core::backend::Presentation;
use occulter_core::{Error, Result, Vsync, Window};

use crate::conv::About;
use crate::driver::Driver;
use crate::instance::Instance;
use crate::texture::Texture;

const MODES: [(Vsync, vk::PresentModeKHR); 4] = [
    (Vsync::On, vk::PresentModeKHR::FIFO),
    (Vsync::Newest, vk::PresentModeKHR::MAILBOX),
    (Vsync::Adaptive, vk::PresentModeKHR::FIFO_RELAXED),
    (Vsync::Off, vk::PresentModeKHR::IMMEDIATE),
];
const FORMATS: [vk::Format; 3] =
    [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB, vk::Format::A8B8G8R8_SRGB_PACK32];
/// A hidden window may hand no image back, so a frame is dropped after this many nanoseconds.
const PATIENCE: u64 = 1_000_000_000;

/// A window as Vulkan knows it. It must be dropped before its instance.
pub struct Native {
    raw: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    _window: Window,
}

impl Native {
    /// The instance must have been opened for a window on the same display.
    pub fn new(instance: &Instance, window: &Window) -> Result<Self> {
        let (Instance { entry, raw: instance, .. }, (display, handle)) =
            (instance, window.handles()?);
        // SAFETY: the instance has the display's extensions, and `Self` keeps the handles valid.
        let raw = unsafe { ash_window::create_surface(entry, instance, display, handle, None) };
        let functions = khr::surface::Instance::new(entry, instance);
        Ok(Self { raw: raw.about("the window")?, functions, _window: window.clone() })
    }

    /// Whether a family of queues of a device of the same instance can present to it.
    pub fn suits(&self, device: vk::PhysicalDevice, family: u32) -> bool {
        // SAFETY: the device and the surface are of one instance.
        unsafe { self.functions.get_physical_device_surface_support(device, family, self.raw) }
            .unwrap_or(false)
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        // SAFETY: its swapchain has gone first.
        unsafe { self.functions.destroy_surface(self.raw, None) }
    }
}

/// A swapchain.
struct Chain {
    raw: vk::SwapchainKHR,
    extent: vk::Extent2D,
    images: Vec<vk::Image>,
    /// For each image, what presenting it waits for.
    filled: Vec<vk::Semaphore>,
    /// What it was made for, unless it is outdated.
    serves: Option<([u32; 2], Vsync)>,
    functions: khr::swapchain::Device,
    driver: Arc<Driver>,
}

impl Chain {
    /// Nothing, if the window has no area. It retires `old`, even if it fails.
    fn new(
        surface: &Surface,
        native: &Native,
        frame: &Presentation,
        old: Option<Self>,
    ) -> VkResult<Option<Self>> {
        let Surface { driver, format, modes, .. } = surface;
        let (device, adapter) = (&driver.device, driver.adapter.raw);
        // SAFETY: the device can present to the surface.
        let can = unsafe {
            native.functions.get_physical_device_surface_capabilities(adapter, native.raw)
        }?;
        let (least, most) = (can.min_image_extent, can.max_image_extent);
        let extent = match can.current_extent.width {
            // The window takes the size of what is presented.
            u32::MAX => vk::Extent2D {
                width: frame.size[0].max(least.width).min(most.width),
                height: frame.size[1].max(least.height).min(most.height),
            },
            _ => can.current_extent,
        };
        if extent.width == 0 || extent.height == 0 {
            return Ok(None);
        }
        // The lowest bits are those for an opaque window and for no rotation.
        let lowest = |bits: u32| bits & bits.wrapping_neg();
        let most_images = if can.max_image_count == 0 { u32::MAX } else { can.max_image_count };
        let mode = MODES.iter().find(|it| it.0 == frame.vsync && modes.contains(&it.0));
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(native.raw)
            .min_image_count(can.min_image_count.max(3).min(most_images))
            .image_format(*format)
            .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(vk::SurfaceTransformFlagsKHR::from_raw(lowest(
                can.supported_transforms.as_raw(),
            )))
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(lowest(
                can.supported_composite_alpha.as_raw(),
            )))
            .present_mode(mode.unwrap_or(&MODES[0]).1)
            .clipped(true)
            .old_swapchain(old.as_ref().map(|it| it.raw).unwrap_or_default());
        let functions = khr::swapchain::Device::new(&driver.instance.raw, device);
        // SAFETY: the device has the extension, and the surface offers all that `info` asks for.
        unsafe {
            let raw = functions.create_swapchain(&info, None)?;
            let (images, filled, driver) = (Vec::new(), Vec::new(), driver.clone());
            let serves = Some((frame.size, frame.vsync));
            let mut this = Self { raw, extent, images, filled, serves, functions, driver };
            this.images = this.functions.get_swapchain_images(raw)?;
            for _ in 0..this.images.len() {
                this.filled.push(device.create_semaphore(&Default::default(), None)?);
            }
            Ok(Some(this))
        }
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        let Driver { device, queue, .. } = &*self.driver;
        // SAFETY: only the backend uses the queue, and once that is idle or lost nothing uses these.
        unsafe {
            _ = device.queue_wait_idle(*queue);
            self.functions.destroy_swapchain(self.raw, None);
            self.filled.iter().for_each(|&it| device.destroy_semaphore(it, None));
        }
    }
}

/// An image of a swapchain that a submission fills.
pub struct Acquired {
    index: u32,
    /// What the submission must signal.
    pub filled: vk::Semaphore,
    serves: Option<([u32; 2], Vsync)>,
}

/// The fields are dropped in this order.
pub struct Surface {
    chain: Option<Chain>,
    /// There is none while it is lost.
    native: Option<Native>,
    format: vk::Format,
    /// Those of `native`, which may be fewer than the caller was told of before a loss.
    modes: Vec<Vsync>,
    window: Window,
    driver: Arc<Driver>,
}

impl Surface {
    /// Also gives the window's modes.
    pub fn new(driver: &Arc<Driver>, window: &Window) -> Result<(Self, Vec<Vsync>)> {
        let (format, window, driver) = (FORMATS[0], window.clone(), driver.clone());
        let mut this =
            Self { chain: None, native: None, format, modes: Vec::new(), window, driver };
        this.attach()?;
        let modes = this.modes.clone();
        Ok((this, modes))
    }

    /// Makes the Vulkan surface.
    fn attach(&mut self) -> Result<()> {
        let Driver { instance, adapter, .. } = &*self.driver;
        let native = Native::new(instance, &self.window)?;
        if !native.suits(adapter.raw, adapter.queue_family) {
            return Err(Error::window("it is gone, or this device cannot present to it"));
        }
        let Native { functions, raw, .. } = &native;
        // SAFETY: the device can present to the surface.
        let (can, formats, modes) = unsafe {
            (
                functions.get_physical_device_surface_capabilities(adapter.raw, *raw),
                functions.get_physical_device_surface_formats(adapter.raw, *raw),
                functions.get_physical_device_surface_present_modes(adapter.raw, *raw),
            )
        };
        let (formats, modes) = (formats.about("the window")?, modes.about("the window")?);
        let usage = can.about("the window")?.supported_usage_flags;
        let is_srgb = |it: &&vk::SurfaceFormatKHR| {
            FORMATS.contains(&it.format) && it.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR
        };
        let format = formats
            .iter()
            .find(is_srgb)
            .filter(|_| usage.contains(vk::ImageUsageFlags::TRANSFER_DST));
        self.format =
            format.ok_or_else(|| Error::window("it takes no copy of an sRGB picture"))?.format;
        self.native = Some(native);
        self.modes = MODES.iter().filter(|it| modes.contains(&it.1)).map(|it| it.0).collect();
        Ok(())
    }

    /// Takes the next image, which is ready once the unsignalled `ready` is signalled. There is none
    /// while the window cannot be seen, or changes faster than a swapchain can follow.
    pub fn acquire(
        &mut self,
        frame: &Presentation,
        ready: vk::Semaphore,
    ) -> Result<Option<Acquired>> {
        for _ in 0..3 {
            if self.native.is_none() {
                self.attach()?;
            }
            match self.try_acquire(frame, ready) {
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.chain = None,
                Err(vk::Result::ERROR_SURFACE_LOST_KHR) => (self.chain, self.native) = (None, None),
                Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(None),
                other => return other.about("the window"),
            }
        }
        self.native.as_ref().map(|_| None).ok_or_else(|| Error::window("it is gone"))
    }

    fn try_acquire(
        &mut self,
        frame: &Presentation,
        ready: vk::Semaphore,
    ) -> VkResult<Option<Acquired>> {
        if self.chain.as_ref().is_none_or(|it| it.serves != Some((frame.size, frame.vsync))) {
            let old = self.chain.take();
            let native = self.native.as_ref().ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)?;
            self.chain = Chain::new(self, native, frame, old)?;
        }
        let Some(chain) = &mut self.chain else { return Ok(None) };
        // SAFETY: no other image of the swapchain is held, and nothing is pending on `ready`.
        let (index, suboptimal) = unsafe {
            chain.functions.acquire_next_image(chain.raw, PATIENCE, ready, vk::Fence::null())
        }?;
        // Until the image is presented the swapchain counts as outdated, so a failure holds none.
        let serves = chain.serves.take().filter(|_| !suboptimal);
        Ok(Some(Acquired { index, filled: chain.filled[index as usize], serves }))
    }

    /// Records the copy of `picture`, which is the source of a transfer, outside a pass.
    pub fn fill(&self, commands: vk::CommandBuffer, picture: &Texture, image: &Acquired) {
        use vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
        let Some(Chain { extent, images, .. }) = &self.chain else { return };
        let (device, image) = (&self.driver.device, images[image.index as usize]);
        let corners =
            |x: u32, y: u32| [Default::default(), vk::Offset3D { x: x as i32, y: y as i32, z: 1 }];
        let blit = [vk::ImageBlit {
            src_subresource: picture.layers(0, 0..1, None),
            src_offsets: corners(picture.desc.size[0], picture.desc.size[1]),
            dst_subresource: picture.layers(0, 0..1, None),
            dst_offsets: corners(extent.width, extent.height),
        }];
        let (source, target) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        let barrier = vk::ImageMemoryBarrier2::default()
            .image(image)
            .subresource_range(picture.range(0..1, None))
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .src_stage_mask(Stage::ALL_TRANSFER)
            .dst_stage_mask(Stage::ALL_TRANSFER);
        let before = [barrier.new_layout(target).dst_access_mask(Access::TRANSFER_WRITE)];
        let after = barrier.old_layout(target).new_layout(Layout::PRESENT_SRC_KHR);
        let after = [after.src_access_mask(Access::TRANSFER_WRITE)];
        let info = vk::DependencyInfo::default();
        // SAFETY: the submission waits for the image before its transfers, and every device can blit
        // between these formats.
        unsafe {
            device.cmd_pipeline_barrier2(commands, &info.image_memory_barriers(&before));
            device.cmd_blit_image(
                commands,
                picture.raw(),
                source,
                image,
                target,
                &blit,
                vk::Filter::LINEAR,
            );
            device.cmd_pipeline_barrier2(commands, &info.image_memory_barriers(&after));
        }
    }

    /// Shows an image whose submission has started. Short of a lost device, a failure leaves the
    /// swapchain outdated, and the next frame mends or reports that.
    pub fn present(&mut self, Acquired { index, filled, serves }: Acquired) -> Result<()> {
        let Some(chain) = &mut self.chain else { return Ok(()) };
        let (filled, chains, indices) = ([filled], [chain.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&filled)
            .swapchains(&chains)
            .image_indices(&indices);
        // SAFETY: the image is held, and is in the layout for presenting once `filled` is signalled.
        match unsafe { chain.functions.queue_present(self.driver.queue, &info) } {
            Ok(false) => chain.serves = serves,
            Err(vk::Result::ERROR_DEVICE_LOST) => return Err(Error::DeviceLost),
            _ => {}
        }
        Ok(())
    }
}
