//! A model on the device, drawn with a shader of the caller's own.

use glam::Mat4;
use occulter_core::{
    Buffer, Commands, Compare, Depth, Format, Program, RenderPass, Result, Shader, Texture,
    TextureDesc,
};
use occulter_depth_peeling::{Method, Options, Stats, Transparency};
use occulter_scene::{Alpha, Camera, Canvas, Model, Object};

use super::sorted::{SIZE, Sorted, Surface};
use crate::{Check, Context};

pub const GLASS_WGSL: &str = include_str!("glass.wgsl");

/// Three corners, each with a position and a colour.
pub type Triangle = [[f32; 7]; 3];

pub struct Rig<'a> {
    pub cx: &'a Context,
    pub camera: Camera,
    pub color: Texture,
    pub depth: Texture,
    pub background: [f64; 4],
    pub opaque: Geometry,
    pub glass: Geometry,
    pub technique: Transparency,
}

/// Triangles, and how they are drawn.
pub struct Geometry {
    pub triangles: Vec<Triangle>,
    pub program: Program,
    pub camera: Camera,
    buffer: Buffer,
}

impl Geometry {
    pub fn new(cx: &Context, camera: &Camera, triangles: Vec<Triangle>) -> Result<Self> {
        let buffer = cx.device.buffer_with("triangles", &triangles)?;
        Ok(Self { triangles, program: program(cx, "plain")?, camera: *camera, buffer })
    }

    pub fn draw(&self, pass: &mut RenderPass) {
        if !self.triangles.is_empty() {
            pass.set_front_face(self.camera.front_face());
            pass.set_program(&self.program);
            pass.set_constants(&self.camera.clip_from_world());
            pass.set_vertex_buffer(0, &self.buffer);
            pass.draw(0..3 * self.triangles.len() as u32);
        }
    }
}

/// The program with the fragment shader `entry` of `glass.wgsl`.
pub fn program(cx: &Context, entry: &str) -> Result<Program> {
    cx.program(Shader::wgsl(GLASS_WGSL).entry(entry))
}

fn triangles(model: &Model, transparent: bool) -> Vec<Triangle> {
    let wanted = |it: &&Object| (model.materials[it.material].alpha == Alpha::Blend) == transparent;
    let objects = model.objects.iter().filter(wanted).flat_map(|object| {
        let (mesh, color) = (&model.meshes[object.mesh], model.materials[object.material].color);
        let transform = Mat4::from_cols_array_2d(&object.transform);
        let corner = move |index: u32| {
            let position = transform.transform_point3(mesh.positions()[index as usize].into());
            std::array::from_fn(|at| if at < 3 { position[at] } else { color[at - 3] })
        };
        mesh.triangles().iter().map(move |it| it.map(corner))
    });
    objects.collect()
}

impl<'a> Rig<'a> {
    /// One with sRGB colour, and one sample.
    pub fn new(cx: &'a Context, model: &Model, camera: Camera) -> Result<Self> {
        let formats = [Format::Rgba8Srgb, cx.device.info().depth_stencil_format()];
        Self::with_targets(cx, model, camera, formats, 1)
    }

    pub fn with_targets(
        cx: &'a Context,
        model: &Model,
        camera: Camera,
        [color, depth]: [Format; 2],
        samples: u32,
    ) -> Result<Self> {
        let target = |format| cx.device.texture(TextureDesc::new(format, SIZE).samples(samples));
        Ok(Self {
            color: target(color)?,
            depth: target(depth)?,
            background: [0.8, 0.6, 0.4, 1.0],
            opaque: Geometry::new(cx, &camera, triangles(model, false))?,
            glass: Geometry::new(cx, &camera, triangles(model, true))?,
            technique: Transparency::new(&cx.device)?,
            camera,
            cx,
        })
    }

    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.color, &self.depth)
    }

    /// Clears the targets, and draws what is opaque.
    pub fn begin(&self) -> Result<Commands> {
        let mut commands = self.cx.device.commands();
        let targets = self.canvas().targets().clear().clear_color(self.background);
        let mut pass = commands.render(targets.clear_depth(self.camera.far_depth()))?;
        pass.set_depth(Depth::write(self.camera.compare(Compare::LessEqual)));
        self.opaque.draw(&mut pass);
        pass.end().map(|()| commands)
    }

    /// Blends the glass into what `commands` has drawn, and submits it.
    pub fn finish(&mut self, mut commands: Commands) -> Result<Stats> {
        let (canvas, draw) = (Canvas::new(&self.color, &self.depth), |pass: &mut RenderPass| {
            self.glass.draw(pass);
        });
        let stats = self.technique.render(&mut commands, canvas, &self.camera, draw)?;
        self.cx.device.submit(commands).map(|_| stats)
    }

    pub fn render_with(&mut self, options: Options) -> Result<Stats> {
        self.technique.options = options;
        self.finish(self.begin()?)
    }

    pub fn render(&mut self, method: Method) -> Result<Stats> {
        self.render_with(Options::default().method(method))
    }

    pub fn pixels(&self) -> Result<Vec<[u8; 4]>> {
        self.cx.read(&self.color)
    }

    /// Compares the picture with the layers of `sorted`, as `blend` joins them.
    pub fn check(&self, sorted: &Sorted, blend: impl Fn(&[Surface]) -> glam::DVec4) -> Check {
        sorted.picture(self.color.format(), self.background, blend).check("colour", &self.pixels()?)
    }
}
