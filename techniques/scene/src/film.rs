//! Ready-made targets for a picture.

use occulter_core::{Capability, Commands, Device, Format, Result, Targets, Texture, TextureDesc};

use crate::Canvas;

/// sRGB colour, depth and stencil with some samples in each pixel, and the picture that they resolve
/// into. Clones share the textures.
///
/// Four samples work with every technique on every device. Where samples cannot be shaded one by
/// one, the canvas is twice the size each way instead, and each of its pixels is a sample.
#[derive(Clone, Debug)]
pub struct Film {
    color: Texture,
    depth: Texture,
    picture: Texture,
}

impl Film {
    /// Targets for a picture of `size`, with `samples` in each pixel.
    pub fn new(device: &Device, size: [u32; 2], samples: u32) -> Result<Self> {
        let (color, depth) = (Format::Rgba8Srgb, device.info().depth_stencil_format());
        let desc = |format, size| TextureDesc::new(format, size).label("the picture");
        let picture = device.texture(desc(color, size))?;
        let (color, depth) = if samples == 1 {
            (picture.clone(), desc(depth, size))
        } else if samples == 4 && !Self::multisamples(device) {
            let size = size.map(|it| it.saturating_mul(2));
            (device.texture(desc(color, size).mips(2))?, desc(depth, size))
        } else {
            let [color, depth] = [color, depth].map(|format| {
                let desc = desc(format, size).samples(samples);
                if device.info().has(Capability::SampleShading) { desc } else { desc.target_only() }
            });
            (device.texture(color)?, depth)
        };
        Ok(Self { color, depth: device.texture(depth)?, picture })
    }

    /// Whether four samples are the device's own on a film, which costs less than a larger canvas.
    pub fn multisamples(device: &Device) -> bool {
        let info = device.info();
        let formats = [Format::Rgba8Srgb, info.depth_stencil_format()];
        info.has(Capability::SampleShading) && formats.iter().all(|&it| info.format(it).renders(4))
    }

    /// What is drawn into.
    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.color, &self.depth)
    }

    /// Averages the samples into the [`picture`](Self::picture), and gives that.
    pub fn resolve(&self, commands: &mut Commands) -> Result<&Texture> {
        if self.color.samples() > 1 {
            commands.render(Targets::new(&self.color).resolve(&self.picture))?.end()?;
        } else if self.color != self.picture {
            commands.generate_mipmaps(&self.color)?;
            commands.copy_texture(self.color.mip(1), &self.picture)?;
        }
        Ok(&self.picture)
    }

    /// What was last resolved.
    pub fn picture(&self) -> &Texture {
        &self.picture
    }
}
