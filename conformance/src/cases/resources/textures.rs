//! Filling, copying and reading textures of every format and kind.

use occulter_core::{Aspect, Format, Limits, TextureDesc, TextureKind};

use super::buffers::contents;
use super::mirror::{
    KINDS, Mirror, Part, Texel, color_formats, kinds_of, needs, pattern, rounding, shape,
    stencil_formats,
};
use super::submit;
use crate::case::Cases;
use crate::compare::equal_lists;
use crate::model::texel;
use crate::{Check, Context, Need};

pub fn add(cases: &mut Cases) {
    contents_and_uploads(cases);
    copies(cases);
    buffer_copies(cases);
    mipmaps(cases);
}

/// A box in the second mip of a [`shape`] that starts at none of its edges, and the place of
/// another in the first mip.
fn boxes(mirror: &Mirror) -> [Part; 2] {
    let layers = mirror.level(1).size[2];
    let size = [3, 2, layers.min(2)];
    [Part::new(1, [2, 1, layers - size[2]], size), Part::new(0, [5, 3, 0], size)]
}

fn contents_and_uploads(cases: &mut Cases) {
    table!(&format in Format::ALL, kind in kinds_of(format) => {
        let desc = move || shape(format, kind);
        let about = "A new texture reads as zeros, even in memory that another has used";
        cases
            .add(name!("texture.zeroed", format, kind), about, move |cx| {
                drop(Mirror::filled(cx, &desc(), 1)?);
                cx.device.wait_idle()?;
                Mirror::zeroed(cx, &desc())?.check()
            })
            .needs_all(needs(&desc()));

        let about = "A box in a mip reads back alone, layer by layer and top row first";
        cases
            .add(name!("texture.read", format, kind), about, move |cx| {
                let mirror = Mirror::filled(cx, &desc(), 1)?;
                boxes(&mirror).into_iter().try_for_each(|part| mirror.check_part(part))
            })
            .needs_all(needs(&desc()));
    });
    table!(format in color_formats(), kind in KINDS => {
        let about = "An upload changes its box and nothing else";
        cases
            .add(name!("texture.upload", format, kind), about, move |cx| {
                let mut mirror = Mirror::filled(cx, &shape(format, kind), 1)?;
                let [part, _] = boxes(&mirror);
                mirror.upload(part, &pattern(format, part.count(), 2))?;
                mirror.check()
            })
            .needs_all(needs(&shape(format, kind)));
    });

    type Extreme = fn(&Limits) -> TextureDesc;
    let extremes: [(&str, Extreme); 6] = [
        ("one texel", |_| TextureDesc::new(Format::R8Unorm, [1, 1])),
        ("one layer", |_| TextureDesc::new(Format::R8Unorm, [3, 2]).array(1)),
        ("widest", |it| TextureDesc::new(Format::R8Unorm, [it.texture_size, 1]).all_mips()),
        ("highest", |it| TextureDesc::new(Format::R8Unorm, [1, it.texture_size])),
        ("most layers", |it| TextureDesc::new(Format::R8Unorm, [1, 1]).array(it.texture_layers)),
        ("deepest", |it| TextureDesc::new(Format::R8Unorm, [1, 1]).volume(it.volume_size)),
    ];
    for (name, desc) in extremes {
        let about = "A texture at the limits of its size holds what is uploaded";
        cases.add(name!("texture.extreme", name), about, move |cx| {
            Mirror::filled(cx, &desc(&cx.device.info().limits), 1)?.check()
        });
    }
}

/// Copies between two textures, and checks all of both.
pub fn check_copy(cx: &Context, from: (&Mirror, Part), to: (&mut Mirror, Part)) -> Check {
    submit(cx, |commands| commands.copy_texture(from.0.view(from.1), to.0.view(to.1)))?;
    to.0.set(to.1, &from.0.get(from.1));
    to.0.check()?;
    from.0.check()
}

