//! A model drawn with shaders of its own, lit through the technique and checked against rays.

use glam::{Mat4, Vec3};
use occulter_core::{
    Buffer, Commands, Compare, Depth, Format, Program, ProgramDesc, RenderPass, Result, Shader,
    Texture, TextureDesc,
};
use occulter_scene::{Camera, Canvas, Light, Model};
use occulter_shadow_maps::{Focus, ShadowMaps, Stats};

use crate::compare::Plane;
use crate::rays::Reference;
use crate::{Check, Context};

pub const SIZE: [u32; 2] = [96, 72];

const CASTER: &str = include_str!("caster.wgsl");

/// What rays say of `light`.
pub fn expected(model: &Model, camera: &Camera, light: &Light) -> Plane<f32> {
    Reference::new(model, camera, SIZE).lit_by_maps(light)
}

/// One channel of a picture, from 0 to 1.
pub fn channel(pixels: &[[u8; 4]], index: usize) -> Vec<f32> {
    pixels.iter().map(|it| f32::from(it[index]) / 255.0).collect()
}

/// The triangles of a model in world space, and the programs of `surface.wgsl`.
pub struct Surfaces {
    vertices: Buffer,
    caster: Program,
    unaware: Program,
    shadowed: Program,
    /// The light that gets the first channel.
    pub first_light: u32,
}

impl Surfaces {
    pub fn new(context: &Context, model: &Model) -> Result<Self> {
        let world = model.objects.iter().flat_map(|object| {
            let (mesh, place) =
                (&model.meshes[object.mesh], Mat4::from_cols_array_2d(&object.transform));
            mesh.triangles().iter().flat_map(move |corners| {
                let [a, b, c] =
                    corners.map(|it| place.transform_point3(mesh.positions()[it as usize].into()));
                [a, b, c].map(|it| [it, (b - a).cross(c - a).normalize_or_zero()])
            })
        });
        let program = |entry| {
            let source = [include_str!("surface.wgsl"), ShadowMaps::WGSL].concat();
            context.program(ProgramDesc::new(Shader::wgsl(source).entry(entry)))
        };
        Ok(Self {
            vertices: context.device.buffer_with("surfaces", &world.collect::<Vec<[Vec3; 2]>>())?,
            caster: context.wgsl(CASTER)?,
            unaware: program("unaware")?,
            shadowed: program("shadowed")?,
            first_light: 0,
        })
    }

    /// Draws depth alone.
    pub fn cast(&self, pass: &mut RenderPass, camera: &Camera) {
        self.draw_with(pass, &self.caster, camera, [0.0; 4]);
    }

    /// Draws with no regard to shadows, into the channel number `channel` if there is one.
    pub fn draw(&self, pass: &mut RenderPass, camera: &Camera, channel: usize) {
        let color = std::array::from_fn(|it| f32::from(u8::from(it == channel)));
        self.draw_with(pass, &self.unaware, camera, color);
    }

    fn draw_with(
        &self,
        pass: &mut RenderPass,
        program: &Program,
        camera: &Camera,
        color: [f32; 4],
    ) {
        let [x, y, z, w] = camera.clip_from_world();
        let floats = [x, y, z, w, camera.eye(), color].map(|it| it.map(f32::to_bits));
        pass.set_program(program);
        pass.set_constant_bytes(bytemuck::cast_slice(
            &[floats.as_flattened(), &[self.first_light]].concat(),
        ));
        pass.set_vertex_buffer(0, &self.vertices);
        pass.draw(0..(self.vertices.size() / 24) as u32);
    }
}

/// A model, targets and the technique.
pub struct Studio<'a> {
    pub context: &'a Context,
    pub model: Model,
    pub surfaces: Surfaces,
    pub maps: ShadowMaps,
    pub color: Texture,
    pub depth: Texture,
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
        let target = |format| {
            let desc = TextureDesc::new(format, SIZE).samples(samples);
            let readable =
                samples == 1 || device.info().has(occulter_core::Capability::SampleShading);
            device.texture(if readable { desc } else { desc.target_only() })
        };
        Ok(Self {
            surfaces: Surfaces::new(context, &model)?,
            maps: ShadowMaps::new(device)?,
            color: target(Format::Rgba8Unorm)?,
            depth: target(depth)?,
            context,
            model,
        })
    }

    /// What `camera` sees of the model's objects.
    pub fn focus(&self, camera: &Camera) -> Result<Focus> {
        Focus::new(camera, SIZE, self.model.objects.iter().map(|it| self.model.bounds_of(it)))
    }

    /// Begins a frame by drawing the maps.
    pub fn update(&mut self, focus: &Focus, lights: &[Light]) -> Result<(Commands, Stats)> {
        let mut commands = self.context.device.commands();
        let stats = self.maps.update(&mut commands, focus, lights, |pass, view| {
            self.surfaces.cast(pass, &view.camera);
        })?;
        Ok((commands, stats))
    }

    /// A pass that clears the targets, with `stencil` in every sample, and keeps the nearest surface.
    pub fn begin<'c>(
        &self,
        commands: &'c mut Commands,
        camera: &Camera,
        stencil: u8,
    ) -> Result<RenderPass<'c>> {
        let targets = Canvas::new(&self.color, &self.depth).targets().clear();
        let mut pass =
            commands.render(targets.clear_depth(camera.far_depth()).clear_stencil(stencil))?;
        pass.set_depth(Depth::write(camera.compare(Compare::Less)));
        Ok(pass)
    }

    /// Ends a frame by drawing what `light_visibility` gives.
    pub fn look_up(&self, mut commands: Commands, camera: &Camera) -> Result<Vec<[u8; 4]>> {
        let mut pass = self.begin(&mut commands, camera, 0)?;
        pass.set_bindings(self.maps.bindings());
        self.surfaces.draw_with(&mut pass, &self.surfaces.shadowed, camera, [0.0; 4]);
        pass.end()?;
        self.picture(commands)
    }

    /// Submits `commands`, and reads the colour with its samples averaged.
    pub fn picture(&self, commands: Commands) -> Result<Vec<[u8; 4]>> {
        self.context.picture(commands, &self.color)
    }

    /// Checks that each channel of `pixels` shows where its light arrives.
    pub fn compare(&self, pixels: &[[u8; 4]], camera: &Camera, lights: &[Light]) -> Check {
        lights.iter().enumerate().try_for_each(|(index, light)| {
            let what = format!("light {index}");
            expected(&self.model, camera, light).check(&what, &channel(pixels, index))
        })
    }

    /// Draws a frame with maps that are fitted to `focus`, and compares it.
    pub fn check_with(&mut self, focus: &Focus, camera: &Camera, lights: &[Light]) -> Check<Stats> {
        let (commands, stats) = self.update(focus, lights)?;
        self.compare(&self.look_up(commands, camera)?, camera, lights).map(|()| stats)
    }

    /// Draws a frame and compares it.
    pub fn check(&mut self, camera: &Camera, lights: &[Light]) -> Check<Stats> {
        self.check_with(&self.focus(camera)?, camera, lights)
    }

    /// The share of `light` in each pixel.
    pub fn shares(&mut self, focus: &Focus, camera: &Camera, light: Light) -> Result<Vec<f32>> {
        let (commands, _) = self.update(focus, &[light])?;
        Ok(channel(&self.look_up(commands, camera)?, 0))
    }
}
