//! The layout of uniforms, constants and storage, and how constants follow draws.

use occulter_core::{Capability, Stage};

use super::probe::{CORNER, Probe, row};
use crate::case::Cases;
use crate::compare::{equal, equal_lists};

/// A type `Block`, four floats of a `u: Block`, and the words in which WGSL's rules put those.
/// `i` is a one that compilers cannot foresee.
#[derive(Clone)]
struct Layout {
    name: String,
    types: String,
    value: String,
    words: [u8; 4],
}

fn layouts() -> Vec<Layout> {
    let layout = |name: &str, types: &str, value: &str, words| Layout {
        name: name.into(),
        types: types.into(),
        value: format!("vec4f({value})"),
        words,
    };
    #[rustfmt::skip]
    let mut layouts = vec![
        layout("scalars", "struct Block { a: f32, b: f32, c: f32, d: f32, e: f32 }",
            "u.a, u.c, u.d, u.e", [0, 2, 3, 4]),
        layout("vec2_after_scalar", "struct Block { a: f32, b: vec2f, c: f32 }",
            "u.a, u.b, u.c", [0, 2, 3, 4]),
        layout("scalar_after_vec3", "struct Block { a: vec3f, b: f32, c: vec3f }",
            "u.a.z, u.b, u.c.xz", [2, 3, 4, 6]),
        layout("vec3_after_scalar", "struct Block { a: f32, b: vec3f, c: vec2f }",
            "u.a, u.b.xz, u.c.y", [0, 4, 6, 9]),
        layout("integers", "struct Block { a: u32, b: i32, c: vec2u, d: vec3i }",
            "bitcast<f32>(u.a), bitcast<f32>(u.b), bitcast<f32>(u.c.y), bitcast<f32>(u.d.z)",
            [0, 1, 3, 6]),
        layout("nested",
            "struct Part { x: f32, y: vec4f } struct Block { a: f32, b: Part, c: f32 }",
            "u.b.x, u.b.y.xw, u.c", [4, 8, 11, 12]),
        layout("two_matrices", "struct Block { a: mat4x4f, b: mat4x4f }",
            "u.a[i].x, (u.a * vec4f(0, 0, 1, 0)).y, u.b[0].z, u.b[3].w", [4, 9, 18, 31]),
        layout("bare_scalar", "alias Block = f32;", "u", [0; 4]),
        layout("bare_vector", "alias Block = vec3f;", "u, u[i]", [0, 1, 2, 1]),
        layout("bare_matrix", "alias Block = mat3x2f;", "u[i], u[2]", [2, 3, 4, 5]),
        layout("padded_size", "struct Block { @size(20) a: f32, b: f32, c: vec2f }",
            "u.a, u.b, u.c", [0, 5, 6, 7]),
        layout("padded_align", "struct Block { a: f32, @align(32) b: vec2f, c: f32 }",
            "u.a, u.b, u.c", [0, 8, 9, 10]),
        layout("array_of_vectors", "struct Block { a: f32, b: array<vec3f, 3>, c: f32 }",
            "u.b[0].x, u.b[i].y, u.b[2].z, u.c", [4, 9, 14, 16]),
        layout("array_of_structs",
            "struct Part { x: vec3f, y: vec2f } alias Block = array<Part, 3>;",
            "u[0].y.x, u[i].x.z, u[i].y.y, u[2].x.x", [4, 10, 13, 16]),
        layout("array_of_matrices", "struct Block { a: array<mat2x2f, 3>, b: f32 }",
            "u.a[i][i], u.a[2][0].y, u.b", [6, 7, 9, 12]),
    ];
    table!(columns in 2..=4, rows in 2..=4 => {
        let (name, last) = (format!("mat{columns}x{rows}"), columns - 1);
        let types = format!("struct Block {{ a: f32, m: {name}f, b: f32 }}");
        let value = format!("u.m[0][1], u.m[i][0], u.m[{last}][{}], u.b", rows - 1);
        let stride = if rows == 2 { 2 } else { 4 };
        let words = [stride + 1, 2 * stride, columns * stride + rows - 1, (columns + 1) * stride];
        layouts.push(layout(&name, &types, &value, words));
    });
    layouts
}

/// Words that tell their own places.
fn numbered(count: u32) -> Vec<f32> {
    (0..count).map(|it| it as f32 + 0.5).collect()
}

