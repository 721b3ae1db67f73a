//! Multisampled textures: their single samples, copies of them, and resolving.

use occulter_core::{
    Aspect, Capability, Format, NumberKind, Targets, TextureDesc, TextureKind, View,
};

use super::mirror::{
    Mirror, Part, Texel, compare, kinds_of, needs, pattern, rounding, shape, stencil_formats,
};
use super::paint::{alone, paint};
use super::sampling::filtering;
use super::submit;
use super::targets::cleared;
use super::textures::check_copy;
use crate::case::Cases;
use crate::{Check, Context, Need};

/// The one count above 1 that Vulkan and OpenGL ES both promise.
const SAMPLES: u32 = 4;

/// A texture of the size of the second mip of a [`shape`].
fn multisampled(format: Format, kind: TextureKind) -> TextureDesc {
    let [width, height, _] = shape(format, kind).mip_size(1);
    TextureDesc::new(format, [width, height]).samples(SAMPLES).label("multisampled")
}

fn resolving<'a>(targets: Targets<'a>, to: View<'a>) -> Targets<'a> {
    if to.texture().format().has_depth() { targets.resolve_depth(to) } else { targets.resolve(to) }
}

pub fn add(cases: &mut Cases) {
    copies(cases);
    resolves(cases);
}

fn copies(cases: &mut Cases) {
    use Format::*;
    let desc = |format| multisampled(format, TextureKind::D2);
    let boxes = |aspect| {
        [[0, 0, 0], [3, 1, 0]]
            .map(|origin| Part { aspect, ..Part::new(0, origin, [3, 2, SAMPLES]) })
    };
    for format in [Rgba8Unorm, Rgba16Float, R32Uint, Depth16, Depth24Stencil8, Depth32FloatStencil8]
    {
        let about = "Every sample of a new texture is zero";
        let body = move |cx: &Context| {
            drop(Mirror::filled(cx, &desc(format), 1)?);
            cx.device.wait_idle()?;
            Mirror::zeroed(cx, &desc(format))?.check()
        };
        cases.add(name!("samples.zeroed", format), about, body).needs_all(needs(&desc(format)));

        let body = move |cx: &Context| {
            let ([source, target], from) = (boxes(None), Mirror::filled(cx, &desc(format), 1)?);
            check_copy(cx, (&from, source), (&mut Mirror::filled(cx, &desc(format), 2)?, target))
        };
        let about = "A copy moves every sample of a rectangle";
        cases.add(name!("samples.copy", format), about, body).needs_all(needs(&desc(format)));
    }
    let paths = [("native", None), ("emulated", Some(Capability::SampleAspectCopy))];
    table!(format in stencil_formats(), aspect in [Aspect::Depth, Aspect::Stencil],
        (path, mask) in paths => {
        let body = move |cx: &Context| {
            let ([source, target], from) =
                (boxes(Some(aspect)), Mirror::filled(cx, &desc(format), 1)?);
            let mut to = Mirror::filled(cx, &desc(format), 2)?;
            check_copy(cx, (&from, source), (&mut to, target))?;
            submit(cx, |commands| commands.copy_texture(to.view(source), to.view(target)))?;
            to.set(target, &to.get(source));
            to.check()
        };
        let about = "Samples of depth are copied without their stencil, and the other way round";
        let name = name!("samples.copy_aspect", format, aspect, path);
        cases.add(name, about, body).needs_all(needs(&desc(format))).without(mask);
    });
}

