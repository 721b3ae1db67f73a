//! What a context can do, in the core's terms.

use glow::HasContext;
use occulter_core::{
    Api, Capability, DeviceInfo, DeviceKind, Format, FormatSupport, Limits, NumberKind,
};

use crate::conv;
use crate::functions::{Gl, NEVER, offers};

/// The storage buffers and images of each stage: compute, vertex and fragment.
const STORAGE: [[u32; 2]; 3] = [
    [glow::MAX_COMPUTE_SHADER_STORAGE_BLOCKS, glow::MAX_COMPUTE_IMAGE_UNIFORMS],
    [glow::MAX_VERTEX_SHADER_STORAGE_BLOCKS, glow::MAX_VERTEX_IMAGE_UNIFORMS],
    [glow::MAX_FRAGMENT_SHADER_STORAGE_BLOCKS, glow::MAX_FRAGMENT_IMAGE_UNIFORMS],
];

/// The least of some limits.
fn least(gl: &Gl, limits: &[u32]) -> u32 {
    // SAFETY: the context is current, and each of these limits is one number.
    let values = limits.iter().map(|&limit| unsafe { gl.get_parameter_i64(limit) });
    values.min().unwrap_or(0).clamp(0, i32::MAX.into()) as u32
}

pub(crate) fn describe(gl: &Gl) -> DeviceInfo {
    // SAFETY: the context is current.
    let [name, driver] =
        [glow::RENDERER, glow::VERSION].map(|it| unsafe { gl.get_parameter_string(it) });
    let named = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let kind = if named(&["llvmpipe", "softpipe", "SwiftShader"]) {
        DeviceKind::Software
    } else {
        DeviceKind::Unknown
    };
    let mut info = DeviceInfo::new(if gl.features.es { Api::Gles } else { Api::Gl }, name);
    (info.driver, info.kind) = (driver, kind);
    for &format in Format::ALL {
        *info.format_mut(format) = format_support(gl, format);
    }
    declare_capabilities(gl, &mut info);
    read_limits(gl, &mut info.limits);
    if info.has(Capability::Compute) {
        read_compute_limits(gl, &mut info);
    }
    info
}

fn declare_capabilities(gl: &Gl, info: &mut DeviceInfo) {
    use Capability::*;
    let features = gl.features;
    // Shaders can write any index into a buffer, so only the driver can keep it within bounds.
    let compute = offers(gl, 43, 31, "") && features.robust;
    let anisotropy = "ARB_texture_filter_anisotropic EXT_texture_filter_anisotropic";
    let mut clock_bits = 0;
    if offers(gl, 33, NEVER, "EXT_disjoint_timer_query") {
        // SAFETY: the context is current, and has timer queries.
        unsafe { gl.get_query_i32(glow::TIMESTAMP, glow::QUERY_COUNTER_BITS, &mut clock_bits) };
    }
    for (capability, native) in [
        (Stencil, true),
        (OcclusionQuery, true),
        (ExactOcclusion, !features.es),
        (ConditionalDraw, features.conditional_render),
        (DepthClamp, features.depth_clamp),
        (RenderToTexture, true),
        (Multisampling, info.format(Format::Rgba8Unorm).sample_counts != 0),
        (SampleShading, features.sample_shading),
        (StencilSampling, offers(gl, 43, 31, "ARB_stencil_texturing")),
        // OpenGL ES cannot blit into samples.
        (SampleAspectCopy, !features.es),
        // softpipe filters depths and then compares once, as GL allows.
        (FilteredComparison, !features.softpipe),
        (IndependentBlend, features.indexed_blend),
        (IndirectDraw, compute),
        (IndirectFirstInstance, features.draw_parameters),
        (Compute, compute),
        (VertexStorage, compute && least(gl, &STORAGE[1]) > 0),
        (FragmentStorage, compute && least(gl, &STORAGE[2]) > 0),
        (Timestamps, clock_bits > 0),
        (CubeArrays, features.cube_arrays),
        (Anisotropy, offers(gl, 46, NEVER, anisotropy)),
        (PreciseDepth, features.clip_control),
        (FlatFirstVertex, features.first_vertex),
    ] {
        info.declare(capability, native);
    }
}

