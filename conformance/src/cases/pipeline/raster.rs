//! Which pixels a triangle covers: culling, scissor, viewport and shared edges.

use occulter_core::{Compare, Cull, Rect, Stencil, StencilOp, Targets, Topology, Winding};

use super::stencil::{always, replace};
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::random::Random;
use crate::model::{Draw, Item, Pass, SIZE, Script, Shade, full, polygon, rect, seen};
use crate::{Check, Context};

const CULLS: [Cull; 3] = [Cull::None, Cull::Front, Cull::Back];
const WINDINGS: [Winding; 2] = [Winding::CounterClockwise, Winding::Clockwise];
const AREAS: [(&str, Rect); 9] = [
    ("top_left", Rect::new(0, 0, 16, 8)),
    ("top_right", Rect::new(16, 0, 16, 8)),
    ("bottom_left", Rect::new(0, 8, 16, 8)),
    ("bottom_right", Rect::new(16, 8, 16, 8)),
    ("odd_place", Rect::new(3, 5, 16, 8)),
    ("odd_size", Rect::new(2, 2, 19, 11)),
    ("one_row", Rect::new(0, 13, 32, 1)),
    ("one_column", Rect::new(27, 0, 1, 16)),
    ("one_pixel", Rect::new(30, 1, 1, 1)),
];

/// A picture that no mirror or turn maps to itself, and that reaches past the viewport.
fn picture() -> [Draw; 3] {
    let around = polygon(&[[-32.0, -16.0, 0.75], [-32.0, 64.0, 0.75], [128.0, -16.0, 0.75]]);
    let parts = [around.tint(0), rect(0, 0, 8, 12, 0.5).tint(1), rect(8, 0, 16, 4, 0.25).tint(2)];
    parts.map(|it| it.write(Compare::Less).both(always(StencilOp::IncrementWrap, 0)))
}

pub fn add(cases: &mut Cases) {
    culling(cases);
    rectangles(cases);
    table!(seed in 0..12 => {
        let mut random = Random::new(seed);
        let mut near = |[x, y]: [f64; 2]| {
            [x + random.real(-5.0, 5.0), y + random.real(-3.0, 3.0), random.real(-0.2, 1.2)]
                .map(|it| it as f32)
        };
        let triangle = polygon(&[near([3.0, 2.0]), near([13.0, 15.0]), near([30.0, 4.0])]);
        let script =
            Script::from(Pass::cleared().draw(triangle.write(Compare::Less))).excusing(0.05);
        cases.script(
            name!("coverage.triangle", seed),
            "A triangle covers the pixels whose centres it holds",
            script,
        );
    });
    table!(sixteenths in [7, 9], axis in ["across", "down"] => {
        let (edge, other) = (4.0 + sixteenths as f32 / 16.0, 12.0);
        let [x, y] = if axis == "across" { [edge, other] } else { [other, edge] };
        let quad = polygon(&[[0.0, 0.0, 0.5], [0.0, y, 0.5], [x, y, 0.5], [x, 0.0, 0.5]]);
        cases.script(
            name!("coverage.centre", axis, sixteenths),
            "Pixel centres are at a half",
            Pass::cleared().draw(quad),
        );
    });
    table!(topology in [Topology::Triangles, Topology::TriangleStrip], grid in [1, 2, 256] => {
        let about = "Triangles that share edges cover each pixel once, and all face the same way";
        cases.add(name!("coverage.watertight", topology, grid), about, move |cx| {
            watertight(cx, topology, grid)
        });
    });
}

fn culling(cases: &mut Cases) {
    let both = || [rect(1, 1, 9, 13, 0.5).tint(0), rect(14, 3, 9, 9, 0.5).reversed(true).tint(1)];
    table!(cull in CULLS, front in WINDINGS => {
        let mut add = |name: &str, about, draws: [Draw; 2]| {
            let draws = draws.map(|it| it.cull(cull).front(front).shade(Shade::Facing));
            cases.script(
                name!("cull", cull, front, name),
                about,
                Script::from(Pass::cleared().draws(draws)).excusing(0.03),
            );
        };
        add("plain", "Culling and the shader agree on the front, as seen in the picture", both());
        add("mirrored", "A mirroring transform exchanges the faces", both().map(Draw::mirrored));
        let side = |y: f32| {
            seen(&[[-2.0, y, -3.0], [2.0, y, -3.0], [2.0, y, 8.0], [-2.0, y, 8.0]], [1.0, 9.0])
        };
        add(
            "from_behind",
            "Corners behind the eye do not change the facing",
            [side(-1.0), side(1.0).tint(1)],
        );
    });
    let first =
        || Pass::cleared().draws(both().map(|it| it.cull(Cull::Back).front(Winding::Clockwise)));
    let later = || both().map(|it| it.mirrored().shade(Shade::Facing));
    let about = "A pass starts without culling, and with counter-clockwise in front";
    cases.script("cull.next_pass", about, [first(), Pass::kept().draws(later())]);
    cases.script("cull.turned_off", "Culling and winding can be set back", first().draws(later()));
    let draws = later().map(|it| it.cull(Cull::Back).front(Winding::Clockwise));
    cases.script(
        "cull.flushed",
        "Culling and winding outlast a flush",
        first().item(Item::Flush).draws(draws),
    );
}