/// Resolves samples that all differ into the last layer of the second mip of a [`shape`].
fn check_resolve(cx: &Context, format: Format, kind: TextureKind) -> Check {
    let from = Mirror::filled(cx, &multisampled(format, kind), 1)?;
    let mut to = Mirror::filled(cx, &shape(format, kind), 2)?;
    let part = to.level(1).layer(to.level(1).size[2] - 1);
    let targets = resolving(alone(from.texture.view()), to.target(part));
    submit(cx, |commands| commands.render(targets)?.end())?;

    let (samples, actual) = (from.get(from.level(0)), to.read(part)?);
    let averages = format.kind() == NumberKind::Float && !format.has_depth();
    let resolved = |(at, found): (usize, &Texel)| {
        let own = || samples.iter().skip(at).step_by(part.count());
        let distance = |it: &&Texel| (0..4).map(|at| (it[at] - found[at]).abs()).sum::<f64>();
        match own().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(&nearest) if !averages => nearest,
            _ => [0, 1, 2, 3].map(|at| own().map(|it| it[at]).sum::<f64>() / f64::from(SAMPLES)),
        }
    };
    let expected: Vec<_> = actual.iter().enumerate().map(resolved).collect();
    // Depth is rounded once when a shader loads the samples, and once when it is resolved.
    let tolerance = |it| 2.0 * rounding(format, it) + f64::from(averages) * filtering(format);
    compare("the resolved image", part.size[0], &expected, &actual, tolerance)?;
    to.set(part, &actual);
    to.check()?;
    from.check()
}

fn resolves(cases: &mut Cases) {
    let layered = [Format::Rgba8Unorm, Format::Depth32FloatStencil8].into_iter();
    let layered = layered.flat_map(|format| kinds_of(format).skip(1).map(move |it| (format, it)));
    for (format, kind) in Format::ALL.iter().map(|&it| (it, TextureKind::D2)).chain(layered) {
        let needs = [needs(&multisampled(format, kind)), needs(&shape(format, kind))].concat();
        let about = "A resolve gives the mean of colours, and one sample of integers or depth";
        let body = move |cx: &Context| check_resolve(cx, format, kind);
        cases.add(name!("samples.resolve", format, kind), about, body).needs_all(needs);
    }
    let formats = [Format::Rgba8Unorm, Format::Rgba8Srgb, Format::Depth16, Format::Depth24Stencil8];
    table!(format in formats, content in ["drawn", "cleared"] => {
        let body = move |cx: &Context| {
            let from = cx.device.texture(multisampled(format, TextureKind::D2).target_only())?;
            let mut to = Mirror::filled(cx, &shape(format, TextureKind::D2), 1)?;
            let level = to.level(1);
            let mut texels = pattern(format, level.count(), 2);
            let targets = resolving(alone(from.view()), to.target(level));
            let targets =
                if format.has_depth() { targets.discard_depth() } else { targets.discard_color() };
            if content == "drawn" {
                paint(cx, targets, to.target(level), &texels)?;
            } else {
                texels = vec![texels[2]; level.count()];
                submit(cx, |commands| commands.render(cleared(targets, format, texels[0]))?.end())?;
            }
            to.set(level, &texels);
            to.check_drawn()
        };
        let about = "Samples that no shader reads are resolved before they are discarded";
        let name = name!("samples.transient", format, content);
        cases.add(name, about, body).needs(Need::Render(format, SAMPLES));
    });
    let body = |cx: &Context| {
        let desc = TextureDesc::new(Format::Rgba8Unorm, [2, 2]).array(3);
        let (mut to, colors) = (Mirror::filled(cx, &desc, 1)?, pattern(desc.format, 3, 2));
        let desc = TextureDesc::new(desc.format, [2, 2]).samples(SAMPLES).target_only();
        let [a, b, c] = [(); 3].map(|()| cx.device.texture(desc.clone()));
        let (a, b, c) = (a?, b?, c?);
        let targets = Targets::new(&a).clear_color(colors[0]).resolve(to.texture.layer(2));
        let targets = targets.color(&b).clear_color(colors[1]);
        let targets = targets.color(&c).clear_color(colors[2]).resolve(to.texture.layer(0));
        submit(cx, |commands| commands.render(targets)?.end())?;
        to.set(to.level(0).layer(2), &[colors[0]; 4]);
        to.set(to.level(0).layer(0), &[colors[2]; 4]);
        to.check_drawn()
    };
    let about = "Of several targets, each is resolved to a place of its own or to none";
    cases
        .add("samples.resolve.several", about, body)
        .needs(Need::Render(Format::Rgba8Unorm, SAMPLES));
}