fn format_support(gl: &Gl, format: Format) -> FormatSupport {
    use Format::*;
    let desktop_or = |es, extensions| offers(gl, 33, es, extensions);
    let mut support = FormatSupport::default();
    support.sample = true;
    (support.render, support.filter, support.blend) = match format {
        R16Float | Rg16Float | Rgba16Float => {
            let render = desktop_or(32, "EXT_color_buffer_float EXT_color_buffer_half_float");
            (render, true, render)
        }
        R32Float | Rg32Float | Rgba32Float => {
            let render = desktop_or(32, "EXT_color_buffer_float");
            let blend = render && desktop_or(NEVER, "EXT_float_blend");
            (render, desktop_or(NEVER, "OES_texture_float_linear"), blend)
        }
        _ if format.has_depth() || format.kind() != NumberKind::Float => (true, false, false),
        _ => (true, true, true),
    };
    support.storage = match format {
        Rgba8Unorm | Rgba8Uint | Rgba16Float | R32Uint | R32Sint | R32Float => true,
        Rgba32Uint | Rgba32Sint | Rgba32Float => true,
        Rgba8Srgb => false,
        _ => !gl.features.es && !format.has_depth(),
    };
    // OpenGL ES 3.0 forbids integer samples, though Mesa lists counts for them.
    if support.render && (format.kind() == NumberKind::Float || offers(gl, 33, 31, "")) {
        support.sample_counts = sample_counts(gl, format);
    }
    support
}

/// The counts that the driver gives as asked, where it would round others up.
fn sample_counts(gl: &Gl, format: Format) -> u32 {
    let internal = conv::format(format).internal;
    let mut counts = [0; 16];
    // SAFETY: the context is current, and GL is told the length of `counts`.
    unsafe {
        if offers(gl, 42, 30, "ARB_internalformat_query") {
            let textures = gl.features.sample_shading;
            let target = if textures { glow::TEXTURE_2D_MULTISAMPLE } else { glow::RENDERBUFFER };
            gl.get_internal_format_i32_slice(target, internal, glow::SAMPLES, &mut counts);
        } else if let Ok(probe) = gl.create_renderbuffer() {
            let of_kind = match format.kind() {
                NumberKind::Float if format.has_depth() => glow::MAX_DEPTH_TEXTURE_SAMPLES,
                NumberKind::Float => glow::MAX_COLOR_TEXTURE_SAMPLES,
                _ => glow::MAX_INTEGER_SAMPLES,
            };
            let most = least(gl, &[glow::MAX_SAMPLES, of_kind]).max(1).ilog2();
            gl.bind_renderbuffer(glow::RENDERBUFFER, Some(probe));
            for (power, count) in (1..=most).zip(&mut counts) {
                gl.renderbuffer_storage_multisample(glow::RENDERBUFFER, 1 << power, internal, 1, 1);
                *count = gl
                    .get_renderbuffer_parameter_i32(glow::RENDERBUFFER, glow::RENDERBUFFER_SAMPLES);
            }
            gl.delete_renderbuffer(probe);
        }
    }
    // A sample mask has 32 bits.
    let counts = counts.into_iter().map(|it| it as u32).filter(|it| (2..=32).contains(it));
    counts.filter(|it| it.is_power_of_two()).fold(0, |all, count| all | count)
}

