//! Loading and sampling textures, against a sampler on the CPU.

use occulter_core::{
    Address, Binding, Capability, Filter, Format, NumberKind, Result, SamplerDesc, Stage,
    TextureDesc, TextureKind,
};

use super::mirror::{
    KINDS, Mirror, Part, Texel, color_formats, compare, needs, pattern, shape, widening,
};
use super::probe::{Probe, numbers, words_texture};
use crate::case::Cases;
use crate::compare::equal;
use crate::model::texel;
use crate::{Check, Context, Need};

/// One look at a texture. Shaders know the parts as `at`, `layer`, `level` and `reference`.
#[derive(Clone, Copy, Default, bytemuck::NoUninit)]
#[repr(C)]
pub struct Look {
    /// Texture coordinates, or a direction.
    pub at: [f32; 3],
    /// An array layer, or a cube of an array.
    pub layer: f32,
    pub level: f32,
    pub reference: f32,
    pub unused: [f32; 2],
}

/// The WGSL type of a texture without its `texture_` or `texture_depth_`, and its coordinates.
pub fn spelling(kind: TextureKind) -> (&'static str, &'static str) {
    match kind {
        TextureKind::D2Array => ("2d_array", "at.xy, layer"),
        TextureKind::Cube => ("cube", "at"),
        TextureKind::CubeArray => ("cube_array", "at, layer"),
        TextureKind::D3 => ("3d", "at"),
        _ => ("2d", "at.xy"),
    }
}

/// Evaluates `value` for each look. Each has a quad of pixels, in which drivers may share a level.
pub fn look(
    cx: &Context,
    (declarations, value): (&str, &str),
    resources: &[(&str, Binding)],
    looks: &[Look],
) -> Result<Vec<super::probe::Words>> {
    let declarations = format!(
        "{declarations}
        @group(1) @binding(0) var looks: texture_2d<u32>;
        fn looked(p: vec2i) -> vec4u {{
            let first = bitcast<vec4f>(textureLoad(looks, vec2i(0, p.x / 2), 0));
            let second = bitcast<vec4f>(textureLoad(looks, vec2i(1, p.x / 2), 0));
            let at = first.xyz;
            let layer = i32(first.w);
            let level = second.x;
            let reference = second.y;
            return bitcast<vec4u>({value});
        }}"
    );
    let table = words_texture(cx, 2, &bytemuck::pod_collect_to_vec(looks))?;
    let probe = Probe::new(cx, &declarations, "looked(p)")?.bind(resources)?;
    let pixels = probe.bind(named![looks = &table])?.run([2 * looks.len() as u32, 2])?;
    Ok(pixels.into_iter().step_by(2).take(looks.len()).collect())
}

/// A texture of three mips whose sides are powers of two, so that coordinates are exact.
pub fn even_shape(format: Format, kind: TextureKind) -> TextureDesc {
    let mut desc = shape(format, kind);
    desc.size = match kind {
        TextureKind::Cube | TextureKind::CubeArray => [4, 4, desc.size[2]],
        TextureKind::D3 => [8, 4, 4],
        _ => [8, 4, desc.size[2]],
    };
    desc
}

/// For each cube face, the directions of its centre, of its columns and of its rows (Vulkan 1.3,
/// "Cube Map Face Selection").
const FACES: [[[f32; 3]; 3]; 6] = {
    let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let [west, down, back] = [[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]];
    [[x, back, down], [west, z, down], [y, x, z], [down, x, back], [z, x, down], [back, west, down]]
};

/// A place in a texture: coordinates within an image or a volume, and a layer or face.
#[derive(Clone, Copy)]
pub struct Spot {
    at: [f32; 3],
    layer: u32,
}

impl Spot {
    /// Spots in every layer, from `-reach` to `1 + reach`. They lie on odd eighths of the first
    /// mip's texels, so that no texel is chosen by a tie and any precision gives exact weights.
    pub fn scattered(desc: &TextureDesc, reach: f32) -> Vec<Self> {
        let layers = if desc.kind == TextureKind::D3 { 1 } else { desc.size[2] };
        let spot = |(index, random): (u32, Texel)| {
            let at = [0, 1, 2].map(|axis| {
                let quarters = 4.0 * desc.size[axis] as f32;
                let at = random[axis] as f32 / 256.0 * (1.0 + 2.0 * reach) - reach;
                ((at * quarters).floor() + 0.5) / quarters
            });
            Self { at, layer: index % layers }
        };
        (0..).zip(pattern(Format::Rgba8Uint, 48, 7)).map(spot).collect()
    }

