//! Which vertices and instances a draw takes: direct, indexed and indirect, in bounds and outside.

use occulter_core::{
    Buffer, Capability, DrawArgs, DrawIndexedArgs, IndexFormat, Program, RenderPass, Result,
    VertexFormat, VertexLayout,
};

use super::points;
use super::probe::Words;
use crate::case::Cases;
use crate::compare::{ensure, equal};
use crate::{Check, Context};

const INDICES: [u32; 8] = [9, 2, 11, 4, 0, 7, 5, 1];
const VERTICES: u32 = 14;
const INSTANCES: u32 = 7;
const FORMATS: [Option<IndexFormat>; 3] = [None, Some(IndexFormat::U16), Some(IndexFormat::U32)];

const PLAIN: DrawIndexedArgs =
    DrawIndexedArgs { indices: 3, instances: 1, first_index: 0, base_vertex: 0, first_instance: 0 };
const EVERYTHING: DrawIndexedArgs =
    DrawIndexedArgs { indices: 5, instances: 4, first_index: 3, base_vertex: 2, first_instance: 3 };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Direct,
    Indirect,
}

impl Way {
    fn needs(self, calls: &[DrawIndexedArgs]) -> Vec<Capability> {
        let first = calls.iter().any(|it| it.first_instance > 0);
        match self {
            Self::Direct => vec![],
            Self::Indirect if first => vec![Capability::IndirectFirstInstance],
            Self::Indirect => vec![Capability::IndirectDraw],
        }
    }
}

/// A program with an attribute for each vertex and one for each instance, and their buffers.
struct Geometry<'a> {
    cx: &'a Context,
    program: Program,
    buffers: [Buffer; 2],
    /// They start 12 bytes into the buffer.
    indices: Option<(Buffer, IndexFormat)>,
    /// Other buffers, likely to lie next to these in memory.
    _neighbours: [Buffer; 2],
}

impl<'a> Geometry<'a> {
    fn new(cx: &'a Context, format: Option<IndexFormat>, indices: &[u32]) -> Result<Self> {
        let layouts = [
            VertexLayout::per_vertex(4).attribute(0, VertexFormat::Uint32, 0),
            VertexLayout::per_instance(4).attribute(1, VertexFormat::Uint32, 0),
        ];
        let inputs = "@location(0) a: u32, @location(1) b: u32,";
        let program = points::program(cx, inputs, "vec4u(in.a, in.b, vertex, instance)", &layouts)?;
        let counting = |first, count| {
            cx.device.buffer_with("attributes", &(first..first + count).collect::<Vec<u32>>())
        };
        let before = counting(1 << 30, 1 << 10)?;
        let buffers = [counting(100, VERTICES)?, counting(200, INSTANCES)?];
        let _neighbours = [before, counting(1 << 30, 1 << 16)?];
        let indices = format.map(|format| {
            let bytes = |it: &u32| it.to_le_bytes().into_iter().take(format.bytes() as usize);
            let bytes: Vec<_> =
                [13; 12].into_iter().chain(indices.iter().flat_map(bytes)).collect();
            cx.device.buffer_with("indices", &bytes).map(|buffer| (buffer, format))
        });
        Ok(Self { cx, program, buffers, indices: indices.transpose()?, _neighbours })
    }

    fn bind(&self, pass: &mut RenderPass) {
        (0..).zip(&self.buffers).for_each(|(slot, it)| pass.set_vertex_buffer(slot, it));
        if let Some((indices, format)) = &self.indices {
            pass.set_index_buffer(indices.slice(12..), *format);
        }
    }

    /// A buffer with the arguments of `calls`, from its second word on.
    fn arguments(&self, calls: &[DrawIndexedArgs]) -> Result<Buffer> {
        let mut bytes = vec![0xff; 4];
        for call @ &DrawIndexedArgs { indices, instances, first_index, first_instance, .. } in calls
        {
            let plain = DrawArgs {
                vertices: indices,
                instances,
                first_vertex: first_index,
                first_instance,
            };
            bytes.extend(if self.indices.is_some() {
                bytemuck::bytes_of(call)
            } else {
                bytemuck::bytes_of(&plain)
            });
        }
        self.cx.device.buffer_with("arguments", &bytes)
    }

