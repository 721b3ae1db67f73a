//! The functions of a context, which of them may be called, and the driver's debug messages.

use std::ffi::c_void;
use std::sync::{Arc, Mutex, PoisonError};

use glow::HasContext;
use occulter_core::{Capability, Error, Options, Result};

use crate::cache::Cache;

/// The longest label that every driver takes, in bytes.
const MAX_LABEL: usize = 255;

/// Extensions whose functions carry the vendor's name as a suffix: ARB ones in OpenGL, and all
/// others in OpenGL ES.
const SUFFIXED: &[(&str, &str)] = &[
    ("ARB_draw_buffers_blend", "glBlendEquationi glBlendEquationSeparatei glBlendFuncSeparatei"),
    ("EXT_clip_control", "glClipControl"),
    ("EXT_copy_image", "glCopyImageSubData"),
    ("EXT_disjoint_timer_query", "glQueryCounter glGetQueryObjectui64v glGetQueryiv"),
    ("EXT_draw_buffers_indexed", INDEXED),
    ("EXT_draw_elements_base_vertex", "glDrawElementsInstancedBaseVertex"),
    ("EXT_polygon_offset_clamp", "glPolygonOffsetClamp"),
    ("KHR_debug", "glDebugMessageCallback glDebugMessageControl glObjectLabel"),
    ("KHR_debug", "glPushDebugGroup glPopDebugGroup"),
    ("NV_conditional_render", "glBeginConditionalRender glEndConditionalRender"),
    ("OES_copy_image", "glCopyImageSubData"),
    ("OES_draw_buffers_indexed", INDEXED),
    ("OES_draw_elements_base_vertex", "glDrawElementsInstancedBaseVertex"),
];
const INDEXED: &str = "glEnablei glDisablei glIsEnabledi glColorMaski glBlendEquationi \
    glBlendEquationSeparatei glBlendFuncSeparatei";

/// What a context has beyond what OpenGL 3.3 and OpenGL ES 3.0 have in common.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Features {
    pub es: bool,
    /// Ten times the major version plus the minor.
    pub version: u32,
    pub base_instance: bool,
    pub base_vertex: bool,
    pub clip_control: bool,
    pub conditional_render: bool,
    pub copy_image: bool,
    pub cube_arrays: bool,
    pub debug: bool,
    pub depth_clamp: bool,
    pub draw_parameters: bool,
    pub first_vertex: bool,
    pub indexed_blend: bool,
    pub invalidate: bool,
    /// Whether reads outside a buffer give zeros or the buffer's own data.
    pub robust: bool,
    /// Without it, multisampled images are renderbuffers.
    pub sample_shading: bool,
    pub softpipe: bool,
    pub texture_barrier: bool,
    pub texture_storage: bool,
    /// Whether attribute formats are set apart from their buffers.
    pub vertex_bindings: bool,
    pub zink: bool,
}

/// A version that no driver has, for what is never core.
pub(crate) const NEVER: u32 = u32::MAX;

/// Whether the context is of version `desktop` or `es`, or has one of `extensions`.
pub(crate) fn offers(gl: &glow::Context, desktop: u32, es: u32, extensions: &str) -> bool {
    let version = gl.version();
    let has = |name| gl.supported_extensions().contains(&format!("GL_{name}"));
    version.major * 10 + version.minor >= if version.is_embedded { es } else { desktop }
        || extensions.split_whitespace().any(has)
}

/// glow panics where there is no context.
fn is_current(address: &dyn Fn(&str) -> *const c_void) -> bool {
    type GetString = Option<unsafe extern "system" fn(u32) -> *const u8>;
    // SAFETY: that is the function's type, and without a context it gives null.
    unsafe {
        let get = std::mem::transmute::<*const c_void, GetString>(address("glGetString"));
        get.is_some_and(|get| !get(glow::VERSION).is_null())
    }
}

fn is_robust(gl: &glow::Context) -> bool {
    // SAFETY: the context is current, and of a version that has flags.
    let flags =
        offers(gl, 33, 32, "").then(|| unsafe { gl.get_parameter_i32(glow::CONTEXT_FLAGS) });
    flags.is_some_and(|it| it as u32 & glow::CONTEXT_FLAG_ROBUST_ACCESS_BIT != 0)
}

