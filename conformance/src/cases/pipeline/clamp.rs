//! Depth clamp, and the clipping that it replaces.

use occulter_core::{
    Blend, Capability, ColorMask, Compare, Cull, DepthBias, Rect, Stencil, StencilOp,
};

use super::stencil::always;
use super::{PRECISIONS, Path, Z};
use crate::case::Cases;
use crate::model::{Draw, Load, Pass, Script, Shade, full, rect, seen};

#[derive(Clone, Copy, Debug)]
enum Shape {
    Within,
    BeforeNear,
    BeyondFar,
    ThroughNear,
    ThroughFar,
    ThroughBoth,
    /// Long and thin, from just before the eye to beyond the far plane.
    Pole,
    /// From behind the eye into the view.
    PoleFromBehind,
    /// A floor with two corners at infinity, like the side of a shadow volume.
    ToInfinity,
    /// Wholly behind the eye, which no clamp brings into view.
    Behind,
}

impl Shape {
    const ALL: [Self; 10] = [
        Self::Within,
        Self::BeforeNear,
        Self::BeyondFar,
        Self::ThroughNear,
        Self::ThroughFar,
        Self::ThroughBoth,
        Self::Pole,
        Self::PoleFromBehind,
        Self::ToInfinity,
        Self::Behind,
    ];

    fn draw(self, z: Z) -> Draw {
        // A slope whose lower and upper edges are at these distances, and on whole pixels.
        let slope = |low: f32, high: f32| {
            let corner = |x: f32, y: f32, w: f32| [0.75 * x * w, 0.75 * y * w, w];
            let corners = [
                corner(-1.0, -1.0, low),
                corner(1.0, -1.0, low),
                corner(1.0, 1.0, high),
                corner(-1.0, 1.0, high),
            ];
            seen(&corners, z.planes())
        };
        // SwiftShader interpolates between vertices that it has snapped, even far outside what
        // clipping leaves. Ends that lie on its sixteenths of a pixel keep that from hiding a
        // fault.
        let pole = |from: f32| {
            let corners =
                [[-0.25, -0.5, from], [0.5, -0.5, from], [0.5, 1.0, 32.0], [-0.25, 1.0, 32.0]];
            seen(&corners, z.planes())
        };
        match self {
            Self::Within => slope(2.0, 8.0),
            Self::BeforeNear => slope(0.25, 0.5),
            Self::BeyondFar => slope(16.0, 64.0),
            Self::ThroughNear => slope(0.5, 4.0),
            Self::ThroughFar => slope(4.0, 32.0),
            Self::ThroughBoth => slope(0.5, 64.0),
            Self::Pole => pole(0.125),
            Self::PoleFromBehind => pole(-32.0),
            Self::Behind => slope(-2.0, -4.0),
            Self::ToInfinity => {
                let mut floor = seen(&[[-1.0, -1.0, 2.0], [1.0, -1.0, 2.0]], z.planes());
                let [zero, one] = z.planes();
                floor.corners.extend([0.5, -0.5].map(|x| [x, 0.25, one / (one - zero), 1.0]));
                floor
            }
        }
    }
}

