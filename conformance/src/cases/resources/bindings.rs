//! Binding by name: groups, offsets, sharing, and as many bindings as a device allows.

use occulter_core::{
    Address, Binding, Buffer, Capability, Filter, Format, Limits, Result, SamplerDesc, Stage,
    Texture, TextureDesc,
};

use super::probe::{Probe, bind, row, words_texture};
use super::submit;
use crate::Context;
use crate::case::Cases;
use crate::compare::{equal, equal_lists};

/// A way in which a shader gets four words.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Uniform,
    Texture,
    Storage,
}

enum Resource {
    Buffer(Buffer),
    Texture(Texture),
}

impl Source {
    const ALL: [Self; 3] = [Self::Uniform, Self::Texture, Self::Storage];

    fn declare(self, name: &str, group: u32, binding: u32) -> String {
        let variable = match self {
            Self::Uniform => format!("var<uniform> {name}: vec4u"),
            Self::Texture => format!("var {name}: texture_2d<u32>"),
            Self::Storage => format!("var<storage> {name}: vec4u"),
        };
        format!("@group({group}) @binding({binding}) {variable};\n")
    }

    fn read(self, name: &str) -> String {
        if self == Self::Texture { format!("textureLoad({name}, vec2i(), 0)") } else { name.into() }
    }

    /// A resource that holds `word` four times.
    fn holding(self, cx: &Context, word: u32) -> Result<Resource> {
        match self {
            Self::Texture => words_texture(cx, 1, &[[word; 4]]).map(Resource::Texture),
            _ => cx.device.buffer_with("words", &[word; 4]).map(Resource::Buffer),
        }
    }

    fn need(self, stage: Stage) -> Option<Capability> {
        let vertex = stage == Stage::Vertex;
        let storage = if vertex { Capability::VertexStorage } else { Capability::FragmentStorage };
        (self == Self::Storage).then_some(storage)
    }

    fn most(self, limits: &Limits) -> u32 {
        match self {
            Self::Uniform => limits.uniform_buffers,
            Self::Texture => limits.textures,
            Self::Storage => limits.storage_buffers.min(limits.draw_outputs - 1),
        }
    }
}

impl<'a> From<&'a Resource> for Binding<'a> {
    fn from(resource: &'a Resource) -> Self {
        match resource {
            Resource::Buffer(buffer) => buffer.into(),
            Resource::Texture(texture) => texture.into(),
        }
    }
}

pub fn add(cases: &mut Cases) {
    places(cases);
    changes(cases);
    samplers(cases);
}

fn places(cases: &mut Cases) {
    table!(source in Source::ALL, stage in [Stage::Vertex, Stage::Fragment] => {
        let about = "Names find their resources in every group, whatever their numbers and order";
        cases
            .add(name!("bindings.groups", source, stage), about, move |cx| {
                let places =
                    [("a", 2, 0), ("b", 0, 255), ("c", 0, 3), ("d", 1, 3), ("unused", 1, 0)];
                let declarations = places.map(|(name, group, at)| source.declare(name, group, at));
                let [a, b, c, d] = ["a", "b", "c", "d"].map(|it| source.read(it));
                let value = format!("vec4u({a}.x, {b}.y, {c}.z, {d}.w)");
                let of = |word| source.holding(cx, word);
                let probe = Probe::in_stage(cx, stage, &declarations.concat(), &value)?
                    .bind(named![a = &of(1)?])?
                    .bind(named![b = &of(2)?, c = &of(3)?])?
                    .bind(named![d = &of(4)?, unused = &of(5)?])?;
                equal("the words", [1, 2, 3, 4], probe.value()?)
            })
            .needs_all(source.need(stage));

        let about = "A program reads as many bindings as the limits say";
        cases
            .add(name!("bindings.most", source, stage), about, move |cx| {
                let count = source.most(&cx.device.info().limits);
                let names: Vec<_> = (0..count).map(|it| format!("r{it}")).collect();
                let declarations: String =
                    (0..).zip(&names).map(|(at, it)| source.declare(it, 0, at)).collect();
                let terms =
                    (1..).zip(&names).map(|(at, it)| format!("{at}u * {}", source.read(it)));
                let value = terms.collect::<Vec<_>>().join(" + ");
                let resources: Vec<_> =
                    (1..=count).map(|it| source.holding(cx, it)).collect::<Result<_>>()?;
                let named: Vec<_> =
                    names.iter().zip(&resources).map(|(name, it)| (&**name, it.into())).collect();
                let probe = Probe::in_stage(cx, stage, &declarations, &value)?.bind(&named)?;
                // Only the right order gives the sum of squares.
                equal("the sum", [(1..=count).map(|it| it * it).sum::<u32>(); 4], probe.value()?)
            })
            .needs_all(source.need(stage));
    });
    for source in [Source::Uniform, Source::Storage] {
        let about = "Ranges of one buffer are bound at multiples of the alignment";
        cases
            .add(name!("bindings.offset", source), about, move |cx| {
                let alignment = cx.device.info().limits.binding_alignment;
                let words: Vec<_> = (0..3 * alignment as u32 / 4 + 4).collect();
                let buffer = cx.device.buffer_with("words", &words)?;
                let declarations = source.declare("a", 0, 0) + &source.declare("b", 0, 1);
                let [a, b] = [3, 1].map(|it| buffer.slice(it * alignment..));
                let probe = Probe::new(cx, &declarations, "vec4u(a.xw, b.xw)")?
                    .bind(named![a = a, b = b])?;
                let step = alignment as u32 / 4;
                equal("the words", [3 * step, 3 * step + 3, step, step + 3], probe.value()?)
            })
            .needs_all(source.need(Stage::Fragment));
    }
}

