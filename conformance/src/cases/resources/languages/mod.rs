//! WGSL, GLSL and SPIR-V mean the same, conventions included.
//!
//! The SPIR-V is what glslang makes of the GLSL beside it, for Vulkan 1.0 and for 1.3:
//!
//! ```sh
//! for minor in 0 3; do for file in facets.vert facets.frag sums.comp; do
//!     glslangValidator --target-env vulkan1.$minor $file -o $file.1$minor.spv
//! done; done
//! ```

mod functions;

use occulter_core::{
    Capability, Compare, Filter, Format, NumberKind, ProgramDesc, SamplerDesc, Shader, Stage,
    Targets, TextureDesc,
};

use super::buffers::contents;
use super::mirror::{Mirror, Texel, compare};
use super::probe::{CORNER, Probe, bind, covering, numbers, words_target};
use super::submit;
use crate::case::Cases;
use crate::compare::{equal, equal_lists};
use crate::{Check, Context};

/// For each version of Vulkan: the vertex, fragment and compute stage.
pub const SPIRV: [[&[u8]; 3]; 2] = [
    [
        include_bytes!("facets.vert.10.spv"),
        include_bytes!("facets.frag.10.spv"),
        include_bytes!("sums.comp.10.spv"),
    ],
    [
        include_bytes!("facets.vert.13.spv"),
        include_bytes!("facets.frag.13.spv"),
        include_bytes!("sums.comp.13.spv"),
    ],
];

/// The languages beside WGSL, each with its three stages.
fn foreign() -> [(&'static str, [Shader; 3]); 3] {
    let glsl = [
        Shader::glsl(Stage::Vertex, include_str!("facets.vert")),
        Shader::glsl(Stage::Fragment, include_str!("facets.frag")),
        Shader::glsl(Stage::Compute, include_str!("sums.comp")),
    ];
    let [old, new] = SPIRV.map(|stages| stages.map(Shader::spirv));
    [("glsl", glsl), ("spirv 1.0", old), ("spirv 1.6", new)]
}

/// What a facet shows at the centre of a pixel, given the texel there.
type Facet = fn([f64; 2], Texel) -> Texel;

/// In the order of the shaders' `switch`.
const FACETS: [(&str, Facet); 9] = [
    ("position", |[x, y], _| [x, y, 0.25, 1.0]),
    ("varying", |[x, y], _| [x / 2.0 - 1.0, 1.0 - y / 2.0, 0.0, 0.0]),
    ("facing and indices", |_, _| [1.0, 2.0, 41.0, 0.0]),
    ("derivatives", |_, _| [0.5, 0.0, 0.0, -0.5]),
    ("constants", |_, _| [1.5, 2.5, 3.5, 0.0]),
    ("uniform", |_, _| [0.5, 6.5, 12.5, 24.5]),
    ("texture", |_, texel| texel),
    ("comparison", |[x, _], _| [f64::from(x < 2.0); 4]),
    ("discard", |[_, y], _| [f64::from(y > 2.0); 4]),
];

fn check_facet(cx: &Context, desc: &ProgramDesc, facet: usize) -> Check {
    let (device, size) = (&cx.device, [4, 4]);
    let image = Mirror::filled(cx, &TextureDesc::new(Format::Rgba8Unorm, size), 1)?;
    let shadow = device.texture(TextureDesc::new(Format::Depth16, size))?;
    let nearest = SamplerDesc::new(Filter::Nearest);
    let (less, nearest) =
        (device.sampler(nearest.clone().compare(Compare::Less))?, device.sampler(nearest)?);
    let block =
        device.buffer_with("block", &(0..28).map(|it| it as f32 + 0.5).collect::<Vec<_>>())?;
    let corners = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]]
        .map(|[x, y]: [f32; 2]| [x.to_bits(), y.to_bits(), 40]);
    let vertices = device.buffer_with("vertices", &[[[0; 3]; 3], corners])?;
    let probe = Probe::of(cx, cx.program(desc.clone())?)
        .constants(&[facet as u32, 1.5f32.to_bits(), 2.5f32.to_bits(), 3.5f32.to_bits()])
        .bind(named![block = &block])?
        .bind(named![image = &image.texture, shadow = &shadow, nearest = &nearest, less = &less])?;

    let target = words_target(cx, size)?;
    let read = submit(cx, |commands| {
        commands.render(Targets::depth_only(&shadow).clear_depth(0.5))?.end()?;
        let mut pass = commands.render(Targets::new(&target))?;
        probe.set(&mut pass);
        pass.set_vertex_buffer(0, &vertices);
        pass.draw_instanced(3..6, 2..3);
        pass.end()?;
        commands.read_texture(&target)
    })?;
    let texels = (0..).zip(image.get(image.level(0)));
    let shown = |(at, texel): (u32, _)| {
        FACETS[facet].1([at % 4, at / 4].map(|it| f64::from(it) + 0.5), texel)
    };
    let expected: Vec<_> = texels.map(shown).collect();
    compare("the facet", 4, &expected, &numbers(NumberKind::Float, &read.wait()?), |_| 1e-3)
}