    pub fn look(self, kind: TextureKind, level: f32) -> Look {
        let look = Look { at: self.at, layer: self.layer as f32, level, ..Look::default() };
        if !matches!(kind, TextureKind::Cube | TextureKind::CubeArray) {
            return look;
        }
        let [centre, right, down] = FACES[self.layer as usize % 6];
        let [u, v, _] = self.at.map(|it| 2.0 * it - 1.0);
        let at = [0, 1, 2].map(|axis| 2.0 * (centre[axis] + u * right[axis] + v * down[axis]));
        Look { at, layer: (self.layer / 6) as f32, ..look }
    }

    /// The texels that a sampler joins here, with their weights.
    pub fn taps(self, mirror: &Mirror, sampler: &SamplerDesc, level: f32) -> Vec<(Texel, f64)> {
        let filter = if level > 0.0 { sampler.minify } else { sampler.magnify };
        let last = mirror.texture.desc().mips - 1;
        let level = f64::from(level).clamp(0.0, last.into());
        let mut taps = Vec::new();
        for (mip, weight) in neighbours(level + 0.5, sampler.mip) {
            let mip = (mip as u32).min(last);
            let size = mirror.level(mip).size;
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                if axis == 2 && mirror.texture.desc().kind != TextureKind::D3 {
                    return vec![(self.layer, 1.0)];
                }
                let near = neighbours(f64::from(self.at[axis]) * f64::from(size[axis]), filter);
                near.map(|(at, it)| (wrap(at, size[axis], sampler.address[axis]), it)).collect()
            });
            table!(x in &xs, y in &ys, z in &zs => {
                taps.push((mirror.texel(mip, [x.0, y.0, z.0]), weight * x.1 * y.1 * z.1));
            });
        }
        taps
    }

    fn sample(self, mirror: &Mirror, sampler: &SamplerDesc, level: f32) -> Texel {
        let taps = self.taps(mirror, sampler, level);
        [0, 1, 2, 3].map(|channel| taps.iter().map(|(it, weight)| it[channel] * weight).sum())
    }
}

/// The cells that count at `at`, where cell `n` reaches from `n` to `n + 1`, with their weights.
fn neighbours(at: f64, filter: Filter) -> impl Iterator<Item = (i64, f64)> {
    let at = if filter == Filter::Linear { at - 0.5 } else { at.floor() };
    let (first, share) = (at.floor() as i64, at - at.floor());
    [(first, 1.0 - share), (first + 1, share)].into_iter().filter(|it| it.1 > 0.0)
}

fn wrap(at: i64, size: u32, address: Address) -> u32 {
    let size = i64::from(size);
    let at = match address {
        Address::Repeat => at.rem_euclid(size),
        Address::Mirror => at.rem_euclid(2 * size).min((-1 - at).rem_euclid(2 * size)),
        _ => at.clamp(0, size - 1),
    };
    at as u32
}

/// How far off a filtered value may be. Drivers filter in as little as the format's own precision,
/// and round after each axis.
pub fn filtering(format: Format) -> f64 {
    if texel::is_normalised(format) { 2.5 / 255.0 } else { 1.0 / 128.0 }
}

/// The declarations of the texture `image` and the sampler `how`.
fn declare(desc: &TextureDesc) -> String {
    format!(
        "@group(0) @binding(0) var image: texture_{}<{}>; @group(0) @binding(1) var how: sampler;",
        spelling(desc.kind).0,
        desc.format.kind()
    )
}

/// Samples a texture with `call`, in which `$` stands for texture, sampler and coordinates, and
/// which must come to `level`.
#[derive(Clone)]
struct Sampling {
    desc: TextureDesc,
    sampler: SamplerDesc,
    call: &'static str,
    level: f32,
    reach: f32,
}