pub fn add(cases: &mut Cases) {
    let halfway = || Pass { depth: Load::Clear(0.5), ..Pass::cleared() };
    table!(shape in Shape::ALL, z in Z::BOTH => {
        let script =
            Script::from(halfway().draw(shape.draw(z).write(Compare::Always))).excusing(0.07);
        cases.script(
            name!("clamp.off", shape, z),
            "Without clamp, the near and far planes clip",
            script,
        );
    });
    table!(path in Path::BOTH => {
        let mut add = |name: String, about, script: Script| {
            let name = name!("clamp", path) + "." + &name;
            cases
                .script(name, about, script.excusing(0.07))
                .without(path.mask(Capability::DepthClamp));
        };
        table!(shape in Shape::ALL, z in Z::BOTH => {
            let draw = || shape.draw(z).clamp(true);
            table!(format in PRECISIONS => {
                let script =
                    Script::from(halfway().draw(draw().write(Compare::Always))).depth(format);
                add(
                    name!("depth", shape, z, format),
                    "What the planes would clip gets a depth of zero or one",
                    script,
                );
            });
            let counted =
                draw().both(always(StencilOp::IncrementWrap, 0)).blend(Blend::ADD).color([0.25; 4]);
            let about = "Each pixel of a clamped polygon is drawn exactly once";
            add(name!("once", shape, z), about, halfway().draw(counted).into());
        });
        table!(shape in [Shape::ThroughBoth, Shape::PoleFromBehind] => {
            with_other_state(shape, &mut add);
        });
        table!(compare in Compare::ALL => {
            let beyond = [rect(1, 1, 12, 12, -0.5), rect(16, 3, 12, 12, 1.5)];
            let draws = beyond.map(|it| it.clamp(true).test(compare));
            let passes = [0.0, 1.0].map(|end| Pass { depth: Load::Clear(end), ..Pass::cleared() });
            let [near, far] = passes
                .map(|pass| pass.query(false, [draws[0].clone()]).query(false, [draws[1].clone()]));
            add(
                name!("compare", compare),
                "Depth is clamped before it is tested",
                [near, far].into(),
            );
        });
        let draws =
            (0..4).map(|at| rect(0, 4 * at, 32, 4, 0.5).tilt(1.0, 0.0).clamp(at % 2 == 0).tint(at));
        add("per_draw".into(), "Clamp is set for each draw", Pass::cleared().draws(draws).into());
        let script =
            [Pass::cleared().draw(full(2.0).clamp(true)), Pass::kept().draw(full(2.0).tint(1))];
        add("next_pass".into(), "A pass starts without clamp", script.into());
    });
}

fn with_other_state(shape: Shape, add: &mut impl FnMut(String, &'static str, Script)) {
    let draw = || shape.draw(Z::Normal).clamp(true).write(Compare::LessEqual);
    let mut add = |name: &str, about, script: Script| add(name!(name, shape), about, script);
    let drawn = |draw: Draw| Script::from(Pass::cleared().draw(draw));
    let about = "A clamped polygon counts each of its samples once";
    add("count", about, Pass::cleared().query(true, [draw().mask(ColorMask::NONE)]).into());
    let about = "Clamp works without a colour target";
    add("depth_only", about, Pass { color: None, ..Pass::cleared() }.draw(draw()).into());
    let sides = Stencil::two_sided(
        always(StencilOp::IncrementWrap, 0),
        always(StencilOp::DecrementWrap, 0),
    );
    let draws = [draw(), draw().mirrored()]
        .map(|it| it.test(Compare::Always).stencil(sides).shade(Shade::Facing));
    add("facing", "Clamp changes no polygon's facing", Pass::cleared().draws(draws).into());
    let draws = [draw(), draw().mirrored().tint(1)].map(|it| it.cull(Cull::Back));
    add("culled", "Clamp changes nothing about culling", Pass::cleared().draws(draws).into());
    add("discard", "A clamped draw can discard", drawn(draw().shade(Shade::Chequer)));
    add("viewport", "The viewport still clips", drawn(draw().viewport(Rect::new(7, 3, 16, 8))));
    let biased = |constant, slope| drawn(draw().bias(DepthBias { constant, slope }));
    add(
        "constant_bias",
        "Bias is added before depth is clamped",
        biased(200.0, 0.0).depth(PRECISIONS[0]),
    );
    add("slope_bias", "Bias is added before depth is clamped", biased(0.0, 0.125));
    add(
        "shader_depth",
        "A shader sees the depth of a clamped fragment",
        drawn(draw().shade(Shade::Depth)),
    );
    let again = draw().test(Compare::Equal).shade(Shade::Facing).tint(1);
    let about = "A clamped prepass equals the same polygon in another program";
    add("equal", about, Pass::cleared().draws([draw().mask(ColorMask::NONE), again]).into());
}
