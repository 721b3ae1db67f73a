//! Finds a driver through EGL, and owns a context on it.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{NonNull, null, null_mut};
use std::sync::OnceLock;

use khronos_egl as egl;
use occulter_core::{Api, Error, Options, Result, Window};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::lease::Lease;

pub(crate) type Egl = egl::DynamicInstance<egl::EGL1_5>;

const PLATFORM_DEVICE: egl::Enum = 0x313F;
const PLATFORM_X11: egl::Enum = 0x31D5;
const PLATFORM_WAYLAND: egl::Enum = 0x31D8;
const PLATFORM_XCB: egl::Enum = 0x31DC;
const X11_SCREEN: egl::Attrib = 0x31D6;
const XCB_SCREEN: egl::Attrib = 0x31DE;
const PLATFORM_SURFACELESS: egl::Enum = 0x31DD;
const ROBUST_ACCESS_EXT: egl::Int = 0x30BF;
const RESET_STRATEGY: egl::Int = 0x31BD;
const RESET_STRATEGY_EXT: egl::Int = 0x3138;
const CONTEXT_FLAGS: egl::Int = 0x30FC;
const DEBUG_BIT: egl::Int = 1;
const ROBUST_ACCESS_BIT: egl::Int = 4;
const RELEASE_BEHAVIOR: egl::Int = 0x2097;
const RELEASE_WITHOUT_FLUSH: egl::Int = 0;

// What is wished of a context. A higher bit is worth more than all below it.
const ROBUST: u8 = 4;
const REPORTS_LOSS: u8 = 2;
const NO_FLUSH: u8 = 1;

fn no_driver(cause: impl std::fmt::Display) -> Error {
    let remedy = "install a graphics driver; on Debian or Ubuntu, libegl1 libgl1-mesa-dri libgles2";
    Error::NoDriver { reason: format!("{cause}; {remedy}") }
}

/// The library stays loaded and its windowless displays initialised, since the whole process shares them.
fn library() -> Result<&'static Egl> {
    static LIBRARY: OnceLock<Result<Egl>> = OnceLock::new();
    let load = || {
        // SAFETY: the system's libEGL implements EGL.
        let loaded = unsafe {
            if cfg!(windows) {
                Egl::load_required_from_filename("libEGL.dll")
            } else {
                Egl::load_required()
            }
        };
        loaded.map_err(|it| no_driver(format!("no EGL 1.5 ({it})")))
    };
    LIBRARY.get_or_init(load).as_ref().map_err(Error::clone)
}

fn lists(extensions: &CStr, name: &str) -> bool {
    extensions.to_string_lossy().split(' ').any(|it| it == name)
}

fn has_extension(egl: &Egl, display: Option<egl::Display>, name: &str) -> bool {
    egl.query_string(display, egl::EXTENSIONS).is_ok_and(|all| lists(all, name))
}

/// A display for each device that EGL lists, GPUs first.
fn device_displays(egl: &Egl) -> Option<Vec<egl::Display>> {
    type QueryDevices = unsafe extern "system" fn(i32, *mut *mut c_void, *mut i32) -> egl::Boolean;
    type QueryString = unsafe extern "system" fn(*mut c_void, i32) -> *const c_char;
    let needed = ["EGL_EXT_device_enumeration", "EGL_EXT_device_query", "EGL_EXT_platform_device"];
    if !needed.iter().all(|name| has_extension(egl, None, name)) {
        return None;
    }
    let (mut devices, mut count) = ([null_mut(); 32], 0);
    // SAFETY: the extensions give the functions these types, the array is as long as is said, and
    // the devices come from EGL.
    unsafe {
        let list: QueryDevices = std::mem::transmute(egl.get_proc_address("eglQueryDevicesEXT")?);
        let string: QueryString =
            std::mem::transmute(egl.get_proc_address("eglQueryDeviceStringEXT")?);
        list(devices.len() as i32, devices.as_mut_ptr(), &mut count);
        let (software, mut gpus): (Vec<_>, Vec<_>) =
            devices[..count as usize].iter().partition(|&&device| {
                let all = string(device, egl::EXTENSIONS);
                !all.is_null() && lists(CStr::from_ptr(all), "EGL_MESA_device_software")
            });
        // Mesa ignores its own switch for a device that is chosen by name.
        if std::env::var("LIBGL_ALWAYS_SOFTWARE").is_ok_and(|it| it == "1" || it == "true") {
            gpus.clear();
        }
        let display =
            |device| egl.get_platform_display(PLATFORM_DEVICE, device, &[egl::ATTRIB_NONE]);
        Some(gpus.into_iter().chain(software).filter_map(|it| display(it).ok()).collect())
    }
}

