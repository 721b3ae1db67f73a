//! Every way of writing a resource, followed by every way of reading it.
//!
//! Software drivers forgive a missing barrier, so on them it is the driver's checks that object.

use occulter_core::{
    Blend, Buffer, BufferDesc, Capability, Commands, Format, IndexFormat, Readback, RenderPass,
    Result, Targets, Texture, TextureDesc, VertexFormat, VertexLayout,
};

use super::compute::dispatch;
use super::probe::{Probe, covering, words_target, words_texture};
use super::{points, submit};
use crate::case::Cases;
use crate::compare::equal;
use crate::{Check, Context, Need};

/// Puts a number into a resource.
type Writer<T> = fn(&Context, &mut Commands, &T, u8) -> Result<()>;
/// Gets the number out again, as the largest byte of a readback.
type Reader<T> = fn(&Context, &mut Commands, &T) -> Result<Readback>;
type Way<F> = (&'static str, &'static [Need], F);

const COMPUTE: Need = Need::Capability(Capability::Compute);
const FRAGMENT_STORAGE: Need = Need::Capability(Capability::FragmentStorage);
const FORMAT: Format = Format::Rgba8Unorm;

/// Writes and reads in turns: first within one list, then with a submission for each step.
fn check<T>(cx: &Context, resource: &T, write: Writer<T>, read: Reader<T>) -> Check {
    let mut reads = Vec::new();
    submit(cx, |commands| {
        for (number, apart) in [(9, false), (5, false), (7, true), (3, true)] {
            let pause = |commands: &mut Commands| apart.then(|| commands.flush()).transpose();
            write(cx, commands, resource, number + 1)?;
            write(cx, commands, resource, number)?;
            pause(commands)?;
            reads.push((number, read(cx, commands, resource)?));
            pause(commands)?;
        }
        Ok(())
    })?;
    reads.into_iter().try_for_each(|(number, read)| {
        equal("the number that was read", Some(number), read.wait::<u8>()?.into_iter().max())
    })
}

/// What a buffer holds: as arguments, the draw of the one vertex `number`.
fn words(number: u8) -> [u32; 4] {
    [1, 1, number.into(), 0]
}

fn spare_buffer(cx: &Context) -> Result<Buffer> {
    cx.device.buffer(BufferDesc::new(16))
}

fn draw_index(
    cx: &Context,
    commands: &mut Commands,
    draw: &dyn Fn(&mut RenderPass),
) -> Result<Readback> {
    points::record(cx, commands, &points::program(cx, "", "vec4u(vertex)", &[])?, draw)
}

fn copy_by_compute(
    cx: &Context,
    commands: &mut Commands,
    from: &Buffer,
    to: &Buffer,
) -> Result<()> {
    const SOURCE: &str = "
        @group(0) @binding(0) var<storage> source: vec4u;
        @group(0) @binding(1) var<storage, read_write> copy: vec4u;
        @compute @workgroup_size(1) fn main() { copy = source; }";
    dispatch(cx, commands, (SOURCE, named![source = from, copy = to]), [1; 3])
}

const BUFFER_WRITERS: [Way<Writer<Buffer>>; 5] = [
    ("upload", &[], |_, commands, buffer, number| commands.write_buffer(buffer, &words(number))),
    ("copy", &[], |cx, commands, buffer, number| {
        commands.copy_buffer(&cx.device.buffer_with("source", &words(number))?, buffer)
    }),
    ("from texture", &[], |cx, commands, buffer, number| {
        commands.copy_texture_to_buffer(&words_texture(cx, 1, &[words(number)])?, buffer)
    }),
    ("compute", &[COMPUTE], |cx, commands, buffer, number| {
        copy_by_compute(cx, commands, &cx.device.buffer_with("source", &words(number))?, buffer)
    }),
    ("fragment", &[FRAGMENT_STORAGE], |cx, commands, buffer, number| {
        const SOURCE: &str = "
            var<immediate> words: vec4u;
            @group(0) @binding(0) var<storage, read_write> copy: vec4u;
            fn store() -> vec4u { copy = words; return words; }";
        let probe = Probe::new(cx, SOURCE, "store()")?.constants(&words(number));
        probe
            .bind(named![copy = buffer])?
            .draw_into(commands, Targets::new(&words_target(cx, [1, 1])?))
    }),
];

