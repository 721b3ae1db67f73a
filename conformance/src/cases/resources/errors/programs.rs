//! Errors in shaders and vertex layouts.

use occulter_core::{
    Capability, Limits, ProgramDesc, Result, Shader, Stage, VertexFormat, VertexLayout,
};

use super::super::languages::SPIRV;
use super::super::probe::covering;
use super::Kind::*;
use super::{LABEL, Try};
use crate::case::Cases;

/// Compiles `source`: a compute shader, a vertex shader, or else what goes beside one.
fn compile(it: Try, source: &str) -> Result<()> {
    let shader = |source: String| Shader::wgsl(source).label(LABEL);
    match (source.contains("@compute"), source.contains("@vertex")) {
        (true, _) => it.cx.device.compute_program(shader(source.into())).map(drop),
        (_, true) => it.cx.device.program(shader(source.into())).map(drop),
        _ => it.cx.device.program(shader(covering(source))).map(drop),
    }
}

/// `source` with each `[good|bad]` replaced by one of the two.
fn choose(it: Try, source: &str) -> String {
    let (start, rest) = source.split_once("[").unwrap_or((source, ""));
    match rest.split_once(']').and_then(|(choice, end)| Some((choice.split_once('|')?, end))) {
        Some(((good, bad), end)) => format!("{start}{}{}", it.pick(good, bad), choose(it, end)),
        None => source.into(),
    }
}

pub fn add(cases: &mut Cases) {
    sources(cases);
    languages(cases);
    limits(cases);
    capabilities(cases);
    layouts(cases);
}

