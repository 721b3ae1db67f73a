//! What the methods share: scratch images of the canvas's shape, and draws over all their samples.

use occulter_core::{
    Bindings, Blend, BlendFactor, BlendOp, Capability, Commands, Compare, Depth, Device, Format,
    Program, Rect, RenderPass, Result, Shader, Targets, Texture, TextureDesc,
};
use occulter_scene::{Bounds, Camera};

/// The alpha that marks a sample of a layer as empty.
pub(crate) const NO_SURFACE: f32 = -4096.0;

/// The share of light below which a sample counts as opaque. It is a twentieth of the smallest step
/// of 8-bit sRGB.
const OPAQUE: f32 = 1.0 / 65536.0;

/// A sum of no layers. Sums keep in alpha the share of light that gets through, since products of
/// those keep their precision.
pub(crate) const EMPTY_SUM: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// Puts a premultiplied colour behind a sum.
pub(crate) const BEHIND: Blend = attenuating(BlendFactor::DstAlpha, BlendFactor::One);

const fn attenuating(src: BlendFactor, dst: BlendFactor) -> Blend {
    let add = BlendOp::Add;
    Blend::new(src, add, dst).alpha(BlendFactor::Zero, add, BlendFactor::OneMinusSrcAlpha)
}

/// Declares `Image`, `Texel` and `sample_of`, with which one shader serves every sample count.
pub(crate) fn texel_wgsl(samples: u32) -> &'static str {
    if samples > 1 { include_str!("multisample.wgsl") } else { include_str!("single_sample.wgsl") }
}

/// What scratch images and programs are made for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub size: [u32; 2],
    pub samples: u32,
    pub depth: Format,
}

impl Shape {
    pub fn of(device: &Device, depth: &Texture) -> Result<Self> {
        if !depth.format().has_depth() {
            let found = format!("{:?}", depth.format());
            return Err(occulter_core::Error::mismatch(format!("{depth:?}"), "depth", found));
        }
        if depth.samples() > 1 {
            device.info().require(Capability::SampleShading, "peeling with several samples")?;
        }
        Ok(Self { size: depth.size(), samples: depth.samples(), depth: depth.format() })
    }

    pub fn image(&self, device: &Device, format: Format, label: &str) -> Result<Texture> {
        device.texture(TextureDesc::new(format, self.size).samples(self.samples).label(label))
    }

    /// Whether targets of `format` can have this shape and be blended into.
    pub fn blends(&self, device: &Device, format: Format) -> bool {
        let support = device.info().format(format);
        support.blend && support.renders(self.samples)
    }

    /// An image that many layers are blended into. Half floats would drift over hundreds of them.
    pub fn sum(&self, device: &Device, label: &str) -> Result<Texture> {
        let precise = self.blends(device, Format::Rgba32Float);
        self.image(device, if precise { Format::Rgba32Float } else { Format::Rgba16Float }, label)
    }
}

/// Keeps the programs of full-screen draws, which outlive a change of size.
#[derive(Default)]
pub(crate) struct Fills(Vec<(&'static str, u32, Program)>);

impl Fills {
    /// A draw of the fragment shader `source`, which reads `images`.
    pub fn get(
        &mut self,
        device: &Device,
        source: &'static str,
        images: &[(&str, &Texture)],
    ) -> Result<Fill> {
        let samples = images.first().map_or(1, |(_, image)| image.samples());
        let known = self.0.iter().find(|it| (it.0, it.1) == (source, samples));
        let program = match known {
            Some((.., program)) => program.clone(),
            None => {
                let (texel, screen) = (texel_wgsl(samples), include_str!("screen.wgsl"));
                let wgsl = format!(
                    "{source}{texel}{screen}
                    const NO_SURFACE = {NO_SURFACE:?};
                    const OPAQUE = {OPAQUE:?};"
                );
                let program = device.program(Shader::wgsl(wgsl).label("depth peeling"))?;
                self.0.push_mut((source, samples, program)).2.clone()
            }
        };
        let bindings = images.iter().fold(program.bindings(), |all, it| all.set(it.0, it.1));
        let bindings = (!images.is_empty()).then(|| bindings.build()).transpose()?;
        Ok(Fill { program, bindings })
    }
}

/// A full-screen draw with what it reads.
pub(crate) struct Fill {
    program: Program,
    bindings: Option<Bindings>,
}

/// The view and the pixels of one call.
#[derive(Clone, Copy)]
pub(crate) struct Screen<'a> {
    pub camera: &'a Camera,
    pub rect: Rect,
}

impl<'a> Screen<'a> {
    /// The part of a picture that `bounds` can touch, if there is any.
    pub fn new(camera: &'a Camera, bounds: Option<Bounds>, size: [u32; 2]) -> Option<Self> {
        let rect = bounds.map_or(Some(Rect::of_size(size)), |it| camera.pixels_of(&it, size))?;
        Some(Self { camera, rect })
    }

    /// Begins a pass that touches only these pixels.
    pub fn pass<'c>(&self, commands: &'c mut Commands, targets: Targets) -> Result<RenderPass<'c>> {
        let mut pass = commands.render(targets)?;
        pass.set_scissor(self.rect);
        Ok(pass)
    }

    pub fn copy(&self, commands: &mut Commands, from: &Texture, to: &Texture) -> Result<()> {
        commands.copy_texture(from.view().rect(self.rect), to.view().rect(self.rect))
    }

    pub fn fill(&self, pass: &mut RenderPass, fill: &Fill) {
        pass.set_program(&fill.program);
        fill.bindings.iter().for_each(|bindings| pass.set_bindings(bindings));
        pass.set_constants(&self.camera.near_depth());
        pass.draw(0..3);
    }

    /// Against a gate, passes a fill only in the samples that are still open.
    ///
    /// A gate is a copy of the opaque depth in which finished samples are moved to the near plane.
    /// Drivers test it before they shade, so those samples cost next to nothing.
    pub fn open(&self) -> Depth<'static> {
        Depth::test(self.camera.compare(Compare::Less))
    }

    /// Like [`open`](Self::open), and closes the samples that pass.
    pub fn closing(&self) -> Depth<'static> {
        Depth::write(self.camera.compare(Compare::Less))
    }
}
