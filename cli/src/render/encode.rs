//! The bytes of PNG and NumPy files.

use occulter::Device;
use occulter::scene::Film;

use crate::failure::{Failure, Outcome};

/// sRGB pixels with straight alpha, top row first.
pub struct Picture {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// From what a colour target holds.
    pub fn from_premultiplied(size: [u32; 2], pixels: Vec<[u8; 4]>) -> Self {
        Self { size, pixels: pixels.into_iter().map(super::color::straight).collect() }
    }

    /// Reads back what `film` last resolved.
    pub fn read(device: &Device, film: &Film) -> occulter::Result<Self> {
        let mut commands = device.commands();
        let pixels = commands.read_texture(film.picture())?;
        device.submit(commands)?;
        Ok(Self::from_premultiplied(film.picture().size(), pixels.wait()?))
    }

    /// The contents of its PNG file.
    pub fn png(&self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(self.pixels.as_flattened())?;
            writer.finish()
        });
        written.map_err(|error| Failure::input(format!("the picture: {error}")))?;
        Ok(bytes)
    }
}

/// The values of a data plane, top row first.
pub enum Values {
    Float(Vec<f32>),
    Unsigned(Vec<u32>),
}

impl Values {
    /// The contents of a NumPy file, version 1.0, with the shape (height, width).
    pub fn npy(&self, [width, height]: [u32; 2]) -> Vec<u8> {
        /// With the 10 bytes before it, a multiple of 64.
        const HEADER: usize = 118;
        let (kind, words): (_, &[u32]) = match self {
            Self::Float(values) => ("<f4", bytemuck::cast_slice(values)),
            Self::Unsigned(values) => ("<u4", values),
        };
        let shape = format!("({height}, {width})");
        let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': {shape}, }}");
        let mut bytes = b"\x93NUMPY\x01\x00".to_vec();
        bytes.extend((HEADER as u16).to_le_bytes());
        bytes.extend(format!("{header:<0$}\n", HEADER - 1).bytes());
        bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        bytes
    }
}
