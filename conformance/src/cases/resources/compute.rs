//! Compute programs, and storage in every stage.

use occulter_core::{
    Binding, Capability, ColorMask, Commands, Format, Limits, Result, Shader, Stage, Targets,
    TextureDesc, TextureKind,
};

use super::buffers::contents;
use super::mirror::{Mirror, needs, shape};
use super::probe::{Probe, bind, words_target};
use super::sampling::spelling;
use super::submit;
use crate::case::Cases;
use crate::compare::{equal, equal_lists};
use crate::{Context, Need};

/// Adds a run of `source`, whose resources are all in one group.
pub fn dispatch(
    cx: &Context,
    commands: &mut Commands,
    (source, resources): (&str, &[(&str, Binding)]),
    workgroups: [u32; 3],
) -> Result<()> {
    let program = cx.compute_program(Shader::wgsl(source.to_owned()))?;
    commands.compute(&program).bindings(&bind(program.bindings(), resources)?).dispatch(workgroups)
}

/// What `source` leaves in `words`, which it knows by that name.
fn run(cx: &Context, source: &str, workgroups: [u32; 3], words: &[u32]) -> Result<Vec<u32>> {
    let source =
        format!("@group(0) @binding(0) var<storage, read_write> words: array<u32>; {source}");
    let words = cx.device.buffer_with("words", words)?;
    submit(cx, |commands| dispatch(cx, commands, (&source, named![words = &words]), workgroups))?;
    contents(cx, &words)
}

pub fn add(cases: &mut Cases) {
    let mut computing = Cases::default();
    invocations(&mut computing);
    memory(&mut computing);
    images(&mut computing);
    fragments(&mut computing);
    for case in computing.0 {
        cases.0.push_mut(case).needs(Capability::Compute);
    }
}

