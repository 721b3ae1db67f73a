//! A few lines of text in the corner of the picture.

use std::convert::Infallible;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::iso_8859_1::FONT_7X13;
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::text::{Baseline, Text};
use occulter::{Commands, Rect, Result, Texture};

const MARGIN: u32 = 6;
const PAPER: [u8; 4] = [30, 34, 42, 255];
const INK: [u8; 4] = [228, 232, 238, 255];

struct Sheet {
    size: Size,
    pixels: Vec<[u8; 4]>,
}

impl OriginDimensions for Sheet {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Sheet {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        let inside = self.bounding_box();
        for Pixel(at, _) in pixels.into_iter().filter(|it| inside.contains(it.0)) {
            self.pixels[at.y as usize * self.size.width as usize + at.x as usize] = INK;
        }
        Ok(())
    }
}

/// Writes `text` over the top left of `picture`, each of its dots `zoom` pixels wide.
pub fn draw(commands: &mut Commands, picture: &Texture, text: &str, zoom: u32) -> Result<()> {
    let (style, corner) = (MonoTextStyle::new(&FONT_7X13, BinaryColor::On), MARGIN as i32);
    let text = Text::with_baseline(text, Point::new_equal(corner), style, Baseline::Top);
    let size = text.bounding_box().size + Size::new_equal(2 * MARGIN);
    let mut sheet = Sheet { size, pixels: vec![PAPER; (size.width * size.height) as usize] };
    let Ok(_) = text.draw(&mut sheet);

    let [width, height] = picture.size();
    let rect = Rect::of_size([width.min(zoom * size.width), height.min(zoom * size.height)]);
    let dots = (0..rect.height).flat_map(|y| (0..rect.width).map(move |x| [x / zoom, y / zoom]));
    let pixels: Vec<_> = dots.map(|[x, y]| sheet.pixels[(y * size.width + x) as usize]).collect();
    commands.write_texture(picture.view().rect(rect), &pixels)
}
