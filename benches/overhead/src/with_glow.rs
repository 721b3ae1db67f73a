//! The workloads in hand-written OpenGL.

use bench_timing::Outcome;
use glow::HasContext;
use khronos_egl as egl;

use crate::scene::{self, Contender, Draws, MESHES, SIZE, TINTS};

const VERTEX: &str = "#version 330 core
    uniform mat4 transform;
    layout(location = 0) in vec2 position;
    void main() { gl_Position = transform * vec4(position.x, -position.y, 0.0, 1.0); }";
const FRAGMENT: &str = "#version 330 core
    uniform Tint { vec4 tint; };
    out vec4 color;
    void main() { color = tint; }";
const PLATFORM_SURFACELESS: egl::Enum = 0x31DD;

pub struct Glow {
    gl: glow::Context,
    egl: egl::DynamicInstance<egl::EGL1_5>,
    display: egl::Display,
    context: egl::Context,
    transform: Option<glow::UniformLocation>,
    meshes: Vec<glow::VertexArray>,
    tints: Vec<glow::Buffer>,
    transforms: Vec<[f32; 16]>,
}

impl Glow {
    pub fn new() -> Outcome<Self> {
        // SAFETY: the calls follow the EGL and GL specifications, on a context that is made current.
        unsafe {
            let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required()?;
            let display = egl.get_platform_display(
                PLATFORM_SURFACELESS,
                egl::DEFAULT_DISPLAY,
                &[egl::ATTRIB_NONE],
            )?;
            egl.initialize(display)?;
            egl.bind_api(egl::OPENGL_API)?;
            let version = [egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION, 3, egl::NONE];
            let no_config = egl::Config::from_ptr(std::ptr::null_mut());
            let context = egl.create_context(display, no_config, None, &version)?;
            egl.make_current(display, None, None, Some(context))?;
            let address =
                |name: &str| egl.get_proc_address(name).map_or(std::ptr::null(), |it| it as _);
            let gl = glow::Context::from_loader_function(address);

            let program = gl.create_program()?;
            for (stage, source) in
                [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, FRAGMENT)]
            {
                let shader = gl.create_shader(stage)?;
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
            }
            gl.link_program(program);
            gl.use_program(Some(program));

            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(gl.create_framebuffer()?));
            let targets = [
                (glow::COLOR_ATTACHMENT0, glow::RGBA8),
                (glow::DEPTH_ATTACHMENT, glow::DEPTH_COMPONENT32F),
            ];
            for (attachment, format) in targets {
                let target = Some(gl.create_renderbuffer()?);
                gl.bind_renderbuffer(glow::RENDERBUFFER, target);
                gl.renderbuffer_storage(glow::RENDERBUFFER, format, SIZE[0] as i32, SIZE[1] as i32);
                gl.framebuffer_renderbuffer(
                    glow::FRAMEBUFFER,
                    attachment,
                    glow::RENDERBUFFER,
                    target,
                );
            }
            gl.viewport(0, 0, SIZE[0] as i32, SIZE[1] as i32);
            gl.enable(glow::DEPTH_TEST);
            gl.blend_func(glow::ONE, glow::ONE);

            let filled = |target, bytes: &[u8]| -> Outcome<_> {
                let buffer = gl.create_buffer()?;
                gl.bind_buffer(target, Some(buffer));
                gl.buffer_data_u8_slice(target, bytes, glow::STATIC_DRAW);
                Ok(buffer)
            };
            let mesh = |index| {
                let array = gl.create_vertex_array()?;
                gl.bind_vertex_array(Some(array));
                filled(glow::ARRAY_BUFFER, bytemuck::cast_slice(&scene::vertices(index)))?;
                filled(glow::ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(&scene::indices()))?;
                gl.enable_vertex_attrib_array(0);
                gl.vertex_attrib_pointer_f32(0, 2, glow::FLOAT, false, 8, 0);
                Ok(array)
            };
            let tint =
                |index| filled(glow::UNIFORM_BUFFER, bytemuck::bytes_of(&scene::tint(index)));
            Self {
                transform: gl.get_uniform_location(program, "transform"),
                meshes: (0..MESHES).map(mesh).collect::<Outcome<_>>()?,
                tints: (0..TINTS).map(tint).collect::<Outcome<_>>()?,
                transforms: scene::transforms(),
                gl,
                egl,
                display,
                context,
            }
            .released()
        }
    }

    fn released(self) -> Outcome<Self> {
        self.egl.make_current(self.display, None, None, None)?;
        Ok(self)
    }

    /// Runs `work` with the context current. The other contenders have contexts of their own.
    fn current<T>(&self, work: impl FnOnce(&glow::Context) -> T) -> Outcome<T> {
        self.egl.make_current(self.display, None, None, Some(self.context))?;
        let result = work(&self.gl);
        self.egl.make_current(self.display, None, None, None)?;
        Ok(result)
    }
}

impl Contender for Glow {
    fn submit(&mut self, draws: Draws, count: u32) -> Outcome {
        // SAFETY: the context is current, and every draw lies within its buffers.
        self.current(|gl| unsafe {
            let tint = |index: usize| {
                gl.bind_buffer_base(glow::UNIFORM_BUFFER, 0, Some(self.tints[index]))
            };
            let transform = |index: usize| {
                gl.uniform_matrix_4_f32_slice(
                    self.transform.as_ref(),
                    false,
                    &self.transforms[index],
                );
            };
            let state = |mesh: usize| {
                let opaque = mesh.is_multiple_of(2);
                if opaque {
                    gl.disable(glow::BLEND)
                } else {
                    gl.enable(glow::BLEND)
                }
                gl.depth_mask(opaque);
                gl.bind_vertex_array(Some(self.meshes[mesh]));
            };
            tint(0);
            transform(0);
            state(0);
            gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT);
            let all = (0..count).map(|draw| (draw as usize, 3 * draw as i32));
            match draws {
                Draws::Bare => all.for_each(|(_, first)| gl.draw_arrays(glow::TRIANGLES, first, 3)),
                Draws::Bindings => all.for_each(|(draw, first)| {
                    tint(draw % TINTS);
                    gl.draw_arrays(glow::TRIANGLES, first, 3);
                }),
                Draws::Constants => all.for_each(|(draw, first)| {
                    transform(draw);
                    gl.draw_arrays(glow::TRIANGLES, first, 3);
                }),
                Draws::MeshAndState => all.for_each(|(draw, first)| {
                    state(draw % MESHES);
                    gl.draw_elements(glow::TRIANGLES, 3, glow::UNSIGNED_SHORT, 2 * first);
                }),
            }
        })
    }

    fn wait(&self) -> Outcome {
        // SAFETY: the context is current.
        self.current(|gl| unsafe { gl.finish() })
    }

    fn pixels(&mut self) -> Outcome<Vec<u8>> {
        let ([width, height], mut pixels) =
            (SIZE.map(|it| it as i32), vec![0; 4 * (SIZE[0] * SIZE[1]) as usize]);
        let into = glow::PixelPackData::Slice(Some(&mut pixels));
        // SAFETY: the context is current, and the slice holds every pixel.
        self.current(|gl| unsafe {
            gl.read_pixels(0, 0, width, height, glow::RGBA, glow::UNSIGNED_BYTE, into)
        })?;
        Ok(pixels)
    }
}