impl Features {
    fn of(gl: &glow::Context, robust_context: bool, options: &Options) -> Self {
        let offers = |desktop, es, extensions| offers(gl, desktop, es, extensions);
        let allowed = |capability| !options.masked.contains(&capability);
        let (es, version) = (gl.version().is_embedded, gl.version());
        let base_instance = offers(42, NEVER, "ARB_base_instance");
        let robust = "ARB_robust_buffer_access_behavior KHR_robust_buffer_access_behavior";
        let indexed = "ARB_draw_buffers_blend OES_draw_buffers_indexed EXT_draw_buffers_indexed";
        let base_vertex = "OES_draw_elements_base_vertex EXT_draw_elements_base_vertex";
        // SAFETY: the context is current.
        let renderer = unsafe { gl.get_parameter_string(glow::RENDERER) };
        let (softpipe, zink) = (renderer == "softpipe", renderer.starts_with("zink"));
        let clip_control = offers(45, NEVER, "ARB_clip_control EXT_clip_control")
            && allowed(Capability::PreciseDepth);
        Self {
            es,
            version: version.major * 10 + version.minor,
            base_instance,
            base_vertex: offers(33, 32, base_vertex),
            clip_control,
            // Some thousands of queries later, zink takes another query's result for a condition.
            conditional_render: offers(33, NEVER, "NV_conditional_render") && !zink,
            copy_image: offers(43, 32, "ARB_copy_image OES_copy_image EXT_copy_image"),
            cube_arrays: offers(40, 32, "ARB_texture_cube_map_array")
                || offers(NEVER, 31, "") && offers(NEVER, NEVER, "EXT_texture_cube_map_array"),
            debug: offers(43, 32, "KHR_debug"),
            // Under clip control softpipe clamps to -1..1, so depth before the near plane is negative.
            depth_clamp: offers(33, NEVER, "EXT_depth_clamp") && !(softpipe && clip_control),
            draw_parameters: base_instance && offers(NEVER, NEVER, "ARB_shader_draw_parameters"),
            first_vertex: !es && allowed(Capability::FlatFirstVertex),
            indexed_blend: offers(40, 32, indexed),
            invalidate: offers(43, 30, "ARB_invalidate_subdata"),
            robust: robust_context && offers(43, 32, robust),
            sample_shading: offers(40, 32, ""),
            softpipe,
            texture_barrier: offers(45, NEVER, "ARB_texture_barrier"),
            texture_storage: offers(42, 30, "ARB_texture_storage"),
            vertex_bindings: offers(43, 31, ""),
            zink,
        }
    }

    /// The number after `#version`.
    pub fn glsl_version(&self) -> u16 {
        self.version.min(if self.es { 32 } else { 46 }) as u16 * 10
    }
}

