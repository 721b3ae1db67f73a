//! The transparent part of a solid's surface, shaded and kept layer by layer.

use occulter_core::{Bindings, Device, Format, Program, RenderPass, Result, Texture};

use crate::workspace::{Images, cover};

#[derive(Clone)]
pub(crate) struct Layer {
    pub color: Texture,
    pub depth: Texture,
    bindings: Bindings,
    program: Program,
}

#[derive(Default)]
pub(crate) struct Layers {
    kept: Vec<Layer>,
    /// How many of them the last call filled.
    pub count: usize,
    pub far_depth: f32,
}

impl Layers {
    /// The targets of one more layer, with depth of `format`.
    pub fn add(&mut self, device: &Device, images: &Images, format: Format) -> Result<Layer> {
        let desc = images.desc(format, "CSG layer depth");
        self.kept.retain(|it| *it.depth.desc() == desc);
        if self.kept.len() == self.count {
            let (color, depth) = (
                device.texture(images.desc(Format::Rgba16Float, "CSG layer"))?,
                device.texture(desc)?,
            );
            let program = images.programs.layer.clone();
            let bindings =
                program.bindings().set("colors", &color).set("depths", &depth).build()?;
            self.kept.push(Layer { color, depth, bindings, program });
        }
        self.count += 1;
        Ok(self.kept[self.count - 1].clone())
    }

    pub fn draw(&self, pass: &mut RenderPass) {
        for Layer { bindings, program, .. } in &self.kept[..self.count] {
            pass.set_program(program);
            pass.set_bindings(bindings);
            pass.set_constants(&self.far_depth);
            cover(pass);
        }
    }
}
