//! Inside a host's GL context, whatever state that is in.

#[path = "../../examples/host_glow/context.rs"]
mod context;

use glow::*;
use occulter::{
    Blend, Compare, Cull, Depth, DepthBias, Device, Error, Filter, Format, Options, SamplerDesc,
    Shader, Stencil, StencilFace, StencilOp, Targets, TextureDesc,
};

/// Paints the top half with a texel plus a uniform.
const SHADER: &str = "
    @group(0) @binding(0) var image: texture_2d<f32>;
    @group(0) @binding(1) var nearest: sampler;
    @group(0) @binding(2) var<uniform> tint: vec4f;
    @vertex fn vertex(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0.5, 1); }
    @fragment fn fragment() -> @location(0) vec4f { return textureSample(image, nearest, vec2f(0.9)) + tint; }";

#[rustfmt::skip]
const WATCHED: [u32; 58] = [
    ACTIVE_TEXTURE, ARRAY_BUFFER_BINDING, BLEND, BLEND_COLOR, BLEND_DST_RGB, BLEND_EQUATION_ALPHA,
    BLEND_SRC_ALPHA, CLIP_DEPTH_MODE, CLIP_DISTANCE0, CLIP_ORIGIN, COLOR_CLEAR_VALUE, COLOR_LOGIC_OP,
    COLOR_WRITEMASK, COPY_READ_BUFFER_BINDING, COPY_WRITE_BUFFER_BINDING, CULL_FACE, CULL_FACE_MODE,
    CURRENT_PROGRAM, DEPTH_CLAMP, DEPTH_CLEAR_VALUE, DEPTH_FUNC, DEPTH_RANGE, DEPTH_TEST,
    DEPTH_WRITEMASK, DITHER, DRAW_FRAMEBUFFER_BINDING, ELEMENT_ARRAY_BUFFER_BINDING, FRAMEBUFFER_SRGB,
    FRONT_FACE, PACK_ALIGNMENT, PACK_ROW_LENGTH, PIXEL_PACK_BUFFER_BINDING,
    PIXEL_UNPACK_BUFFER_BINDING, POLYGON_MODE, POLYGON_OFFSET_FACTOR, POLYGON_OFFSET_FILL,
    PROGRAM_POINT_SIZE, PROVOKING_VERTEX, QUERY_BUFFER_BINDING, RASTERIZER_DISCARD,
    READ_FRAMEBUFFER_BINDING, RENDERBUFFER_BINDING, SAMPLER_BINDING, SCISSOR_BOX, SCISSOR_TEST,
    STENCIL_BACK_FUNC, STENCIL_BACK_PASS_DEPTH_PASS, STENCIL_CLEAR_VALUE, STENCIL_FUNC, STENCIL_TEST,
    STENCIL_WRITEMASK, TEXTURE_BINDING_2D, TEXTURE_CUBE_MAP_SEAMLESS, UNIFORM_BUFFER_BINDING,
    UNPACK_ALIGNMENT, UNPACK_SKIP_PIXELS, VERTEX_ARRAY_BINDING, VIEWPORT,
];

unsafe fn state(gl: &Context) -> Vec<(u32, [f32; 4])> {
    // SAFETY: the context is current, and no name has more than four values.
    unsafe {
        let read = |name| {
            let mut values = [0.0; 4];
            gl.get_parameter_f32_slice(name, &mut values);
            (name, values)
        };
        let (mut all, unit) = (WATCHED.map(read).to_vec(), gl.get_parameter_i32(ACTIVE_TEXTURE));
        for point in 0..4 {
            gl.active_texture(TEXTURE0 + point);
            all.extend([TEXTURE_BINDING_2D, SAMPLER_BINDING].map(read));
            let buffer = gl.get_parameter_indexed_i32(UNIFORM_BUFFER_BINDING, point);
            all.push((UNIFORM_BUFFER, [buffer as f32; 4]));
        }
        gl.active_texture(unit as u32);
        all
    }
}

