//! The second, read-only depth test.

use occulter_core::{
    Blend, Capability, ColorMask, Compare, Cull, Depth, DepthBias, Format, Rect, Stencil,
    StencilFace, StencilOp, Targets,
};

use super::depth::{challengers, floor, tiles};
use super::stencil::{bands, prepared};
use super::{Ask, DEPTH_FORMATS, PRECISIONS, Path, Z};
use crate::case::Cases;
use crate::compare::{Expect, Plane, ensure};
use crate::model::{Draw, Item, Load, Pass, SIZE, Script, Shade, full, holds, rect, seen};
use crate::{Check, Context};

/// What changes the depth that a fragment would store.
#[derive(Clone, Copy, Debug, PartialEq)]
enum With {
    Nothing,
    ConstantBias,
    SlopeBias,
    Clamp,
    EmulatedClamp,
    BiasAndEmulatedClamp,
    ShaderDepth,
    CoarseDepth,
}

impl With {
    const ALL: [Self; 8] = [
        Self::Nothing,
        Self::ConstantBias,
        Self::SlopeBias,
        Self::Clamp,
        Self::EmulatedClamp,
        Self::BiasAndEmulatedClamp,
        Self::ShaderDepth,
        Self::CoarseDepth,
    ];

    fn apply(self, draw: Draw) -> Draw {
        let bias = |constant, slope| DepthBias { constant, slope };
        match self {
            Self::Nothing | Self::CoarseDepth => draw,
            Self::ConstantBias => draw.bias(bias(37.0, 0.0)),
            Self::SlopeBias => draw.bias(bias(0.0, -0.25)),
            Self::Clamp | Self::EmulatedClamp => draw.clamp(true),
            Self::BiasAndEmulatedClamp => draw.clamp(true).bias(bias(-5.0, 0.25)),
            Self::ShaderDepth => draw.shade(Shade::Depth),
        }
    }

