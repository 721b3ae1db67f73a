//! A model on the device, in shared buffers, with its boxes and targets.

use glam::{Mat4, Vec3};
use occulter_core::{
    Buffer, Capability, Commands, Compare, Depth, Device, DrawIndexedArgs, Format, IndexFormat,
    Program, ProgramDesc, RenderPass, Result, Shader, Targets, Texture, TextureDesc,
};
use occulter_culling::{Objects, Opacity};
use occulter_scene::{Alpha, Camera, Matrix, Model};
use occulter_shadow_maps::ShadowMaps;

use crate::Context;

pub const SIZE: [u32; 2] = [96, 72];

pub type Picture = Vec<[u8; 4]>;

/// The program of `surface.wgsl` with this fragment stage.
pub fn program(context: &Context, entry: &str) -> Result<Program> {
    let source = [include_str!("surface.wgsl"), ShadowMaps::WGSL].concat();
    context.program(ProgramDesc::new(Shader::wgsl(source).entry(entry)))
}

/// Position, normal and id of each corner of an object's triangles.
fn corners(model: &Model, object: usize) -> Vec<[f32; 7]> {
    let it = &model.objects[object];
    let (mesh, place) = (&model.meshes[it.mesh], Mat4::from_cols_array_2d(&it.transform));
    let triangle = |corners: &[u32; 3]| {
        let [a, b, c] =
            corners.map(|it| place.transform_point3(mesh.positions()[it as usize].into()));
        let normal: Vec3 = (b - a).cross(c - a).normalize_or_zero();
        [a, b, c].map(|it| [it.x, it.y, it.z, normal.x, normal.y, normal.z, object as f32 + 1.0])
    };
    mesh.triangles().iter().flat_map(triangle).collect()
}

pub struct Set {
    pub device: Device,
    pub model: Model,
    pub objects: Objects,
    pub args: Vec<DrawIndexedArgs>,
    pub identify: Program,
    vertices: Buffer,
    indices: Buffer,
    color: Texture,
    pub depth: Texture,
    /// What is read back: `color`, or what that resolves into.
    picture: Texture,
}

impl Set {
    pub fn new(context: &Context, model: Model) -> Result<Self> {
        Self::with_depth(context, model, TextureDesc::new(Format::Depth32Float, SIZE))
    }

    pub fn with_depth(context: &Context, model: Model, depth: TextureDesc) -> Result<Self> {
        let device = context.device.clone();
        let mut objects = Objects::new(model.objects.iter().map(|it| model.bounds_of(it)))?;
        let (mut vertices, mut args) = (Vec::new(), Vec::new());
        for (index, object) in model.objects.iter().enumerate() {
            let first_index = vertices.len() as u32;
            vertices.extend(corners(&model, index));
            let indices = vertices.len() as u32 - first_index;
            args.push(DrawIndexedArgs { indices, instances: 1, first_index, ..Default::default() });
            if model.materials[object.material].alpha == Alpha::Blend {
                objects.set_opacity(index, Opacity::Transparent)?;
            }
        }

        let ([width, height, _], samples) = (depth.size, depth.samples);
        let plain = TextureDesc::new(Format::Rgba8Unorm, [width, height]);
        let picture = device.texture(plain.clone())?;
        let color = match samples {
            1 => picture.clone(),
            _ => device.texture(plain.samples(samples).target_only())?,
        };
        let readable = samples == 1 || device.info().has(Capability::SampleShading);
        Ok(Self {
            identify: program(context, "identify")?,
            indices: device.buffer_with("indices", &Vec::from_iter(0..vertices.len() as u32))?,
            vertices: device.buffer_with("vertices", &vertices)?,
            depth: device.texture(if readable { depth } else { depth.target_only() })?,
            device,
            model,
            objects,
            args,
            color,
            picture,
        })
    }

    /// Puts an object somewhere else, or back.
    pub fn place(&mut self, object: usize, transform: Matrix) -> Result<()> {
        self.model.objects[object].transform = transform;
        let (mut commands, start) =
            (self.device.commands(), u64::from(self.args[object].first_index) * 28);
        commands.write_buffer(self.vertices.slice(start..), &corners(&self.model, object))?;
        self.device.submit(commands)?;
        self.objects.set(object, self.model.bounds_of(&self.model.objects[object]))
    }

    pub fn is_transparent(&self, object: usize) -> bool {
        self.model.materials[self.model.objects[object].material].alpha == Alpha::Blend
    }

    /// The objects that have not been removed.
    pub fn present(&self) -> Vec<usize> {
        (0..self.args.len()).filter(|&it| self.objects.hierarchy().leaf(it).is_some()).collect()
    }

    /// The opaque and the transparent ones of `objects`.
    pub fn by_surface(&self, objects: &[usize]) -> (Vec<usize>, Vec<usize>) {
        objects.iter().partition(|&&it| !self.is_transparent(it))
    }

    /// Colour and depth, to be cleared, and resolved into the picture.
    pub fn targets(&self, camera: &Camera) -> Targets<'_> {
        let targets =
            Targets::new(&self.color).depth(&self.depth).clear().clear_depth(camera.far_depth());
        if self.color == self.picture { targets } else { targets.resolve(&self.picture) }
    }

    pub fn bind(&self, pass: &mut RenderPass, program: &Program, camera: &Camera) {
        let [x, y, z, w] = camera.clip_from_world();
        pass.set_program(program);
        pass.set_constants(&[x, y, z, w, camera.eye()]);
        pass.set_vertex_buffer(0, &self.vertices);
        pass.set_index_buffer(&self.indices, IndexFormat::U32);
    }

    /// Draws the ids of `objects`.
    pub fn draw(&self, pass: &mut RenderPass, camera: &Camera, objects: &[usize]) {
        self.bind(pass, &self.identify, camera);
        self.draw_bound(pass, objects);
    }

    pub fn draw_bound(&self, pass: &mut RenderPass, objects: &[usize]) {
        for DrawIndexedArgs { indices, first_index, .. } in objects.iter().map(|&it| self.args[it])
        {
            pass.draw_indexed(first_index..first_index + indices);
        }
    }

    /// A pass that clears the targets and keeps the nearest surface.
    pub fn begin<'c>(&self, commands: &'c mut Commands, camera: &Camera) -> Result<RenderPass<'c>> {
        let mut pass = commands.render(self.targets(camera))?;
        pass.set_depth(Depth::write(camera.compare(Compare::Less)));
        Ok(pass)
    }

    /// Submits `commands`, and reads what they drew.
    pub fn picture(&self, mut commands: Commands) -> Result<Picture> {
        let pixels = commands.read_texture(&self.picture)?;
        self.device.submit(commands)?;
        pixels.wait()
    }
}