const BUFFER_READERS: [Way<Reader<Buffer>>; 9] = [
    ("readback", &[], |_, commands, buffer| commands.read_buffer(buffer)),
    ("copy", &[], |cx, commands, buffer| {
        let copy = spare_buffer(cx)?;
        commands.copy_buffer(buffer, &copy)?;
        commands.read_buffer(&copy)
    }),
    ("to texture", &[], |cx, commands, buffer| {
        let copy = words_target(cx, [1, 1])?;
        commands.copy_buffer_to_texture(buffer, &copy)?;
        commands.read_texture(&copy)
    }),
    ("uniform", &[], |cx, commands, buffer| {
        let probe = Probe::new(cx, "@group(0) @binding(0) var<uniform> a: vec4u;", "a")?;
        probe.bind(named![a = buffer])?.record(commands, [1, 1])
    }),
    ("storage", &[FRAGMENT_STORAGE], |cx, commands, buffer| {
        let probe = Probe::new(cx, "@group(0) @binding(0) var<storage> a: vec4u;", "a")?;
        probe.bind(named![a = buffer])?.record(commands, [1, 1])
    }),
    ("compute", &[COMPUTE], |cx, commands, buffer| {
        let copy = spare_buffer(cx)?;
        copy_by_compute(cx, commands, buffer, &copy)?;
        commands.read_buffer(&copy)
    }),
    ("vertices", &[], |cx, commands, buffer| {
        let layout = VertexLayout::per_vertex(16).attribute(0, VertexFormat::Uint32x4, 0);
        let program = points::program(cx, "@location(0) a: vec4u,", "in.a", &[layout])?;
        points::record(cx, commands, &program, &|pass| {
            pass.set_vertex_buffer(0, buffer);
            pass.draw(0..1);
        })
    }),
    ("indices", &[], |cx, commands, buffer| {
        draw_index(cx, commands, &|pass| {
            pass.set_index_buffer(buffer, IndexFormat::U32);
            pass.draw_indexed(2..3);
        })
    }),
    ("arguments", &[Need::Capability(Capability::IndirectDraw)], |cx, commands, buffer| {
        draw_index(cx, commands, &|pass| pass.draw_indirect(buffer))
    }),
];

fn spare_texture(cx: &Context) -> Result<Texture> {
    cx.device.texture(TextureDesc::new(FORMAT, [1, 1]))
}

fn grey(number: u8) -> [f32; 4] {
    [f32::from(number) / 255.0; 4]
}

fn fill(cx: &Context, number: u8) -> Result<Probe<'_>> {
    const SOURCE: &str = "
        var<immediate> color: vec4f;
        @fragment fn fill() -> @location(0) vec4f { return color; }";
    Ok(Probe::of(cx, cx.wgsl(&covering(SOURCE))?).constants(&grey(number)))
}

/// The number lies in the second mip, which is one texel.
const TEXTURE_WRITERS: [Way<Writer<Texture>>; 8] = [
    ("upload", &[], |_, commands, texture, number| {
        commands.write_texture(texture.mip(1), &[number; 4])
    }),
    ("from buffer", &[], |cx, commands, texture, number| {
        commands
            .copy_buffer_to_texture(&cx.device.buffer_with("source", &[number; 4])?, texture.mip(1))
    }),
    ("copy", &[], |cx, commands, texture, number| {
        let source = spare_texture(cx)?;
        commands.write_texture(&source, &[number; 4])?;
        commands.copy_texture(&source, texture.mip(1))
    }),
    ("mipmaps", &[], |_, commands, texture, number| {
        commands.write_texture(texture, &[number; 16])?;
        commands.generate_mipmaps(texture)
    }),
    ("clear", &[], |_, commands, texture, number| {
        commands.render(Targets::new(texture.mip(1)).clear_color(grey(number)))?.end()
    }),
    ("draw", &[], |cx, commands, texture, number| {
        fill(cx, number)?.draw_into(commands, Targets::new(texture.mip(1)))
    }),
    ("resolve", &[Need::Render(FORMAT, 4)], |cx, commands, texture, number| {
        let samples =
            cx.device.texture(TextureDesc::new(FORMAT, [1, 1]).samples(4).target_only())?;
        commands
            .render(Targets::new(&samples).clear_color(grey(number)).resolve(texture.mip(1)))?
            .end()
    }),
    ("compute", &[Need::Storage(FORMAT)], |cx, commands, texture, number| {
        const SOURCE: &str = "
            @group(0) @binding(0) var<uniform> color: vec4f;
            @group(0) @binding(1) var image: texture_storage_2d<rgba8unorm, write>;
            @compute @workgroup_size(1) fn main() { textureStore(image, vec2i(), color); }";
        let color = cx.device.buffer_with("color", &grey(number))?;
        dispatch(cx, commands, (SOURCE, named![color = &color, image = texture.mip(1)]), [1; 3])
    }),
];

