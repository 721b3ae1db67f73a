//! The pictures of failures.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};

use super::Results;
use super::text::file_word;
use crate::{Image, Pictures};

/// A failure's pictures, each a PNG file in base64.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Pngs {
    pub(super) expected: String,
    pub(super) actual: String,
    pub(super) difference: String,
}

impl Pngs {
    /// `None` for pictures without pixels, which PNG cannot hold.
    pub fn encode(pictures: &Pictures) -> Option<Self> {
        let encode = |Image { size: [width, height], pixels }: &Image| {
            let mut file = Vec::new();
            let mut encoder = png::Encoder::new(&mut file, *width, *height);
            encoder.set_color(png::ColorType::Rgba);
            encoder.write_header().ok()?.write_image_data(pixels.as_flattened()).ok()?;
            Some(BASE64_STANDARD.encode(file))
        };
        Some(Self {
            expected: encode(&pictures.expected)?,
            actual: encode(&pictures.actual)?,
            difference: encode(&pictures.difference)?,
        })
    }
}

impl Results {
    /// The pictures of each failure as PNG files, with names such as
    /// `stencil.clear.lavapipe.expected.png`. The others are `actual` and `difference`.
    pub fn pictures(&self) -> Vec<(String, Vec<u8>)> {
        let mut files = Vec::new();
        for (label, run) in self.labelled() {
            for case in &run.cases {
                let Some(Pngs { expected, actual, difference }) = case.pictures.as_deref() else {
                    continue;
                };
                let stem = file_word(&format!("{}.{}", case.name, label.replace(" (", "-")));
                let all = [("expected", expected), ("actual", actual), ("difference", difference)];
                files.extend(all.into_iter().filter_map(|(kind, text)| {
                    Some((format!("{stem}.{kind}.png"), BASE64_STANDARD.decode(text).ok()?))
                }));
            }
        }
        files
    }
}
