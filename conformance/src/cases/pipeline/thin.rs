//! Points and lines.

use occulter_core::{
    Capability, Compare, Cull, DepthBias, Format, Rect, Stencil, Targets, Topology, Winding,
};

use super::stencil::replace;
use super::{PRECISIONS, Path};
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::{Draw, Pass, SIZE, Script, Shade, polygon, rect};
use crate::{Check, Context};

/// A point or a line whose corners are the centres of pixels.
fn through(pixels: &[(u32, u32, f32)]) -> Draw {
    let centres = pixels.iter().map(|&(x, y, z)| [x as f32 + 0.5, y as f32 + 0.5, z]);
    polygon(&centres.collect::<Vec<_>>())
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Points,
    Lines,
}

impl Kind {
    /// Some of them from left to right, while depth runs from `near` to `far`.
    fn draws(self, near: f32, far: f32) -> Vec<Draw> {
        match self {
            Self::Points => {
                let point = |at: u32| {
                    through(&[(1 + 4 * at, 2 * at, near + (far - near) * at as f32 / 7.0)])
                };
                (0..8).map(point).collect()
            }
            Self::Lines => {
                vec![through(&[(1, 3, near), (29, 3, far)]), through(&[(29, 9, far), (1, 9, near)])]
            }
        }
    }
}

pub fn add(cases: &mut Cases) {
    table!([x, y] in [[0, 0], [31, 0], [0, 15], [31, 15], [13, 6]] => {
        let pass = Pass::cleared().draw(through(&[(x, y, 0.25)]).write(Compare::Less));
        cases.script(name!("points.at", x, y), "A point covers its own pixel and no other", pass);
    });
    let lines = [
        ("across", [2, 5], [29, 5]),
        ("down", [7, 1], [7, 14]),
        ("falling", [3, 1], [16, 14]),
        ("rising", [3, 14], [16, 1]),
        ("shallow", [1, 2], [28, 11]),
    ];
    table!((name, [x, y], [to_x, to_y]) in lines, backwards in [false, true] => {
        let line =
            through(&[(x, y, 0.25), (to_x, to_y, 0.5)]).reversed(backwards).write(Compare::Less);
        let name = name!("lines", name, if backwards { "backwards" } else { "forwards" });
        cases.script(
            name,
            "A line is one pixel wide, and has no gap",
            Script::from(Pass::cleared().draw(line)).excusing(0.01),
        );
    });
    table!(kind in [Kind::Points, Kind::Lines] => {
        with_state(cases, kind);
    });
    table!(topology in [Topology::Lines, Topology::LineStrip] => {
        let about = "A strip joins each vertex to the next, and a list joins pairs";
        cases.add(name!("lines.topology", topology), about, move |cx| joined(cx, topology));
    });
}

fn with_state(cases: &mut Cases, kind: Kind) {
    let stem = format!("{kind:?}").to_lowercase();
    let mut add = |name: String, about, script: Script, mask: Option<Capability>| {
        let excused = if kind == Kind::Lines { 0.03 } else { 0.0 };
        cases.script(format!("{stem}.{name}"), about, script.excusing(excused)).without(mask);
    };
    let with = |near, far, state: &dyn Fn(Draw) -> Draw| {
        Pass::cleared()
            .draws(kind.draws(near, far).into_iter().map(|it| state(it.write(Compare::LessEqual))))
    };
    let within = |state: &dyn Fn(Draw) -> Draw| Script::from(with(0.25, 0.75, state));
    table!(front in [Winding::CounterClockwise, Winding::Clockwise] => {
        let about = "They count as front faces, under either winding";
        let sides = Stencil::two_sided(replace(1), replace(2));
        add(name!("stencil", front), about, within(&|it| it.front(front).stencil(sides)), None);
        add(
            name!("facing", front),
            about,
            within(&|it| it.front(front).shade(Shade::Facing)),
            None,
        );
    });
    table!(cull in [Cull::Front, Cull::Back] => {
        add(name!("cull", cull), "They are never culled", within(&|it| it.cull(cull)), None);
    });
    add(
        "scissor".into(),
        "The scissor cuts them",
        within(&|it| it.scissor(Rect::new(6, 3, 15, 6))),
        None,
    );
    add(
        "clipped".into(),
        "The near and far planes clip them",
        with(-0.4, 1.4, &|it| it).into(),
        None,
    );
    let counted = Pass::cleared().query(true, kind.draws(0.25, 0.75));
    add("counted".into(), "Their samples count in a query", counted.into(), None);
    table!(path in Path::BOTH => {
        let mask = path.mask(Capability::DepthClamp);
        add(
            name!("clamped", path),
            "Their depth can be clamped",
            with(-0.4, 1.4, &|it| it.clamp(true)).into(),
            mask,
        );
        let bias = DepthBias { constant: 4096.0, slope: 4.0 };
        let script =
            Script::from(with(0.25, 1.4, &|it| it.bias(bias).clamp(true))).depth(Format::Depth16);
        add(name!("unbiased", path), "Depth bias is for triangles alone", script, mask);
    });
    let wall = Pass::reference().draw(rect(0, 0, 15, 16, 0.125).write(Compare::Less));
    let script = [wall, with(0.25, 0.75, &|it| it.second(Compare::Less))];
    add("second_depth.hidden".into(), "The second depth test applies to them", script.into(), None);
    table!(format in PRECISIONS => {
        let stored = Pass { layer: 1, color: None, ..with(0.2, 0.7, &|it| it) };
        let script =
            Script::from([stored, with(0.2, 0.7, &|it| it.second(Compare::Equal))]).depth(format);
        add(
            name!("second_depth.itself", format),
            "They equal themselves in the second test",
            script,
            None,
        );
    });
}

/// Draws through the corners of a rectangle, and looks at the middle of each side.
fn joined(cx: &Context, topology: Topology) -> Check {
    let corners = through(&[(2, 2, 0.5), (29, 2, 0.5), (29, 13, 0.5), (2, 13, 0.5)]).corners;
    let (vertices, program) =
        (cx.device.buffer_with("corners", &corners)?, Shade::Plain.program(cx)?);
    let color = cx.target(Format::R8Unorm, SIZE)?;
    cx.render(Targets::new(&color), |pass| {
        pass.set_program(&program);
        pass.set_vertex_buffer(0, &vertices);
        pass.set_constants(&[1f32; 4]);
        pass.set_topology(topology);
        pass.draw(0..4);
    })?;
    let expected = |x, y| match (x, y) {
        (2 | 29, 2 | 13) => Expect::Ambiguous,
        (3..29, 2 | 13) => Expect::Exactly(255u8),
        (29, 3..13) if topology == Topology::LineStrip => Expect::Exactly(255),
        _ => Expect::Exactly(0),
    };
    Plane::from_fn(SIZE, expected).check("colour", &cx.read(&color)?)
}
