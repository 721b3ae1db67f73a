//! The renderer that was there first. It knows nothing of Occulter, and sets its state once.

use std::ffi::c_void;

use glow::*;

const VERTEX: &str = "#version 330
    uniform mat4 clip_from_world;
    uniform vec4 sheet;
    void main() {
        vec2 corner = (vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0) * (0.6 - 2.0 * sheet.w);
        gl_Position = clip_from_world * vec4(corner.x, sheet.w, corner.y, 1.0);
        gl_Position.z = 2.0 * gl_Position.z - gl_Position.w;
    }";
const FRAGMENT: &str = "#version 330
    uniform vec4 sheet;
    out vec4 color;
    void main() { color = vec4(sheet.rgb, 1.0); }";

pub struct Renderer {
    gl: Context,
    size: [i32; 2],
    sheet: Option<UniformLocation>,
    pub color: Texture,
    pub depth: Texture,
}

impl Renderer {
    /// `clip_from_world` has z from 0 to 1.
    ///
    /// # Safety
    ///
    /// `address` gives the functions of a context that stays current.
    pub unsafe fn new(
        address: impl Fn(&str) -> *const c_void,
        size: [u32; 2],
        clip_from_world: [[f32; 4]; 4],
    ) -> Result<Self, String> {
        let size @ [width, height] = size.map(|it| it as i32);
        // SAFETY: the caller's promise.
        unsafe {
            let gl = Context::from_loader_function(address);
            gl.bind_framebuffer(FRAMEBUFFER, Some(gl.create_framebuffer()?));
            let attach = |point, format: u32, layout, kind| {
                let (texture, nothing) = (gl.create_texture()?, PixelUnpackData::Slice(None));
                gl.bind_texture(TEXTURE_2D, Some(texture));
                gl.tex_image_2d(
                    TEXTURE_2D,
                    0,
                    format as i32,
                    width,
                    height,
                    0,
                    layout,
                    kind,
                    nothing,
                );
                gl.framebuffer_texture_2d(FRAMEBUFFER, point, TEXTURE_2D, Some(texture), 0);
                Ok::<_, String>(texture)
            };
            let color = attach(COLOR_ATTACHMENT0, SRGB8_ALPHA8, RGBA, UNSIGNED_BYTE)?;
            let depth = attach(
                DEPTH_STENCIL_ATTACHMENT,
                DEPTH24_STENCIL8,
                DEPTH_STENCIL,
                UNSIGNED_INT_24_8,
            )?;

            let program = gl.create_program()?;
            for (stage, source) in [(VERTEX_SHADER, VERTEX), (FRAGMENT_SHADER, FRAGMENT)] {
                let shader = gl.create_shader(stage)?;
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
            }
            gl.link_program(program);
            gl.use_program(Some(program));
            let camera = gl.get_uniform_location(program, "clip_from_world");
            gl.uniform_matrix_4_f32_slice(camera.as_ref(), false, clip_from_world.as_flattened());
            gl.bind_vertex_array(Some(gl.create_vertex_array()?));
            gl.viewport(0, 0, width, height);
            gl.enable(DEPTH_TEST);
            gl.enable(FRAMEBUFFER_SRGB);
            gl.clear_color(0.05, 0.05, 0.05, 1.0);
            gl.clear(COLOR_BUFFER_BIT | DEPTH_BUFFER_BIT | STENCIL_BUFFER_BIT);
            Ok(Self { sheet: gl.get_uniform_location(program, "sheet"), gl, size, color, depth })
        }
    }

    /// Draws a level square. The lower it is, the larger.
    pub fn draw_sheet(&self, height: f32, [red, green, blue]: [f32; 3]) {
        // SAFETY: the context is current.
        unsafe {
            self.gl.uniform_4_f32(self.sheet.as_ref(), red, green, blue, height);
            self.gl.draw_arrays(TRIANGLE_STRIP, 0, 4);
        }
    }

    /// The picture, top row first.
    pub fn pixels(&self) -> Result<Vec<u8>, String> {
        let ([width, height], gl) = (self.size, &self.gl);
        let mut pixels = vec![0; (4 * width * height) as usize];
        let room = PixelPackData::Slice(Some(&mut pixels));
        // SAFETY: the context is current, and there is room for the pixels.
        let error = unsafe {
            gl.read_pixels(0, 0, width, height, RGBA, UNSIGNED_BYTE, room);
            gl.get_error()
        };
        let rows = pixels.rchunks(4 * width as usize).flatten().copied();
        (error == NO_ERROR).then(|| rows.collect()).ok_or(format!("GL error {error:#x}"))
    }
}