impl Sampling {
    fn new(format: Format, kind: TextureKind, filter: Filter) -> Self {
        let (desc, sampler) = (even_shape(format, kind), SamplerDesc::new(filter));
        Self { desc, sampler, call: "textureSampleLevel($, level)", level: 0.0, reach: 0.0 }
    }

    fn add(self, cases: &mut Cases, name: String, about: &'static str) {
        let (format, sampler) = (self.desc.format, &self.sampler);
        let filters = [sampler.magnify, sampler.minify, sampler.mip].contains(&Filter::Linear);
        let stretches = (sampler.anisotropy > 1).then_some(Capability::Anisotropy);
        let needs = needs(&self.desc).into_iter().chain(filters.then_some(Need::Filter(format)));
        let tolerance = f64::from(filters) * filtering(format);
        let body = move |cx: &Context| self.check(cx, tolerance);
        cases.add(name, about, body).needs_all(needs).needs_all(stretches);
    }

    fn check(&self, cx: &Context, tolerance: f64) -> Check {
        let Self { desc, level, .. } = self;
        let mirror = Mirror::filled(cx, desc, 1)?;
        let how = cx.device.sampler(self.sampler.clone())?;
        let spots = Spot::scattered(desc, self.reach);
        let looks: Vec<_> = spots.iter().map(|it| it.look(desc.kind, *level)).collect();
        let value = self.call.replace('$', &format!("image, how, {}", spelling(desc.kind).1));
        let resources = named![image = &mirror.texture, how = &how];
        let actual =
            numbers(NumberKind::Float, &look(cx, (&declare(desc), &value), resources, &looks)?);
        let expected: Vec<_> =
            spots.iter().map(|it| it.sample(&mirror, &self.sampler, *level)).collect();
        compare("the samples", 8, &expected, &actual, |it| widening(desc.format, it) + tolerance)
    }
}

pub fn add(cases: &mut Cases) {
    loads(cases);
    filters(cases);
    levels(cases);
    particulars(cases);
}

fn loads(cases: &mut Cases) {
    use TextureKind::{D2, D2Array, D3};
    let numbers_of = [Format::Rgba16Float, Format::Rgba8Uint, Format::Rgba32Sint];
    let layered = numbers_of.into_iter().flat_map(|format| [(format, D2Array), (format, D3)]);
    for (format, kind) in color_formats().map(|it| (it, D2)).chain(layered) {
        let about = "A shader loads the texels of a mip, with (0, 0, 1) for absent channels";
        cases
            .add(name!("sampling.load", format, kind), about, move |cx| {
                let mirror = Mirror::filled(cx, &shape(format, kind), 1)?;
                let level = mirror.level(1);
                let [width, height, layers] = level.size;
                let place = match kind {
                    D2 => "p",
                    D2Array => "vec2i(p.x, p.y % 3), p.y / 3",
                    _ => "vec3i(p.x, p.y % 3, p.y / 3)",
                };
                let declaration = format!(
                    "@group(0) @binding(0) var image: texture_{}<{}>;",
                    spelling(kind).0,
                    format.kind()
                );
                let probe =
                    Probe::new(cx, &declaration, &format!("textureLoad(image, {place}, 1)"))?;
                let words =
                    probe.bind(named![image = &mirror.texture])?.run([width, height * layers])?;
                let actual = numbers(format.kind(), &words);
                compare("the texels", width, &mirror.get(level), &actual, |it| widening(format, it))
            })
            .needs(Need::Sample(format));
    }
    for kind in KINDS {
        let desc = move || shape(Format::R8Unorm, kind);
        let about = "A shader is told the size of a mip, and the layers or cubes of an array";
        cases
            .add(name!("sampling.size", kind), about, move |cx| {
                let [width, height, layers] = desc().mip_size(1);
                let (third, expected) = match kind {
                    D2Array => ("textureNumLayers(image)", layers),
                    TextureKind::CubeArray => ("textureNumLayers(image)", layers / 6),
                    D3 => ("textureDimensions(image, 1).z", layers),
                    _ => ("0u", 0),
                };
                let value = format!(
                    "vec4u(textureDimensions(image, 1).xy, {third}, textureDimensions(image).x)"
                );
                let (image, how) = (
                    cx.device.texture(desc())?,
                    cx.device.sampler(SamplerDesc::new(Filter::Nearest))?,
                );
                let probe = Probe::new(cx, &declare(&desc()), &value)?
                    .bind(named![image = &image, how = &how])?;
                equal("the sizes", [width, height, expected, desc().size[0]], probe.value()?)
            })
            .needs_all(needs(&desc()));
    }
}