    fn mask(self) -> Option<Capability> {
        match self {
            Self::EmulatedClamp | Self::BiasAndEmulatedClamp => Some(Capability::DepthClamp),
            Self::CoarseDepth => Some(Capability::PreciseDepth),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Surface {
    /// Flat strips at depths that no format holds exactly.
    Terraces,
    /// A plane whose depth hardly changes.
    Shallow,
    /// A plane seen almost edge on, in perspective.
    Grazing,
    /// A plane through the near and far planes.
    Cut,
}

impl Surface {
    fn draws(self) -> Vec<Draw> {
        match self {
            Self::Terraces => {
                let depth = |at: u32| 0.01 + 0.98 * (at as f32 / 31.0).powi(3);
                (0..32).map(|at| rect(at, 0, 1, 16, depth(at))).collect()
            }
            Self::Shallow => vec![full(0.7).tilt(3e-4, 1e-5)],
            Self::Grazing => {
                let corners = [
                    [-1.1, -1.0, 1.1],
                    [1.1, -1.0, 1.1],
                    [900.0, 300.0, 900.0],
                    [-900.0, 300.0, 900.0],
                ];
                vec![seen(&corners, [1.0, 1000.0])]
            }
            Self::Cut => vec![full(0.5).tilt(0.8, 0.0)],
        }
    }
}

/// Draws `surface` into the reference, then again where it equals itself and where it does not.
fn against_itself(surface: &[Draw]) -> Script {
    let stored = surface.iter().map(|it| it.clone().write(Compare::Always));
    let again =
        |compare, color| surface.iter().map(move |it| it.clone().second(compare).color(color));
    let equal = again(Compare::Equal, [0.0, 1.0, 0.0, 1.0]);
    let unequal = again(Compare::NotEqual, [1.0, 0.0, 0.0, 1.0]);
    [Pass::reference().draws(stored), Pass::cleared().draws(equal).query(false, unequal)].into()
}

fn tiled_reference(with: With) -> Pass {
    Pass::reference().draws(tiles().map(|it| with.apply(it).write(Compare::Always)))
}

pub fn add(cases: &mut Cases) {
    comparisons(cases);
    exactness(cases);
    failing_fragments(cases);
    changing_state(cases);
}

fn comparisons(cases: &mut Cases) {
    let compared = |compare, with: With| {
        let draws = challengers().map(|it| with.apply(it).write(Compare::Less).second(compare));
        Script::from([tiled_reference(with), Pass::cleared().draws(draws)])
    };
    table!(compare in Compare::ALL => {
        let about = "A fragment's depth is on the left of the second comparison";
        table!(format in DEPTH_FORMATS => {
            let script = compared(compare, With::Nothing).depth(format);
            cases.script(name!("second_depth.compare", compare, format), about, script);
        });
        let script = compared(compare, With::ShaderDepth);
        cases.script(name!("second_depth.compare", compare, With::ShaderDepth), about, script);
        let script = compared(compare, With::Nothing).samples(4);
        cases.script(name!("second_depth.compare", compare, "multisampled"), about, script);
    });
    table!(first in &Compare::ALL[..7], second in [Compare::Greater, Compare::LessEqual] => {
        // Columns order the fragment against the reference, and rows against the target.
        let columns = [0, 1]
            .map(|at| rect(16 * at, 0, 16, 16, 0.25 + 0.5 * at as f32).write(Compare::Always));
        let rows =
            [0, 1].map(|at| rect(0, 11 * at, 32, 5, 0.25 + 0.5 * at as f32).write(Compare::Always));
        let pass = Pass::cleared().draw(full(0.5).write(Compare::Always)).draws(rows);
        let script = [
            Pass::reference().draws(columns),
            pass.draw(full(0.5).write(*first).second(second).tint(1)),
        ];
        cases.script(
            name!("second_depth.with_first", first, second),
            "A fragment must pass both tests",
            script,
        );
    });
    table!(z in Z::BOTH, format in DEPTH_FORMATS => {
        let (nearer, farther) = (z.nearer(), z.nearer().reversed());
        let layers = [0.6, 0.2, 0.8, 0.4].into_iter().zip(0..);
        let layers: Vec<_> = layers
            .map(|(depth, at)| rect(3 * at, at, 20, 12, depth).tilt(0.05, 0.0).tint(at))
            .collect();
        let peel = |at: usize| {
            let draws = layers.iter().map(|it| it.clone().write(nearer));
            let draws = draws.map(|it| if at > 0 { it.second(farther) } else { it });
            Pass { layer: at % 2, ..z.cleared() }.query(false, draws)
        };
        let about = "Two targets that take turns as the reference peel one layer in each pass";
        cases.script(
            name!("second_depth.peel", z, format),
            about,
            Script::new((0..4).map(peel).collect()).depth(format),
        );
    });
}

fn exactness(cases: &mut Cases) {
    let surfaces = [Surface::Terraces, Surface::Shallow, Surface::Grazing, Surface::Cut];
    table!(with in With::ALL, format in DEPTH_FORMATS, surface in surfaces => {
        let draws: Vec<_> = surface.draws().into_iter().map(|it| with.apply(it)).collect();
        let script = against_itself(&draws).depth(format).excusing(0.07);
        let about = "A surface equals itself exactly";
        cases
            .script(name!("second_depth.itself", with, format, surface), about, script)
            .without(with.mask());
    });
    table!(with in With::ALL, format in PRECISIONS => {
        let script = against_itself(&[with.apply(rect(2, 1, 27, 14, 0.5).tilt(0.3, -0.1))]);
        let about = "A surface equals itself exactly in every sample";
        let name = name!("second_depth.itself.multisampled", with, format);
        cases.script(name, about, script.depth(format).samples(4)).without(with.mask());
    });
    table!(path in Path::BOTH, format in PRECISIONS => {
        let script =
            against_itself(&[full(0.5).tilt(0.8, 0.0).clamp(true)]).depth(format).samples(4);
        let about = "A surface that is clamped in part equals itself in every sample";
        cases
            .script(name!("second_depth.itself.multisampled.cut", path, format), about, script)
            .without(path.mask(Capability::DepthClamp));
    });
    table!(path in Path::BOTH, format in PRECISIONS, end in [0.0, 1.0] => {
        let beyond = rect(3, 2, 20, 9, 4.0 * end - 1.5).clamp(true).second(Compare::Equal);
        let script = Script::from([
            Pass { depth: Load::Clear(end), ..Pass::reference() },
            Pass::cleared().draw(beyond),
        ]);
        let about = "A clamped depth equals the end of the range";
        cases
            .script(
                name!("second_depth.clamped", path, format, end as u8),
                about,
                script.depth(format),
            )
            .without(path.mask(Capability::DepthClamp));
    });
    table!(constant in [-512.0, 512.0], format in PRECISIONS => {
        let biased =
            tiles().map(|it| it.bias(DepthBias { constant, slope: 0.0 }).second(Compare::Greater));
        let script = Script::from([tiled_reference(With::Nothing), Pass::cleared().draws(biased)]);
        let about = "The second test sees the bias";
        cases.script(
            name!("second_depth.biased", constant as i32, format),
            about,
            script.depth(format),
        );
    });
    table!(
        format in DEPTH_FORMATS,
        compare in [Compare::Less, Compare::Equal, Compare::Greater]
    => {
        let about = "One step of the format makes a difference: there is no epsilon";
        let name = name!("second_depth.one_step", format, compare);
        cases.add(name, about, move |cx| one_step(cx, format, compare)).needs(format);
    });
}

/// Tests a surface against a copy of its own depths in which some were moved by one step. The two
/// buffers, read back, say what the test must decide.
fn one_step(cx: &Context, format: Format, compare: Compare) -> Check {
    let (own, moved) = (cx.target(format, SIZE)?, cx.target(format, SIZE)?);
    let (color, wanted) = (cx.target(Format::Rgba8Unorm, SIZE)?, cx.target(Format::R32Uint, SIZE)?);
    let surface = full(0.25).tilt(0.2, 0.01).color([1.0; 4]).alone(cx)?;
    cx.render(Targets::depth_only(&own).clear(), |pass| surface.draw(pass, Depth::LESS))?;
    let stored: Vec<f32> = cx.read(&own)?;

    let nudge = |(at, &depth): (i32, &f32)| match format.fixed_depth_bits() {
        Some(bits) => {
            let steps = f64::from((1u32 << bits) - 1);
            // A quarter above the step, so that rounding and truncating agree.
            ((((f64::from(depth) * steps).round() + f64::from(at % 3 - 1) + 0.25) / steps) as f32)
                .to_bits()
        }
        None => depth.to_bits().wrapping_add_signed(at % 3 - 1),
    };
    let mut commands = cx.device.commands();
    commands.write_texture(&wanted, &(0..).zip(&stored).map(nudge).collect::<Vec<_>>())?;
    cx.device.submit(commands)?;
    let writer = cx.wgsl(include_str!("write_depth.wgsl"))?;
    let bindings = writer.bindings().set("depths", &wanted).build()?;
    cx.render(Targets::depth_only(&moved), |pass| {
        pass.set_program(&writer);
        pass.set_bindings(&bindings);
        pass.set_depth(Depth::write(Compare::Always));
        pass.draw(0..3);
    })?;
    let reference: Vec<f32> = cx.read(&moved)?;

    let test = Depth::OFF.and(compare, &moved);
    cx.render(Targets::new(&color).clear(), |pass| surface.draw(pass, test))?;
    let passes = || stored.iter().zip(&reference).map(|(a, b)| holds(compare, a.total_cmp(b)));
    let count = passes().filter(|&it| it).count();
    ensure((128..=256).contains(&count), || format!("{count} pixels should pass, not a third"))?;
    let expected = passes().map(|it| Expect::Exactly([if it { 255u8 } else { 0 }; 4]));
    Plane::new(SIZE, expected).check("colour", &cx.read(&color)?)
}

/// A reference whose left half hides what lies at 0.5.
fn half_hidden() -> Pass {
    Pass::reference().draw(rect(0, 0, 15, 16, 0.125).write(Compare::Less))
}

fn failing_fragments(cases: &mut Cases) {
    let test = |it: Draw| it.second(Compare::Less);
    let any = StencilFace::test(Compare::Always, 0xc3);
    let states = [
        ("fail", StencilFace::test(Compare::Never, 0).on_fail(StencilOp::Invert)),
        ("depth_fail", any.on_depth_fail(StencilOp::IncrementWrap)),
        ("pass", any.on_pass(StencilOp::Replace)),
    ];
    table!((event, state) in states, shade in [Shade::Plain, Shade::Depth, Shade::Chequer] => {
        let draws = || bands(Stencil::both(state)).map(|it| test(it).shade(shade));
        let about = "A fragment that fails the second test brings no stencil operation";
        let name = name!("second_depth.spares.stencil", event, shade);
        cases.script(&name, about, [half_hidden(), prepared().draws(draws())]);
        let script =
            [half_hidden(), prepared(), Pass { color: None, ..Pass::kept() }.draws(draws())];
        cases.script(name!(name, "no_color"), about, script);
    });
    table!(
        ask in Ask::BOTH,
        samples in [1, 4],
        shade in [Shade::Plain, Shade::Depth],
        masked in [false, true]
    => {
        let mask = if masked { ColorMask::NONE } else { ColorMask::ALL };
        let quad = |x| [test(rect(x, 3, 10, 10, 0.5)).shade(shade).mask(mask)];
        let pass = [2, 10, 20]
            .into_iter()
            .fold(Pass::cleared(), |pass, x| pass.query(ask.exact(), quad(x)));
        let name = name!(
            "second_depth.spares.query",
            ask,
            samples,
            shade,
            if masked { "masked" } else { "coloured" }
        );
        let about = "A fragment that fails the second test is not counted";
        cases.script(name, about, Script::from([half_hidden(), pass]).samples(samples));
    });
    table!(format in [Format::Rgba8Unorm, Format::Rgba8Srgb, Format::Rgba16Float] => {
        let pass = Pass::cleared().draw(test(full(0.5)).blend(Blend::OVER).write(Compare::Less));
        let about = "A fragment that fails the second test is not blended";
        cases.script(
            name!("second_depth.spares.blend", format),
            about,
            Script::from([half_hidden(), pass]).color(format),
        );
    });
}

fn changing_state(cases: &mut Cases) {
    let strip = |at: u32| rect(0, 4 * at, 32, 4, 0.5).tint(at);
    let mut add = |name: &str, about, pass: Pass| {
        cases.script(name!("second_depth", name), about, [half_hidden(), pass]);
    };
    let draws =
        [strip(0).second(Compare::Less), strip(1), strip(2).second(Compare::Greater), strip(3)];
    add(
        "toggled",
        "The test can change and be dropped between draws",
        Pass::cleared().draws(draws),
    );
    let [first, second] = [0, 1].map(|at| strip(at).second(Compare::Less));
    let pass = Pass::cleared().draw(first.clone()).item(Item::Flush).draw(second.clone());
    add("flushed", "The test outlasts a flush", pass);
    let pass = Pass::cleared().draws([first, second.shade(Shade::Chequer)]);
    add("next_program", "The test outlasts a change of program", pass);
    let pass =
        Pass::cleared().draw(full(0.5).second(Compare::Less).viewport(Rect::new(9, 5, 16, 8)));
    add("viewport", "The reference is read at the pixel, wherever the viewport is", pass);
    let pass = Pass::cleared()
        .draw(strip(1).reversed(true).second(Compare::Less).shade(Shade::Facing).cull(Cull::Front));
    add("facing", "A shader's own inputs survive the added test", pass);

    table!(z in Z::BOTH => {
        let wall = rect(4, 0, 20, 11, 0.5).second(z.nearer());
        let script = Script::from([
            Pass { layer: 1, ..z.cleared() }.draw(floor(z).write(z.nearer())),
            Pass::kept().draw(wall.tint(1)),
        ]);
        cases.script(
            name!("second_depth.upright", z),
            "The reference is not read upside down",
            script.excusing(0.03),
        );
    });
    cases.add("second_depth.alternated", "The reference can change between draws", alternated);
}

/// A surface lies behind one reference and in front of the other, which take turns in strips.
fn alternated(cx: &Context) -> Check {
    const STRIP: u32 = SIZE[0] / 4;
    let references =
        [cx.target(Format::Depth32Float, SIZE)?, cx.target(Format::Depth32Float, SIZE)?];
    for (reference, depth) in references.iter().zip([0.25, 0.75]) {
        cx.render(Targets::depth_only(reference).clear_depth(depth), |_| {})?;
    }
    let color = cx.target(Format::Rgba8Unorm, SIZE)?;
    let surface = full(0.5).color([1.0; 4]).alone(cx)?;
    cx.render(Targets::new(&color).clear(), |pass| {
        for (strip, reference) in (0..4).zip(references.iter().cycle()) {
            pass.set_scissor(Rect::new(strip * STRIP, 0, STRIP, SIZE[1]));
            surface.draw(pass, Depth::OFF.and(Compare::Greater, reference));
        }
    })?;
    let expected =
        |x: u32, _| Expect::Exactly([if (x / STRIP).is_multiple_of(2) { 255u8 } else { 0 }; 4]);
    Plane::from_fn(SIZE, expected).check("colour", &cx.read(&color)?)
}
