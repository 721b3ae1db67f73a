//! Steps that many cases take, each in a submission of its own.

use occulter_core::{Commands, Format, RenderPass, Result, Targets, Texture, TextureDesc, View};

use crate::Context;
use crate::model::texel;

impl Context {
    /// A 2D texture of zeros.
    pub(crate) fn target(&self, format: Format, size: [u32; 2]) -> Result<Texture> {
        self.device.texture(TextureDesc::new(format, size))
    }

    /// Submits one pass, and returns what `record` does.
    pub(crate) fn render<R>(
        &self,
        targets: Targets,
        record: impl FnOnce(&mut RenderPass) -> R,
    ) -> Result<R> {
        let mut commands = self.device.commands();
        let mut pass = commands.render(targets)?;
        let result = record(&mut pass);
        pass.end()?;
        self.device.submit(commands)?;
        Ok(result)
    }

    /// Reads a part of a texture back.
    pub(crate) fn read<'a, T: bytemuck::Pod>(&self, view: impl Into<View<'a>>) -> Result<Vec<T>> {
        let mut commands = self.device.commands();
        let read = commands.read_texture(view)?;
        self.device.submit(commands)?;
        read.wait()
    }

    /// Reads colours back, as a shader would see them.
    pub(crate) fn texels<'a>(&self, view: impl Into<View<'a>>) -> Result<Vec<[f64; 4]>> {
        let view = view.into();
        Ok(texel::decode(view.texture().format(), &self.read(view)?))
    }

    /// Submits `commands`, and reads `color` with its samples averaged.
    pub(crate) fn picture(&self, mut commands: Commands, color: &Texture) -> Result<Vec<[u8; 4]>> {
        let mut resolved = color.clone();
        if color.samples() > 1 {
            resolved = self.target(color.format(), color.size())?;
            commands.render(Targets::new(color).resolve(&resolved))?.end()?;
        }
        let pixels = commands.read_texture(&resolved)?;
        self.device.submit(commands)?;
        pixels.wait()
    }
}