macro_rules! extra_functions {
    ($($name:ident = $symbol:literal ($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        /// The functions that glow lacks.
        struct Extra { $($name: Option<unsafe extern "system" fn($($type),*) $(-> $result)?>,)* }

        impl Extra {
            fn load(address: impl Fn(&str) -> *const c_void) -> Self {
                // SAFETY: these are the types that the GL registry gives the functions.
                unsafe {
                    Self { $($name: std::mem::transmute::<
                        *const c_void,
                        Option<unsafe extern "system" fn($($type),*) $(-> $result)?>,
                    >(address($symbol)),)* }
                }
            }
        }

        impl Gl {
            $(pub unsafe fn $name(&self, $($argument: $type),*) $(-> $result)? {
                let function = self.extra.$name.expect("a driver has the functions of its features");
                // SAFETY: the caller keeps GL's rules for the function.
                unsafe { function($($argument),*) }
            })*
        }
    };
}

extra_functions! {
    begin_conditional_render = "glBeginConditionalRender"(query: u32, mode: u32);
    end_conditional_render = "glEndConditionalRender"();
    clamp_color = "glClampColor"(target: u32, clamp: u32);
    clip_control = "glClipControl"(origin: u32, depth: u32);
    get_query_i32 = "glGetQueryiv"(target: u32, parameter: u32, value: &mut i32);
    get_integers_at = "glGetIntegeri_v"(name: u32, index: u32, values: &mut [i32; 4]);
    is_enabled_at = "glIsEnabledi"(name: u32, index: u32) -> u8;
    polygon_offset_clamp = "glPolygonOffsetClamp"(slope: f32, constant: f32, clamp: f32);
    provoking_vertex = "glProvokingVertex"(mode: u32);
    texture_barrier = "glTextureBarrier"();
}

/// The functions of one context. It is reached only while that context is current, which is what
/// every `SAFETY` note in this crate relies on.
pub(crate) struct Gl {
    glow: glow::Context,
    extra: Extra,
    pub features: Features,
    pub cache: Option<Cache>,
    messages: Arc<Mutex<Vec<String>>>,
}

impl std::ops::Deref for Gl {
    type Target = glow::Context;

    #[inline]
    fn deref(&self) -> &glow::Context {
        &self.glow
    }
}

impl Gl {
    /// Loads the functions of the current context. It is asked whether it is `robust`, unless that is
    /// known.
    pub fn load(
        plain_address: &dyn Fn(&str) -> *const c_void,
        robust: Option<bool>,
        options: &Options,
    ) -> Result<Self> {
        let refuse = |reason: &str| Err(Error::NoDriver { reason: reason.into() });
        if !is_current(plain_address) {
            return refuse("no GL context is current");
        }
        // SAFETY: the context is current, and these are the addresses of its functions.
        let load =
            |address: &dyn Fn(&str) -> _| unsafe { glow::Context::from_loader_function(address) };
        // Which name a function goes by shows only once the extensions can be listed.
        let plain = load(plain_address);
        if !offers(&plain, 33, 30, "") {
            return refuse("the context is older than OpenGL 3.3 and OpenGL ES 3.0");
        }
        let features = Features::of(&plain, robust.unwrap_or_else(|| is_robust(&plain)), options);
        let address = |name: &str| {
            let suffix = SUFFIXED.iter().find_map(|(extension, names)| {
                let vendor = extension.split('_').next()?;
                let applies =
                    features.es != (vendor == "ARB") && names.split(' ').any(|it| it == name);
                (applies && offers(&plain, NEVER, NEVER, extension)).then_some(vendor)
            });
            plain_address(&format!("{name}{}", suffix.unwrap_or_default()))
        };
        let (glow, extra) = (load(&address), Extra::load(address));
        let cache = Cache::open(&glow, options);
        let mut gl = Self { glow, extra, features, cache, messages: Arc::default() };
        if options.validation && features.debug {
            gl.collect_messages();
        }
        Ok(gl)
    }

    fn collect_messages(&mut self) {
        let (gl, messages) = (&mut self.glow, self.messages.clone());
        let any = glow::DONT_CARE;
        // SAFETY: the context is current, and has debug output.
        unsafe {
            gl.enable(glow::DEBUG_OUTPUT);
            gl.enable(glow::DEBUG_OUTPUT_SYNCHRONOUS);
            gl.debug_message_control(any, any, any, &[], true);
            gl.debug_message_control(any, any, glow::DEBUG_SEVERITY_NOTIFICATION, &[], false);
            gl.debug_message_callback(move |_, _, _, _, text| {
                messages.lock().unwrap_or_else(PoisonError::into_inner).push(text.to_owned());
            });
        }
    }

    /// Takes the debug messages so far. This alone needs no current context.
    pub fn take_messages(&self) -> Vec<String> {
        std::mem::take(&mut self.messages.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Names an object for debuggers.
    pub fn label(&self, kind: u32, name: std::num::NonZeroU32, label: &str) {
        if self.features.debug && !label.is_empty() {
            // SAFETY: the context is current, and has debug labels.
            unsafe { self.object_label(kind, name.get(), Some(shorten(label))) }
        }
    }

    /// Turns the errors that GL has flagged into the gravest of them, said of `object`.
    pub fn check(&self, object: impl FnOnce() -> String) -> Result<()> {
        // SAFETY: the context is current.
        let flags = std::iter::repeat_with(|| unsafe { self.get_error() });
        // A lost context may never run out of errors.
        let flags: Vec<_> = flags.take(8).take_while(|&it| it != glow::NO_ERROR).collect();
        match flags[..] {
            [] => Ok(()),
            _ if flags.contains(&glow::CONTEXT_LOST) => Err(Error::DeviceLost),
            _ if flags.contains(&glow::OUT_OF_MEMORY) => {
                Err(Error::OutOfMemory { object: object() })
            }
            [flag, ..] => {
                Err(Error::Driver { message: format!("GL error {flag:#x} in {}", object()) })
            }
        }
    }

    /// The error for a call that gave nothing, and says so in `message`.
    pub fn failure(&self, message: String) -> Error {
        self.check(|| "a GL object".into()).err().unwrap_or(Error::Driver { message })
    }

    /// Enables or disables a capability.
    #[inline]
    pub fn switch(&self, capability: u32, on: bool) {
        // SAFETY: the context is current.
        unsafe { if on { self.enable(capability) } else { self.disable(capability) } }
    }
}

/// As much of `label` as every driver takes.
pub(crate) fn shorten(label: &str) -> &str {
    &label[..label.floor_char_boundary(MAX_LABEL)]
}
