//! A host's state, put aside for the length of a call.

use std::num::NonZeroU32;

use glow::HasContext;

use crate::functions::{self, Gl, offers};

const ALPHA_TEST: u32 = 0x0BC0;
const POINT_SMOOTH: u32 = 0x0B10;
const LINE_STIPPLE: u32 = 0x0B24;
const POLYGON_STIPPLE: u32 = 0x0B42;
const CLAMP_FRAGMENT_COLOR: u32 = 0x891B;

/// How many binding points of each kind the backend's programs use.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reach {
    pub textures: usize,
    pub uniforms: usize,
    pub storage: usize,
    pub images: usize,
}

/// The calls that put the state back, last first.
pub(crate) struct Saved(Vec<PutBack>);

type PutBack = Box<dyn FnOnce(&Gl)>;

/// A framebuffer with stencil, made at first use. Without one, stencil references read as zero.
#[derive(Default)]
pub(crate) struct StencilProbe(Option<(glow::Framebuffer, glow::Renderbuffer)>);

impl StencilProbe {
    /// It also changes which renderbuffer is bound.
    fn bind(&mut self, gl: &Gl) -> Option<()> {
        use glow::*;
        // SAFETY: the context is current.
        unsafe {
            if let Some((framebuffer, _)) = self.0 {
                gl.bind_framebuffer(FRAMEBUFFER, Some(framebuffer));
                return Some(());
            }
            let (framebuffer, image) =
                *self.0.insert((gl.create_framebuffer().ok()?, gl.create_renderbuffer().ok()?));
            gl.bind_renderbuffer(RENDERBUFFER, Some(image));
            gl.renderbuffer_storage(RENDERBUFFER, DEPTH24_STENCIL8, 1, 1);
            gl.bind_framebuffer(FRAMEBUFFER, Some(framebuffer));
            gl.framebuffer_renderbuffer(
                FRAMEBUFFER,
                DEPTH_STENCIL_ATTACHMENT,
                RENDERBUFFER,
                Some(image),
            );
            gl.draw_buffers(&[NONE]);
            gl.read_buffer(NONE);
            (gl.check_framebuffer_status(FRAMEBUFFER) == FRAMEBUFFER_COMPLETE).then_some(())
        }
    }

    pub fn free(&mut self, gl: &Gl) {
        if let Some((framebuffer, image)) = self.0.take() {
            // SAFETY: the context is current.
            unsafe {
                gl.delete_framebuffer(framebuffer);
                gl.delete_renderbuffer(image);
            }
        }
    }
}

/// Reads state, and leaves it as a new context has it where the backend counts on that.
struct Saver<'a> {
    gl: &'a Gl,
    saved: Saved,
}

fn name(value: i32) -> Option<NonZeroU32> {
    NonZeroU32::new(value as u32)
}

impl Saved {
    /// Afterwards texture unit 0 is active, and what the backend never sets has its first value.
    pub fn take(gl: &Gl, reach: Reach, probe: &mut StencilProbe) -> Self {
        let mut saver = Saver { gl, saved: Self(Vec::new()) };
        // SAFETY: the context is current. Each name is asked for only where it exists, and with room
        // for all its values.
        unsafe {
            saver.switches();
            saver.objects();
            saver.points(reach);
            saver.textures(reach);
            saver.pixel_storage();
            saver.rasterising();
            probe.bind(gl);
            saver.depth_and_stencil();
            saver.blending();
        }
        // The host's errors are not ours to report, and nor is a name that its driver does not know.
        let _ = gl.check(String::new);
        saver.saved
    }

