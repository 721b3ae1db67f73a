//! The technique's entry points.

use occulter_core::{
    Blend, ColorMask, Commands, Compare, Depth, Device, Error, Program, RenderPass, Result, Shader,
    Stencil, StencilFace, StencilOp, Targets, Texture,
};
use occulter_scene::{Camera, Canvas, FULL_SCREEN_WGSL, Light, Matrix};

use crate::cache::Cache;
use crate::volume::{Viewpoint, Volume};
use crate::{Caster, Options, Stats};

/// Draws shadow volumes, and keeps their silhouettes while light and caster stand still.
pub struct ShadowVolumes {
    /// The settings, which may change between calls.
    pub options: Options,
    extrude: Program,
    fill: Program,
    cache: Cache,
}

impl ShadowVolumes {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        let fill = format!("{FULL_SCREEN_WGSL}{}", include_str!("fill.wgsl"));
        Ok(Self {
            options: Options::default(),
            extrude: device
                .program(Shader::wgsl(include_str!("extrude.wgsl")).label("shadow volume"))?,
            fill: device.program(Shader::wgsl(fill).label("shadow mask"))?,
            cache: Cache::default(),
        })
    }

    /// Adds the light of each of `lights` to `canvas`, which holds the scene's depth and has stencil.
    ///
    /// `draw` gets the index of a light, and draws the scene lit by it alone, with the same vertex
    /// computation as for the depth. The pass adds its colour wherever that light is not blocked.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        lights: &[Light],
        casters: &[(&Caster, Matrix)],
        mut draw: impl FnMut(&mut RenderPass, usize),
    ) -> Result<Stats> {
        let mut stats = Stats::default();
        for (index, light) in lights.iter().enumerate() {
            self.cache.advance(self.options.cached_lights.max(lights.len() as u32));
            let view = Viewpoint::new(camera, light, canvas.size());
            self.count(commands, canvas.depth, &view, casters, &mut stats)?;

            let mut pass = commands.render(canvas.targets())?;
            pass.set_depth(Depth::EQUAL);
            pass.set_stencil(self.lit());
            pass.set_blend(Blend::ADD);
            pass.set_color_mask(ColorMask::COLOR);
            draw(&mut pass, index);
            pass.end()?;
            stats.passes += 1;
        }
        Ok(stats)
    }

    /// Marks in the stencil of `depth`, which holds the scene's depth, what `casters` hide from
    /// `light`. Test it with [`lit`](Self::lit). What lies outside a spot's cone is unspecified.
    pub fn mask(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        camera: &Camera,
        light: &Light,
        casters: &[(&Caster, Matrix)],
    ) -> Result<Stats> {
        let mut stats = Stats::default();
        self.cache.advance(self.options.cached_lights);
        self.count(
            commands,
            depth,
            &Viewpoint::new(camera, light, depth.size()),
            casters,
            &mut stats,
        )?;
        Ok(stats)
    }

    /// The stencil test that passes where the last light is not blocked.
    pub fn lit(&self) -> Stencil {
        Stencil::both(StencilFace::test(Compare::Equal, 0).read_mask(self.counter_bits()))
    }

    /// Turns the stencil mask of `canvas` into its colour: one where lit, and zero in shadow.
    pub fn mask_to_color(&self, commands: &mut Commands, canvas: Canvas) -> Result<()> {
        let mut pass = commands.render(canvas.targets().clear_color([0.0; 4]))?;
        self.fill(&mut pass, self.lit());
        pass.end()
    }

    fn counter_bits(&self) -> u8 {
        u8::MAX >> (8 - self.options.stencil_bits.clamp(1, 8))
    }

    /// Leaves in each sample the number of volumes that its surface lies in.
    fn count(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        view: &Viewpoint,
        casters: &[(&Caster, Matrix)],
        stats: &mut Stats,
    ) -> Result<()> {
        if !(1..=8).contains(&self.options.stencil_bits) {
            return Err(Error::mismatch(
                "shadow volumes",
                "1 to 8 stencil bits",
                self.options.stencil_bits,
            ));
        }
        let mut volumes = Vec::with_capacity(casters.len());
        for (index, &(caster, transform)) in casters.iter().enumerate() {
            occulter_scene::check_transform(format_args!("shadow caster {index}"), &transform)?;
            let Some(volume) = Volume::new(view, caster, &transform, self.options.z_pass) else {
                stats.culled += 1;
                continue;
            };
            *(if volume.z_pass { &mut stats.z_pass } else { &mut stats.z_fail }) += 1;
            let outline =
                self.cache.outline(commands, caster, volume.lighting, &mut stats.silhouettes)?;
            volumes.push((volume, outline));
        }

        let bits = self.counter_bits();
        let targets = Targets::depth_only(depth);
        let mut pass =
            commands.render(if bits == u8::MAX { targets.clear_stencil(0) } else { targets })?;
        if bits != u8::MAX {
            self.fill(
                &mut pass,
                Stencil::both(StencilFace::KEEP.on_pass(StencilOp::Zero).write_mask(bits)),
            );
        }
        pass.set_program(&self.extrude);
        pass.set_depth(Depth::test(view.camera.compare(Compare::Less)));
        for (volume, outline) in &volumes {
            volume.draw(&mut pass, view, outline, bits);
        }
        stats.passes += 1;
        pass.end()
    }

    fn fill(&self, pass: &mut RenderPass, stencil: Stencil) {
        pass.set_program(&self.fill);
        pass.set_stencil(stencil);
        pass.draw(0..3);
    }
}

impl std::fmt::Debug for ShadowVolumes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ShadowVolumes").field("options", &self.options).finish_non_exhaustive()
    }
}