fn invocations(cases: &mut Cases) {
    const SOURCE: &str = "
        fn digits(id: vec3u) -> u32 { return id.x + 10 * id.y + 100 * id.z; }
        @compute @workgroup_size(4, 3, 2) fn main(
            @builtin(global_invocation_id) global: vec3u,
            @builtin(local_invocation_id) local: vec3u,
            @builtin(local_invocation_index) index: u32,
            @builtin(workgroup_id) group: vec3u,
            @builtin(num_workgroups) groups: vec3u,
        ) {
            let at = 2 * digits(global);
            words[at] = digits(local) + 1000 * index;
            words[at + 1] = digits(group) + 1000 * digits(groups);
        }";
    for groups in [[1, 1, 1], [2, 1, 1], [1, 3, 1], [1, 1, 4], [2, 3, 4], [2, 0, 2]] {
        let about = "Each invocation runs, and knows its place";
        cases.add(name!("compute.ids", groups), about, move |cx| {
            let digits = |[x, y, z]: [u32; 3]| x + 10 * y + 100 * z;
            let mut expected = vec![u32::MAX; 2000];
            let actual = run(cx, SOURCE, groups, &expected)?;
            table!(x in 0..4 * groups[0], y in 0..3 * groups[1], z in 0..2 * groups[2] => {
                let (at, index) = (2 * digits([x, y, z]) as usize, x % 4 + y % 3 * 4 + z % 2 * 12);
                expected[at] = digits([x % 4, y % 3, z % 2]) + 1000 * index;
                expected[at + 1] = digits([x / 4, y / 3, z / 2]) + 1000 * digits(groups);
            });
            equal_lists("the words", &expected, &actual)
        });
    }
    cases.add("compute.then_clear", "A list's first pass can follow a run with constants", |cx| {
        let program = cx.compute_program(Shader::wgsl(
            "var<immediate> given: u32;
            @group(0) @binding(0) var<storage, read_write> word: u32;
            @compute @workgroup_size(1) fn main() { word = given; }",
        ))?;
        let word = cx.device.buffer_with("word", &[0u32])?;
        let bindings = bind(program.bindings(), named![word = &word])?;
        let target = cx.device.texture(TextureDesc::new(Format::Rgba8Unorm, [1, 1]))?;
        let mut commands = cx.device.commands();
        commands.compute(&program).bindings(&bindings).constants(&7u32).dispatch([1; 3])?;
        commands.render(Targets::new(&target).clear_color([1, 0, 0, 1]))?.end()?;
        let (word, pixel) = (commands.read_buffer(&word)?, commands.read_texture(&target)?);
        cx.device.submit(commands)?;
        equal_lists("the word", &[7u32], &word.wait()?)?;
        equal_lists("the pixel", &[255u8, 0, 0, 255], &pixel.wait()?)
    });
    type Extreme = fn(&Limits) -> (u32, u32);
    let extremes: [(&str, Extreme); 2] = [
        ("invocations", |it| (it.workgroup_invocations.min(it.workgroup_size[0]), 1)),
        ("workgroups", |it| (1, it.workgroups.min(0xffff))),
    ];
    for (name, extreme) in extremes {
        cases.add(name!("compute.most", name), "A dispatch reaches the limits", move |cx| {
            let (size, groups) = extreme(&cx.device.info().limits);
            let source = format!(
                "@compute @workgroup_size({size})
                fn main(@builtin(global_invocation_id) id: vec3u) {{
                    words[id.x] += id.x;
                }}"
            );
            let expected: Vec<_> = (1..=size * groups).collect();
            equal_lists(
                "the words",
                &expected,
                &run(cx, &source, [groups, 1, 1], &vec![1; expected.len()])?,
            )
        });
    }
    let about = "Each dispatch has constants of its own, and sees what the last one wrote";
    cases.add("compute.chain", about, |cx| {
        let program = cx.compute_program(Shader::wgsl(
            "var<immediate> digit: u32;
            @group(0) @binding(0) var<storage, read_write> number: u32;
            @group(2) @binding(0) var<uniform> base: u32;
            @compute @workgroup_size(1) fn main() { number = number * base + digit; }",
        ))?;
        let [number, base] = [0u32, 10].map(|it| cx.device.buffer_with("word", &[it]));
        let (number, base) = (number?, base?);
        let first = bind(program.bindings(), named![number = &number])?;
        let second = bind(program.bindings(), named![base = &base])?;
        submit(cx, |commands| {
            (1..=7u32).try_for_each(|digit| {
                commands
                    .compute(&program)
                    .bindings(&first)
                    .bindings(&second)
                    .constants(&digit)
                    .dispatch([1; 3])
            })
        })?;
        equal_lists("the number", &[1_234_567u32], &contents(cx, &number)?)
    });
}