/// The displays to try where EGL lists no device that works.
fn default_displays(egl: &Egl) -> impl Iterator<Item = egl::Display> {
    let surfaceless = has_extension(egl, None, "EGL_MESA_platform_surfaceless").then(|| {
        // SAFETY: this platform takes the default display.
        unsafe {
            egl.get_platform_display(
                PLATFORM_SURFACELESS,
                egl::DEFAULT_DISPLAY,
                &[egl::ATTRIB_NONE],
            )
        }
    });
    // SAFETY: the default display is always a valid argument.
    let default = std::iter::once_with(|| unsafe { egl.get_display(egl::DEFAULT_DISPLAY) });
    surfaceless.and_then(Result::ok).into_iter().chain(default.flatten())
}

/// The display that `window` is on.
fn window_display(egl: &Egl, window: &Window) -> Result<egl::Display> {
    let on_screen = |name, screen: i32| [name, screen as egl::Attrib, egl::ATTRIB_NONE];
    let address = |it: Option<NonNull<c_void>>| it.map_or(null_mut(), NonNull::as_ptr);
    // SAFETY: each platform is given the kind of display that its extension asks for, and the context
    // will keep the window and so the display.
    let display = unsafe {
        match window.handles()?.0 {
            RawDisplayHandle::Xlib(it) => egl
                .get_platform_display(
                    PLATFORM_X11,
                    address(it.display),
                    &on_screen(X11_SCREEN, it.screen),
                )
                .ok(),
            RawDisplayHandle::Xcb(it) => egl
                .get_platform_display(
                    PLATFORM_XCB,
                    address(it.connection),
                    &on_screen(XCB_SCREEN, it.screen),
                )
                .ok(),
            RawDisplayHandle::Wayland(it) => egl
                .get_platform_display(PLATFORM_WAYLAND, it.display.as_ptr(), &[egl::ATTRIB_NONE])
                .ok(),
            RawDisplayHandle::Windows(_) => egl.get_display(egl::DEFAULT_DISPLAY),
            _ => None,
        }
    };
    display.ok_or_else(|| no_driver("EGL cannot present to this display"))
}

/// A configuration for the API of `bit`. For a `window` it has 8-bit colour, and the same visual if
/// that is known.
fn choose_config(
    egl: &Egl,
    display: egl::Display,
    bit: egl::Int,
    window: Option<&Window>,
) -> Option<egl::Config> {
    let kind = if window.is_some() { egl::WINDOW_BIT } else { 0 };
    let wanted = [egl::RENDERABLE_TYPE, bit, egl::SURFACE_TYPE, kind, egl::NONE];
    let Some(window) = window else { return egl.choose_first_config(display, &wanted).ok()? };
    let visual = match window.handles().ok()?.1 {
        RawWindowHandle::Xlib(it) => Some(it.visual_id as egl::Int),
        RawWindowHandle::Xcb(it) => it.visual_id.map(|it| it.get() as egl::Int),
        _ => None,
    };
    let mut configs = Vec::with_capacity(egl.matching_config_count(display, &wanted).ok()?);
    egl.choose_config(display, &wanted, &mut configs).ok()?;
    let of = |config, name| egl.get_config_attrib(display, config, name).ok();
    configs.retain(|&it| of(it, egl::RED_SIZE) == Some(8));
    // They come with the fewest bits first, and so without alpha, depth or samples.
    configs.into_iter().min_by_key(|&it| of(it, egl::NATIVE_VISUAL_ID) != visual)
}

/// A context, which needs no surface.
pub(crate) struct Context {
    pub egl: &'static Egl,
    pub display: egl::Display,
    pub config: egl::Config,
    raw: egl::Context,
    /// It ends before `window` can take the native display away.
    lease: Option<Lease>,
    /// The window that it was opened for.
    pub window: Option<Window>,
    /// Whether it was created with robust buffer access.
    pub robust: bool,
}

impl Context {
    pub fn open(options: &Options) -> Result<Self> {
        let apis = match options.api {
            None => &[Api::Gl, Api::Gles][..],
            Some(Api::Gl) => &[Api::Gl],
            Some(Api::Gles) => &[Api::Gles],
            Some(api) => {
                return Err(Error::NoDriver { reason: format!("{api} is not an OpenGL API") });
            }
        };
        let egl = library()?;
        let create = |display| {
            egl.initialize(display).ok()?;
            let bound = egl.query_api();
            let context = apis.iter().find_map(|&it| Self::create(egl, display, it, options));
            // This fails only if the thread had no API bound, which then does not matter.
            let _ = egl.bind_api(bound);
            context
        };
        let displays = match &options.window {
            Some(window) => vec![window_display(egl, window)?],
            None => device_displays(egl).unwrap_or_default(),
        };
        let lease = options.window.as_ref().and_then(|_| Lease::take(egl, displays[0]));
        let mut found = 0;
        for mut context in displays.into_iter().filter_map(create) {
            if found == options.adapter {
                context.lease = lease;
                return Ok(context);
            }
            found += 1;
        }
        if found == 0 {
            let wanted = |api: &Api| if *api == Api::Gl { "OpenGL 3.3" } else { "OpenGL ES 3.0" };
            let wanted = apis.iter().map(wanted).collect::<Vec<_>>().join(" or ");
            let context =
                options.window.is_none().then(|| default_displays(egl).find_map(create)).flatten();
            let context = context.ok_or_else(|| no_driver(format!("EGL offers no {wanted}")))?;
            if options.adapter == 0 {
                return Ok(context);
            }
        }
        let (adapter, last) = (options.adapter, found.max(1) - 1);
        Err(Error::NoDriver { reason: format!("no adapter {adapter}; EGL's last is {last}") })
    }

