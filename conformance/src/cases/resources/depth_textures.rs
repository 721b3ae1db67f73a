//! Depth and stencil as textures: loaded, sampled and compared, also while they are attached.

use occulter_core::{
    Capability, Compare, Depth, Filter, Format, NumberKind, Result, Sampler, SamplerDesc, Stencil,
    StencilFace, StencilOp, Targets, TextureDesc, TextureKind,
};

use super::mirror::{
    Mirror, Texel, compare, depth_formats, kinds_of, needs, shape, stencil_formats, widening,
};
use super::probe::{Probe, numbers, words_target};
use super::sampling::{Look, Spot, even_shape, look, spelling};
use super::submit;
use crate::case::Cases;
use crate::model::holds;
use crate::{Check, Context};

pub fn add(cases: &mut Cases) {
    reads(cases);
    comparisons(cases);
    attached(cases);
}

fn declare(kind: TextureKind) -> String {
    format!(
        "@group(0) @binding(0) var image: texture_depth_{};
        @group(0) @binding(1) var how: sampler;
        @group(0) @binding(2) var test: sampler_comparison;",
        spelling(kind).0
    )
}

fn nearest(cx: &Context) -> Result<Sampler> {
    cx.device.sampler(SamplerDesc::new(Filter::Nearest))
}

/// Evaluates `value` at scattered spots of a depth texture, with `$` for the coordinates.
/// `expected` is given the depths that `test` joins there with their weights, and the reference.
fn check_spots(
    cx: &Context,
    (desc, test): (&TextureDesc, &SamplerDesc),
    (value, level): (&str, f32),
    expected: impl Fn(&[(Texel, f64)], f64) -> Texel,
) -> Check {
    let mirror = Mirror::filled(cx, desc, 1)?;
    let cube = matches!(desc.kind, TextureKind::Cube | TextureKind::CubeArray);
    let spots = Spot::scattered(desc, if cube { -0.125 } else { 0.0 });
    let (mut looks, mut texels) = (Vec::<Look>::new(), Vec::new());
    for (index, spot) in spots.into_iter().enumerate() {
        let (taps, mut look) = (spot.taps(&mirror, test, level), spot.look(desc.kind, level));
        // Floats alone tie for certain: fixed-point depth may be compared at any precision.
        let ties = desc.format.fixed_depth_bits().is_none() && index % 5 == 0;
        let clear = |it: &f64| taps.iter().all(|(texel, _)| (texel[0] - it).abs() > 1e-3);
        let mut references = (index..).map(|it| (it * 7 % 11 + 1) as f64 / 12.0).filter(clear);
        look.reference = if ties { taps[0].0[0] } else { references.next().unwrap_or(0.5) } as f32;
        texels.push(expected(&taps, look.reference.into()));
        looks.push(look);
    }
    let filters = test.magnify == Filter::Linear;
    let (how, test) = (nearest(cx)?, cx.device.sampler(test.clone())?);
    let value = value.replace('$', spelling(desc.kind).1);
    let resources = named![image = &mirror.texture, how = &how, test = &test];
    let words = look(cx, (&declare(desc.kind), &value), resources, &looks)?;
    let tolerance = |it| if filters { 1.0 / 128.0 } else { widening(desc.format, it) };
    compare("the samples", 8, &texels, &numbers(NumberKind::Float, &words), tolerance)
}

/// The share of `taps` against which `reference` passes.
fn share(test: Compare, taps: &[(Texel, f64)], reference: f64) -> f64 {
    taps.iter()
        .filter(|(texel, _)| holds(test, reference.total_cmp(&texel[0])))
        .map(|it| it.1)
        .sum()
}

fn tester(filter: Filter, test: Compare) -> SamplerDesc {
    SamplerDesc::new(filter).compare(test)
}

