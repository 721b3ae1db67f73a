//! The targets that a picture is drawn into.

use occulter::scene::Canvas;
use occulter::{Capability, Commands, Device, Format, Result, Targets, Texture, TextureDesc};

use super::encode::Picture;

/// Colour, depth and stencil, and the colour with its samples averaged.
pub struct Film {
    color: Texture,
    depth: Texture,
    resolved: Texture,
}

impl Film {
    /// Targets with `samples` in each pixel; by default four if the device has them.
    pub fn new(device: &Device, size: [u32; 2], samples: Option<u32>) -> Result<Self> {
        let (info, color) = (device.info(), Format::Rgba8Srgb);
        let depth = info.depth_stencil_format();
        let has_four = [color, depth].iter().all(|&it| info.format(it).renders(4));
        // Without it multisampled targets cannot be read, which most techniques need.
        let readable = info.has(Capability::SampleShading);
        let samples = samples.unwrap_or(if has_four && readable { 4 } else { 1 });
        let target = |format, samples| {
            let desc = TextureDesc::new(format, size).samples(samples).label("the picture");
            device.texture(if samples == 1 || readable { desc } else { desc.target_only() })
        };
        let resolved = target(color, 1)?;
        let color = if samples == 1 { resolved.clone() } else { target(color, samples)? };
        Ok(Self { color, depth: target(depth, samples)?, resolved })
    }

    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.color, &self.depth)
    }

    /// Averages the samples, and gives the texture that holds the result.
    pub fn resolve(&self, commands: &mut Commands) -> Result<&Texture> {
        if self.color != self.resolved {
            commands.render(Targets::new(&self.color).resolve(&self.resolved))?.end()?;
        }
        Ok(&self.resolved)
    }

    /// Reads back what was last resolved.
    pub fn read(&self, device: &Device) -> Result<Picture> {
        let mut commands = device.commands();
        let pixels = commands.read_texture(&self.resolved)?;
        device.submit(commands)?;
        Ok(Picture::from_premultiplied(self.resolved.size(), pixels.wait()?))
    }
}
