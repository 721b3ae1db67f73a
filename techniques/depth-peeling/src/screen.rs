//! The pixels that one call touches, and the way of blending into a sum of layers.

use occulter_core::{
    Blend, BlendFactor, BlendOp, Commands, Compare, Rect, RenderPass, Result, Targets, Texture,
};
use occulter_scene::{Bounds, Camera};

use crate::kit::Fill;

/// A sum of no layers. See `sum.wgsl`.
pub(crate) const EMPTY_SUM: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// Adds a premultiplied colour to a sum, as if it hid nothing of the others.
pub(crate) const ADDED: Blend = Blend::new(BlendFactor::One, BlendOp::Add, BlendFactor::One).alpha(
    BlendFactor::Zero,
    BlendOp::Add,
    BlendFactor::OneMinusSrcAlpha,
);

/// The view and the pixels of one call.
#[derive(Clone, Copy)]
pub(crate) struct Screen<'a> {
    pub camera: &'a Camera,
    pub bounds: Option<Bounds>,
    rect: Rect,
}

impl<'a> Screen<'a> {
    /// The part of a picture that `bounds` can touch, if there is any.
    pub fn new(camera: &'a Camera, bounds: Option<Bounds>, size: [u32; 2]) -> Option<Self> {
        let rect = bounds.map_or(Some(Rect::of_size(size)), |it| camera.pixels_of(&it, size))?;
        Some(Self { camera, bounds, rect })
    }

    /// The test that a surface passes if a depth does not hide it.
    pub fn shown(&self) -> Compare {
        self.camera.compare(Compare::LessEqual)
    }

    /// Begins a pass that touches only these pixels.
    pub fn pass<'c>(&self, commands: &'c mut Commands, targets: Targets) -> Result<RenderPass<'c>> {
        let mut pass = commands.render(targets)?;
        pass.set_scissor(self.rect);
        Ok(pass)
    }

    pub fn copy(&self, commands: &mut Commands, from: &Texture, to: &Texture) -> Result<()> {
        commands.copy_texture(from.view().rect(self.rect), to.view().rect(self.rect))
    }

    /// Draws `fill` in the near plane.
    pub fn fill(&self, pass: &mut RenderPass, fill: &Fill) {
        pass.set_program(&fill.program);
        fill.bindings.iter().for_each(|bindings| pass.set_bindings(bindings));
        pass.set_constants(&self.camera.near_depth());
        pass.draw(0..3);
    }
}