    pub fn restore(self, gl: &Gl) {
        self.0.into_iter().rev().for_each(|put_back| put_back(gl));
        let _ = gl.check(String::new);
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "all calls have the one reason in `Saved::take`")]
impl Saver<'_> {
    fn later(&mut self, put_back: impl FnOnce(&Gl) + 'static) {
        self.saved.0.push(Box::new(put_back));
    }

    /// Keeps some single integers, which `set` puts back.
    unsafe fn keep<const N: usize>(
        &mut self,
        names: [u32; N],
        set: impl FnOnce(&Gl, [i32; N]) + 'static,
    ) {
        let values = names.map(|it| self.gl.get_parameter_i32(it));
        self.later(move |gl| set(gl, values));
    }

    unsafe fn ints<const N: usize>(&self, name: u32) -> [i32; N] {
        let mut values = [0; N];
        self.gl.get_parameter_i32_slice(name, &mut values);
        values
    }

    unsafe fn floats<const N: usize>(&self, name: u32) -> [f32; N] {
        let mut values = [0.0; N];
        self.gl.get_parameter_f32_slice(name, &mut values);
        values
    }

    unsafe fn switches(&mut self) {
        use glow::*;
        let (gl, features) = (self.gl, self.gl.features);
        let mut all = vec![SCISSOR_TEST, DEPTH_TEST, STENCIL_TEST, CULL_FACE, POLYGON_OFFSET_FILL];
        all.extend([DITHER, RASTERIZER_DISCARD, SAMPLE_ALPHA_TO_COVERAGE, SAMPLE_COVERAGE]);
        all.extend(features.depth_clamp.then_some(DEPTH_CLAMP));
        all.extend(features.sample_shading.then_some(SAMPLE_SHADING));
        all.extend(offers(gl, 33, 31, "").then_some(SAMPLE_MASK));
        all.extend(
            offers(gl, 43, 30, "ARB_ES3_compatibility").then_some(PRIMITIVE_RESTART_FIXED_INDEX),
        );
        all.extend(
            offers(gl, 33, functions::NEVER, "EXT_sRGB_write_control").then_some(FRAMEBUFFER_SRGB),
        );
        if offers(gl, 33, functions::NEVER, "EXT_clip_cull_distance") {
            all.extend(CLIP_DISTANCE0..CLIP_DISTANCE0 + 8);
        }
        if !features.es {
            all.extend([TEXTURE_CUBE_MAP_SEAMLESS, PROGRAM_POINT_SIZE, MULTISAMPLE]);
            all.extend([
                PRIMITIVE_RESTART,
                COLOR_LOGIC_OP,
                LINE_SMOOTH,
                POLYGON_SMOOTH,
                SAMPLE_ALPHA_TO_ONE,
            ]);
            let mut clamps = vec![CLAMP_READ_COLOR];
            if gl.get_parameter_i32(CONTEXT_PROFILE_MASK) as u32 & CONTEXT_CORE_PROFILE_BIT == 0 {
                all.extend([ALPHA_TEST, POINT_SMOOTH, LINE_STIPPLE, POLYGON_STIPPLE]);
                clamps.push(CLAMP_FRAGMENT_COLOR);
            }
            for clamp in clamps {
                self.keep([clamp], move |gl, [it]| gl.clamp_color(clamp, it as u32));
                gl.clamp_color(clamp, FIXED_ONLY);
            }
        }
        for switch in all {
            let was_on = gl.is_enabled(switch);
            gl.switch(switch, matches!(switch, MULTISAMPLE | FRAMEBUFFER_SRGB));
            self.later(move |gl| gl.switch(switch, was_on));
        }
    }

    unsafe fn objects(&mut self) {
        use glow::*;
        self.keep([CURRENT_PROGRAM], |gl, [it]| {
            gl.use_program(name(it).map(NativeProgram).filter(|&it| gl.is_program(it)))
        });
        self.keep([VERTEX_ARRAY_BINDING], |gl, [it]| {
            gl.bind_vertex_array(name(it).map(NativeVertexArray))
        });
        self.keep([RENDERBUFFER_BINDING], |gl, [it]| {
            gl.bind_renderbuffer(RENDERBUFFER, name(it).map(NativeRenderbuffer))
        });
        for (target, binding) in [
            (DRAW_FRAMEBUFFER, DRAW_FRAMEBUFFER_BINDING),
            (READ_FRAMEBUFFER, READ_FRAMEBUFFER_BINDING),
        ] {
            self.keep([binding], move |gl, [it]| {
                gl.bind_framebuffer(target, name(it).map(NativeFramebuffer))
            });
        }
        let buffers = [
            (ARRAY_BUFFER, ARRAY_BUFFER_BINDING),
            (COPY_READ_BUFFER, COPY_READ_BUFFER_BINDING),
            (COPY_WRITE_BUFFER, COPY_WRITE_BUFFER_BINDING),
            (PIXEL_PACK_BUFFER, PIXEL_PACK_BUFFER_BINDING),
            (PIXEL_UNPACK_BUFFER, PIXEL_UNPACK_BUFFER_BINDING),
            (UNIFORM_BUFFER, UNIFORM_BUFFER_BINDING),
        ];
        let newer = [
            (DRAW_INDIRECT_BUFFER, DRAW_INDIRECT_BUFFER_BINDING),
            (SHADER_STORAGE_BUFFER, SHADER_STORAGE_BUFFER_BINDING),
        ];
        let newer = offers(self.gl, 43, 31, "").then_some(newer).into_iter().flatten();
        // With a buffer bound here, asking for a query's result would write to that instead.
        let results = offers(self.gl, 44, functions::NEVER, "ARB_query_buffer_object")
            .then_some((QUERY_BUFFER, QUERY_BUFFER_BINDING));
        for (target, binding) in buffers.into_iter().chain(newer).chain(results) {
            self.keep([binding], move |gl, [it]| {
                gl.bind_buffer(target, name(it).map(NativeBuffer))
            });
            self.gl.bind_buffer(target, None);
        }
    }

    /// Setting these also binds a buffer to the plain target, so they are put back before that.
    unsafe fn points(&mut self, reach: Reach) {
        use glow::*;
        let uniforms = [UNIFORM_BUFFER_BINDING, UNIFORM_BUFFER_START, UNIFORM_BUFFER_SIZE];
        let storage = [
            SHADER_STORAGE_BUFFER_BINDING,
            SHADER_STORAGE_BUFFER_START,
            SHADER_STORAGE_BUFFER_SIZE,
        ];
        for (target, names, count) in [
            (UNIFORM_BUFFER, uniforms, reach.uniforms),
            (SHADER_STORAGE_BUFFER, storage, reach.storage),
        ] {
            for point in 0..count as u32 {
                let [buffer, start, size] =
                    names.map(|it| self.gl.get_parameter_indexed_i32(it, point));
                self.later(move |gl| match (name(buffer).map(NativeBuffer), size) {
                    (buffer @ Some(_), 1..) => {
                        gl.bind_buffer_range(target, point, buffer, start, size)
                    }
                    (buffer, _) => gl.bind_buffer_base(target, point, buffer),
                });
            }
        }
        let image = [
            IMAGE_BINDING_NAME,
            IMAGE_BINDING_LEVEL,
            IMAGE_BINDING_LAYERED,
            IMAGE_BINDING_LAYER,
            IMAGE_BINDING_ACCESS,
            IMAGE_BINDING_FORMAT,
        ];
        for unit in 0..reach.images as u32 {
            let [texture, mip, layered, layer, access, format] =
                image.map(|it| self.gl.get_parameter_indexed_i32(it, unit));
            let texture = name(texture).map(NativeTexture);
            self.later(move |gl| {
                gl.bind_image_texture(
                    unit,
                    texture,
                    mip,
                    layered != 0,
                    layer,
                    access as u32,
                    format as u32,
                )
            });
        }
    }

    unsafe fn textures(&mut self, reach: Reach) {
        use glow::*;
        let gl = self.gl;
        let mut targets = vec![
            (TEXTURE_2D, TEXTURE_BINDING_2D),
            (TEXTURE_2D_ARRAY, TEXTURE_BINDING_2D_ARRAY),
            (TEXTURE_CUBE_MAP, TEXTURE_BINDING_CUBE_MAP),
            (TEXTURE_3D, TEXTURE_BINDING_3D),
        ];
        targets.extend(
            gl.features
                .cube_arrays
                .then_some((TEXTURE_CUBE_MAP_ARRAY, TEXTURE_BINDING_CUBE_MAP_ARRAY)),
        );
        targets.extend(
            gl.features
                .sample_shading
                .then_some((TEXTURE_2D_MULTISAMPLE, TEXTURE_BINDING_2D_MULTISAMPLE)),
        );
        self.keep([ACTIVE_TEXTURE], |gl, [unit]| gl.active_texture(unit as u32));
        // `Texture::reveal` uses the last unit.
        let last = (reach.images > 0)
            .then(|| gl.get_parameter_i32(MAX_COMBINED_TEXTURE_IMAGE_UNITS) as u32 - 1);
        for unit in last.into_iter().chain((0..reach.textures.max(1) as u32).rev()) {
            gl.active_texture(TEXTURE0 + unit);
            self.keep([SAMPLER_BINDING], move |gl, [it]| {
                gl.bind_sampler(unit, name(it).map(NativeSampler))
            });
            for &(target, binding) in &targets {
                self.keep([binding], move |gl, [it]| {
                    gl.bind_texture(target, name(it).map(NativeTexture))
                });
            }
            self.later(move |gl| gl.active_texture(TEXTURE0 + unit));
        }
    }

    unsafe fn pixel_storage(&mut self) {
        use glow::*;
        let mut zeroed = vec![PACK_ROW_LENGTH, PACK_SKIP_ROWS, PACK_SKIP_PIXELS];
        zeroed.extend([
            UNPACK_ROW_LENGTH,
            UNPACK_SKIP_ROWS,
            UNPACK_SKIP_PIXELS,
            UNPACK_IMAGE_HEIGHT,
            UNPACK_SKIP_IMAGES,
        ]);
        zeroed.extend([PACK_SWAP_BYTES, UNPACK_SWAP_BYTES].iter().filter(|_| !self.gl.features.es));
        for &setting in zeroed.iter().chain(&[PACK_ALIGNMENT, UNPACK_ALIGNMENT]) {
            self.keep([setting], move |gl, [it]| gl.pixel_store_i32(setting, it));
        }
        zeroed.into_iter().for_each(|setting| self.gl.pixel_store_i32(setting, 0));
    }

    unsafe fn rasterising(&mut self) {
        use glow::*;
        let (gl, features) = (self.gl, self.gl.features);
        let ([x, y, width, height], [left, bottom, across, up]) =
            (self.ints(VIEWPORT), self.ints(SCISSOR_BOX));
        let [[slope], [constant], [line]] =
            [POLYGON_OFFSET_FACTOR, POLYGON_OFFSET_UNITS, LINE_WIDTH].map(|it| self.floats(it));
        let [near, far] = self.floats(DEPTH_RANGE).map(f64::from);
        let clamps =
            if features.es { "EXT_polygon_offset_clamp" } else { "ARB_polygon_offset_clamp" };
        let clamp =
            offers(gl, 46, functions::NEVER, clamps).then(|| self.floats(POLYGON_OFFSET_CLAMP));
        self.keep([CULL_FACE_MODE, FRONT_FACE], move |gl, [culled, front]| {
            gl.viewport(x, y, width, height);
            gl.scissor(left, bottom, across, up);
            gl.cull_face(culled as u32);
            gl.front_face(front as u32);
            match clamp {
                Some([clamp]) => gl.polygon_offset_clamp(slope, constant, clamp),
                None => gl.polygon_offset(slope, constant),
            }
            gl.line_width(line);
            gl.depth_range(near, far);
        });
        gl.line_width(1.0);
        gl.depth_range(0.0, 1.0);
        if offers(gl, 45, functions::NEVER, "ARB_clip_control EXT_clip_control") {
            self.keep([CLIP_ORIGIN, CLIP_DEPTH_MODE], |gl, [origin, depth]| {
                gl.clip_control(origin as u32, depth as u32)
            });
            gl.clip_control(LOWER_LEFT, NEGATIVE_ONE_TO_ONE);
        }
        if !features.es {
            // A core profile may give one mode for both faces, or none.
            let [front, back] = self.ints(POLYGON_MODE).map(|it| it as u32);
            self.keep([PROVOKING_VERTEX], move |gl, [vertex]| {
                gl.provoking_vertex(vertex as u32);
                gl.polygon_mode(FRONT_AND_BACK, if front == 0 { FILL } else { front });
                if back != 0 && back != front {
                    gl.polygon_mode(BACK, back);
                }
            });
            gl.provoking_vertex(LAST_VERTEX_CONVENTION);
            gl.polygon_mode(FRONT_AND_BACK, FILL);
        }
    }

    unsafe fn depth_and_stencil(&mut self) {
        use glow::*;
        self.keep([DEPTH_FUNC, DEPTH_WRITEMASK], |gl, [compare, write]| {
            gl.depth_func(compare as u32);
            gl.depth_mask(write != 0);
        });
        #[rustfmt::skip]
        let faces = [
            (FRONT, [STENCIL_FUNC, STENCIL_REF, STENCIL_VALUE_MASK, STENCIL_WRITEMASK,
                STENCIL_FAIL, STENCIL_PASS_DEPTH_FAIL, STENCIL_PASS_DEPTH_PASS]),
            (BACK, [STENCIL_BACK_FUNC, STENCIL_BACK_REF, STENCIL_BACK_VALUE_MASK, STENCIL_BACK_WRITEMASK,
                STENCIL_BACK_FAIL, STENCIL_BACK_PASS_DEPTH_FAIL, STENCIL_BACK_PASS_DEPTH_PASS]),
        ];
        for (face, names) in faces {
            self.keep(names, move |gl, values| {
                let [compare, reference, read, write, fail, depth_fail, pass] =
                    values.map(|it| it as u32);
                gl.stencil_func_separate(face, compare, reference as i32, read);
                gl.stencil_mask_separate(face, write);
                gl.stencil_op_separate(face, fail, depth_fail, pass);
            });
        }
    }

    unsafe fn blending(&mut self) {
        use glow::*;
        const NAMES: [u32; 6] = [
            BLEND_EQUATION_RGB,
            BLEND_EQUATION_ALPHA,
            BLEND_SRC_RGB,
            BLEND_DST_RGB,
            BLEND_SRC_ALPHA,
            BLEND_DST_ALPHA,
        ];
        let (gl, features) = (self.gl, self.gl.features);
        // OpenGL 3.3 has a switch and a mask for each target, even with one blend for all.
        let targets = if features.indexed_blend || !features.es {
            gl.get_parameter_i32(MAX_DRAW_BUFFERS)
        } else {
            0
        };
        for target in 0..targets as u32 {
            let (was_on, mut mask) = (gl.is_enabled_at(BLEND, target) != 0, [0; 4]);
            gl.get_integers_at(COLOR_WRITEMASK, target, &mut mask);
            let [red, green, blue, alpha] = mask.map(|it| it != 0);
            let blend = features
                .indexed_blend
                .then(|| NAMES.map(|it| gl.get_parameter_indexed_i32(it, target) as u32));
            self.later(move |gl| {
                if was_on {
                    gl.enable_draw_buffer(BLEND, target)
                } else {
                    gl.disable_draw_buffer(BLEND, target)
                }
                gl.color_mask_draw_buffer(target, red, green, blue, alpha);
                if let Some([color, alpha, src, dst, src_alpha, dst_alpha]) = blend {
                    match color == alpha {
                        true => gl.blend_equation_draw_buffer(target, color),
                        false => gl.blend_equation_separate_draw_buffer(target, color, alpha),
                    }
                    gl.blend_func_separate_draw_buffer(target, src, dst, src_alpha, dst_alpha);
                }
            });
        }
        let (was_on, [r, g, b, a]) = (gl.is_enabled(BLEND), self.floats(BLEND_COLOR));
        let [red, green, blue, alpha] = self.ints(COLOR_WRITEMASK).map(|it| it != 0);
        self.keep(NAMES, move |gl, blend| {
            gl.switch(BLEND, was_on);
            gl.color_mask(red, green, blue, alpha);
            gl.blend_color(r, g, b, a);
            let [color, alpha, src, dst, src_alpha, dst_alpha] = blend.map(|it| it as u32);
            // Advanced equations cannot be set separately.
            match color == alpha {
                true => gl.blend_equation(color),
                false => gl.blend_equation_separate(color, alpha),
            }
            gl.blend_func_separate(src, dst, src_alpha, dst_alpha);
        });
    }
}
