//! Render to texture: any format, mip and layer, several targets at once, and what a pass stores.

use occulter_core::{
    Aspect, Capability, Compare, Depth, Format, Rect, Result, Targets, TextureDesc, TextureKind,
    View,
};

use super::mirror::{
    Mirror, Part, Texel, depth_formats, kinds_of, needs, pattern, shape, stencil_formats,
};
use super::paint::{Paint, alone, paint};
use super::probe::{Probe, covering, word, words_texture};
use super::submit;
use crate::case::Cases;
use crate::{Check, Context};

pub fn add(cases: &mut Cases) {
    single(cases);
    several(cases);
    stores(cases);
}

/// `targets`, whose last colour target or else whose depth has `format`, cleared to `texel`.
pub fn cleared(targets: Targets, format: Format, texel: Texel) -> Targets {
    match format.aspects() {
        [Aspect::Color] => targets.clear_color(texel),
        [_] => targets.clear_depth(texel[0] as f32),
        _ => targets.clear_depth(texel[0] as f32).clear_stencil(texel[1] as u8),
    }
}

/// Draws one image of a texture, and checks all.
fn check_draw(cx: &Context, desc: &TextureDesc, mip: u32, layer: u32) -> Check {
    let mut mirror = Mirror::filled(cx, desc, 1)?;
    let part = mirror.level(mip).layer(layer);
    mirror.draw(part, &pattern(desc.format, part.count(), 2))?;
    mirror.check_drawn()
}

fn single(cases: &mut Cases) {
    for &format in Format::ALL {
        let desc = move || shape(format, TextureKind::D2Array);
        let about = "A pass draws one layer of one mip, upright, and leaves the others";
        let body = move |cx: &Context| check_draw(cx, &desc(), 1, 1);
        cases.add(name!("target.draw", format), about, body).needs(format);

        let body = move |cx: &Context| {
            let mut mirror = Mirror::filled(cx, &desc(), 1)?;
            let (part, texel) = (mirror.level(1).layer(2), pattern(format, 3, 2)[2]);
            let targets = cleared(alone(mirror.target(part)), format, texel);
            submit(cx, |commands| commands.render(targets)?.end())?;
            mirror.set(part, &vec![texel; part.count()]);
            mirror.check_drawn()
        };
        let about = "A pass without draws clears one layer of one mip, to any value of the format";
        cases.add(name!("target.clear", format), about, body).needs(format);

        let body = move |cx: &Context| {
            let desc = TextureDesc::new(format, [13, 7]).target_only();
            let mut mirror = Mirror::filled(cx, &desc, 1)?;
            let (mut whole, part) =
                (Mirror::zeroed(cx, &desc)?, Part::new(0, [2, 1, 0], [5, 3, 1]));
            let texels = pattern(format, 13 * 7, 2);
            whole.set(whole.level(0), &texels);
            let paint = Paint::new(cx, mirror.texture.view(), &texels)?;
            submit(cx, |commands| {
                let mut pass = commands.render(alone(mirror.texture.view()))?;
                pass.set_scissor(Rect::new(2, 1, 5, 3));
                paint.draw(&mut pass);
                pass.end()
            })?;
            mirror.set(part, &whole.get(part));
            mirror.check_drawn()
        };
        let about = "A target that no shader reads keeps what a pass does not draw over";
        cases.add(name!("target.keep", format), about, body).needs(format);
    }
    table!(format in [Format::Rgba8Unorm, Format::Depth16], kind in kinds_of(format),
        mip in [0, 1] => {
        let layers = shape(format, kind).mip_size(mip)[2];
        // Every face of a cube; of the others, the ends.
        for layer in
            (0..layers).filter(|&it| kind == TextureKind::Cube || it % (layers - 1).max(1) == 0)
        {
            let about = "Any mip, layer, face or slice is a target";
            let body = move |cx: &Context| check_draw(cx, &shape(format, kind), mip, layer);
            let name = name!("target.image", format, kind, mip, layer);
            cases.add(name, about, body).needs_all(needs(&shape(format, kind)));
        }
    });
    table!(format in [Format::Rgba32Uint, Format::Depth32Float], (from, to) in [(0, 1), (2, 1)] => {
        let body = move |cx: &Context| {
            let mut mirror = Mirror::filled(cx, &shape(format, TextureKind::D2), 1)?;
            let (output, channels) = match format.has_depth() {
                true => ("@builtin(frag_depth) f32", ".x"),
                false => ("@location(0) vec4u", ""),
            };
            let source = covering(&format!(
                "@group(0) @binding(0) var image: texture_2d<{}>;
                @fragment fn copy(@builtin(position) p: vec4f) -> {output} {{
                    return textureLoad(image, vec2u(p.xy) % textureDimensions(image), 0){channels};
                }}",
                format.kind()
            ));
            let probe = Probe::of(cx, cx.wgsl(&source)?);
            let probe = probe.bind(named![image = mirror.texture.mip(from)])?;
            submit(cx, |commands| {
                let mut pass = commands.render(alone(mirror.texture.mip(to)))?;
                if format.has_depth() {
                    pass.set_depth(Depth::write(Compare::Always));
                }
                probe.draw(&mut pass);
                pass.end()
            })?;
            let ([columns, rows, _], level) = (mirror.level(from).size, mirror.level(to));
            let place = |at| [at % level.size[0] % columns, at / level.size[0] % rows, 0];
            let texels = (0..level.count() as u32).map(|at| mirror.texel(from, place(at)));
            mirror.set(level, &texels.collect::<Vec<_>>());
            mirror.check()
        };
        let about = "A pass draws one mip of a texture from another";
        cases.add(name!("target.from_mip", format, from, to), about, body).needs(format);
    });
    for (components, ty) in (1..).zip(["f32", "vec2f", "vec3f"]) {
        let about = "The channels that an output lacks are written as (0, 0, 1)";
        cases.add(name!("target.narrow_output", components), about, move |cx| {
            let desc = TextureDesc::new(Format::Rgba8Unorm, [1, 1]);
            let mut mirror = Mirror::filled(cx, &desc, 1)?;
            let source =
                format!("@fragment fn fill() -> @location(0) {ty} {{ return {ty}(0.2); }}");
            let probe = Probe::of(cx, cx.wgsl(&covering(&source))?);
            submit(cx, |commands| probe.draw_into(commands, Targets::new(&mirror.texture)))?;
            let mut texel = [0.0, 0.0, 0.0, 1.0];
            texel[..components].fill(0.2);
            mirror.set(mirror.level(0), &[texel]);
            mirror.check_drawn()
        });
    }
}