pub fn add(cases: &mut Cases) {
    table!(layout in layouts(), space in ["uniform", "immediate", "storage"] => {
        // Constants hold no arrays, and storage no padding of the shader's own.
        let refused = [("immediate", "array"), ("storage", "padded")];
        if refused.iter().any(|it| it.0 == space && layout.name.starts_with(it.1)) {
            continue;
        }
        let Layout { name, types, value, words } = layout.clone();
        let about = "Members lie where WGSL puts them, on every backend";
        cases
            .add(format!("layout.{space}.{name}"), about, move |cx| {
                let place = if space == "immediate" { "" } else { "@group(0) @binding(0)" };
                let source = format!(
                    "{types} {place} var<{space}> u: Block;
                fn members(i: i32) -> vec4f {{ return {value}; }}"
                );
                let probe = Probe::new(cx, &source, "members(p.x + 1)")?;
                let probe = match space {
                    "immediate" => probe.constants(&numbered(32)),
                    _ => probe.bind(named![u = &cx.device.buffer_with("block", &numbered(32))?])?,
                };
                equal("the words", words.map(|it| f32::from(it) + 0.5), probe.value()?)
            })
            .needs_all((space == "storage").then_some(Capability::FragmentStorage));
    });
    for stage in [Stage::Vertex, Stage::Fragment] {
        let about = "The last row of the largest uniform is read";
        cases.add(name!("layout.largest_uniform", stage), about, move |cx| {
            let rows = cx.device.info().limits.uniform_bytes.min(1 << 16) as u32 / 16;
            let source = format!("@group(0) @binding(0) var<uniform> u: array<vec4f, {rows}>;");
            let probe = Probe::in_stage(cx, stage, &source, &format!("u[p.x + {}]", rows - 1))?;
            let words = numbered(4 * rows);
            let probe = probe.bind(named![u = &cx.device.buffer_with("rows", &words)?])?;
            equal_lists("the row", &words[words.len() - 4..], &probe.value()?)
        });
        let about = "Constants keep every bit, even of what would be no number as a float";
        cases.add(name!("constants.bits", stage), about, move |cx| {
            let words = [1, 0x7fa0_0001, 0x8000_0000, u32::MAX];
            let probe = Probe::in_stage(cx, stage, "var<immediate> u: vec4u;", "u")?;
            equal("the words", words, probe.constants(&words).value()?)
        });
    }
    constants(cases);
}

fn constants(cases: &mut Cases) {
    const SHORT: &str = "var<immediate> u: vec4u;";
    const LONG: &str = "struct Two { a: vec4u, b: vec4u } var<immediate> u: Two;";
    cases.add("constants.each_draw", "Each of many draws has constants of its own", |cx| {
        let (probe, words) = (Probe::new(cx, SHORT, "u")?, |at| [at, at / 2, 7, !at]);
        let actual = row(cx, 300, |pass, at| {
            pass.set_constants(&words(at));
            probe.draw(pass);
        })?;
        equal_lists("the words", &(0..300).map(words).collect::<Vec<_>>(), &actual)
    });
    for change in ["program", "flush", "no constants"] {
        let about = "Constants that are set once outlast other programs and a flush";
        cases.add(name!("constants.outlast", change), about, move |cx| {
            let (short, long) = (Probe::new(cx, SHORT, "u")?, Probe::new(cx, LONG, "u.b")?);
            let between = match change {
                "no constants" => Probe::new(cx, "", "vec4u(1, 2, 3, 4)")?,
                _ => short,
            };
            let actual = row(cx, 3, |pass, at| {
                match at {
                    0 => pass.set_constants(&[1, 2, 3, 4, 5, 6, 7, 8]),
                    _ if change == "flush" => drop(pass.flush()),
                    _ => {}
                }
                if at == 1 { &between } else { &long }.draw(pass);
            })?;
            equal_lists("the words", &[[5, 6, 7, 8], [1, 2, 3, 4], [5, 6, 7, 8]], &actual)
        });
    }
    for space in ["immediate", "uniform"] {
        cases.add(name!("layout.both_stages", space), "Both stages read one block", move |cx| {
            let place = if space == "immediate" { "" } else { "@group(0) @binding(0)" };
            let program = cx.wgsl(&format!(
                "{CORNER} struct Two {{ a: vec4u, b: vec4u }} {place} var<{space}> u: Two;
                struct Out {{
                    @builtin(position) position: vec4f,
                    @location(0) @interpolate(flat, either) a: vec2u,
                }}
                @vertex fn first(@builtin(vertex_index) index: u32) -> Out {{
                    return Out(corner(index), u.a.yz);
                }}
                @fragment fn second(in: Out) -> @location(0) vec4u {{
                    return vec4u(in.a, u.b.xw);
                }}"
            ))?;
            let (probe, words) = (Probe::of(cx, program), [1, 2, 3, 4, 5, 6, 7, 8]);
            let probe = match space {
                "immediate" => probe.constants(&words),
                _ => probe.bind(named![u = &cx.device.buffer_with("block", &words)?])?,
            };
            equal("the words", [2, 3, 5, 8], probe.value()?)
        });
    }
}