    fn draw_indirect(&self, pass: &mut RenderPass, arguments: &Buffer) {
        match self.indices {
            Some(_) => pass.draw_indexed_indirect(arguments.slice(4..)),
            None => pass.draw_indirect(arguments.slice(4..)),
        }
    }

    fn draw(&self, pass: &mut RenderPass, call: &DrawIndexedArgs) {
        let range = call.first_index..call.first_index + call.indices;
        let instances = call.first_instance..call.first_instance + call.instances;
        match self.indices {
            Some(_) => pass.draw_indexed_instanced(range, call.base_vertex, instances),
            None => pass.draw_instanced(range, instances),
        }
    }

    fn run(&self, way: Way, calls: &[DrawIndexedArgs]) -> Result<Vec<Words>> {
        let arguments = self.arguments(calls)?;
        points::run(self.cx, &self.program, &|pass| {
            self.bind(pass);
            match way {
                Way::Direct => calls.iter().for_each(|call| self.draw(pass, call)),
                Way::Indirect => self.draw_indirect(pass, &arguments),
            }
        })
    }

    /// Checks that `actual` shows just what `calls` draw from [`INDICES`].
    fn check(&self, actual: &[Words], calls: &[DrawIndexedArgs]) -> Check {
        let mut drawn = Vec::new();
        table!(call in calls, at in 0..call.indices, instance in 0..call.instances => {
            let at = call.first_index + at;
            let vertex =
                if self.indices.is_some() { INDICES[at as usize] + call.base_vertex } else { at };
            drawn.push((vertex, call.first_instance + instance));
        });
        points::check(actual, &drawn, |vertex, instance| {
            [100 + vertex, 200 + instance, vertex, instance]
        })
    }
}

/// How a name speaks of an index format.
fn indexed(format: Option<IndexFormat>) -> String {
    format.map_or("unindexed".into(), |it| format!("{it:?}"))
}

pub fn add(cases: &mut Cases) {
    ranges(cases);
    indirect(cases);
    outside(cases);
}

fn ranges(cases: &mut Cases) {
    let lists = [
        ("plain", vec![PLAIN]),
        ("first", vec![DrawIndexedArgs { first_index: 5, ..PLAIN }]),
        ("base vertex", vec![DrawIndexedArgs { base_vertex: 2, ..PLAIN }]),
        ("instances", vec![DrawIndexedArgs { instances: INSTANCES, ..PLAIN }]),
        ("first instance", vec![DrawIndexedArgs { first_instance: 4, ..PLAIN }]),
        ("there and back", vec![EVERYTHING, PLAIN]),
        (
            "empty",
            vec![
                DrawIndexedArgs { indices: 0, ..PLAIN },
                DrawIndexedArgs { instances: 0, ..PLAIN },
            ],
        ),
    ];
    table!(way in [Way::Direct, Way::Indirect], format in FORMATS,
        (name, calls) in lists.clone() => {
        if format.is_none() && name == "base vertex" {
            continue;
        }
        let needs = way.needs(&calls);
        let body = move |cx: &Context| {
            let geometry = Geometry::new(cx, format, &INDICES)?;
            geometry.check(&geometry.run(way, &calls)?, &calls)
        };
        let about = "Attributes and built-in indices both follow the ranges of a draw";
        cases.add(name!("draw", way, indexed(format), name), about, body).needs_all(needs);
    });
    for format in [IndexFormat::U16, IndexFormat::U32] {
        let about = "The largest index is a vertex like any other, and restarts nothing";
        cases.add(name!("draw.largest_index", format), about, move |cx| {
            let most = u32::MAX >> (32 - 8 * format.bytes());
            // Shaders of GL count vertices in signed integers.
            let index = most.min(cx.device.info().limits.largest_index).min(i32::MAX as u32);
            let program = points::program(cx, "", "vec4u(vertex)", &[])?;
            let indices = cx.device.buffer_with("indices", &index.to_le_bytes())?;
            let actual = points::run(cx, &program, &|pass| {
                pass.set_index_buffer(&indices, format);
                pass.draw_indexed(0..1);
            })?;
            points::check(&actual, &[(points::SIZE[0] - 1, 0)], |_, _| [index; 4])
        });
    }
    for change in ["program", "flush", "indices"] {
        let about = "Vertex and index buffers stay bound while other things change";
        cases.add(name!("draw.outlast", change), about, move |cx| {
            let geometry = Geometry::new(cx, Some(IndexFormat::U16), &INDICES)?;
            let wider = Geometry::new(cx, Some(IndexFormat::U32), &INDICES)?;
            let blank = points::program(cx, "", "vec4u()", &[])?;
            let actual = points::run(cx, &geometry.program, &|pass| {
                geometry.bind(pass);
                geometry.draw(pass, &EVERYTHING);
                match (change, &wider.indices) {
                    ("indices", Some((indices, format))) => {
                        pass.set_index_buffer(indices.slice(12..), *format)
                    }
                    ("flush", _) => drop(pass.flush()),
                    _ => {
                        pass.set_program(&blank);
                        pass.draw(15..16);
                        pass.set_program(&geometry.program);
                    }
                }
                geometry.draw(pass, &PLAIN);
            })?;
            geometry.check(&actual, &[EVERYTHING, PLAIN])
        });
    }
}