fn read_limits(gl: &Gl, limits: &mut Limits) {
    let least = |limits: &[u32]| least(gl, limits);
    let target_size = least(&[glow::MAX_RENDERBUFFER_SIZE]);
    limits.texture_size = least(&[glow::MAX_TEXTURE_SIZE]).min(target_size);
    limits.cube_size = least(&[glow::MAX_CUBE_MAP_TEXTURE_SIZE]).min(target_size);
    limits.volume_size = least(&[glow::MAX_3D_TEXTURE_SIZE]);
    limits.texture_layers = least(&[glow::MAX_ARRAY_TEXTURE_LAYERS]);
    limits.color_targets = least(&[glow::MAX_DRAW_BUFFERS, glow::MAX_COLOR_ATTACHMENTS]);
    limits.largest_index = match offers(gl, 43, 30, "ARB_ES3_compatibility") {
        true => least(&[glow::MAX_ELEMENT_INDEX]).max(limits.largest_index),
        false => i32::MAX as u32,
    };
    limits.vertex_attributes = least(&[glow::MAX_VERTEX_ATTRIBS]);
    // The position may count as one.
    limits.varyings =
        least(&[glow::MAX_VERTEX_OUTPUT_COMPONENTS, glow::MAX_FRAGMENT_INPUT_COMPONENTS]) / 4 - 1;
    limits.textures = least(&[glow::MAX_TEXTURE_IMAGE_UNITS, glow::MAX_VERTEX_TEXTURE_IMAGE_UNITS]);
    limits.uniform_buffers =
        least(&[glow::MAX_VERTEX_UNIFORM_BLOCKS, glow::MAX_FRAGMENT_UNIFORM_BLOCKS]);
    limits.uniform_bytes = least(&[glow::MAX_UNIFORM_BLOCK_SIZE]).into();
    limits.binding_alignment = least(&[glow::UNIFORM_BUFFER_OFFSET_ALIGNMENT]).max(16).into();
    limits.subpixel_bits = least(&[glow::SUBPIXEL_BITS]);
}

fn read_compute_limits(gl: &Gl, info: &mut DeviceInfo) {
    let stages = [Capability::Compute, Capability::VertexStorage, Capability::FragmentStorage];
    let stages: Vec<_> = stages.into_iter().zip(STORAGE).filter(|it| info.has(it.0)).collect();
    let storage = |kind: usize, points| {
        least(gl, &stages.iter().map(|it| it.1[kind]).chain([points]).collect::<Vec<_>>())
    };
    // SAFETY: the context is current, and has compute.
    let axes =
        |limit| [0, 1, 2].map(|axis| unsafe { gl.get_parameter_indexed_i32(limit, axis) } as u32);
    let limits = &mut info.limits;
    limits.storage_buffers = storage(0, glow::MAX_SHADER_STORAGE_BUFFER_BINDINGS);
    limits.storage_images = storage(1, glow::MAX_IMAGE_UNITS);
    limits.draw_outputs = least(gl, &[glow::MAX_COMBINED_SHADER_OUTPUT_RESOURCES]);
    limits.storage_bytes = least(gl, &[glow::MAX_SHADER_STORAGE_BLOCK_SIZE]).into();
    let alignment = least(gl, &[glow::SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT]);
    limits.binding_alignment = limits.binding_alignment.max(alignment.into());
    limits.textures = limits.textures.min(least(gl, &[glow::MAX_COMPUTE_TEXTURE_IMAGE_UNITS]));
    limits.uniform_buffers =
        limits.uniform_buffers.min(least(gl, &[glow::MAX_COMPUTE_UNIFORM_BLOCKS]));
    limits.workgroup_size = axes(glow::MAX_COMPUTE_WORK_GROUP_SIZE);
    limits.workgroup_invocations = least(gl, &[glow::MAX_COMPUTE_WORK_GROUP_INVOCATIONS]);
    limits.workgroup_bytes = least(gl, &[glow::MAX_COMPUTE_SHARED_MEMORY_SIZE]);
    limits.workgroups = axes(glow::MAX_COMPUTE_WORK_GROUP_COUNT).into_iter().min().unwrap_or(0);
}
