//! What the examples share: targets to draw into, and saving them as a PNG.

use std::error::Error;

use occulter::scene::Canvas;
use occulter::{Commands, Device, Format, Texture, TextureDesc};

/// The size of every example's picture.
pub const SIZE: [u32; 2] = [480, 360];
/// Its width over its height.
pub const ASPECT: f32 = SIZE[0] as f32 / SIZE[1] as f32;

/// The result of an example.
pub type Outcome = Result<(), Box<dyn Error>>;

/// A colour target, and one for depth and stencil.
pub struct Picture(Texture, Texture);

impl Picture {
    /// Makes the targets.
    pub fn new(device: &Device) -> occulter::Result<Self> {
        let target = |format| device.texture(TextureDesc::new(format, SIZE));
        Ok(Self(target(Format::Rgba8Srgb)?, target(device.info().depth_stencil_format())?))
    }

    /// The targets.
    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.0, &self.1)
    }

    /// Submits `commands`, and writes what they drew to the file `name`.
    pub fn save(&self, mut commands: Commands, name: &str) -> Outcome {
        let pixels = commands.read_texture(&self.0)?;
        commands.device().clone().submit(commands)?;
        let mut png = png::Encoder::new(std::fs::File::create(name)?, SIZE[0], SIZE[1]);
        png.set_color(png::ColorType::Rgba);
        png.write_header()?.write_image_data(&pixels.wait()?)?;
        println!("wrote {name}");
        Ok(())
    }
}
