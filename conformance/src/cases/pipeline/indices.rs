//! The vertex and instance index, and which vertex gives a flat varying.

use occulter_core::{
    Capability, DrawArgs, DrawIndexedArgs, Format, IndexFormat, ProgramDesc, RenderPass, Result,
    Shader, Targets, Topology, VertexFormat, VertexLayout,
};

use crate::case::Cases;
use crate::compare::{Expect, Plane, equal};
use crate::model::SIZE;
use crate::{Check, Context};

const INDICES: [u16; 10] = [11, 3, 14, 0, 9, 6, 1, 12, 5, 8];
const COUNT: u32 = 4;
const INSTANCES: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Plain,
    Indexed,
    Indirect,
    IndexedIndirect,
}

#[derive(Clone, Copy)]
struct Points {
    call: Call,
    first: u32,
    base: u32,
    instance: u32,
}

impl Points {
    fn holds(self, vertex: u32, instance: u32) -> bool {
        let named = |at: u32| match self.call {
            Call::Plain | Call::Indirect => at,
            _ => u32::from(INDICES[at as usize]) + self.base,
        };
        (self.first..self.first + COUNT).any(|at| named(at) == vertex)
            && (self.instance..self.instance + INSTANCES).contains(&instance)
    }

    fn draw(self, pass: &mut RenderPass) -> Result<()> {
        let Self { call, first, base, instance: first_instance } = self;
        let (range, instances) = (first..first + COUNT, first_instance..first_instance + INSTANCES);
        match call {
            Call::Plain => pass.draw_instanced(range, instances),
            Call::Indexed => pass.draw_indexed_instanced(range, base, instances),
            Call::Indirect => {
                let args = DrawArgs {
                    vertices: COUNT,
                    instances: INSTANCES,
                    first_vertex: first,
                    first_instance,
                };
                pass.draw_indirect(&pass.device().buffer_with("arguments", &[args])?);
            }
            Call::IndexedIndirect => {
                let args = DrawIndexedArgs {
                    indices: COUNT,
                    instances: INSTANCES,
                    first_index: first,
                    base_vertex: base,
                    first_instance,
                };
                pass.draw_indexed_indirect(&pass.device().buffer_with("arguments", &[args])?);
            }
        }
        Ok(())
    }

    fn needs(self) -> Option<Capability> {
        let indirect = matches!(self.call, Call::Indirect | Call::IndexedIndirect);
        let need = if self.instance == 0 {
            Capability::IndirectDraw
        } else {
            Capability::IndirectFirstInstance
        };
        indirect.then_some(need)
    }
}

pub fn add(cases: &mut Cases) {
    let calls = [Call::Plain, Call::Indexed, Call::Indirect, Call::IndexedIndirect];
    table!(call in calls, first in [0, 5], base in [0, 7], instance in [0, 3] => {
        if base == 0 || matches!(call, Call::Indexed | Call::IndexedIndirect) {
            let points = Points { call, first, base, instance };
            let name =
                name!("index", call, format!("first {first} base {base} instance {instance}"));
            let about = "Indices include the first vertex, the base vertex and the first instance";
            cases.add(name, about, move |cx| check(cx, &[points])).needs_all(points.needs());
        }
    });
    table!(call in calls => {
        let earlier = Points { call: Call::Indexed, first: 2, base: 13, instance: 9 };
        let points = Points { call, first: 0, base: 0, instance: 0 };
        let about = "A draw keeps nothing of the base vertex and first instance before it";
        cases
            .add(name!("index.after_offsets", call), about, move |cx| check(cx, &[earlier, points]))
            .needs_all(points.needs());
    });
    table!(topology in [Topology::Lines, Topology::Triangles, Topology::TriangleStrip] => {
        let about =
            "A flat varying comes from the first vertex or the last, as the device declares";
        cases.add(name!("index.flat_varying", topology), about, move |cx| flat(cx, topology));
    });
}

/// Runs `record` with `indices.wgsl`, `columns` for the vertices, and `rows` as `layout` steps.
fn marks(
    cx: &Context,
    layout: VertexLayout,
    [columns, rows]: [&[u32]; 2],
    record: impl FnOnce(&mut RenderPass) -> Result<()>,
) -> Result<Vec<[u32; 4]>> {
    let desc = ProgramDesc::new(Shader::wgsl(include_str!("indices.wgsl")))
        .vertex_buffer(VertexLayout::per_vertex(4).attribute(0, VertexFormat::Uint32, 0))
        .vertex_buffer(layout.attribute(1, VertexFormat::Uint32, 0));
    let (program, shown) = (cx.program(desc)?, cx.target(Format::Rgba32Uint, SIZE)?);
    let buffers =
        [cx.device.buffer_with("columns", columns)?, cx.device.buffer_with("rows", rows)?];
    cx.render(Targets::new(&shown), |pass| {
        pass.set_program(&program);
        (0..).zip(&buffers).for_each(|(slot, buffer)| pass.set_vertex_buffer(slot, buffer));
        record(pass)
    })??;
    cx.read(&shown)
}

fn check(cx: &Context, draws: &[Points]) -> Check {
    let (numbers, indices) = (Vec::from_iter(0..32), cx.device.buffer_with("indices", &INDICES)?);
    let found = marks(cx, VertexLayout::per_instance(4), [&numbers; 2], |pass| {
        pass.set_topology(Topology::Points);
        pass.set_index_buffer(&indices, IndexFormat::U16);
        draws.iter().try_for_each(|it| it.draw(pass))
    })?;
    let expected = |x, y| if draws.iter().any(|it| it.holds(x, y)) { [x, y, 0, 1] } else { [0; 4] };
    Plane::from_fn(SIZE, |x, y| Expect::Exactly(expected(x, y))).check("the indices", &found)
}

fn flat(cx: &Context, topology: Topology) -> Check {
    let corners: [&[u32]; 2] = [&[0, 1, 1, 30, 30, 1, 30], &[0, 1, 14, 1, 14, 14, 1]];
    let found = marks(cx, VertexLayout::per_vertex(4), corners, |pass| {
        pass.set_topology(topology);
        pass.draw(if topology == Topology::Triangles { 1..7 } else { 1..5 });
        Ok(())
    })?;
    let (pixels, first, last) = match topology {
        Topology::Lines => ([[1, 7], [30, 7]], [1, 3], [2, 4]),
        Topology::Triangles => ([[4, 4], [27, 11]], [1, 4], [3, 6]),
        _ => ([[4, 4], [27, 11]], [1, 2], [3, 4]),
    };
    let expected = if cx.device.info().has(Capability::FlatFirstVertex) { first } else { last };
    equal("the vertices", expected, pixels.map(|[x, y]| found[(y * SIZE[0] + x) as usize][0]))
}
