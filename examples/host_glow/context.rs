//! A GL context with no window.

use std::error::Error;

use khronos_egl as egl;

const PLATFORM_SURFACELESS: egl::Enum = 0x31DD;

/// Makes an OpenGL 3.3 context of a `profile`, which stays current.
pub fn make_current(
    profile: egl::Int,
) -> Result<egl::DynamicInstance<egl::EGL1_5>, Box<dyn Error>> {
    // SAFETY: the system's EGL is a real one, and this platform takes no native display.
    let (egl, display) = unsafe {
        let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required()?;
        let display = egl.get_platform_display(
            PLATFORM_SURFACELESS,
            egl::DEFAULT_DISPLAY,
            &[egl::ATTRIB_NONE],
        )?;
        (egl, display)
    };
    egl.initialize(display)?;
    egl.bind_api(egl::OPENGL_API)?;
    let wanted = [egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::SURFACE_TYPE, 0, egl::NONE];
    let config = egl.choose_first_config(display, &wanted)?.ok_or("EGL has no OpenGL")?;
    let version = [egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION, 3];
    let wanted = [&version[..], &[egl::CONTEXT_OPENGL_PROFILE_MASK, profile, egl::NONE]].concat();
    let context = egl.create_context(display, config, None, &wanted)?;
    egl.make_current(display, None, None, Some(context))?;
    Ok(egl)
}