fn memory(cases: &mut Cases) {
    let about = "Workgroup memory starts as zeros, and is shared after a barrier";
    cases.add("compute.workgroup_memory", about, |cx| {
        let source = "
            var<workgroup> slots: array<u32, 64>;
            @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
                slots[id.x % 64] += id.x;
                workgroupBarrier();
                words[id.x] = slots[63 - id.x % 64];
            }";
        let expected: Vec<_> = (0..1024).map(|it| it ^ 63).collect();
        equal_lists("the words", &expected, &run(cx, source, [16, 1, 1], &[0; 1024])?)
    });
    type Fold = fn(u32, u32) -> u32;
    let atomics: [(&str, u32, Fold); 7] = [
        ("Add", 5, u32::wrapping_add),
        ("Sub", 5, u32::wrapping_sub),
        ("Max", 5, u32::max),
        ("Min", u32::MAX, u32::min),
        ("And", u32::MAX, |a, b| a & b),
        ("Or", 1, |a, b| a | b),
        ("Xor", 1, |a, b| a ^ b),
    ];
    for (operation, first, fold) in atomics {
        let about = "No invocation's part in an atomic is lost";
        cases.add(name!("compute.atomic", operation), about, move |cx| {
            let source = format!(
                "@group(0) @binding(0) var<storage, read_write> total: atomic<u32>;
                @compute @workgroup_size(50) fn main(@builtin(global_invocation_id) id: vec3u) {{
                    atomic{operation}(&total, id.x * id.x * 4 + 0x7fff0000);
                }}"
            );
            let total = cx.device.buffer_with("total", &[first])?;
            submit(cx, |commands| {
                dispatch(cx, commands, (&source, named![total = &total]), [7, 1, 1])
            })?;
            let expected = (0..350).map(|it| it * it * 4 + 0x7fff_0000).fold(first, fold);
            equal_lists("the total", &[expected], &contents(cx, &total)?)
        });
    }
    for (name, index) in [("last", 4), ("next", 5), ("far", 100_000), ("negative", u32::MAX)] {
        let about = "An array ends where its binding does, and no store leaves the buffer";
        cases.add(name!("compute.array_end", name), about, move |cx| {
            const SOURCE: &str = "
                struct List { index: u32, length: u32, items: array<u32> }
                @group(0) @binding(0) var<storage, read_write> list: List;
                @compute @workgroup_size(1) fn main() {
                    list.items[list.index] = 1;
                    list.length = arrayLength(&list.items);
                }";
            let start = cx.device.info().limits.binding_alignment;
            let mut words = vec![7; start as usize / 4 + 64];
            words[start as usize / 4] = index;
            let buffer = cx.device.buffer_with("list", &words)?;
            let neighbour = cx.device.buffer_with("neighbour", &vec![7u32; 200_000])?;
            let list = buffer.slice(start..start + 28);
            submit(cx, |commands| dispatch(cx, commands, (SOURCE, named![list = list]), [1; 3]))?;
            let actual = &contents::<u32>(cx, &buffer)?[start as usize / 4..];
            equal("the length", 5, actual[1])?;
            if index < 5 {
                equal_lists("the items", &[7, 7, 7, 7, 1, 7], &actual[2..8])?;
            }
            equal_lists("the neighbour", &vec![7u32; 200_000], &contents(cx, &neighbour)?)
        });
    }
}

fn images(cases: &mut Cases) {
    use Format::*;
    use TextureKind::{D2, D2Array, D3};
    let formats = [
        Rgba8Unorm,
        Rgba8Uint,
        R32Uint,
        Rg32Uint,
        Rgba32Uint,
        R32Sint,
        Rgba32Sint,
        Rgba16Float,
        R32Float,
        Rg32Float,
        Rgba32Float,
    ];
    let layered = [(Rgba8Unorm, D2Array), (Rgba8Unorm, D3)];
    for (format, kind) in formats.map(|it| (it, D2)).into_iter().chain(layered) {
        let desc = move || shape(format, kind).storage();
        let body = move |cx: &Context| {
            let (from, mut to) = (Mirror::filled(cx, &desc(), 1)?, Mirror::filled(cx, &desc(), 2)?);
            let ty = format!("texture_storage_{}<{format:?}", spelling(kind).0).to_lowercase();
            let place = match kind {
                D2 => "id.xy",
                D2Array => "id.xy, id.z",
                _ => "id",
            };
            let source = format!(
                "@group(0) @binding(0) var source: {ty}, read>;
                @group(0) @binding(1) var copy: {ty}, write>;
                @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {{
                    textureStore(copy, {place}, textureLoad(source, {place}));
                }}"
            );
            let (level, resources) =
                (to.level(1), named![source = from.texture.mip(1), copy = to.texture.mip(1)]);
            submit(cx, |commands| dispatch(cx, commands, (&source, resources), level.size))?;
            to.set(level, &from.get(level));
            to.check()
        };
        let about = "One mip of a storage image is loaded and stored";
        cases.add(name!("compute.image", format, kind), about, body).needs_all(needs(&desc()));
    }
    let body = |cx: &Context| {
        const SOURCE: &str = "
            @group(0) @binding(0) var fine: texture_storage_2d<r32uint, read>;
            @group(0) @binding(1) var coarse: texture_storage_2d<r32uint, read_write>;
            @compute @workgroup_size(16, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
                let both = textureLoad(coarse, id.xy) ^ textureLoad(fine, 2 * id.xy);
                textureStore(coarse, id.xy, both);
            }";
        let mut mirror = Mirror::filled(cx, &shape(R32Uint, D2).storage(), 1)?;
        let resources = named![fine = mirror.texture.mip(0), coarse = mirror.texture.mip(1)];
        submit(cx, |commands| dispatch(cx, commands, (SOURCE, resources), [1; 3]))?;
        let level = mirror.level(1);
        let mut texels = mirror.get(level);
        for (at, texel) in (0..).zip(&mut texels) {
            let fine = mirror.texel(0, [at % level.size[0] * 2, at / level.size[0] * 2, 0]);
            texel[0] = f64::from(texel[0] as u32 ^ fine[0] as u32);
        }
        mirror.set(level, &texels);
        mirror.check()
    };
    let about = "One mip is updated from another, and stores outside the image are dropped";
    cases.add("compute.image.two_mips", about, body).needs(Need::Storage(R32Uint));
}