/// Copies a box between two [`shape`]s.
fn copy_box(
    cx: &Context,
    format: Format,
    kinds: [TextureKind; 2],
    aspect: Option<Aspect>,
) -> Check {
    let from = Mirror::filled(cx, &shape(format, kinds[0]), 1)?;
    let mut to = Mirror::filled(cx, &shape(format, kinds[1]), 2)?;
    let [mut source, mut target] = [boxes(&from)[0], boxes(&to)[1]];
    let size = source.size.min(target.size);
    (source.size, source.aspect, target.size, target.aspect) = (size, aspect, size, aspect);
    check_copy(cx, (&from, source), (&mut to, target))
}

fn copies(cases: &mut Cases) {
    table!(&format in Format::ALL, kind in kinds_of(format) => {
        let about = "A copy moves the very bits of a box to another mip, place and layer";
        cases
            .add(name!("texture.copy", format, kind), about, move |cx| {
                copy_box(cx, format, [kind; 2], None)
            })
            .needs_all(needs(&shape(format, kind)));
    });
    let flat = || kinds_of(Format::Depth16);
    table!(format in [Format::Rgba8Unorm, Format::Depth32FloatStencil8],
        from in flat(), to in flat().filter(|&to| to != from) => {
        let about = "Images, array layers and cube faces are copied to each other";
        cases
            .add(name!("texture.copy_across", format, from, to), about, move |cx| {
                copy_box(cx, format, [from, to], None)
            })
            .needs_all([from, to].into_iter().flat_map(|kind| needs(&shape(format, kind))));
    });
    table!(format in stencil_formats(), aspect in [Aspect::Depth, Aspect::Stencil],
        kind in flat() => {
        let about = "A copy of depth keeps the stencil that was there, and the other way round";
        cases
            .add(name!("texture.copy_aspect", format, aspect, kind), about, move |cx| {
                copy_box(cx, format, [kind; 2], Some(aspect))
            })
            .needs_all(needs(&shape(format, kind)));
    });

    let colors = [(Format::Rgba8Unorm, Aspect::Color), (Format::Depth16, Aspect::Depth)];
    let aspects = [Aspect::Depth, Aspect::Stencil];
    let planes = stencil_formats().flat_map(|format| aspects.map(|aspect| (format, aspect)));
    let ways = [("mips", 1, [0, 0, 1]), ("layers", 0, [1, 1, 2]), ("places", 0, [8, 2, 1])];
    table!((format, aspect) in colors.into_iter().chain(planes), (way, mip, origin) in ways => {
        let about = "One part of a texture is copied to another";
        cases
            .add(name!("texture.copy_within", format, aspect, way), about, move |cx| {
                let mut mirror = Mirror::filled(cx, &shape(format, TextureKind::D2Array), 1)?;
                let from = Part { aspect: Some(aspect), ..Part::new(0, [1, 1, 1], [4, 3, 1]) };
                let to = Part { mip, origin, ..from };
                submit(cx, |commands| commands.copy_texture(mirror.view(from), mirror.view(to)))?;
                mirror.set(to, &mirror.get(from));
                mirror.check()
            })
            .needs(format);
    });
}

fn buffer_copies(cases: &mut Cases) {
    const PADDING: [u8; 48] = [0xa5; 48];
    let arrays = color_formats().map(|format| (format, TextureKind::D2Array));
    let others = KINDS.into_iter().filter(|&it| it != TextureKind::D2Array);
    for (format, kind) in arrays.chain(others.map(|kind| (Format::Rg8Unorm, kind))) {
        let padded = move |texels: &[Texel]| {
            [&PADDING[..], &texel::encode(format, texels), &PADDING].concat()
        };
        let about = "Tightly packed texels go from an offset in a buffer to a box";
        cases
            .add(name!("texture.from_buffer", format, kind), about, move |cx| {
                let mut mirror = Mirror::filled(cx, &shape(format, kind), 1)?;
                let [part, _] = boxes(&mirror);
                let texels = pattern(format, part.count(), 2);
                let buffer = cx.device.buffer_with("texels", &padded(&texels))?;
                submit(cx, |it| it.copy_buffer_to_texture(buffer.slice(48..), mirror.view(part)))?;
                mirror.set(part, &texels);
                mirror.check()
            })
            .needs_all(needs(&shape(format, kind)));

        let about = "A box goes tightly packed to an offset in a buffer, whose other bytes stay";
        cases
            .add(name!("texture.to_buffer", format, kind), about, move |cx| {
                let mirror = Mirror::filled(cx, &shape(format, kind), 1)?;
                let [part, _] = boxes(&mirror);
                let expected = padded(&mirror.get(part));
                let buffer = cx.device.buffer_with("texels", &vec![PADDING[0]; expected.len()])?;
                submit(cx, |it| it.copy_texture_to_buffer(mirror.view(part), buffer.slice(48..)))?;
                equal_lists("the bytes", &expected, &contents(cx, &buffer)?)
            })
            .needs_all(needs(&shape(format, kind)));
    }
}

