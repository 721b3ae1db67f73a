//! A texture beside a copy on the CPU of what it should hold.

use occulter_core::{
    Aspect, Capability, Format, NumberKind, Rect, Result, Texture, TextureDesc, TextureKind, View,
};

use super::paint::{alone, paint};
use super::probe::{Probe, numbers};
use super::submit;
use crate::compare::{Expect, Plane};
use crate::model::{Interval, texel};
use crate::{Check, Context, Need};

/// A colour as shaders see it; or depth, then stencil.
pub type Texel = [f64; 4];

pub const KINDS: [TextureKind; 5] = {
    use TextureKind::*;
    [D2, D2Array, Cube, CubeArray, D3]
};

pub fn color_formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|it| !it.has_depth())
}

pub fn depth_formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|it| it.has_depth())
}

pub fn stencil_formats() -> impl Iterator<Item = Format> {
    depth_formats().filter(|it| it.has_stencil())
}

/// The kinds of texture that can have `format`.
pub fn kinds_of(format: Format) -> impl Iterator<Item = TextureKind> {
    KINDS.into_iter().filter(move |&kind| !(kind == TextureKind::D3 && format.has_depth()))
}

/// A texture of three mips, whose rows are of odd lengths and whose sides differ where they may.
pub fn shape(format: Format, kind: TextureKind) -> TextureDesc {
    let (oblong, square) = (TextureDesc::new(format, [13, 7]), TextureDesc::new(format, [10, 10]));
    let desc = match kind {
        TextureKind::D2Array => oblong.array(3),
        TextureKind::Cube => square.cube(),
        TextureKind::CubeArray => square.cube_array(2),
        TextureKind::D3 => oblong.volume(6),
        _ => oblong,
    };
    desc.mips(3).label("mirrored")
}

/// What it takes to fill and check a texture.
pub fn needs(desc: &TextureDesc) -> Vec<Need> {
    let (samples, stencil) = (desc.samples > 1, desc.format.has_stencil());
    let capabilities = [
        (Capability::CubeArrays, desc.kind == TextureKind::CubeArray),
        (Capability::SampleShading, samples),
        (Capability::StencilSampling, samples && stencil),
    ];
    let capabilities = capabilities.into_iter().filter(|it| it.1).map(|it| it.0.into());
    let storage = desc.storage.then_some(Need::Storage(desc.format));
    capabilities.chain([Need::Render(desc.format, desc.samples)]).chain(storage).collect()
}

/// `count` texels that `format` holds exactly. Depths begin with the ends of their range.
pub fn pattern(format: Format, count: usize, seed: u64) -> Vec<Texel> {
    if !format.has_depth() {
        return texel::pattern(format, count, seed);
    }
    let steps = f64::from((1u32 << format.fixed_depth_bits().unwrap_or(24)) - 1);
    let texel = |(at, [depth, stencil, ..]): (usize, Texel)| {
        let depth =
            if at < 2 { at as f64 } else { (depth / 2f64.powi(32) * steps).round() / steps };
        let stencil = if format.has_stencil() { stencil % 256.0 } else { 0.0 };
        [f64::from(depth as f32), stencil, 0.0, 1.0]
    };
    texel::pattern(Format::Rg32Uint, count, seed).into_iter().enumerate().map(texel).collect()
}

/// How far from `value` a texel may be once it is drawn.
pub fn rounding(format: Format, value: Texel) -> f64 {
    if format.has_depth() {
        let step = |bits| 0.5f64.powi(bits as i32) + f64::from(f32::EPSILON);
        return format.fixed_depth_bits().map_or(0.0, step);
    }
    let stored = texel::stored(format, value.map(Interval::from));
    let errors = stored.iter().zip(value).map(|(it, value)| (it.high - value).max(value - it.low));
    errors.take(format.channels() as usize).fold(0.0, f64::max)
}

/// How far from `value` a shader may find a texel that holds it.
pub fn widening(format: Format, value: Texel) -> f64 {
    match format {
        Format::Rgba8Srgb => rounding(format, value),
        _ if format.has_depth() => rounding(format, value),
        _ if texel::is_normalised(format) => 0.5 / 1023.0,
        _ => 0.0,
    }
}