fn rectangles(cases: &mut Cases) {
    let drawn =
        |state: &dyn Fn(Draw) -> Draw| Script::from(Pass::cleared().draws(picture().map(state)));
    table!((name, area) in &AREAS[..3] => {
        let script = drawn(&|it| it.scissor(*area)).samples(4);
        cases.script(name!("scissor.multisampled", name), "The scissor cuts whole pixels", script);
    });
    table!((name, area) in AREAS => {
        let about =
            "The scissor is measured from the top left, and guards colour, depth and stencil";
        cases.script(name!("scissor", name), about, drawn(&|it| it.scissor(area)));
        let about = "The viewport is measured from the top left, has y up, and clips";
        cases.script(name!("viewport", name), about, drawn(&|it| it.viewport(area)).excusing(0.03));
        let script = drawn(&|it| it.viewport(Rect::new(8, 4, 24, 12)).scissor(area));
        cases.script(
            name!("scissor.in_viewport", name),
            "The scissor does not move with the viewport",
            script,
        );
    });
    table!(area in [Rect::new(4, 4, 0, 8), Rect::new(4, 4, 8, 0), Rect::new(32, 16, 0, 0)] => {
        let name = name!("scissor.empty", area.width, area.height);
        cases.script(name, "An empty scissor drops everything", drawn(&|it| it.scissor(area)));
    });
    type Setter = fn(Draw, Rect) -> Draw;
    let setters: [(_, Setter); 2] = [("scissor", Draw::scissor), ("viewport", Draw::viewport)];
    table!((stem, set) in setters => {
        let part =
            |at: u32| set(full(0.5).tint(at).both(replace(1 + at as u8)), AREAS[at as usize].1);
        let first = || Pass::cleared().draw(part(1));
        cases.script(
            name!(stem, "per_draw"),
            "It is set for each draw",
            first().draws([part(2), part(4)]),
        );
        cases.script(
            name!(stem, "flushed"),
            "It outlasts a flush",
            first().item(Item::Flush).draw(part(1).tint(7)),
        );
        let script = [first(), Pass::kept().draw(rect(2, 2, 20, 12, 0.5))];
        cases.script(name!(stem, "next_pass"), "A pass starts with the whole target", script);
    });
}

/// Fills the target with rows of triangles whose inner vertices lie at random on a `grid` of steps
/// to a pixel. The coarse grids put many centres exactly on edges.
fn watertight(cx: &Context, topology: Topology, grid: u32) -> Check {
    const CELLS: [u32; 2] = [8, 4];
    let mut random = Random::new(grid.into());
    let mut vertex = |at: [u32; 2]| {
        let [x, y] = [0, 1].map(|axis| {
            let inner = (1..CELLS[axis]).contains(&at[axis]);
            let shift =
                if inner { (random.below(grid + 1) as f32 / grid as f32) - 0.5 } else { 0.0 };
            2.0 * (4.0 * at[axis] as f32 + shift) / SIZE[axis] as f32 - 1.0
        });
        [x, -y, 0.5, 1.0]
    };
    let rows: Vec<Vec<_>> =
        (0..=CELLS[1]).map(|y| (0..=CELLS[0]).map(|x| vertex([x, y])).collect()).collect();
    let strip = |rows: &[Vec<[f32; 4]>]| -> Vec<_> {
        let strip: Vec<_> = rows[0].iter().zip(&rows[1]).flat_map(|(a, b)| [*a, *b]).collect();
        let listed = strip.windows(4).step_by(2).flat_map(|it| [0, 1, 2, 2, 1, 3].map(|at| it[at]));
        if topology == Topology::Triangles { listed.collect() } else { strip }
    };
    let vertices: Vec<_> = rows.windows(2).flat_map(strip).collect();
    let (buffer, program) = (cx.device.buffer_with("mesh", &vertices)?, Shade::Plain.program(cx)?);
    let depth = cx.target(cx.device.info().depth_stencil_format(), SIZE)?;
    cx.render(Targets::depth_only(&depth).clear(), |pass| {
        pass.set_program(&program);
        pass.set_vertex_buffer(0, &buffer);
        pass.set_constants(&[1f32; 4]);
        pass.set_topology(topology);
        pass.set_stencil(Stencil::two_sided(always(StencilOp::IncrementWrap, 0), replace(0x80)));
        let length = vertices.len() as u32 / CELLS[1];
        (0..CELLS[1]).for_each(|row| pass.draw(row * length..(row + 1) * length));
    })?;
    Plane::from_fn(SIZE, |_, _| Expect::Exactly(1u8)).check("stencil", &cx.read(depth.stencil())?)
}