fn load_by_compute(
    cx: &Context,
    commands: &mut Commands,
    texture: &Texture,
    [ty, level]: [&str; 2],
) -> Result<Readback> {
    let source = format!(
        "@group(0) @binding(0) var image: {ty};
        @group(0) @binding(1) var<storage, read_write> copy: vec4u;
        @compute @workgroup_size(1) fn main() {{
            copy = vec4u(round(textureLoad(image, vec2i(), {level}) * 255.0));
        }}"
    );
    let copy = spare_buffer(cx)?;
    dispatch(cx, commands, (&source, named![image = texture.mip(1), copy = &copy]), [1; 3])?;
    commands.read_buffer(&copy)
}

const TEXTURE_READERS: [Way<Reader<Texture>>; 7] = [
    ("readback", &[], |_, commands, texture| commands.read_texture(texture.mip(1))),
    ("copy", &[], |cx, commands, texture| {
        let copy = spare_texture(cx)?;
        commands.copy_texture(texture.mip(1), &copy)?;
        commands.read_texture(&copy)
    }),
    ("to buffer", &[], |cx, commands, texture| {
        let copy = spare_buffer(cx)?;
        commands.copy_texture_to_buffer(texture.mip(1), &copy)?;
        commands.read_buffer(&copy)
    }),
    ("fragment", &[], |cx, commands, texture| {
        let source = "@group(0) @binding(0) var image: texture_2d<f32>;";
        let probe = Probe::new(cx, source, "vec4u(round(textureLoad(image, p, 1) * 255.0))")?;
        probe.bind(named![image = texture])?.record(commands, [1, 1])
    }),
    ("blend", &[], |cx, commands, texture| {
        let (mut pass, one) = (commands.render(Targets::new(texture.mip(1)))?, fill(cx, 1)?);
        pass.set_blend(Blend::MAX);
        one.draw(&mut pass);
        pass.end()?;
        commands.read_texture(texture.mip(1))
    }),
    ("compute", &[COMPUTE], |cx, commands, texture| {
        load_by_compute(cx, commands, texture, ["texture_2d<f32>", "0"])
    }),
    ("storage", &[Need::Storage(FORMAT)], |cx, commands, texture| {
        load_by_compute(cx, commands, texture, ["texture_storage_2d<rgba8unorm, read>", ""])
    }),
];

pub fn add(cases: &mut Cases) {
    let about = "A read sees the last write before it, and none after it";
    table!(writer in BUFFER_WRITERS, reader in BUFFER_READERS => {
        let body = move |cx: &Context| check(cx, &spare_buffer(cx)?, writer.2, reader.2);
        let name = name!("hazard.buffer", writer.0, reader.0);
        cases.add(name, about, body).needs_all([writer.1, reader.1].concat());
    });
    table!(writer in TEXTURE_WRITERS, reader in TEXTURE_READERS => {
        let (needs, mut desc) =
            ([writer.1, reader.1].concat(), TextureDesc::new(FORMAT, [2, 2]).mips(2));
        desc.storage = needs.contains(&Need::Storage(FORMAT));
        let body =
            move |cx: &Context| check(cx, &cx.device.texture(desc.clone())?, writer.2, reader.2);
        cases.add(name!("hazard.texture", writer.0, reader.0), about, body).needs_all(needs);
    });
    let about = "Lists run in the order in which they are submitted, not recorded";
    cases.add("hazard.submission_order", about, |cx| {
        let texture = spare_texture(cx)?;
        let [mut reading, mut drawing, mut uploading] = [(); 3].map(|()| cx.device.commands());
        let read = reading.read_texture(&texture)?;
        fill(cx, 2)?.draw_into(&mut drawing, Targets::new(&texture))?;
        uploading.write_texture(&texture, &[1u8; 4])?;
        for commands in [uploading, drawing, reading] {
            cx.device.submit(commands)?;
        }
        equal("the texel", vec![2u8; 4], read.wait()?)
    });
    cases.add("hazard.discarded_list", "A list that is dropped leaves no trace", |cx| {
        let texture = spare_texture(cx)?;
        submit(cx, |commands| commands.write_texture(&texture, &[1u8; 4]))?;
        fill(cx, 2)?.draw_into(&mut cx.device.commands(), Targets::new(&texture))?;
        equal("the texel", vec![1u8; 4], submit(cx, |it| it.read_texture(&texture))?.wait()?)
    });
}