const SIZE: [u32; 2] = [6, 3];

/// What a program with `outputs` writes to each location, and the program.
fn outputs<'a>(
    cx: &'a Context,
    outputs: &[(usize, Format)],
) -> Result<(Vec<Vec<Texel>>, Probe<'a>)> {
    let (mut members, mut values) = (String::new(), String::new());
    let (mut images, mut words) = (Vec::new(), Vec::new());
    for (row, &(location, format)) in (0..).step_by(SIZE[1] as usize).zip(outputs) {
        let kind = format.kind();
        members += &format!("@location({location}) color{location}: vec4<{kind}>,");
        values += &format!("bitcast<vec4<{kind}>>(textureLoad(texels, p + vec2i(0, {row}), 0)),");
        let texels = images.push_mut(pattern(format, (SIZE[0] * SIZE[1]) as usize, row + 2));
        words.extend(texels.iter().map(|texel| texel.map(|it| word(kind, it))));
    }
    let source = covering(&format!(
        "@group(0) @binding(0) var texels: texture_2d<u32>;
        struct Colors {{ {members} }}
        @fragment fn fill(@builtin(position) position: vec4f) -> Colors {{
            let p = vec2i(position.xy);
            return Colors({values});
        }}"
    ));
    let texels = words_texture(cx, SIZE[0], &words)?;
    Ok((images, Probe::of(cx, cx.wgsl(&source)?).bind(named![texels = &texels])?))
}

fn all<'a>(views: impl IntoIterator<Item = View<'a>>) -> Targets<'a> {
    let mut views = views.into_iter();
    let first = Targets::new(views.next().expect("a pass has a target"));
    views.fold(first, Targets::color)
}

/// Draws a program that has `written` outputs into targets of `formats`.
fn check_several(cx: &Context, formats: &[Format], written: &[(usize, Format)]) -> Check {
    let filled = |&format| Mirror::filled(cx, &TextureDesc::new(format, SIZE), 1);
    let mut mirrors: Vec<_> = formats.iter().map(filled).collect::<Check<_>>()?;
    let (images, probe) = outputs(cx, written)?;
    submit(cx, |commands| {
        probe.draw_into(commands, all(mirrors.iter().map(|it| it.texture.view())))
    })?;
    for (&(location, _), texels) in written.iter().zip(images) {
        if let Some(mirror) = mirrors.get_mut(location) {
            mirror.set(mirror.level(0), &texels);
        }
    }
    mirrors.iter_mut().try_for_each(Mirror::check_drawn)
}

