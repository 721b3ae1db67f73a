//! Writing the examples' pictures.

use std::error::Error;

/// The size of every example's picture.
pub const SIZE: [u32; 2] = [480, 360];

/// The result of an example.
pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Writes sRGB pixels, top row first, to the PNG file `name`.
pub fn write_png(name: &str, pixels: &[u8]) -> Outcome {
    let mut png = png::Encoder::new(std::fs::File::create(name)?, SIZE[0], SIZE[1]);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(pixels)?;
    println!("wrote {name}");
    Ok(())
}
