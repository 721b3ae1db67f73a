//! Windows, as surfaces of EGL. A picture is drawn into the default framebuffer.

use std::ffi::c_void;
use std::ptr::from_mut;
use std::sync::OnceLock;

use glow::HasContext;
use khronos_egl as egl;
use occulter_core::backend::Presentation;
use occulter_core::{Error, Filter, Rect, Result, SamplerDesc, Vsync, Window};
use raw_window_handle::{RawDisplayHandle as Display, RawWindowHandle as Handle};

use crate::bindings::Sampler;
use crate::device::Device;
use crate::driver::{Context, Current};
use crate::internal::Shader;
use crate::texture::View;

/// `libwayland-egl`, which stands between a Wayland surface and EGL.
struct Wayland {
    create: unsafe extern "C" fn(*mut c_void, i32, i32) -> *mut c_void,
    resize: unsafe extern "C" fn(*mut c_void, i32, i32, i32, i32),
    destroy: unsafe extern "C" fn(*mut c_void),
    _library: libloading::Library,
}

impl Wayland {
    fn get() -> Result<&'static Self> {
        static LOADED: OnceLock<Result<Wayland>> = OnceLock::new();
        // SAFETY: these are the types that `wayland-egl-core.h` gives, and `Self` keeps the library.
        let load = || unsafe {
            let library = libloading::Library::new("libwayland-egl.so.1")?;
            Ok(Self {
                create: *library.get(b"wl_egl_window_create")?,
                resize: *library.get(b"wl_egl_window_resize")?,
                destroy: *library.get(b"wl_egl_window_destroy")?,
                _library: library,
            })
        };
        let loaded =
            LOADED.get_or_init(|| load().map_err(|it: libloading::Error| Error::window(it)));
        loaded.as_ref().map_err(Error::clone)
    }
}

pub(crate) struct Surface {
    window: Window,
    /// There is none while it is lost.
    raw: Option<egl::Surface>,
    /// The `wl_egl_window`.
    wayland: Option<(&'static Wayland, *mut c_void)>,
}

impl Surface {
    /// Also gives the window's modes.
    pub fn new(context: &Context, window: &Window) -> Result<(Self, Vec<Vsync>)> {
        let mut this = Self { window: window.clone(), raw: None, wayland: None };
        this.attach(context, [1, 1]).inspect_err(|_| this.detach(context))?;
        let [least, most] = [egl::MIN_SWAP_INTERVAL, egl::MAX_SWAP_INTERVAL].map(|it| {
            context.egl.get_config_attrib(context.display, context.config, it).unwrap_or(1)
        });
        let modes = [(Vsync::On, most >= 1), (Vsync::Off, least == 0)];
        Ok((this, modes.into_iter().filter(|it| it.1).map(|it| it.0).collect()))
    }

    fn attach(&mut self, context: &Context, [width, height]: [i32; 2]) -> Result<egl::Surface> {
        let Context { egl, display, config, .. } = *context;
        // SAFETY: each platform is given the kind of window that its extension asks for, on the
        // context's display, and `self.window` keeps that alive.
        let raw = unsafe {
            let create = |native| {
                egl.create_platform_window_surface(display, config, native, &[egl::ATTRIB_NONE])
            };
            match self.window.handles()? {
                (Display::Xlib(_), Handle::Xlib(mut it)) => create(from_mut(&mut it.window).cast()),
                (Display::Xcb(_), Handle::Xcb(mut it)) => create(from_mut(&mut it.window).cast()),
                (Display::Wayland(_), Handle::Wayland(it)) => {
                    let library = Wayland::get()?;
                    let native = (library.create)(it.surface.as_ptr(), width, height);
                    self.wayland = Some((library, native)).filter(|_| !native.is_null());
                    create(native)
                }
                (Display::Windows(_), Handle::Win32(it)) => {
                    egl.create_window_surface(display, config, it.hwnd.get() as *mut c_void, None)
                }
                _ => return Err(Error::window("OpenGL cannot present to its kind; use Vulkan")),
            }
        };
        let raw =
            raw.map_err(|it| Error::window(format_args!("it is gone, or in use ({it:?})")))?;
        Ok(*self.raw.insert(raw))
    }

    /// Lets go of the window. It must not be current.
    pub fn detach(&mut self, context: &Context) {
        if let Some(raw) = self.raw.take() {
            // This fails only for a surface that is gone already.
            let _ = context.egl.destroy_surface(context.display, raw);
        }
        if let Some((library, native)) = self.wayland.take() {
            // SAFETY: its surface of EGL has gone first.
            unsafe { (library.destroy)(native) };
        }
    }

    /// Makes `context` current with the window as its default framebuffer, anew if that was lost.
    pub fn enter(&mut self, context: &Context, frame: &Presentation) -> Result<Current> {
        let size = frame.size.map(|it| it as i32);
        // First, since making it current may already fetch a buffer.
        if let Some((library, native)) = self.wayland {
            // SAFETY: the window is live, and the core keeps its size within a texture's.
            unsafe { (library.resize)(native, size[0], size[1], 0, 0) };
        }
        let current = match self.raw.map(|raw| context.enter(Some(raw))) {
            Some(Err(Error::Window { .. })) | None => {
                self.detach(context);
                context.enter(Some(self.attach(context, size)?))
            }
            Some(entered) => entered,
        }?;
        let interval = (frame.vsync == Vsync::On).into();
        context.egl.swap_interval(context.display, interval).map_err(Error::window)?;
        Ok(current)
    }

    /// Shows what was drawn while `current`. If that fails, the next frame mends or reports it.
    pub fn swap(&mut self, context: &Context, current: Current) {
        let swapped = self.raw.map(|raw| context.egl.swap_buffers(context.display, raw));
        drop(current);
        if swapped != Some(Ok(())) {
            self.detach(context);
        }
    }
}

impl Device {
    /// Draws a picture into the default framebuffer. A shader encodes it as sRGB, since drivers differ
    /// in whether a window or a blit does.
    pub fn show(&mut self, frame: &Presentation) -> Result<()> {
        let cover = self.cover_bound(Shader::Present, Rect::of_size(frame.size))?;
        let (gl, [width, height]) = (&self.gl, frame.size.map(|it| it as i32));
        let sampler = Sampler::new(gl, &SamplerDesc::new(Filter::Linear))?;
        self.textures[frame.picture].bind(gl, View { first_mip: 0, last_mip: 0, stencil: false });
        // SAFETY: the context is current, with a window.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, None);
            gl.bind_sampler(0, Some(sampler.raw));
            // A context that was first current without a window draws to none of its buffers.
            if gl.features.es {
                gl.draw_buffers(&[glow::BACK]);
            } else {
                gl.draw_buffer(glow::BACK);
                gl.disable(glow::FRAMEBUFFER_SRGB);
            }
            cover.draw(gl, [width, height, 0, 0]);
            if !gl.features.es {
                gl.enable(glow::FRAMEBUFFER_SRGB);
            }
        }
        sampler.destroy(gl);
        Ok(())
    }
}
