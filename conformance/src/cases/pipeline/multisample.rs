//! Targets with several samples in each pixel.

use occulter_core::{
    Blend, Capability, ColorMask, Compare, Depth, Format, RenderPass, Stencil, StencilFace,
    StencilOp, Targets, TextureDesc,
};

use super::depth::{challengers, tiles};
use super::stencil::{always, bands, prepared, replace};
use super::{Ask, PRECISIONS, Path, STENCIL_FORMATS};
use crate::case::Cases;
use crate::compare::{Expect, Plane, equal};
use crate::model::{Pass, SIZE, Script, Shade, full, polygon, rect};
use crate::{Check, Context, Need};

/// The test that tells the samples of a pixel apart.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Test {
    Depth,
    Stencil,
    SecondDepth,
    SecondDepthFromShader,
}

pub fn add(cases: &mut Cases) {
    whole_pixels(cases);
    table!(samples in [2, 4, 8], axis in ["across", "down"] => {
        let about = "An edge through the middle of pixels covers half their samples";
        cases
            .add(name!("multisample.edge", axis, samples), about, move |cx| {
                edge(cx, axis == "down", samples)
            })
            .needs(Need::Render(Format::Rgba8Unorm, samples));
    });
    table!(
        test in [Test::Depth, Test::Stencil, Test::SecondDepth, Test::SecondDepthFromShader],
        hidden in [0b0001, 0b0110, 0b1101]
    => {
        let formats: &[_] = if test == Test::Stencil { &STENCIL_FORMATS } else { &PRECISIONS };
        for &format in formats {
            let about = "Each sample passes or fails on its own, and is counted on its own";
            cases
                .add(name!("multisample.each_sample", test, format, hidden), about, move |cx| {
                    each_sample(cx, test, format, hidden)
                })
                .needs_all([format, Format::Rgba8Unorm].map(|it| Need::Render(it, 4)))
                .needs(Capability::SampleShading);
        }
    });
}

/// Scripts whose polygons cover all samples of a pixel or none.
fn whole_pixels(cases: &mut Cases) {
    table!(compare in Compare::ALL => {
        let pass = Pass::cleared().draws(tiles().map(|it| it.write(Compare::Always)));
        let script = Script::from(pass.draws(challengers().map(|it| it.write(compare)))).samples(4);
        cases.script(
            name!("multisample.depth", compare),
            "Each comparison works on samples",
            script,
        );
    });
    table!(op in &StencilOp::ALL[1..] => {
        let stencil = Stencil::two_sided(
            always(*op, 0xc3),
            StencilFace::test(Compare::Less, 0x40).on_depth_fail(*op),
        );
        let script = Script::from(prepared().draws(bands(stencil))).samples(4);
        cases.script(name!("multisample.stencil", op), "Each operation works on samples", script);
    });
    table!(samples in [2, 4, 8] => {
        let quad = rect(3, 2, 10, 10, 0.5).blend(Blend::OVER).write(Compare::Less).both(replace(9));
        let script = Script::from(Pass::cleared().draw(quad.clone())).samples(samples);
        cases.script(
            name!("multisample.blend", samples),
            "Samples are cleared, blended and resolved",
            script,
        );
        let script = Script::from(Pass::cleared().query(true, [quad])).samples(samples);
        cases.script(name!("multisample.count", samples), "A query counts every sample", script);
    });
    table!(path in Path::BOTH, format in PRECISIONS => {
        let slope = full(0.5).tilt(0.75, 0.0).clamp(true).write(Compare::LessEqual);
        let script = Script::from(Pass::cleared().draw(slope)).depth(format).samples(4);
        cases
            .script(
                name!("multisample.clamp", path, format),
                "Depth is clamped in every sample",
                script,
            )
            .without(path.mask(Capability::DepthClamp));
    });
    table!(shade in [Shade::Chequer, Shade::Depth] => {
        let draws = tiles().map(|it| it.shade(shade).write(Compare::Less));
        let about = "What a shader decides for a pixel holds for all its samples";
        cases.script(
            name!("multisample.shader", shade),
            about,
            Script::from(Pass::cleared().draws(draws)).samples(4),
        );
    });
}

