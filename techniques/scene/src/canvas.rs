//! The targets that a technique draws into, and those that it keeps for itself.

use occulter_core::{Device, Result, Targets, Texture, TextureDesc, View};

use crate::Camera;

/// A vertex entry point that covers the targets with one triangle at a depth of 0.5: draw vertices
/// `0..3`. Put it in front of a fragment shader.
pub const FULL_SCREEN_WGSL: &str = include_str!("full_screen.wgsl");

/// WGSL with which one fragment shader serves every sample count. An entry point that takes a `Texel`
/// runs for each sample, and `textureLoad(image, vec2i(at.position.xy), sample_of(at))` reads that
/// sample of an `Image`, or of a `UintImage`.
pub fn texel_wgsl(samples: u32) -> &'static str {
    if samples > 1 { include_str!("multisample.wgsl") } else { include_str!("single_sample.wgsl") }
}

/// The caller's colour and depth targets, of one size and sample count.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Canvas<'a> {
    /// The picture.
    pub color: View<'a>,
    /// Its depth, with stencil for the techniques that need it.
    pub depth: &'a Texture,
}

impl<'a> Canvas<'a> {
    /// Joins the two targets.
    pub fn new(color: impl Into<View<'a>>, depth: &'a Texture) -> Self {
        Self { color: color.into(), depth }
    }

    /// Both, for a pass that keeps what they hold.
    pub fn targets(&self) -> Targets<'a> {
        Targets::new(self.color).depth(self.depth)
    }

    /// Both, for a pass that clears them: depth to the far plane of `camera`, and the rest to zero.
    pub fn cleared(&self, camera: &Camera) -> Targets<'a> {
        self.targets().clear().clear_depth(camera.far_depth())
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.depth.size()
    }

    /// Samples in each pixel.
    pub fn samples(&self) -> u32 {
        self.depth.samples()
    }
}

impl<'a> From<Canvas<'a>> for Targets<'a> {
    fn from(canvas: Canvas<'a>) -> Self {
        canvas.targets()
    }
}

/// A texture that is kept from frame to frame, and made anew only when it has to change.
#[derive(Clone, Debug, Default)]
pub struct Scratch(Option<Texture>);

impl Scratch {
    /// The kept texture if it fits `desc`, or else a new one.
    pub fn get(&mut self, device: &Device, desc: TextureDesc) -> Result<Texture> {
        let kept = self.0.take().filter(|texture| *texture.desc() == desc);
        Ok(self.0.insert(kept.map_or_else(|| device.texture(desc), Ok)?).clone())
    }
}
