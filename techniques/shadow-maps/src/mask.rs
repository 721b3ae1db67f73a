//! Shadows for shaders that know nothing of them: masks made from the scene's depth.

use occulter_core::{
    Bindings, Blend, Capability, ColorMask, Commands, Compare, Depth, Error, Program, RenderPass,
    Result, Shader, Stencil, StencilFace, StencilOp, Targets, Texture,
};
use occulter_scene::{Camera, Canvas, FULL_SCREEN_WGSL, Matrix};

use crate::options::OBJECT;
use crate::region::widen;
use crate::technique::depth_step;
use crate::{ShadowMaps, Stats};

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Constants {
    view_from_clip: Matrix,
    world_from_view: [[f32; 4]; 3],
    light: u32,
    far_depth: f32,
    depth_step: f32,
    snap: f32,
}

/// The programs of `mask.wgsl` for one sample count, and the depth that they read.
#[derive(Clone)]
pub(crate) struct Masks {
    to_color: Program,
    keep_lit: Program,
    fill: Program,
    depth: Texture,
    bindings: Bindings,
}

impl ShadowMaps {
    /// Adds the light of each of the fitted lights to `canvas`, which holds the scene's depth and has
    /// stencil.
    ///
    /// `draw` gets the index of a light, and draws the scene lit by it alone, with the same vertex
    /// computation as for the depth. Its shaders need no change, and its shadows have hard edges.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        mut draw: impl FnMut(&mut RenderPass, usize),
    ) -> Result<Stats> {
        for light in 0..self.fits.len() {
            self.mask(commands, canvas.depth, camera, light)?;
            let mut pass = commands.render(canvas.targets())?;
            pass.set_depth(Depth::EQUAL);
            pass.set_stencil(self.lit());
            pass.set_blend(Blend::ADD);
            pass.set_color_mask(ColorMask::COLOR);
            draw(&mut pass, light);
            pass.end()?;
        }
        Ok(Stats { passes: 2 * self.fits.len() as u32, views: 0 })
    }

    /// Sets [a bit](crate::Options::stencil_bit) in the stencil of `depth`, which holds the scene's
    /// depth, where less than half of light number `light` arrives, and clears it elsewhere. Test it
    /// with [`lit`](Self::lit).
    pub fn mask(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        camera: &Camera,
        light: usize,
    ) -> Result<Stats> {
        let masks = self.masks(depth, light)?;
        let write = |value| {
            let face = StencilFace::test(Compare::Always, value).on_pass(StencilOp::Replace);
            Stencil::both(face.write_mask(self.mask_bit()))
        };
        let mut pass = commands.render(Targets::depth_only(depth).read_only_depth())?;
        pass.set_stencil(write(u8::MAX));
        pass.set_program(&masks.fill);
        pass.draw(0..3);
        pass.set_stencil(write(0));
        pass.set_program(&masks.keep_lit);
        self.cover(pass, &masks, camera, light).map(|()| Stats { passes: 1, views: 0 })
    }

    /// The stencil test that passes where the last [`mask`](Self::mask) found light.
    pub fn lit(&self) -> Stencil {
        Stencil::both(StencilFace::test(Compare::Equal, 0).read_mask(self.mask_bit()))
    }

    /// Writes to every channel of `canvas` the share of light number `light` that reaches the
    /// surfaces in its depth, and zero where there are none.
    pub fn mask_to_color(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        light: usize,
    ) -> Result<()> {
        let masks = self.masks(canvas.depth, light)?;
        let shape =
            |size: [u32; 2], samples| format!("{}x{} with {samples} samples", size[0], size[1]);
        let found = (canvas.color.size(), canvas.color.texture().samples());
        if found != (canvas.size(), canvas.samples()) {
            let expected = shape(canvas.size(), canvas.samples());
            return Err(Error::mismatch("a shadow mask", expected, shape(found.0, found.1)));
        }
        let mut pass = commands.render(Targets::new(canvas.color))?;
        pass.set_program(&masks.to_color);
        self.cover(pass, &masks, camera, light)
    }

    fn mask_bit(&self) -> u8 {
        1 << self.options.stencil_bit.min(7)
    }

    fn masks(&mut self, depth: &Texture, light: usize) -> Result<Masks> {
        self.options.check()?;
        if light >= self.fits.len() {
            let expected = format!("one of the {} fitted lights", self.fits.len());
            return Err(Error::mismatch(OBJECT, expected, light));
        }
        if let Some(masks) = self.masks.as_ref().filter(|it| it.depth == *depth) {
            return Ok(masks.clone());
        }
        let (to_color, keep_lit, fill) = match &self.masks {
            Some(it) if it.depth.samples() == depth.samples() => {
                (it.to_color.clone(), it.keep_lit.clone(), it.fill.clone())
            }
            _ => (
                self.mask_program(depth.samples(), "to_color")?,
                self.mask_program(depth.samples(), "keep_lit")?,
                self.device.program(Shader::wgsl(FULL_SCREEN_WGSL).label("shadow mask"))?,
            ),
        };
        let bindings = to_color.bindings().set("scene_depth", depth).build()?;
        let masks = Masks { to_color, keep_lit, fill, depth: depth.clone(), bindings };
        Ok(self.masks.insert(masks).clone())
    }

    fn mask_program(&self, samples: u32, entry: &'static str) -> Result<Program> {
        let sampling = if samples > 1 {
            self.device.info().require(Capability::SampleShading, "a multisampled shadow mask")?;
            include_str!("multisample.wgsl")
        } else {
            include_str!("single_sample.wgsl")
        };
        let source = format!("{}{sampling}{}", include_str!("mask.wgsl"), Self::WGSL);
        self.device.program(Shader::wgsl(source).label("shadow mask").entry(entry))
    }

    /// Runs the pass's program on every sample, and ends it.
    fn cover(
        &self,
        mut pass: RenderPass,
        masks: &Masks,
        camera: &Camera,
        light: usize,
    ) -> Result<()> {
        let [world_from_view, view_from_clip] =
            [camera.view(), camera.projection()].map(|it| widen(it).inverse().as_mat4());
        pass.set_bindings(&masks.bindings);
        pass.set_bindings(self.bindings());
        pass.set_constants(&Constants {
            view_from_clip: view_from_clip.to_cols_array_2d(),
            world_from_view: [0, 1, 2].map(|row| world_from_view.row(row).into()),
            light: light as u32,
            far_depth: camera.far_depth(),
            depth_step: depth_step(&self.device, masks.depth.format()),
            snap: 0.5f32.powi(self.device.info().limits.subpixel_bits as i32),
        });
        pass.draw(0..3);
        pass.end()
    }
}