fn indirect(cases: &mut Cases) {
    const LATE: DrawIndexedArgs = DrawIndexedArgs { first_instance: 0, ..EVERYTHING };
    for format in [None, Some(IndexFormat::U16)] {
        let name = |name| name!("draw.indirect", indexed(format), name);
        let body = move |cx: &Context| {
            let geometry = Geometry::new(cx, format, &INDICES)?;
            geometry.check(&geometry.run(Way::Indirect, &[EVERYTHING])?, &[LATE])
        };
        let about = "Without the capability, the first instance of an indirect draw is zero";
        let case = cases.add(name("no first instance"), about, body);
        case.needs(Capability::IndirectDraw).without([Capability::IndirectFirstInstance]);

        let body = move |cx: &Context| {
            let mut calls = vec![DrawIndexedArgs::default(); 5000];
            (calls[64], calls[4999]) = (PLAIN, LATE);
            let geometry = Geometry::new(cx, format, &INDICES)?;
            geometry.check(&geometry.run(Way::Indirect, &calls)?, &calls)
        };
        cases
            .add(name("many"), "One call makes thousands of draws", body)
            .needs(Capability::IndirectDraw);

        let body = move |cx: &Context| {
            let geometry = Geometry::new(cx, format, &INDICES)?;
            let last = DrawIndexedArgs { first_instance: 6, ..PLAIN };
            let (first, second) = (geometry.arguments(&[PLAIN])?, geometry.arguments(&[LATE])?);
            let actual = points::run(cx, &geometry.program, &|pass| {
                geometry.bind(pass);
                geometry.draw_indirect(pass, &first);
                geometry.draw(pass, &last);
                geometry.draw_indirect(pass, &second);
                drop(pass.flush());
                geometry.draw_indirect(pass, &first);
            })?;
            geometry.check(&actual, &[PLAIN, last, LATE])
        };
        let about = "A pass mixes direct draws with arguments from several buffers";
        cases.add(name("mixed"), about, body).needs(Capability::IndirectDraw);
    }
    let wild = [
        ("one past", DrawIndexedArgs { first_index: 6, ..PLAIN }),
        ("count", DrawIndexedArgs { indices: u32::MAX, ..PLAIN }),
        ("wrapping first", DrawIndexedArgs { first_index: u32::MAX, ..PLAIN }),
        ("instances", DrawIndexedArgs { instances: u32::MAX, ..PLAIN }),
    ];
    for (name, call) in wild {
        let body = move |cx: &Context| {
            let geometry = Geometry::new(cx, Some(IndexFormat::U16), &INDICES)?;
            geometry.check(&geometry.run(Way::Indirect, &[call, LATE])?, &[LATE])
        };
        let about = "Arguments that reach outside draw nothing, and the next draw is made";
        cases.add(name!("draw.indirect.wild", name), about, body).needs(Capability::IndirectDraw);
    }
}