/// Compares texels that lie in rows of `width`.
pub fn compare(
    what: &str,
    width: u32,
    expected: &[Texel],
    actual: &[Texel],
    tolerance: impl Fn(Texel) -> f64,
) -> Check {
    let pixels = expected.iter().map(|&it| Expect::Within(it, tolerance(it)));
    Plane::new([width, expected.len() as u32 / width], pixels).check(what, actual)
}

/// A box in one mip level. The samples of a multisampled texture count as its layers.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub mip: u32,
    pub origin: [u32; 3],
    pub size: [u32; 3],
    pub aspect: Option<Aspect>,
}

impl Part {
    pub fn new(mip: u32, origin: [u32; 3], size: [u32; 3]) -> Self {
        Self { mip, origin, size, aspect: None }
    }

    pub fn count(&self) -> usize {
        self.size.iter().product::<u32>() as usize
    }

    /// Narrows to one layer.
    pub fn layer(mut self, layer: u32) -> Self {
        (self.origin[2], self.size[2]) = (layer, 1);
        self
    }

    /// The channels of a [`Texel`] that it covers.
    fn channels(&self) -> std::ops::Range<usize> {
        match self.aspect {
            Some(Aspect::Depth) => 0..1,
            Some(Aspect::Stencil) => 1..2,
            _ => 0..4,
        }
    }
}

pub struct Mirror<'a> {
    cx: &'a Context,
    pub texture: Texture,
    mips: Vec<Vec<Texel>>,
}

impl<'a> Mirror<'a> {
    pub fn zeroed(cx: &'a Context, desc: &TextureDesc) -> Result<Self> {
        let mut this = Self { cx, texture: cx.device.texture(desc.clone())?, mips: Vec::new() };
        let zero = [0.0, 0.0, 0.0, f64::from(desc.format.channels() < 4)];
        this.mips = this.levels().map(|level| vec![zero; level.count()]).collect();
        Ok(this)
    }

    /// A texture whose texels all differ.
    pub fn filled(cx: &'a Context, desc: &TextureDesc, seed: u64) -> Check<Self> {
        let mut this = Self::zeroed(cx, desc)?;
        let drawn = desc.format.has_depth() || desc.samples > 1;
        for level in this.levels() {
            let texels = pattern(desc.format, level.count(), seed * 16 + u64::from(level.mip));
            if drawn { this.draw(level, &texels) } else { this.upload(level, &texels) }?;
        }
        if drawn {
            this.check_drawn()?;
        }
        Ok(this)
    }

    pub fn format(&self) -> Format {
        self.texture.format()
    }

    /// All of one mip level.
    pub fn level(&self, mip: u32) -> Part {
        let [width, height, layers] = self.texture.desc().mip_size(mip);
        Part::new(mip, [0; 3], [width, height, layers * self.texture.samples()])
    }

    pub fn levels(&self) -> impl Iterator<Item = Part> + use<> {
        (0..self.texture.desc().mips).map(|mip| self.level(mip)).collect::<Vec<_>>().into_iter()
    }

