//! A scene of casters on a floor, lit through the technique and checked against rays.

use glam::{Mat4, Vec3};
use occulter_core::{
    Buffer, Commands, Compare, Depth, Format, Program, ProgramDesc, RenderPass, Result, Shader,
    Texture, TextureDesc, VertexFormat, VertexLayout,
};
use occulter_scene::{Camera, Canvas, Light, LightKind, Material, Matrix, Mesh, Model, placed};
use occulter_shadow_volumes::{Caster, ShadowVolumes, Stats};

use super::casters::triangles;
use crate::rays::Reference;
use crate::{Check, Context, Failure};

pub const SIZE: [u32; 2] = [80, 60];

/// A floor at y = 0 under instances of `mesh`.
pub fn on_floor(mesh: Mesh, transforms: &[Matrix]) -> Model {
    let mut model = Model::new();
    model.add(Mesh::quad(), Material::default(), placed([0.0; 3], [7.0; 3]));
    model.meshes.push(mesh);
    model.objects.extend(transforms.iter().map(|&it| occulter_scene::Object::new(1, 0, it)));
    model
}

/// A caster for each mesh, and the technique.
pub struct Studio<'a> {
    context: &'a Context,
    pub model: Model,
    pub casters: Vec<Caster>,
    pub technique: ShadowVolumes,
    pub color: Texture,
    pub depth: Texture,
    program: Program,
}

impl<'a> Studio<'a> {
    pub fn new(context: &'a Context, model: Model) -> Result<Self> {
        Self::with_targets(context, model, context.device.info().depth_stencil_format(), 1)
    }

    pub fn with_targets(
        context: &'a Context,
        model: Model,
        depth: Format,
        samples: u32,
    ) -> Result<Self> {
        let device = &context.device;
        let target =
            |format| device.texture(TextureDesc::new(format, SIZE).samples(samples).target_only());
        let layout = VertexLayout::per_vertex(24).attribute(0, VertexFormat::Float32x3, 0);
        let layout = layout.attribute(1, VertexFormat::Float32x3, 12);
        let program = ProgramDesc::new(Shader::wgsl(include_str!("lamp.wgsl")));
        Ok(Self {
            casters: model
                .meshes
                .iter()
                .map(|it| Caster::new(device, it))
                .collect::<Result<_>>()?,
            technique: ShadowVolumes::new(device)?,
            color: target(Format::Rgba8Unorm)?,
            depth: target(depth)?,
            program: context.program(program.vertex_buffer(layout))?,
            context,
            model,
        })
    }

    /// Every triangle in world space, with its normal.
    fn vertices(&self) -> Result<Buffer> {
        let world = self.model.objects.iter().flat_map(|object| {
            let transform = Mat4::from_cols_array_2d(&object.transform);
            triangles(&self.model.meshes[object.mesh]).flat_map(move |corners| {
                let [a, b, c] = corners.map(|it| transform.transform_point3(it.into()));
                [a, b, c].map(|it| [it, (b - a).cross(c - a).normalize_or_zero()])
            })
        });
        self.context.device.buffer_with("lit triangles", &world.collect::<Vec<_>>())
    }

    /// Clears the targets, with `stencil` in every sample, and draws the depth.
    pub fn begin(&self, camera: &Camera, stencil: u8) -> Result<Commands> {
        let mut commands = self.context.device.commands();
        let targets = Canvas::new(&self.color, &self.depth).targets().clear();
        let mut pass =
            commands.render(targets.clear_depth(camera.far_depth()).clear_stencil(stencil))?;
        pass.set_depth(Depth::write(camera.compare(Compare::Less)));
        draw(&mut pass, &self.program, &self.vertices()?, camera, &Light::point([0.0; 3])?, 4);
        pass.end().map(|()| commands)
    }

    /// Adds each of `lights` to a channel of its own.
    pub fn light(
        &mut self,
        commands: &mut Commands,
        camera: &Camera,
        lights: &[Light],
    ) -> Result<Stats> {
        let (vertices, canvas) = (self.vertices()?, Canvas::new(&self.color, &self.depth));
        let casters = instances(&self.model, &self.casters);
        self.technique.render(commands, canvas, camera, lights, &casters, |pass, index| {
            draw(pass, &self.program, &vertices, camera, &lights[index], index);
        })
    }

    /// Submits `commands`, and reads the colour with its samples averaged.
    pub fn picture(&self, commands: Commands) -> Result<Vec<[u8; 4]>> {
        self.context.picture(commands, &self.color)
    }

    /// Checks that each channel of `pixels` shows where its light arrives.
    pub fn compare(&self, pixels: &[[u8; 4]], camera: &Camera, lights: &[Light]) -> Check {
        // A pixel's samples lie up to 0.4 of its width from the centre.
        let spread = if self.color.samples() > 1 { 0.4 } else { 0.0 };
        let reference = Reference::new(&self.model, camera, SIZE);
        lights.iter().enumerate().try_for_each(|(index, light)| {
            let lit: Vec<_> = pixels.iter().map(|it| f32::from(it[index]) / 255.0).collect();
            reference.lit(light, Reference::EDGE + spread).check(&format!("light {index}"), &lit)
        })
    }

    /// Draws a frame and compares it.
    pub fn check(&mut self, camera: &Camera, lights: &[Light]) -> Result<Stats, Failure> {
        let mut commands = self.begin(camera, 0)?;
        let stats = self.light(&mut commands, camera, lights)?;
        self.compare(&self.picture(commands)?, camera, lights).map(|()| stats)
    }
}

/// The casters of all objects but the floor.
pub fn instances<'a>(model: &Model, casters: &'a [Caster]) -> Vec<(&'a Caster, Matrix)> {
    model.objects[1..].iter().map(|it| (&casters[it.mesh], it.transform)).collect()
}

fn draw(
    pass: &mut RenderPass,
    program: &Program,
    vertices: &Buffer,
    camera: &Camera,
    light: &Light,
    channel: usize,
) {
    let cone = match light.kind() {
        LightKind::Spot { direction, angle, .. } => {
            Vec3::from(direction).extend((angle / 2.0).cos()).into()
        }
        _ => [0.0, 0.0, 0.0, -1.0],
    };
    let color = std::array::from_fn(|it| f32::from(u8::from(it == channel)));
    pass.set_program(program);
    pass.set_constants(&[camera.clip_from_world(), [camera.eye(), light.source(), cone, color]]);
    pass.set_vertex_buffer(0, vertices);
    pass.draw(0..(vertices.size() / 24) as u32);
}
