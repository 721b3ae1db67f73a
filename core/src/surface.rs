//! Showing pictures in a window.

use std::collections::VecDeque;
use std::sync::Arc;

use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};

use crate::backend::{Presentation, SurfaceId};
use crate::error::check_limit;
use crate::{Commands, Device, Error, Fence, Format, Result, Texture, TextureKind};

trait Handles: HasWindowHandle + HasDisplayHandle + Send + Sync {}
impl<T: HasWindowHandle + HasDisplayHandle + Send + Sync> Handles for T {}

/// A window of any toolkit that implements `raw-window-handle` 0.6. An `Arc` of one converts to this,
/// and is held for as long as the driver may use the window or its display.
#[derive(Clone)]
pub struct Window(Arc<dyn Handles>);

impl<T: HasWindowHandle + HasDisplayHandle + Send + Sync + 'static> From<Arc<T>> for Window {
    fn from(window: Arc<T>) -> Self {
        Self(window)
    }
}

impl Window {
    /// For backends: the handles, which stay valid while `self` lives.
    pub fn handles(&self) -> Result<(RawDisplayHandle, RawWindowHandle)> {
        let handles = || Ok((self.0.display_handle()?.as_raw(), self.0.window_handle()?.as_raw()));
        handles().map_err(|it: raw_window_handle::HandleError| Error::window(it))
    }

    /// For backends: checks that it is on the display of the window that the device was `opened` for.
    pub fn check_beside(&self, opened: &Self) -> Result<()> {
        if self.handles()?.0 == opened.handles()?.0 {
            return Ok(());
        }
        Err(Error::window("it is on another display than the one that the device was opened for"))
    }
}

/// Two values are equal if they share one window.
impl PartialEq for Window {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Window {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Window").finish_non_exhaustive()
    }
}

/// When a picture replaces the one on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Vsync {
    /// At a refresh, and every picture is shown. That paces the program.
    On,
    /// At a refresh, and only the newest is shown.
    Newest,
    /// As with [`On`](Self::On), but at once if it is late.
    Adaptive,
    /// At once, which can tear.
    Off,
}

/// What a device shows in one window.
///
/// Draw into a texture as ever, and [`present`](Self::present) it. The surface rebuilds what the
/// window system has outdated or lost.
///
/// ```no_run
/// # use occulter_core::{Device, Format, Result, Targets, TextureDesc, Window};
/// # fn example(device: &Device, window: Window) -> Result<()> {
/// let mut surface = device.surface(window, [800, 600])?;
/// let picture = device.texture(TextureDesc::new(Format::Rgba8Srgb, surface.size()))?;
/// // In each frame:
/// let mut commands = device.commands();
/// commands.render(Targets::new(&picture).clear_color([0.2, 0.4, 0.8, 1.0]))?.end()?;
/// surface.present(commands, &picture)?;
/// # Ok(()) }
/// ```
pub struct Surface {
    device: Device,
    id: SurfaceId,
    size: [u32; 2],
    vsync: Vsync,
    vsync_modes: Vec<Vsync>,
    frames_in_flight: usize,
    /// Of the last frames, oldest first.
    fences: VecDeque<Fence>,
}

impl Device {
    /// Starts to show pictures in `window`, whose inside has `size` in pixels. The device must have
    /// been opened with [`Options::window`](crate::Options::window), for this window or another on
    /// its display. A window has one surface at a time.
    pub fn surface(&self, window: impl Into<Window>, size: [u32; 2]) -> Result<Surface> {
        let (id, vsync_modes) = self.queue().create_surface(&window.into())?;
        let vsync = match vsync_modes[..] {
            [other, ..] if !vsync_modes.contains(&Vsync::On) => other,
            _ => Vsync::On,
        };
        let (device, fences) = (self.clone(), VecDeque::new());
        Ok(Surface { device, id, size, vsync, vsync_modes, frames_in_flight: 2, fences })
    }
}

impl Surface {
    /// The size of the window's inside, as it was last told.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Tells it the window's new size. While a side is zero, as when the window is minimised, frames
    /// run and are not shown.
    pub fn resize(&mut self, size: [u32; 2]) {
        self.size = size;
    }

    /// The mode in use. It starts as [`Vsync::On`], unless the window lacks that.
    pub fn vsync(&self) -> Vsync {
        self.vsync
    }

    /// The modes that the window has.
    pub fn vsync_modes(&self) -> &[Vsync] {
        &self.vsync_modes
    }

    /// Chooses one of [`vsync_modes`](Self::vsync_modes).
    pub fn set_vsync(&mut self, vsync: Vsync) -> Result<()> {
        if !self.vsync_modes.contains(&vsync) {
            let expected = format!("a vsync mode among {:?}", self.vsync_modes);
            return Err(Error::mismatch("the window", expected, format!("{vsync:?}")));
        }
        self.vsync = vsync;
        Ok(())
    }

    /// Sets how many presented frames may be unfinished at once: at least 1, and at first 2. Fewer
    /// shorten the lag, and more keep the GPU busy.
    pub fn set_frames_in_flight(&mut self, frames: usize) -> Result<()> {
        if frames == 0 {
            return Err(Error::mismatch("the window", "at least 1 frame in flight", frames));
        }
        self.frames_in_flight = frames;
        Ok(())
    }

    /// Submits `commands`, and then shows `picture`, stretched over the window and without its alpha.
    /// That is a sampled 2D texture of [`Format::Rgba8Srgb`] with one sample.
    ///
    /// It first waits until there is room for another frame in flight. If the window is gone for good,
    /// it fails with an [`Error::Window`] and submits nothing.
    pub fn present(&mut self, mut commands: Commands, picture: &Texture) -> Result<Fence> {
        let desc = picture.desc();
        picture.0.owner.check(&self.device, picture.name())?;
        if (desc.kind, desc.format, desc.samples, desc.sampled)
            != (TextureKind::D2, Format::Rgba8Srgb, 1, true)
        {
            let expected = "a sampled D2 texture of Rgba8Srgb with 1 sample";
            return Err(Error::mismatch("the window", expected, picture.description()));
        }
        let Self { id: surface, size, vsync, .. } = *self;
        check_limit(
            "the window",
            "a side",
            size[0].max(size[1]),
            self.device.info().limits.texture_size,
        )?;
        while self.fences.len() >= self.frames_in_flight {
            self.fences.pop_front().map_or(Ok(()), |oldest| oldest.wait())?;
        }
        if !size.contains(&0) {
            commands.present(Presentation { surface, picture: picture.0.id, size, vsync });
        }
        let fence = self.device.submit(commands)?;
        self.fences.push_back(fence.clone());
        Ok(fence)
    }
}

impl Drop for Surface {
    /// Lets go of the window at once, so that another surface can have it.
    fn drop(&mut self) {
        // If waiting fails the device is lost, and uses nothing any more.
        let _ = self.fences.back().map(Fence::wait);
        self.device.queue().destroy_surface(self.id);
    }
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { size, vsync, .. } = self;
        f.debug_struct("Surface").field("size", size).field("vsync", vsync).finish_non_exhaustive()
    }
}