pub fn add(cases: &mut Cases) {
    facets(cases);
    entry_points(cases);
    functions::add(cases);
}

fn facets(cases: &mut Cases) {
    let wgsl = Shader::wgsl(include_str!("facets.wgsl"));
    let mut programs = vec![("wgsl", ProgramDesc::new(wgsl.clone()))];
    for (language, [vertex, fragment, compute]) in foreign() {
        programs.push((language, ProgramDesc::new(vertex.clone()).fragment(fragment.clone())));
        for (stage, [vertex, fragment]) in
            [("vertex", [vertex, wgsl.clone()]), ("fragment", [wgsl.clone(), fragment])]
        {
            let desc = ProgramDesc::new(vertex).fragment(fragment);
            let about = "One stage is in another language than the other";
            cases.add(name!("shader.mixed", language, stage), about, move |cx| {
                check_facet(cx, &desc, 1)
            });
        }
        let body = move |cx: &Context| {
            let program = cx.compute_program(compute.clone())?;
            let numbers = cx.device.buffer_with("numbers", &(0..24).collect::<Vec<u32>>())?;
            let sums = cx.device.buffer_with("sums", &[1u32; 4])?;
            let bindings = bind(program.bindings(), named![Numbers = &numbers, sums = &sums])?;
            submit(cx, |commands| {
                commands.compute(&program).bindings(&bindings).dispatch([3, 1, 1])
            })?;
            equal_lists("the count and the sums", &[24u32, 29, 93, 157], &contents(cx, &sums)?)
        };
        let about = "Storage blocks are bound by the names of their instances or types";
        cases.add(name!("shader", language, "compute"), about, body).needs(Capability::Compute);
    }
    table!((language, desc) in programs, (facet, (name, _)) in FACETS.into_iter().enumerate() => {
        let (desc, about) = (desc.clone(), "Every language follows the same conventions");
        cases.add(name!("shader", language, name), about, move |cx| check_facet(cx, &desc, facet));
    });
}

fn entry_points(cases: &mut Cases) {
    for (entry, word) in [("one", 1), ("two", 2)] {
        cases.add(
            name!("shader.entry", entry),
            "One of several entry points is chosen",
            move |cx| {
                let source = covering(
                    "@fragment fn one() -> @location(0) vec4u { return vec4u(1); }
                @fragment fn two() -> @location(0) vec4u { return vec4u(2); }
                @compute @workgroup_size(1) fn three() {}",
                );
                equal(
                    "the words",
                    [word; 4],
                    Probe::of(cx, cx.program(Shader::wgsl(source).entry(entry))?).value()?,
                )
            },
        );
    }
    cases.add("shader.most_varyings", "A program has as many varyings as the limits say", |cx| {
        let count = cx.device.info().limits.varyings;
        let each = |text: &dyn Fn(u32) -> String| (0..count).map(text).collect::<String>();
        let members =
            each(&|at| format!("@location({at}) @interpolate(flat, either) a{at}: vec4u,"));
        let values = each(&|at| format!("vec4u({at} + index / 4),"));
        let sum = each(&|at| format!("+ {at} * all.a{at}"));
        let program = cx.wgsl(&format!(
            "{CORNER} struct All {{ @builtin(position) position: vec4f, {members} }}
            @vertex fn give(@builtin(vertex_index) index: u32) -> All {{
                return All(corner(index), {values});
            }}
            @fragment fn take(all: All) -> @location(0) vec4u {{ return vec4u() {sum}; }}"
        ))?;
        equal(
            "the sum",
            [(0..count).map(|it| it * it).sum::<u32>(); 4],
            Probe::of(cx, program).value()?,
        )
    });
}