/// Checks that the first vertex is right, and that no point shows what another buffer holds.
fn check_contained(actual: &[Words]) -> Check {
    equal("the vertex that is in bounds", [100, 200, 0, 0], actual[0])?;
    let own = |it: u32| {
        it == 0 || (100..100 + VERTICES).contains(&it) || (200..200 + INSTANCES).contains(&it)
    };
    let foreign = actual.iter().find(|it| !(own(it[0]) && own(it[1])));
    ensure(foreign.is_none(), || format!("a vertex shows foreign memory: {foreign:x?}"))
}

fn outside(cases: &mut Cases) {
    let indices = [
        ("next", IndexFormat::U16, VERTICES, 0),
        ("near", IndexFormat::U16, 2000, 0),
        ("largest short", IndexFormat::U16, 0xffff, 0),
        ("far", IndexFormat::U32, 0xff_ffff, 0),
        ("wrapping bytes", IndexFormat::U32, 0x4000_0100, 0),
        ("negative", IndexFormat::U32, -100i32 as u32, 0),
        ("by the base", IndexFormat::U32, VERTICES - 1, VERTICES - 1),
    ];
    table!(way in [Way::Direct, Way::Indirect], (name, format, index, base_vertex) in indices => {
        let body = move |cx: &Context| {
            let geometry = Geometry::new(cx, Some(format), &[0, index, index])?;
            let first = DrawIndexedArgs { indices: 1, ..PLAIN };
            let second = DrawIndexedArgs { indices: 2, first_index: 1, base_vertex, ..PLAIN };
            check_contained(&geometry.run(way, &[second, first])?)
        };
        let about = "An index outside the vertex buffers reads no foreign memory";
        cases.add(name!("draw.outside", way, name), about, body).needs_all(way.needs(&[]));
    });
    let calls = [
        ("vertices", None, DrawIndexedArgs { indices: 2000, ..PLAIN }),
        ("instances", None, DrawIndexedArgs { instances: 2000, ..PLAIN }),
        ("base vertex", Some(IndexFormat::U32), DrawIndexedArgs { base_vertex: 2000, ..PLAIN }),
    ];
    for (name, format, call) in calls {
        let body = move |cx: &Context| {
            check_contained(
                &Geometry::new(cx, format, &[0, 1, 2])?.run(Way::Indirect, &[call, PLAIN])?,
            )
        };
        let about = "Arguments that reach outside the vertex buffers read no foreign memory";
        cases
            .add(name!("draw.outside.arguments", name), about, body)
            .needs(Capability::IndirectDraw);
    }
    for writer in ["upload", "copy"] {
        let about = "Indices that were in bounds are guarded again once they change";
        cases.add(name!("draw.outside.rewritten", writer), about, move |cx| {
            let geometry = Geometry::new(cx, Some(IndexFormat::U32), &[0, 1, 2])?;
            let wild = cx.device.buffer_with("wild", &[2000u32, 0xff_ffff])?;
            geometry.run(Way::Direct, &[PLAIN])?;
            if let Some((indices, _)) = &geometry.indices {
                super::submit(cx, |commands| match writer {
                    "copy" => commands.copy_buffer(&wild, indices.slice(16..)),
                    _ => commands.write_buffer(indices.slice(16..), &[2000u32, 0xff_ffff]),
                })?;
            }
            check_contained(&geometry.run(Way::Direct, &[PLAIN])?)
        });
    }
}