fn several(cases: &mut Cases) {
    use Format::*;
    let mixes: [(&str, &[Format]); 3] = [
        ("sizes", &[R8Unorm, Rgba32Uint, Rg8Unorm]),
        ("srgb and linear", &[Rgba8Srgb, Rgba8Unorm]),
        ("kinds of number", &[Rgba16Float, R32Sint, R16Uint, R32Float]),
    ];
    for (name, formats) in mixes {
        let numbered: Vec<_> = formats.iter().copied().enumerate().collect();
        let body = move |cx: &Context| check_several(cx, formats, &numbered);
        let about = "Each output reaches its own target";
        cases.add(name!("target.several", name), about, body).needs_all(formats.iter().copied());

        let body = move |cx: &Context| {
            let filled = |&format| Mirror::filled(cx, &TextureDesc::new(format, SIZE), 1);
            let mut mirrors: Vec<_> = formats.iter().map(filled).collect::<Check<_>>()?;
            let colors: Vec<_> = formats.iter().map(|&it| pattern(it, 1, 2)[0]).collect();
            let rest = mirrors.iter().zip(&colors).skip(1);
            let targets = rest.fold(Targets::new(&mirrors[0].texture), |all, (mirror, &color)| {
                all.color(&mirror.texture).clear_color(color)
            });
            submit(cx, |commands| commands.render(targets)?.end())?;
            for (mirror, color) in mirrors.iter_mut().zip(colors).skip(1) {
                mirror.set(mirror.level(0), &vec![color; mirror.level(0).count()]);
            }
            mirrors.iter_mut().try_for_each(Mirror::check_drawn)
        };
        let about = "Each target is kept, or cleared to a colour of its own";
        let name = name!("target.several.clear", name);
        cases.add(name, about, body).needs_all(formats.iter().copied());
    }
    cases.add("target.several.most", "A pass has as many targets as the limits say", |cx| {
        let formats = vec![Rgba8Unorm; cx.device.info().limits.color_targets as usize];
        check_several(cx, &formats, &formats.iter().copied().enumerate().collect::<Vec<_>>())
    });
    cases.add("target.several.spare_output", "An output without a target is dropped", |cx| {
        check_several(cx, &[Rgba8Unorm], &[(0, Rgba8Unorm), (1, R32Uint)])
    });
    for location in 0..2 {
        let body =
            move |cx: &Context| check_several(cx, &[Rgba8Unorm; 2], &[(location, Rgba8Unorm)]);
        let name = name!("target.several.spare_target", 1 - location);
        let about = "A target without an output is left as it is";
        cases.add(name, about, body).needs(Capability::IndependentBlend);
    }
    for kind in [TextureKind::D2Array, TextureKind::D3] {
        let about = "The targets of a pass may be layers of one texture";
        cases.add(name!("target.several.layers", kind), about, move |cx| {
            let mut mirror = Mirror::filled(cx, &shape(Rgba8Unorm, kind), 1)?;
            let parts = [2, 0].map(|layer| mirror.level(1).layer(layer));
            let (images, probe) = outputs(cx, &[(0, Rgba8Unorm), (1, Rgba8Unorm)])?;
            submit(cx, |commands| {
                probe.draw_into(commands, all(parts.map(|it| mirror.target(it))))
            })?;
            parts.into_iter().zip(images).for_each(|(part, texels)| mirror.set(part, &texels));
            mirror.check_drawn()
        });
    }
}

fn stores(cases: &mut Cases) {
    table!(format in stencil_formats(), (dropped, kept) in [("depth", 1), ("stencil", 0)] => {
        let desc = move || TextureDesc::new(format, SIZE);
        let body = move |cx: &Context| {
            let mut mirror = Mirror::filled(cx, &desc(), 1)?;
            let (level, view) = (mirror.level(0), mirror.texture.view());
            let mut texels = pattern(format, level.count(), 2);
            let targets = match dropped {
                "depth" => alone(view).discard_depth(),
                _ => alone(view).discard_stencil(),
            };
            paint(cx, targets, view, &texels)?;
            for (texel, found) in texels.iter_mut().zip(mirror.read(level)?) {
                texel[1 - kept] = found[1 - kept];
            }
            mirror.set(level, &texels);
            mirror.check_drawn()
        };
        let about = "Depth is discarded while stencil is kept, and the other way round";
        cases.add(name!("target.discard", format, dropped), about, body).needs(format);
    });
    for format in depth_formats() {
        let body = move |cx: &Context| {
            let desc = |format| TextureDesc::new(format, SIZE);
            let mut color = Mirror::zeroed(cx, &desc(Format::Rgba8Unorm))?;
            let depth = cx.device.texture(desc(format))?;
            let texels = pattern(color.format(), color.level(0).count(), 2);
            let targets = Targets::new(&color.texture).depth(&depth).clear().discard_depth();
            let targets = if format.has_stencil() { targets.discard_stencil() } else { targets };
            paint(cx, targets, color.texture.view(), &texels)?;
            color.set(color.level(0), &texels);
            color.check_drawn()
        };
        let about = "Colour is stored while its depth target is discarded";
        cases.add(name!("target.discard", format, "all"), about, body).needs(format);
    }
    for dropped in 0..2 {
        let about = "One colour target is discarded while another is stored";
        cases.add(name!("target.discard.color", dropped), about, move |cx| {
            let desc = TextureDesc::new(Format::Rgba8Unorm, SIZE);
            let (mut kept, spare) = (Mirror::zeroed(cx, &desc)?, cx.device.texture(desc.clone())?);
            let (images, probe) = outputs(cx, &[(0, desc.format), (1, desc.format)])?;
            let targets = match dropped {
                0 => Targets::new(&spare).discard_color().color(&kept.texture),
                _ => Targets::new(&kept.texture).color(&spare).discard_color(),
            };
            submit(cx, |commands| probe.draw_into(commands, targets))?;
            kept.set(kept.level(0), &images[1 - dropped]);
            kept.check_drawn()
        });
    }
}