fn filters(cases: &mut Cases) {
    use Filter::{Linear, Nearest};
    use TextureKind::{D2, D3};
    for format in color_formats().filter(|it| it.kind() == NumberKind::Float) {
        let about = "Linear filtering weighs four texels, in linear colour";
        Sampling::new(format, D2, Linear).add(cases, name!("sampling.filter", format), about);
    }
    table!(kind in KINDS, (filter, level) in [(Nearest, 0.0), (Nearest, 1.0), (Linear, 0.0)] => {
        let cube = matches!(kind, TextureKind::Cube | TextureKind::CubeArray);
        // Away from the edges of faces, which have a case of their own.
        let reach = if cube && filter == Linear { -0.125 } else { 0.0 };
        let about = "Coordinates, directions and layers find the same texels on every backend";
        Sampling { level, reach, ..Sampling::new(Format::Rgba8Unorm, kind, filter) }.add(
            cases,
            name!("sampling.kind", kind, filter, level as u32),
            about,
        );
    });
    table!(address in [Address::Repeat, Address::Mirror], axis in 0..3,
        filter in [Nearest, Linear] => {
        let mut sampling =
            Sampling::new(Format::Rgba8Unorm, if axis == 2 { D3 } else { D2 }, filter);
        (sampling.sampler.address[axis], sampling.reach) = (address, 1.5);
        let name = name!("sampling.address", address, ["u", "v", "w"][axis], filter);
        sampling.add(cases, name, "One axis repeats or mirrors while the others clamp");
    });
}

fn levels(cases: &mut Cases) {
    use Filter::{Linear, Nearest};
    let plain = || Sampling::new(Format::Rgba8Unorm, TextureKind::D2, Nearest);
    table!(magnify in [Nearest, Linear], minify in [Nearest, Linear], mip in [Nearest, Linear],
        (side, level) in [("magnified", -1.0), ("minified", 0.75)] => {
        let mut sampling = Sampling { level, ..plain() };
        let sampler = &mut sampling.sampler;
        (sampler.magnify, sampler.minify, sampler.mip) = (magnify, minify, mip);
        let name = name!("sampling.filters", magnify, minify, mip, side);
        sampling.add(cases, name, "The filters for large texels, small texels and mips are apart");
    });
    // A pixel to the right is two texels further, so that the first pixel of a quad needs mip 1.
    let calls = [
        ("past the last", "textureSampleLevel($, level)", 9.0),
        ("gradients", "textureSampleGrad($, vec2f(0.5, 0.0), vec2f(0.0, 0.25))", 2.0),
        ("derivatives", "textureSample($ + vec2f(f32(p.x % 2) / 4.0, 0.0))", 1.0),
        ("bias", "textureSampleBias($ + vec2f(f32(p.x % 2) / 4.0, 0.0), 1.0)", 2.0),
        ("offset", "textureSampleLevel($ - vec2f(0.25, -0.25), level, vec2i(2, -1))", 0.0),
    ];
    for (name, call, level) in calls {
        let about = "Each way of choosing a level finds the mip that the specifications name";
        Sampling { call, level, ..plain() }.add(cases, name!("sampling.level", name), about);
    }
    table!(stage in [Stage::Vertex, Stage::Fragment], mips in [0..1, 0..2, 1..2, 1..3],
        way in ["load", "sample"] => {
        let mips = mips.clone();
        let name = name!("sampling.view", way, stage, mips.start, mips.end);
        cases.add(
            name,
            "A view of some mips starts at its first and ends at its last",
            move |cx| {
                let desc = shape(Format::Rgba8Unorm, TextureKind::D2);
                let mirror = Mirror::filled(cx, &desc, 1)?;
                let how = cx.device.sampler(SamplerDesc::new(Nearest))?;
                let read = match way {
                    "load" => "textureLoad(image, p, min(level, last))",
                    _ => "textureSampleLevel(image, how, vec2f(0.01), f32(level))",
                };
                let source = format!(
                    "{} var<immediate> last: i32;
                fn red(p: vec2i, level: i32) -> f32 {{ return {read}.x; }}",
                    declare(&desc)
                );
                let value = "vec4f(red(p, 0), red(p, 9), vec2f(textureDimensions(image)))";
                let probe =
                    Probe::in_stage(cx, stage, &source, value)?.constants(&[mips.len() as u32 - 1]);
                let view = mirror.texture.view().mips(mips.clone());
                let actual = probe.bind(named![image = view, how = &how])?.value::<f32>()?;
                let [first, last] = [mips.start, mips.end - 1].map(|mip| mirror.texel(mip, [0; 3]));
                let [width, height, _] = desc.mip_size(mips.start).map(f64::from);
                let expected = [first[0], last[0], width, height];
                let tolerance = |it| widening(desc.format, it);
                compare("the texels", 1, &[expected], &[actual.map(f64::from)], tolerance)?;
                mirror.check()
            },
        );
    });
}