fn reads(cases: &mut Cases) {
    table!(format in depth_formats(), kind in kinds_of(format) => {
        let about = "A nearest sampler gives the depth of a mip, layer and face";
        cases
            .add(name!("depth_texture.sample", format, kind), about, move |cx| {
                let subject = (&even_shape(format, kind), &tester(Filter::Nearest, Compare::Less));
                let value = "vec4f(textureSampleLevel(image, how, $, i32(level)))";
                check_spots(cx, subject, (value, 1.0), |taps, _| [taps[0].0[0]; 4])
            })
            .needs_all(needs(&shape(format, kind)));
    });
    table!(format in depth_formats(), kind in [TextureKind::D2, TextureKind::D2Array] => {
        let about = "One shader loads, samples and compares one depth texture";
        cases
            .add(name!("depth_texture.three_ways", format, kind), about, move |cx| {
                let subject = (&even_shape(format, kind), &tester(Filter::Nearest, Compare::Less));
                let layer = if kind == TextureKind::D2 { "" } else { "layer," };
                let value = format!(
                    "vec4f(
                    textureLoad(image, vec2i(at.xy * vec2f(textureDimensions(image))), {layer} 0),
                    textureSample(image, how, $),
                    textureSampleCompare(image, test, $, reference),
                    0.0)"
                );
                check_spots(cx, subject, (&value, 0.0), |taps, reference| {
                    [taps[0].0[0], taps[0].0[0], share(Compare::Less, taps, reference), 0.0]
                })
            })
            .needs(format);
    });
    let planes = depth_formats().map(|it| (it, NumberKind::Float));
    for (format, kind) in planes.chain(stencil_formats().map(|it| (it, NumberKind::Uint))) {
        let stencil = kind == NumberKind::Uint;
        let name = name!("depth_texture.load", format, if stencil { "stencil" } else { "depth" });
        cases
            .add(
                name,
                "Depth loads as a texture of floats, stencil as one of integers",
                move |cx| {
                    let mirror = Mirror::filled(cx, &shape(format, TextureKind::D2), 1)?;
                    let image =
                        if stencil { mirror.texture.stencil() } else { mirror.texture.view() };
                    let declaration =
                        format!("@group(0) @binding(0) var image: texture_2d<{kind}>;");
                    let probe = Probe::new(cx, &declaration, "textureLoad(image, p, 1).xxxx")?;
                    let words =
                        probe.bind(named![image = image])?.run(mirror.texture.mip(1).size())?;
                    let level = mirror.level(1);
                    let expected =
                        mirror.get(level).into_iter().map(|it| [it[usize::from(stencil)]; 4]);
                    let (expected, actual): (Vec<_>, _) =
                        (expected.collect(), numbers(kind, &words));
                    compare("the texels", level.size[0], &expected, &actual, |it| {
                        widening(format, it)
                    })?;
                    mirror.check()
                },
            )
            .needs(format)
            .needs_all(stencil.then_some(Capability::StencilSampling));
    }
}

fn comparisons(cases: &mut Cases) {
    let mut add = |name: String, about, desc: TextureDesc, filter, test, call: &'static str| {
        let filters = (filter == Filter::Linear).then_some(Capability::FilteredComparison.into());
        let needs: Vec<_> = needs(&desc).into_iter().chain(filters).collect();
        let body = move |cx: &Context| {
            let value = format!("vec4f({call}(image, test, $, reference))");
            let expected = |taps: &[_], reference| [share(test, taps, reference); 4];
            check_spots(cx, (&desc, &tester(filter, test)), (&value, 0.0), expected)
        };
        cases.add(name, about, body).needs_all(needs);
    };
    let (level, implicit) = ("textureSampleCompareLevel", "textureSampleCompare");
    for test in Compare::ALL {
        let desc = even_shape(Format::Depth32Float, TextureKind::D2);
        let about = "A comparison sampler has the reference on its left";
        add(name!("depth_texture.compare", test), about, desc, Filter::Nearest, test, level);
    }
    for format in depth_formats() {
        let (name, desc) =
            (name!("depth_texture.filter", format), even_shape(format, TextureKind::D2));
        let about = "A linear comparison sampler weighs the outcomes of four texels";
        add(name, about, desc, Filter::Linear, Compare::LessEqual, level);
    }
    let ways = [("level", level, Filter::Linear), ("implicit", implicit, Filter::Nearest)];
    table!(kind in kinds_of(Format::Depth16), (way, call, filter) in ways => {
        let (name, desc) =
            (name!("depth_texture.kind", kind, way), even_shape(Format::Depth16, kind));
        let about = "Every kind of depth texture is compared";
        add(name, about, desc, filter, Compare::Greater, call);
    });
    table!(format in depth_formats(), layers in [1, 6, 12] => {
        let desc = TextureDesc::new(format, [4, 4]).array(layers);
        let about = "An array of square shadow maps is taken for no 2D texture, cube or cube array";
        add(
            name!("depth_texture.array", format, layers),
            about,
            desc,
            Filter::Nearest,
            Compare::Less,
            level,
        );
    });
    for kind in kinds_of(Format::Depth16) {
        let body = move |cx: &Context| {
            // Across a quad the coordinates change by much, though not at the pixel that counts.
            let value = format!("vec4f({level}(image, test, $, reference))");
            let value =
                value.replace('$', &spelling(kind).1.replace("at", "(at + f32(p.x % 2) * 4.0)"));
            let subject =
                (&even_shape(Format::Depth16, kind), &tester(Filter::Nearest, Compare::Less));
            check_spots(cx, subject, (&value, 0.0), |taps, it| [share(Compare::Less, taps, it); 4])
        };
        let about = "A comparison at level zero stays there, however large its footprint";
        cases
            .add(name!("depth_texture.first_mip", kind), about, body)
            .needs_all(needs(&shape(Format::Depth16, kind)));
    }
    let body = move |cx: &Context| {
        let (desc, test) = (even_shape(Format::Depth16, TextureKind::D2), Compare::Less);
        let mirror = Mirror::filled(cx, &desc, 1)?;
        let spots = Spot::scattered(&desc, 0.0);
        let halfway = |it: &Spot| Look { reference: 0.5, ..it.look(desc.kind, 0.0) };
        let (how, linear) = (nearest(cx)?, cx.device.sampler(tester(Filter::Linear, test))?);
        let value = format!("vec4f({level}(image, test, at.xy, reference))");
        let resources = named![image = &mirror.texture, how = &how, test = &linear];
        let words = look(
            cx,
            (&declare(desc.kind), &value),
            resources,
            &spots.iter().map(halfway).collect::<Vec<_>>(),
        )?;
        let nearest = |it: &Spot| {
            [share(test, &it.taps(&mirror, &tester(Filter::Nearest, test), 0.0), 0.5); 4]
        };
        let expected: Vec<_> = spots.iter().map(nearest).collect();
        compare("the samples", 8, &expected, &numbers(NumberKind::Float, &words), |_| 0.0)
    };
    let about = "Without filtered comparison, the nearest texel decides";
    cases.add("depth_texture.unfiltered", about, body).without([Capability::FilteredComparison]);
}