    pub fn view(&self, part: Part) -> View<'_> {
        let Part { mip, origin: [x, y, z], size: [width, height, layers], aspect } = part;
        let view = self.texture.mip(mip).rect(Rect::new(x, y, width, height));
        let view = aspect.map_or(view, |it| view.aspect(it));
        if self.texture.samples() == 1 { view.layers(z..z + layers) } else { view }
    }

    /// The image that a part of one whole layer is.
    pub fn target(&self, part: Part) -> View<'_> {
        self.texture.mip(part.mip).layer(part.origin[2])
    }

    fn places(&self, part: Part) -> impl Iterator<Item = usize> + use<> {
        let [width, height, _] = self.level(part.mip).size;
        let Part { origin: [x, y, z], size: [columns, rows, _], .. } = part;
        (0..part.count() as u32).map(move |at| {
            let [x, y, z] = [x + at % columns, y + at / columns % rows, z + at / columns / rows];
            ((z * height + y) * width + x) as usize
        })
    }

    /// What a part should hold.
    pub fn get(&self, part: Part) -> Vec<Texel> {
        self.places(part).map(|at| self.mips[part.mip as usize][at]).collect()
    }

    /// What one texel should hold.
    pub fn texel(&self, mip: u32, at: [u32; 3]) -> Texel {
        self.get(Part::new(mip, at, [1; 3]))[0]
    }

    /// Notes what a part should hold from now on.
    pub fn set(&mut self, part: Part, texels: &[Texel]) {
        for (at, texel) in self.places(part).zip(texels) {
            self.mips[part.mip as usize][at][part.channels()]
                .copy_from_slice(&texel[part.channels()]);
        }
    }

    pub fn upload(&mut self, part: Part, texels: &[Texel]) -> Result<()> {
        self.set(part, texels);
        let bytes = texel::encode(self.format(), texels);
        submit(self.cx, |commands| commands.write_texture(self.view(part), &bytes))
    }

    /// Draws whole layers.
    pub fn draw(&mut self, part: Part, texels: &[Texel]) -> Result<()> {
        self.set(part, texels);
        let image = part.size[0] * part.size[1] * self.texture.samples();
        (part.origin[2]..).zip(texels.chunks(image as usize)).try_for_each(|(layer, texels)| {
            let view = self.texture.mip(part.mip).layer(layer);
            paint(self.cx, alone(view), view, texels)
        })
    }

    /// What a part does hold.
    pub fn read(&self, part: Part) -> Result<Vec<Texel>> {
        let format = self.format();
        let mut planes = format.aspects().iter().map(|&aspect| match self.texture.samples() {
            1 => self.read_back(Part { aspect: Some(aspect), ..part }),
            _ => self.load_samples(part, aspect),
        });
        let first = planes.next().transpose()?.unwrap_or_default();
        if !format.has_depth() {
            return Ok(first);
        }
        let stencil = planes.next().transpose()?.unwrap_or(vec![[0.0; 4]; first.len()]);
        Ok(first.iter().zip(stencil).map(|(depth, it)| [depth[0], it[0], 0.0, 1.0]).collect())
    }

    fn read_back(&self, part: Part) -> Result<Vec<Texel>> {
        let bytes = submit(self.cx, |commands| commands.read_texture(self.view(part)))?.wait()?;
        let format = match part.aspect {
            Some(Aspect::Depth) => Format::R32Float,
            Some(Aspect::Stencil) => Format::R8Uint,
            _ => self.format(),
        };
        Ok(texel::decode(format, &bytes))
    }

    fn load_samples(&self, part: Part, aspect: Aspect) -> Result<Vec<Texel>> {
        let kind = if aspect == Aspect::Stencil { NumberKind::Uint } else { self.format().kind() };
        let declarations = format!(
            "@group(0) @binding(0) var image: texture_multisampled_2d<{kind}>;
            var<immediate> height: i32;"
        );
        let value = "textureLoad(image, vec2i(p.x, p.y % height), p.y / height)";
        let [width, height, samples] = self.level(0).size;
        let probe = Probe::new(self.cx, &declarations, value)?.constants(&[height]);
        let probe = probe.bind(named![image = self.texture.view().aspect(aspect)])?;
        let all = numbers(kind, &probe.run([width, height * samples])?);
        Ok(self.places(part).map(|at| all[at]).collect())
    }

    /// Checks that a part holds exactly what it should.
    pub fn check_part(&self, part: Part) -> Check {
        compare(&format!("{part:?}"), part.size[0], &self.get(part), &self.read(part)?, |_| 0.0)
    }

    /// Checks that every texel holds exactly what it should.
    pub fn check(&self) -> Check {
        self.levels().try_for_each(|level| self.check_part(level))
    }

    /// Checks every texel up to the rounding of drawn values. What they were rounded to must stay.
    pub fn check_drawn(&mut self) -> Check {
        let (format, loaded) = (self.format(), self.texture.samples() > 1);
        self.check_within(|it| rounding(format, it).max(f64::from(loaded) * widening(format, it)))
    }

    /// Checks every texel up to a tolerance, and from then on expects exactly what it found.
    pub fn check_within(&mut self, tolerance: impl Fn(Texel) -> f64) -> Check {
        for level in self.levels() {
            let (what, actual) = (format!("mip {}", level.mip), self.read(level)?);
            compare(&what, level.size[0], &self.get(level), &actual, &tolerance)?;
            self.set(level, &actual);
        }
        Ok(())
    }
}