fn particulars(cases: &mut Cases) {
    for axis in 0..3usize {
        let about = "On the edge between two cube faces, linear filtering takes half of each";
        cases.add(name!("sampling.cube_seam", ["x", "y", "z"][axis]), about, move |cx| {
            let desc = TextureDesc::new(Format::Rgba8Unorm, [4, 4]).cube();
            let (mut mirror, colors) = (Mirror::zeroed(cx, &desc)?, pattern(desc.format, 6, 1));
            for (face, &color) in (0..).zip(&colors) {
                mirror.upload(mirror.level(0).layer(face), &[color; 16])?;
            }
            let (mut looks, mut expected) = (Vec::new(), Vec::new());
            table!(a in 0..2, b in 0..2 => {
                let faces = [(axis + 1) % 3 * 2 + a, (axis + 2) % 3 * 2 + b];
                let at = [0, 1, 2].map(|it| FACES[faces[0]][0][it] + FACES[faces[1]][0][it]);
                looks.push(Look { at, ..Look::default() });
                expected.push(
                    [0, 1, 2, 3].map(|it| (colors[faces[0]][it] + colors[faces[1]][it]) / 2.0),
                );
            });
            let how = cx.device.sampler(SamplerDesc::new(Filter::Linear))?;
            let shader = (&*declare(&desc), "textureSampleLevel(image, how, at, level)");
            let words = look(cx, shader, named![image = &mirror.texture, how = &how], &looks)?;
            let actual = numbers(NumberKind::Float, &words);
            compare("the samples", 4, &expected, &actual, |_| filtering(desc.format))
        });
    }
    for ratio in [1, 16] {
        let about = "A stretched footprint takes a coarse mip, unless the sampler is anisotropic";
        cases
            .add(name!("sampling.anisotropy", ratio), about, move |cx| {
                // The footprint is 8 texels by 1. Mips 0 and 1 are black, and the others white.
                let desc = TextureDesc::new(Format::R8Unorm, [32, 32]).all_mips();
                let mut mirror = Mirror::zeroed(cx, &desc)?;
                for level in mirror.levels().skip(2).collect::<Vec<Part>>() {
                    mirror.upload(level, &vec![[1.0; 4]; level.count()])?;
                }
                let how = cx.device.sampler(SamplerDesc::new(Filter::Linear).anisotropy(ratio))?;
                let value = "textureSample(image, how, 0.25 + vec2f(p) * vec2f(8.0, 1.0) / 32.0)";
                let probe = Probe::new(cx, &declare(&desc), value)?;
                let [red, ..] =
                    probe.bind(named![image = &mirror.texture, how = &how])?.value::<f32>()?;
                equal("whether the mip is a coarse one", ratio == 1, red > 0.5)
            })
            .needs_all((ratio > 1).then_some(Capability::Anisotropy));
    }
}