fn edge(cx: &Context, down: bool, samples: u32) -> Check {
    let [x, y] = if down { [32.0, 5.5] } else { [5.5, 16.0] };
    let quad = polygon(&[[0.0, 0.0, 0.5], [0.0, y, 0.5], [x, y, 0.5], [x, 0.0, 0.5]])
        .color([1.0; 4])
        .alone(cx)?;
    let color = cx
        .device
        .texture(TextureDesc::new(Format::Rgba8Unorm, SIZE).samples(samples).target_only())?;
    let resolved = cx.target(Format::Rgba8Unorm, SIZE)?;
    cx.render(Targets::new(&color).resolve(&resolved), |pass| quad.draw(pass, Depth::OFF))?;
    let expected = |x, y| match if down { y } else { x } {
        ..5 => Expect::Exactly([255u8; 4]),
        5 => Expect::Within([128; 4], 1.0),
        _ => Expect::Exactly([0; 4]),
    };
    Plane::from_fn(SIZE, expected).check("colour", &cx.read(&resolved)?)
}

/// Hides the samples of the mask `hidden`, and draws white. Then each sample keeps one channel
/// alone, so that the resolved colour tells which ones were drawn.
fn each_sample(cx: &Context, test: Test, format: Format, hidden: u32) -> Check {
    let make = |format| cx.device.texture(TextureDesc::new(format, SIZE).samples(4));
    let (color, depth, resolved) =
        (make(Format::Rgba8Unorm)?, make(format)?, cx.target(Format::Rgba8Unorm, SIZE)?);
    let program = cx.wgsl(include_str!("samples.wgsl"))?;
    let masked = |pass: &mut RenderPass, mask: u32| {
        pass.set_program(&program);
        pass.set_constants(&[0, 0, 0, 0, mask]);
        pass.draw_instanced(0..3, 4..5);
    };
    cx.render(Targets::depth_only(&depth).clear(), |pass| {
        pass.set_depth(Depth::LESS);
        if test == Test::Stencil {
            pass.set_stencil(Stencil::both(replace(1)));
        }
        masked(pass, hidden);
    })?;

    let shade = if test == Test::SecondDepthFromShader { Shade::Depth } else { Shade::Plain };
    let white = full(0.5).shade(shade).color([1.0; 4]).alone(cx)?;
    let (targets, tested) = match test {
        Test::Depth => (Targets::new(&color).depth(&depth), Depth::LESS),
        Test::Stencil => (Targets::new(&color).depth(&depth), Depth::OFF),
        _ => (Targets::new(&color), Depth::OFF.and(Compare::Less, &depth)),
    };
    let ask = if cx.device.info().has(Capability::ExactOcclusion) { Ask::Count } else { Ask::Any };
    let query = cx.render(targets, |pass| {
        if test == Test::Stencil {
            pass.set_stencil(Stencil::both(StencilFace::test(Compare::Equal, 0)));
        }
        ask.of(pass, |pass| white.draw(pass, tested))
    })?;
    cx.render(Targets::new(&color).resolve(&resolved), |pass| {
        for sample in 0..4 {
            pass.set_color_mask(ColorMask::ALL - ColorMask::from_bits_retain(1 << sample));
            masked(pass, 1 << sample);
        }
    })?;
    let expected = [0, 1, 2, 3].map(|sample| if hidden >> sample & 1 == 0 { 64u8 } else { 0 });
    Plane::from_fn(SIZE, |_, _| Expect::Within(expected, 1.0))
        .check("colour", &cx.read(&resolved)?)?;
    equal("the query", ask.answer(SIZE[0] * SIZE[1] * (4 - hidden.count_ones())), query.wait()?)
}