/// Sets state under which nothing would be drawn, uploaded or read as it should.
unsafe fn obstruct(gl: &Context) -> Result<(), String> {
    // SAFETY: the context is current.
    unsafe {
        [BLEND, CLIP_DISTANCE0, COLOR_LOGIC_OP, CULL_FACE, DEPTH_CLAMP, DEPTH_TEST]
            .into_iter()
            .chain([POLYGON_OFFSET_FILL, RASTERIZER_DISCARD, SCISSOR_TEST, STENCIL_TEST])
            .for_each(|it| gl.enable(it));
        gl.blend_func(ZERO, DST_ALPHA);
        gl.blend_equation(FUNC_SUBTRACT);
        gl.color_mask(false, true, false, false);
        gl.cull_face(FRONT_AND_BACK);
        gl.depth_func(NEVER);
        gl.depth_mask(false);
        gl.depth_range(1.0, 1.0);
        gl.polygon_mode(FRONT_AND_BACK, POINT);
        gl.polygon_offset(3.0, 1e9);
        gl.scissor(1, 0, 1, 1);
        gl.viewport(5, 6, 7, 8);
        gl.stencil_func(NEVER, 3, 5);
        gl.stencil_mask(6);
        gl.clear_color(0.1, 0.2, 0.3, 0.4);
        for (setting, value) in [(PACK_ALIGNMENT, 8), (PACK_ROW_LENGTH, 9), (UNPACK_SKIP_PIXELS, 1)]
        {
            gl.pixel_store_i32(setting, value);
        }
        gl.bind_vertex_array(Some(gl.create_vertex_array()?));
        gl.bind_framebuffer(FRAMEBUFFER, Some(gl.create_framebuffer()?));
        for target in [ARRAY_BUFFER, COPY_READ_BUFFER, COPY_WRITE_BUFFER, ELEMENT_ARRAY_BUFFER]
            .into_iter()
            .chain([PIXEL_PACK_BUFFER, PIXEL_UNPACK_BUFFER, QUERY_BUFFER])
        {
            gl.bind_buffer(target, Some(gl.create_buffer()?));
        }
        for point in 0..3 {
            gl.active_texture(TEXTURE0 + point);
            gl.bind_texture(TEXTURE_2D, Some(gl.create_texture()?));
            gl.bind_sampler(point, Some(gl.create_sampler()?));
            gl.bind_buffer_base(UNIFORM_BUFFER, point, Some(gl.create_buffer()?));
        }
    }
    Ok(())
}

/// Gives what `target` holds afterwards.
fn paint(device: &Device, target: &occulter::Texture) -> occulter::Result<Vec<[u8; 4]>> {
    let texture = |format| device.texture(TextureDesc::new(format, [1, 2]));
    let (image, depth) = (texture(Format::Rgba8Unorm)?, texture(Format::Depth24Stencil8)?);
    let (program, sampler) =
        (device.program(Shader::wgsl(SHADER))?, SamplerDesc::new(Filter::Nearest));
    let (tint, sampler) =
        (device.buffer_with("", &[0f32, 0.0, 0.2, 0.0])?, device.sampler(sampler)?);
    let bindings =
        program.bindings().set("image", &image).set("nearest", &sampler).set("tint", &tint);

    let mut commands = device.commands();
    commands.write_texture(&image, &[[0u8; 4], [10, 20, 0, 40]])?;
    commands.render(Targets::depth_only(&depth).clear())?.end()?;
    let mut pass = commands.render(Targets::new(target).depth(&depth))?;
    pass.set_program(&program);
    pass.set_bindings(&bindings.build()?);
    pass.set_vertex_buffer(0, &device.buffer_with("", &[[-9f32, 0.0], [9.0, 0.0], [0.0, 9.0]])?);
    pass.set_blend(Blend::ADD);
    pass.set_cull(Cull::Back);
    pass.set_depth(Depth::LESS);
    pass.set_depth_bias(DepthBias { constant: 1.0, slope: 1.0 });
    pass.set_stencil(Stencil::both(
        StencilFace::test(Compare::Equal, 0).on_pass(StencilOp::Invert),
    ));
    let drawn = pass.count_samples(|pass| pass.draw(0..3));
    pass.end()?;
    let pixels = commands.read_texture(target)?;
    device.submit(commands)?;
    assert_eq!(drawn.wait()?, 1);
    pixels.wait()
}