/// The texel at `at` of a mip level: the one before, filtered linearly at its centre.
fn downsampled(mirror: &Mirror, mip: u32, at: [u32; 3]) -> Texel {
    let [from, to] = [mip - 1, mip].map(|it| mirror.level(it).size);
    let mut sum = [0.0; 4];
    for corner in 0..8 {
        let mut weight = 1.0;
        let place = [0, 1, 2].map(|axis| {
            let scale = f64::from(from[axis]) / f64::from(to[axis]);
            let (centre, side) = ((f64::from(at[axis]) + 0.5) * scale - 0.5, corner >> axis & 1);
            weight *= if side == 1 { centre.fract() } else { 1.0 - centre.fract() };
            (centre as u32 + side).min(from[axis] - 1)
        });
        let texel = mirror.texel(mip - 1, place);
        (0..4).for_each(|channel| sum[channel] += weight * texel[channel]);
    }
    sum
}

fn mipmaps(cases: &mut Cases) {
    let filtered = color_formats().filter(|it| it.kind() == occulter_core::NumberKind::Float);
    let formats = filtered.map(|it| (name!("format", it), TextureDesc::new(it, [8, 4])));
    let square = TextureDesc::new(Format::Rgba8Unorm, [8, 8]);
    let shapes = [
        ("array", square.clone().array(3)),
        ("cube", square.clone().cube()),
        ("cube_array", square.clone().cube_array(2)),
        ("volume", square.clone().volume(4)),
        ("deep_volume", TextureDesc::new(Format::Rgba8Srgb, [2, 4]).volume(8)),
        ("odd", TextureDesc::new(Format::Rgba8Unorm, [10, 5])),
        ("column", TextureDesc::new(Format::Rgba8Unorm, [1, 8])),
    ];
    for (name, desc) in formats.chain(shapes.map(|(name, it)| (name.into(), it))) {
        let (format, desc) = (desc.format, desc.all_mips());
        let needs = [needs(&desc), vec![Need::Filter(format)]].concat();
        let about = "Each generated mip is the one before, filtered in linear colour";
        cases
            .add(format!("texture.mipmaps.{name}"), about, move |cx| {
                let mut mirror = Mirror::filled(cx, &desc, 1)?;
                submit(cx, |commands| commands.generate_mipmaps(&mirror.texture))?;
                mirror.check_part(mirror.level(0))?;
                for level in mirror.levels().skip(1) {
                    let [width, height, _] = level.size;
                    let place = |at| [at % width, at / width % height, at / width / height];
                    let places = (0..level.count() as u32).map(place);
                    let expected: Vec<_> =
                        places.map(|at| downsampled(&mirror, level.mip, at)).collect();
                    let actual = mirror.read(level)?;
                    let tolerance = |it| rounding(format, it) + super::sampling::filtering(format);
                    let what = format!("mip {}", level.mip);
                    super::mirror::compare(&what, width, &expected, &actual, tolerance)?;
                    mirror.set(level, &actual);
                }
                Ok(())
            })
            .needs_all(needs);
    }
}
