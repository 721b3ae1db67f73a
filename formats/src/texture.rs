//! Decoding the images that materials name.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use occulter_scene::Image;

use crate::error::{Error, Result};
use crate::{limits, source};

/// Decodes the images of one model, and keeps them within [`limits::TEXELS`].
#[derive(Default)]
pub(crate) struct Textures {
    texels: u64,
}

impl Textures {
    /// The image that `referrer` calls `name`.
    pub fn open(&mut self, referrer: &Path, name: &str) -> Result<Image> {
        self.decode(&source::read_file(&source::find(referrer, name)?)?)
    }

    pub fn decode(&mut self, bytes: &[u8]) -> Result<Image> {
        // TGA alone has no signature.
        let format = image::guess_format(bytes).ok().filter(|&it| it != ImageFormat::Ico);
        let mut reader =
            ImageReader::with_format(Cursor::new(bytes), format.unwrap_or(ImageFormat::Tga));
        let mut most = image::Limits::default();
        most.max_alloc = Some(8 * u64::from(limits::TEXTURE_SIZE).pow(2));
        reader.limits(most);
        let unreadable = |error| match format {
            Some(_) => Error::broken(error),
            None => Error::unsupported("it is no PNG, JPEG, BMP or TGA image"),
        };
        let decoder = reader.into_decoder().map_err(unreadable)?;
        let (width, height) = decoder.dimensions();
        limits::check(width.max(height).into(), limits::TEXTURE_SIZE.into(), "texels on a side")?;
        if width.min(height) == 0 {
            return Err(Error::broken("it has no texels"));
        }
        self.count([width, height])?;
        let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?.into_rgba8();
        Ok(Image::new([width, height], image.as_raw().as_chunks().0.to_vec()))
    }

    /// Makes room for one more image.
    pub fn count(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        self.texels += u64::from(width) * u64::from(height);
        limits::check(self.texels, limits::TEXELS, "texels in all")
    }
}