fn fragments(cases: &mut Cases) {
    for (stage, need) in
        [(Stage::Vertex, Capability::VertexStorage), (Stage::Fragment, Capability::FragmentStorage)]
    {
        let body = move |cx: &Context| {
            let mirror =
                Mirror::filled(cx, &shape(Format::Rgba8Uint, TextureKind::D2).storage(), 1)?;
            let source = "@group(0) @binding(0) var image: texture_storage_2d<rgba8uint, read>;";
            let probe = Probe::in_stage(cx, stage, source, "textureLoad(image, p + 1)")?;
            let texel = probe.bind(named![image = mirror.texture.mip(1)])?.value::<u32>()?;
            equal("the texel", mirror.texel(1, [1, 1, 0]), texel.map(f64::from))
        };
        let about = "A draw loads from a storage image";
        cases
            .add(name!("compute.image", stage), about, body)
            .needs(need)
            .needs(Need::Storage(Format::Rgba8Uint));
    }
    for mask in [ColorMask::ALL, ColorMask::NONE] {
        let body = move |cx: &Context| {
            const SOURCE: &str = "
                @group(0) @binding(0) var<storage, read_write> count: atomic<u32>;
                @group(0) @binding(1) var image: texture_storage_2d<r32uint, write>;
                fn store(p: vec2i) -> vec4u {
                    atomicAdd(&count, 1);
                    textureStore(image, p, vec4u(u32(p.x + 5 * p.y)));
                    return vec4u();
                }";
            let count = cx.device.buffer_with("count", &[0u32])?;
            let image = cx.device.texture(TextureDesc::new(Format::R32Uint, [5, 3]).storage())?;
            let probe =
                Probe::new(cx, SOURCE, "store(p)")?.bind(named![count = &count, image = &image])?;
            let target = words_target(cx, image.size())?;
            let texels = submit(cx, |commands| {
                let mut pass = commands.render(Targets::new(&target))?;
                pass.set_color_mask(mask);
                probe.draw(&mut pass);
                pass.end()?;
                commands.read_texture(&image)
            })?;
            equal_lists("the count", &[15u32], &contents(cx, &count)?)?;
            equal_lists("the texels", &(0..15).collect::<Vec<u32>>(), &texels.wait()?)
        };
        let name =
            name!("compute.fragment_stores", if mask.is_empty() { "masked" } else { "coloured" });
        let about = "Each fragment stores once, whether or not its colour is wanted";
        cases
            .add(name, about, body)
            .needs(Capability::FragmentStorage)
            .needs(Need::Storage(Format::R32Uint));
    }
}