fn changes(cases: &mut Cases) {
    for source in Source::ALL {
        let two = move || source.declare("a", 0, 0) + &source.declare("b", 1, 0);
        let both = move |a, b| format!("vec4u({}.xy, {}.zw)", source.read(a), source.read(b));
        let about = "One group changes between draws while another stays";
        cases
            .add(name!("bindings.change", source), about, move |cx| {
                let probe = Probe::new(cx, &two(), &both("a", "b"))?;
                let group = |name, word| {
                    bind(probe.program.bindings(), &[(name, (&source.holding(cx, word)?).into())])
                };
                let groups = [group("a", 1)?, group("b", 2)?, group("a", 3)?, group("b", 4)?];
                let actual = row(cx, 4, |pass, at| {
                    if at == 0 {
                        pass.set_bindings(&groups[0]);
                    }
                    pass.set_bindings(&groups[(at as usize + 1) % 4]);
                    probe.draw(pass);
                })?;
                equal_lists(
                    "the words",
                    &[[1, 1, 2, 2], [3, 3, 2, 2], [3, 3, 4, 4], [1, 1, 4, 4]],
                    &actual,
                )
            })
            .needs_all(source.need(Stage::Fragment));

        for between in ["program", "flush"] {
            let about = "Bindings serve every program that declares them alike, and stay bound";
            cases
                .add(name!("bindings.outlast", source, between), about, move |cx| {
                    let first = Probe::new(cx, &two(), &both("a", "b"))?
                        .bind(named![a = &source.holding(cx, 1)?])?
                        .bind(named![b = &source.holding(cx, 2)?])?;
                    let second = Probe::new(cx, &source.declare("b", 1, 0), &source.read("b"))?;
                    let actual = row(cx, 3, |pass, at| {
                        match at {
                            0 => first.set(pass),
                            _ if between == "flush" => drop(pass.flush()),
                            _ => {}
                        }
                        pass.set_program(if at == 1 { &second.program } else { &first.program });
                        pass.draw(0..3);
                    })?;
                    equal_lists("the words", &[[1, 1, 2, 2], [2; 4], [1, 1, 2, 2]], &actual)
                })
                .needs_all(source.need(Stage::Fragment));
        }
    }
    cases.add("bindings.many", "A thousand bindings are alive and drawn with at once", |cx| {
        let probe = Probe::new(cx, &Source::Uniform.declare("a", 0, 0), "a")?;
        let group =
            |at| bind(probe.program.bindings(), named![a = &Source::Uniform.holding(cx, at)?]);
        let groups: Vec<_> = (0..1100).map(group).collect::<Result<_>>()?;
        let actual = row(cx, 1100, |pass, at| {
            pass.set_bindings(&groups[at as usize]);
            probe.draw(pass);
        })?;
        equal_lists("the words", &(0..1100).map(|it| [it; 4]).collect::<Vec<_>>(), &actual)
    });
}

/// A row of two texels, whose red is `first` and the number after it.
fn pair(cx: &Context, first: u8) -> Result<Texture> {
    let texture = cx.device.texture(TextureDesc::new(Format::R8Unorm, [2, 1]))?;
    submit(cx, |commands| commands.write_texture(&texture, &[first, first + 1]))?;
    Ok(texture)
}

fn samplers(cases: &mut Cases) {
    // At 1.25, clamping finds the second texel and repeating the first.
    const DECLARATIONS: &str = "
        @group(0) @binding(0) var a: texture_2d<f32>;
        @group(0) @binding(1) var b: texture_2d<f32>;
        @group(1) @binding(0) var clamps: sampler;
        @group(1) @binding(1) var repeats: sampler;
        fn red(image: texture_2d<f32>, how: sampler) -> f32 {
            return textureSampleLevel(image, how, vec2f(1.25, 0.5), 0.0).x;
        }
        fn nested(how: sampler, scale: f32, image: texture_2d<f32>) -> f32 {
            return scale * red(image, how);
        }";
    let ways = [
        ("two samplers", "red(a, clamps), red(a, repeats), 0.0, 0.0", [11, 10, 0, 0]),
        ("two textures", "red(a, repeats), red(b, repeats), 0.0, 0.0", [10, 20, 0, 0]),
        (
            "all pairs",
            "red(a, clamps), red(a, repeats), red(b, clamps), red(b, repeats)",
            [11, 10, 21, 20],
        ),
        (
            "nested calls",
            "nested(clamps, 2.0, b), nested(repeats, 3.0, a), 0.0, 0.0",
            [42, 30, 0, 0],
        ),
        (
            "loaded too",
            "red(a, clamps), textureLoad(a, p, 0).x, textureLoad(b, p, 0).x, 0.0",
            [11, 10, 20, 0],
        ),
    ];
    for (way, reds, expected) in ways {
        let about = "Any texture goes with any sampler, across groups and through functions";
        cases.add(name!("bindings.samplers", way), about, move |cx| {
            let sampler = |it| cx.device.sampler(SamplerDesc::new(Filter::Nearest).address(it));
            let probe =
                Probe::new(cx, DECLARATIONS, &format!("vec4u(round(vec4f({reds}) * 255.0))"))?
                    .bind(named![a = &pair(cx, 10)?, b = &pair(cx, 20)?])?
                    .bind(named![
                        clamps = &sampler(Address::Clamp)?,
                        repeats = &sampler(Address::Repeat)?
                    ])?;
            equal("the texels", expected, probe.value::<u32>()?)
        });
    }
}