    /// The latest version of `api`, with as many of the optional traits as the driver grants.
    fn create(
        egl: &'static Egl,
        display: egl::Display,
        api: Api,
        options: &Options,
    ) -> Option<Self> {
        if !has_extension(egl, Some(display), "EGL_KHR_surfaceless_context") {
            return None;
        }
        let es = api == Api::Gles;
        let (binding, bit, versions) = match es {
            true => (egl::OPENGL_ES_API, egl::OPENGL_ES3_BIT, &[32, 31, 30][..]),
            false => (egl::OPENGL_API, egl::OPENGL_BIT, &[46, 45, 44, 43, 42, 41, 40, 33][..]),
        };
        egl.bind_api(binding).ok()?;
        let config = choose_config(egl, display, bit, options.window.as_ref())?;

        // These spellings also work on a display of EGL 1.4, such as softpipe's.
        let attributes = |wishes: u8| {
            let mut flags = if options.validation { DEBUG_BIT } else { 0 };
            let mut all = Vec::new();
            if !es {
                all.extend([
                    egl::CONTEXT_OPENGL_PROFILE_MASK,
                    egl::CONTEXT_OPENGL_CORE_PROFILE_BIT,
                ]);
            }
            if wishes & ROBUST != 0 && es {
                all.extend([ROBUST_ACCESS_EXT, egl::TRUE as egl::Int]);
            } else if wishes & ROBUST != 0 {
                flags |= ROBUST_ACCESS_BIT;
            }
            if wishes & REPORTS_LOSS != 0 {
                let strategy = if es { RESET_STRATEGY_EXT } else { RESET_STRATEGY };
                all.extend([strategy, egl::LOSE_CONTEXT_ON_RESET]);
            }
            if wishes & NO_FLUSH != 0 {
                all.extend([RELEASE_BEHAVIOR, RELEASE_WITHOUT_FLUSH]);
            }
            all.extend([CONTEXT_FLAGS, flags, egl::NONE]);
            all
        };
        (0..=ROBUST | REPORTS_LOSS | NO_FLUSH).rev().find_map(|wishes| {
            // Some drivers give exactly the version that is asked for.
            let raw = versions.iter().find_map(|it| {
                let version =
                    [egl::CONTEXT_MAJOR_VERSION, it / 10, egl::CONTEXT_MINOR_VERSION, it % 10];
                let all = [&version[..], &attributes(wishes)].concat();
                egl.create_context(display, config, None, &all).ok()
            })?;
            Some(Self {
                egl,
                display,
                config,
                raw,
                lease: None,
                window: options.window.clone(),
                robust: wishes & ROBUST != 0,
            })
        })
    }

    /// The address of a GL function. It says nothing about whether the driver has the function.
    pub fn address(&self, name: &str) -> *const c_void {
        self.egl.get_proc_address(name).map_or(null(), |it| it as *const c_void)
    }

    /// Makes the context current on this thread until the result is dropped, with `surface` as its
    /// default framebuffer.
    pub fn enter(&self, surface: Option<egl::Surface>) -> Result<Current> {
        let egl = self.egl;
        let display = egl.get_current_display().unwrap_or(self.display);
        let surfaces = [egl::DRAW, egl::READ].map(|it| egl.get_current_surface(it));
        let previous = egl.get_current_context();
        match egl.make_current(self.display, surface, surface, Some(self.raw)) {
            Ok(()) => Ok(Current { egl, display, surfaces, previous }),
            Err(egl::Error::ContextLost) => Err(Error::DeviceLost),
            Err(egl::Error::BadNativeWindow | egl::Error::BadSurface) => {
                Err(Error::window("it is gone"))
            }
            Err(error) => Err(Error::Driver { message: format!("eglMakeCurrent: {error}") }),
        }
    }
}

impl Drop for Context {
    /// Frees the context along with every object in it.
    fn drop(&mut self) {
        let _ = self.egl.destroy_context(self.display, self.raw);
    }
}

/// Restores what was current on the thread before [`Context::enter`].
pub(crate) struct Current {
    egl: &'static Egl,
    display: egl::Display,
    surfaces: [Option<egl::Surface>; 2],
    previous: Option<egl::Context>,
}

impl Drop for Current {
    fn drop(&mut self) {
        let Self { egl, display, surfaces: [draw, read], previous } = *self;
        if egl.make_current(display, draw, read, previous).is_err() {
            // The previous context is gone, but ours must still be free for other threads.
            let _ = egl.make_current(display, None, None, None);
        }
    }
}