fn sources(cases: &mut Cases) {
    #[rustfmt::skip]
    let sources = [
        (Shader, "syntax", "line 2, column 13", "fn f() {\n    let a = [1|;];\n}"),
        (Shader, "unknown name", "line 3, column 8*nowhere",
            "fn f() -> f32 {\n\nreturn [1.0|nowhere]; }"),
        (Shader, "wrong type", "line 2, column 8", "fn f() -> f32 {\nreturn [1f|1u]; }"),
        (Shader, "after wide letters", "line 2, column 1", "// größe\n[|?]"),
        (Shader, "two entry points", "a, b*Shader::entry",
            "@fragment fn a() {} [|@fragment] fn b() {}"),
        (Shader, "half floats", "line 1*f16", "[|enable f16;] var<private> a: [f32|f16];"),
        (Shader, "one dimension", "`a` is 1D",
            "@group(0) @binding(0) var a: texture_[2d|1d]<f32>;"),
        (Shader, "shared binding", "`a`*clashes*`b`",
            "@group(0) @binding(0) var a: sampler; @group(0) @binding([1|0]) var b: sampler;"),
        (Limit, "group", "group number is 3", "@group([2|3]) @binding(0) var a: sampler;"),
        (Limit, "binding", "binding number is 256",
            "@group(0) @binding([255|256]) var a: sampler;"),
        (Limit, "declared constants", "constants is 132",
            "struct A { a: mat4x4f, b: mat4x4f, [|c: f32] } var<immediate> a: A;
            @fragment fn f() { _ = a.a; }"),
        (Limit, "private memory", "private memory",
            "var<private> a: array<vec4f, [2048|2049]>; @fragment fn f() { _ = a; }"),
        (Limit, "local memory", "variables of a function",
            "@fragment fn f() { var a: array<vec4f, [2048|100000000]>; }"),
        (Shader, "texel offset", "offset*-8..=7",
            "@group(0) @binding(0) var a: texture_2d<f32>; @group(0) @binding(1) var b: sampler;
            @fragment fn f() { _ = textureSample(a, b, vec2f(), vec2i(-8, [7|8])); }"),
        (Mismatch, "absent varying", "location 0, found nothing",
            "@fragment fn f([|@location(0) a: f32]) {}"),
        (Mismatch, "varying type", "3 × f32*found 2 × f32",
            "struct Out { @builtin(position) p: vec4f, @location(0) a: vec2f }
            @vertex fn v() -> Out { return Out(); }
            @fragment fn f(@location(0) a: [vec2f|vec3f]) {}"),
    ];
    for (kind, name, cause, source) in sources {
        cases.refuses((kind, name, &format!("culprit*{cause}")), move |it, _| {
            compile(it, &choose(it, source))
        });
    }
    #[rustfmt::skip]
    let storage = [
        ("padded storage", "`a`*std430", Capability::Compute,
            "struct A { [|@size(8)] a: u32, b: u32 } @group(0) @binding(0) var<storage> a: A;"),
        ("unknown storage format", "`a`*Rgba8Snorm", Capability::Compute,
            "@group(0) @binding(0) var a: texture_storage_2d<[rgba8unorm|rgba8snorm], write>;"),
        ("writing vertex", "read-only", Capability::VertexStorage,
            "@group(0) @binding(0) var<storage, [read|read_write]> a: vec4f;
            @vertex fn v() -> @builtin(position) vec4f { return a; }"),
    ];
    for (name, cause, need, source) in storage {
        let pattern = format!("culprit*{cause}");
        cases
            .refuses((Shader, name, &pattern), move |it, _| compile(it, &choose(it, source)))
            .needs(need);
    }
}

fn languages(cases: &mut Cases) {
    let program = |it: Try, desc: ProgramDesc| it.cx.device.program(desc).map(drop);
    let wgsl = |source: &str| Shader::wgsl(covering(source)).label(LABEL);
    cases.refuses((Shader, "no vertex stage", "culprit*no vertex entry"), move |it, _| {
        program(it, it.pick(wgsl(""), Shader::wgsl("").label(LABEL)).into())
    });
    cases.refuses((Shader, "no fragment stage", "culprit*no fragment entry"), move |it, _| {
        program(it, ProgramDesc::new(wgsl("")).fragment(wgsl(it.pick("@fragment fn f() {}", ""))))
    });
    cases.refuses((Shader, "unknown entry point", "culprit*`nowhere`"), move |it, _| {
        program(it, wgsl("").entry(it.pick("cover", "nowhere")).into())
    });
    cases.refuses((Shader, "stages disagree", "`a`*clashes*`a`"), move |it, _| {
        let fragment =
            choose(it, "@group(0) @binding(0) var<uniform> a: [f32|vec2f]; @fragment fn f() {}");
        program(
            it,
            ProgramDesc::new(wgsl("@group(0) @binding(0) var<uniform> a: f32;"))
                .fragment(wgsl(&fragment)),
        )
    });
    let sources = [
        ("glsl syntax", "line 3, column 15", "void main() {\ngl_Position = [vec4(0)|;];\n}"),
        (
            "glsl matrix of two rows",
            "line 2*matCx2",
            "layout(binding = 0) uniform A { [mat3|mat2] a; };
            void main() { gl_Position = vec4(0); }",
        ),
        (
            "glsl unknown name",
            "line 3, column 1*nowhere",
            "void main() {\n[gl_Position|nowhere] = vec4(0); }",
        ),
    ];
    for (name, cause, source) in sources {
        cases.refuses((Shader, name, &format!("culprit*{cause}")), move |it, _| {
            let source = format!("#version 450\n{}", choose(it, source));
            program(it, Shader::glsl(Stage::Vertex, source).label(LABEL).into())
        });
    }
    type Damage = fn(&[u8]) -> Vec<u8>;
    let damages: [(&str, Damage); 5] = [
        ("empty", |_| Vec::new()),
        ("text", |_| b"#version 450\n   ".into()),
        ("odd length", |it| it[..it.len() - 1].into()),
        ("cut short", |it| it[..it.len() / 8 * 4].into()),
        ("zeroed body", |it| [&it[..20], &[0; 400]].concat()),
    ];
    for (name, damage) in damages {
        cases.refuses((Shader, &format!("spirv {name}"), "culprit"), move |it, _| {
            let whole = SPIRV[0][0];
            program(it, Shader::spirv(it.pick(whole.into(), damage(whole))).label(LABEL).into())
        });
    }
}

fn limits(cases: &mut Cases) {
    /// `count` variables, which go round the groups.
    fn many(count: u32, space: &str, ty: &str) -> String {
        let one = |at| format!("@group({}) @binding({at}) var{space} a{at}: {ty};", at % 3);
        (0..count).map(one).collect()
    }
    fn workgroup(size: [u32; 3], words: u32) -> String {
        let [x, y, z] = size;
        format!(
            "var<workgroup> a: array<u32, {words}>;
            @compute @workgroup_size({x}, {y}, {z}) fn main() {{ a[0] = 1; }}"
        )
    }
    type Past = fn(&Limits, u32) -> String;
    let compute = Some(Capability::Compute);
    let sources: [(&str, _, Past); 11] = [
        ("number of uniforms", None, |it, past| {
            many(it.uniform_buffers + past, "<uniform>", "f32")
        }),
        ("number of textures", None, |it, past| many(it.textures + past, "", "texture_2d<f32>")),
        ("number of samplers", None, |it, past| many(it.textures + past, "", "sampler")),
        ("number of storage buffers", compute, |it, past| {
            many(it.storage_buffers + past, "<storage>", "f32")
        }),
        ("number of storage images", compute, |it, past| {
            many(it.storage_images + past, "", "texture_storage_2d<r32uint, read>")
        }),
        ("size of a uniform", None, |it, past| {
            many(
                1,
                "<uniform>",
                &format!("array<vec4f, {}>", it.uniform_bytes / 16 + u64::from(past)),
            )
        }),
        ("output", None, |it, past| {
            format!(
                "@fragment fn f() -> @location({}) f32 {{ return 0; }}",
                it.color_targets - 1 + past
            )
        }),
        ("varying", None, |it, past| {
            format!(
                "struct Out {{ @builtin(position) p: vec4f, @location({}) a: f32 }}
                @vertex fn v() -> Out {{ return Out(); }} @fragment fn f(out: Out) {{}}",
                it.varyings - 1 + past
            )
        }),
        ("workgroup size", compute, |it, past| workgroup([1, 1, it.workgroup_size[2] + past], 1)),
        ("invocations", compute, |it, past| {
            workgroup([it.workgroup_invocations / 16 + past, 16, 1], 1)
        }),
        ("workgroup memory", compute, |it, past| workgroup([1; 3], it.workgroup_bytes / 4 + past)),
    ];
    for (what, need, source) in sources {
        let case = cases.refuses((Limit, what, &format!("culprit*{what}")), move |it, _| {
            compile(it, &source(&it.cx.device.info().limits, it.pick(0, 1)))
        });
        case.needs_all(need);
    }
}

fn capabilities(cases: &mut Cases) {
    use Capability::*;
    #[rustfmt::skip]
    let sources = [
        (Compute, "compute program", "[|@compute @workgroup_size(1)] fn main() {}"),
        (Compute, "storage buffer", "@group(0) @binding(0) var<[uniform|storage]> a: f32;"),
        (Compute, "storage image",
            "@group(0) @binding(0) var a: texture_[2d<u32>|storage_2d<r32uint, read>];"),
        (CubeArrays, "cube array binding",
            "@group(0) @binding(0) var a: texture_cube[|_array]<f32>;"),
        (SampleShading, "sample binding",
            "@group(0) @binding(0) var a: texture_[|multisampled_]2d<f32>;"),
        (SampleShading, "sample index", "@fragment fn f([|@builtin(sample_index) a: u32]) {}"),
        (SampleShading, "sample mask", "@fragment fn f([|@builtin(sample_mask) a: u32]) {}"),
        (FragmentStorage, "fragment storage",
            "@group(0) @binding(0) var<[uniform|storage]> a: f32;
            @fragment fn f() -> @location(0) f32 { return a; }"),
        (VertexStorage, "vertex storage",
            "@group(0) @binding(0) var<[uniform|storage]> a: vec4f;
            @vertex fn v() -> @builtin(position) vec4f { return a; }"),
        (FlatFirstVertex, "first vertex",
            "struct Out { @builtin(position) p: vec4f,
                @location(0) @interpolate(flat, [either|first]) a: u32 }
            @vertex fn v() -> Out { return Out(); } @fragment fn f(out: Out) {}"),
    ];
    for (capability, name, source) in sources {
        let case = cases.lacks((capability, name), move |it, _| compile(it, &choose(it, source)));
        case.needs_all([FragmentStorage, VertexStorage].contains(&capability).then_some(Compute));
    }
}

fn layouts(cases: &mut Cases) {
    use VertexFormat::{Float32, Uint32};
    const SOURCE: &str =
        "@vertex fn v(@location(0) size: f32) -> @builtin(position) vec4f { return vec4f(size); }";
    fn one(stride: u32, offset: u32) -> VertexLayout {
        VertexLayout::per_vertex(stride).attribute(0, Float32, offset)
    }
    type Past = fn(&Limits, u32) -> Vec<VertexLayout>;
    let layouts: [(_, _, _, Past); 9] = [
        (Limit, "vertex stride", "stride is 2052", |_, past| vec![one(2048 + 4 * past, 0)]),
        (Invalid, "vertex stride", "stride 6", |_, past| vec![one(8 - 2 * past, 0)]),
        (Invalid, "attribute offset", "offset 2", |_, past| vec![one(8, 4 - 2 * past)]),
        (OutOfBounds, "attribute", "8..12", |_, past| vec![one(8, 4 + 4 * past)]),
        (Limit, "attribute location", "location", |it, past| {
            vec![one(4, 0).attribute(it.vertex_attributes - 1 + past, Float32, 0)]
        }),
        (Limit, "vertex buffers", "buffers is 9", |_, past| {
            [vec![one(4, 0)], vec![VertexLayout::per_vertex(4); 7 + past as usize]].concat()
        }),
        (Mismatch, "absent attribute", "`size`*0 attributes", |_, past| {
            vec![VertexLayout::per_vertex(4).attribute(past, Float32, 0)]
        }),
        (Mismatch, "repeated attribute", "`size`*2 attributes", |_, past| {
            vec![one(4, 0); 1 + past as usize]
        }),
        (Mismatch, "attribute format", "`size`*Uint32", |_, past| {
            vec![VertexLayout::per_vertex(4).attribute(0, [Float32, Uint32][past as usize], 0)]
        }),
    ];
    for (kind, name, cause, layouts) in layouts {
        cases.refuses((kind, name, &format!("culprit*{cause}")), move |it, _| {
            let mut desc = ProgramDesc::new(Shader::wgsl(SOURCE).label(LABEL));
            desc.vertex_buffers = layouts(&it.cx.device.info().limits, it.pick(0, 1));
            it.cx.device.program(desc).map(drop)
        });
    }
}