/// The depth of the triangle that a probe draws.
const PROBE_DEPTH: f64 = 0.5;

fn attached(cases: &mut Cases) {
    let alone = depth_formats().map(|format| (format, "all"));
    let mixed = stencil_formats().flat_map(|format| [(format, "depth"), (format, "stencil")]);
    table!((format, read_only) in alone.chain(mixed),
        (place, mip) in [("whole", 0), ("mip", 1)] => {
        let stencil = read_only == "stencil";
        let about = "A pass tests against a read-only plane that it samples, and writes the other";
        cases
            .add(name!("depth_texture.attached", format, read_only, place), about, move |cx| {
                let mut mirror = Mirror::filled(cx, &shape(format, TextureKind::D2), 1)?;
                let (level, view) = (mirror.level(mip), mirror.texture.mip(mip));
                let (kind, image) = match stencil {
                    true => (NumberKind::Uint, mirror.texture.stencil().mip(mip)),
                    false => (NumberKind::Float, view),
                };
                let declaration = format!("@group(0) @binding(0) var image: texture_2d<{kind}>;");
                let probe = Probe::new(cx, &declaration, "vec4f(textureLoad(image, p, 0).xxxx)")?;
                let (probe, color) =
                    (probe.bind(named![image = image])?, words_target(cx, view.size())?);
                let targets = Targets::new(&color).depth(view);
                let invert = StencilFace::KEEP.on_pass(StencilOp::Invert);
                let (targets, depth, face) = match read_only {
                    "stencil" => {
                        let face = StencilFace::test(Compare::Less, 128);
                        (targets.read_only_stencil(), Depth::write(Compare::Always), face)
                    }
                    "depth" => (targets.read_only_depth(), Depth::test(Compare::Less), invert),
                    _ if format.has_stencil() => {
                        let targets = targets.read_only_depth().read_only_stencil();
                        (targets, Depth::test(Compare::Less), StencilFace::KEEP)
                    }
                    _ => (targets.read_only_depth(), Depth::test(Compare::Less), StencilFace::KEEP),
                };
                let read = submit(cx, |commands| {
                    let mut pass = commands.render(targets)?;
                    pass.set_depth(depth);
                    pass.set_stencil(Stencil::both(face));
                    probe.draw(&mut pass);
                    pass.end()?;
                    commands.read_texture(&color)
                })?;

                let (mut texels, mut seen) = (mirror.get(level), Vec::new());
                for texel in &mut texels {
                    let passes = if stencil { 128.0 < texel[1] } else { PROBE_DEPTH < texel[0] };
                    seen.push([if passes { texel[usize::from(stencil)] } else { 0.0 }; 4]);
                    match read_only {
                        "stencil" if passes => texel[0] = PROBE_DEPTH,
                        "depth" if passes => texel[1] = 255.0 - texel[1],
                        _ => {}
                    }
                }
                let actual = numbers(NumberKind::Float, &read.wait()?);
                compare("what was sampled", level.size[0], &seen, &actual, |it| {
                    widening(format, it)
                })?;
                mirror.set(level, &texels);
                if stencil { mirror.check_drawn() } else { mirror.check() }
            })
            .needs(format)
            .needs_all(stencil.then_some(Capability::StencilSampling));
    });
}