#[test]
fn a_host_keeps_its_state_and_sees_its_texture_upright() -> Result<(), Box<dyn std::error::Error>> {
    let egl = context::make_current(khronos_egl::CONTEXT_OPENGL_CORE_PROFILE_BIT)?;
    let address = |name: &str| egl.get_proc_address(name).map_or(std::ptr::null(), |it| it as _);
    let [bottom, top, painted] = [[1, 1, 1, 1], [2, 2, 2, 2], [12, 22, 53, 42]];
    // SAFETY: the context stays current, and the texture is as described and never deleted.
    unsafe {
        let gl = Context::from_loader_function(address);
        let (name, texels) = (gl.create_texture()?, [bottom, top]);
        gl.bind_texture(TEXTURE_2D, Some(name));
        let data = PixelUnpackData::Slice(Some(texels.as_flattened()));
        gl.tex_image_2d(TEXTURE_2D, 0, RGBA8 as i32, 1, 2, 0, RGBA, UNSIGNED_BYTE, data);
        obstruct(&gl)?;
        let before = state(&gl);
        assert_eq!(gl.get_error(), NO_ERROR);

        let device = occulter::gl::adopt(address, &Options::new())?;
        let desc = TextureDesc::new(Format::Rgba8Unorm, [1, 2]);
        let target = occulter::gl::wrap_texture(&device, name.0, desc.clone())?;
        assert_eq!(paint(&device, &target)?, [painted, bottom]);
        assert_eq!(state(&gl), before);

        let elsewhere = std::thread::scope(|it| it.spawn(|| device.texture(desc)).join().unwrap());
        assert!(
            matches!(&elsewhere, Err(it @ Error::Invalid { .. }) if it.to_string().contains("thread"))
        );
        drop((target, device));
        assert_eq!((state(&gl), gl.get_error()), (before, NO_ERROR));

        let mut texels = [[0; 4]; 2];
        gl.bind_buffer(PIXEL_PACK_BUFFER, None);
        gl.pixel_store_i32(PACK_ROW_LENGTH, 0);
        gl.pixel_store_i32(PACK_ALIGNMENT, 4);
        gl.bind_texture(TEXTURE_2D, Some(name));
        let room = PixelPackData::Slice(Some(texels.as_flattened_mut()));
        gl.get_tex_image(TEXTURE_2D, 0, RGBA, UNSIGNED_BYTE, room);
        assert_eq!(texels, [bottom, painted]);

        // The reference reads as zero until the framebuffer has stencil.
        let stencil = Some(gl.create_renderbuffer()?);
        gl.bind_renderbuffer(RENDERBUFFER, stencil);
        gl.renderbuffer_storage(RENDERBUFFER, DEPTH24_STENCIL8, 1, 1);
        gl.framebuffer_renderbuffer(FRAMEBUFFER, DEPTH_STENCIL_ATTACHMENT, RENDERBUFFER, stencil);
        assert_eq!(gl.check_framebuffer_status(FRAMEBUFFER), FRAMEBUFFER_COMPLETE);
        assert_eq!(gl.get_parameter_i32(STENCIL_REF), 3);
    }
    Ok(())
}

#[test]
fn a_name_that_is_used_again_wraps_the_new_texture() -> Result<(), Box<dyn std::error::Error>> {
    // Only a compatibility profile lets a program choose the name.
    let egl = context::make_current(khronos_egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT)?;
    let address = |name: &str| egl.get_proc_address(name).map_or(std::ptr::null(), |it| it as _);
    // SAFETY: the context stays current, and each texture is as described and outlives its wrapper.
    unsafe {
        let (gl, name) = (Context::from_loader_function(address), NativeTexture(900.try_into()?));
        let device = occulter::gl::adopt(address, &Options::new())?;
        for round in 0..2 {
            gl.bind_texture(TEXTURE_2D, Some(name));
            let data = PixelUnpackData::Slice(Some(&[round; 8]));
            gl.tex_image_2d(TEXTURE_2D, 0, RGBA8 as i32, 1, 2, 0, RGBA, UNSIGNED_BYTE, data);
            let desc = TextureDesc::new(Format::Rgba8Unorm, [1, 2]);
            assert_eq!(
                paint(&device, &occulter::gl::wrap_texture(&device, name.0, desc)?)?[1],
                [round; 4]
            );
            gl.delete_texture(name);
        }
    }
    Ok(())
}
