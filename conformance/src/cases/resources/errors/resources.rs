//! Errors in creating buffers, textures and samplers, and in asking for results.

use occulter_core::{BufferDesc, Capability, Filter, Format, Limits, SamplerDesc, TextureDesc};

use super::Kind::*;
use super::{COLOR, DEPTH, LABEL, square};
use crate::Need;
use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    limits(cases);
    shapes(cases);
    results(cases);
}

fn limits(cases: &mut Cases) {
    fn bytes(size: [u32; 2]) -> TextureDesc {
        TextureDesc::new(Format::R8Unorm, size)
    }
    type Past = fn(&Limits, u32) -> TextureDesc;
    let textures: [(&str, &str, Past); 6] = [
        ("width", "width", |it, past| bytes([it.texture_size + past, 1])),
        ("height", "height", |it, past| bytes([1, it.texture_size + past])),
        ("layers", "layers", |it, past| bytes([1, 1]).array(it.texture_layers + past)),
        ("slices", "layers", |it, past| bytes([1, 1]).volume(it.volume_size + past)),
        ("volume width", "width", |it, past| bytes([it.volume_size + past, 1]).volume(1)),
        ("mips", "mips is 4, but the limit is 3", |_, past| bytes([7, 2]).mips(3 + past)),
    ];
    for (name, what, desc) in textures {
        cases.refuses(
            (Limit, &format!("texture {name}"), &format!("culprit*{what}")),
            move |it, _| it.texture(desc(&it.cx.device.info().limits, it.pick(0, 1))).map(drop),
        );
    }
    // At these limits the good try would take gigabytes, so it stays small.
    cases.refuses((Limit, "cube size", "culprit*width"), |it, _| {
        let edge = it.pick(4, it.cx.device.info().limits.cube_size + 1);
        it.texture(bytes([edge; 2]).cube()).map(drop)
    });
    cases.refuses((Limit, "texture bytes", "culprit*size in bytes"), |it, _| {
        it.texture(TextureDesc::new(Format::Rgba32Uint, [it.pick(2, 2048); 2]).array(256)).map(drop)
    });
    cases.refuses((Limit, "buffer size", "culprit*size"), |it, _| {
        it.buffer(it.pick(1, it.cx.device.info().limits.resource_bytes + 1)).map(drop)
    });
    cases.refuses((Limit, "largest buffer size", "culprit*18446744073709551615"), |it, _| {
        it.buffer(it.pick(1, u64::MAX)).map(drop)
    });
    let sampler = |ratio| SamplerDesc::new(Filter::Linear).anisotropy(ratio).label(LABEL);
    let case = cases.refuses((Limit, "anisotropy", "culprit*17"), move |it, _| {
        it.cx.device.sampler(sampler(it.pick(16, 17))).map(drop)
    });
    case.needs(Capability::Anisotropy);
    cases.lacks((Capability::Anisotropy, "anisotropy"), move |it, _| {
        it.cx.device.sampler(sampler(it.pick(1, 2))).map(drop)
    });
}

fn shapes(cases: &mut Cases) {
    let plain = || square(COLOR);
    let samples = |count| plain().samples(count).target_only();
    let mut seven = plain().cube_array(2);
    seven.size[2] = 7;
    let (four, cubes) = (Some(Need::Render(COLOR, 4)), Some(Capability::CubeArrays.into()));
    let storage = Some(Need::Storage(COLOR));
    #[rustfmt::skip]
    let descs = [
        (Invalid, "no width", "empty", TextureDesc::new(COLOR, [1, 4]),
            TextureDesc::new(COLOR, [0, 4]), None),
        (Invalid, "no layers", "empty", plain().array(1), plain().array(0), None),
        (Invalid, "no mips", "empty", plain().mips(1), plain().mips(0), None),
        (Invalid, "no samples", "sample", samples(1), samples(0), None),
        (Invalid, "depth volume", "volume", square(DEPTH).array(2), square(DEPTH).volume(2), None),
        (Invalid, "samples with mips", "sample", samples(4), samples(4).mips(2), four),
        (Invalid, "samples with layers", "sample", samples(4), samples(4).array(1), four),
        (Invalid, "samples as storage", "sample", plain().storage(), samples(4).storage(), storage),
        (Mismatch, "oblong cube", "4x2", plain().cube(), TextureDesc::new(COLOR, [4, 2]).cube(),
            None),
        (Mismatch, "part of a cube", "7 layers", plain().cube_array(2), seven, cubes),
        (UnsupportedFormat, "three samples", "3 samples", samples(4), samples(3), four),
        (UnsupportedFormat, "too many samples", "64 samples", samples(4), samples(64), four),
        (UnsupportedFormat, "depth storage", "Depth16", plain().storage(), square(DEPTH).storage(),
            storage),
    ];
    for (kind, name, cause, good, bad, need) in descs {
        let case = cases.refuses((kind, name, &format!("culprit*{cause}")), move |it, _| {
            it.texture(it.pick(&good, &bad).clone()).map(drop)
        });
        case.needs_all(need);
    }
    let lacking = [
        (Capability::CubeArrays, "cube array", plain().cube(), plain().cube_array(1), None),
        (Capability::Compute, "storage texture", plain(), plain().storage(), None),
        (Capability::Multisampling, "samples", samples(1), samples(4), None),
        (Capability::SampleShading, "sampled samples", samples(4), plain().samples(4), four),
    ];
    for (capability, name, good, bad, need) in lacking {
        let case = cases.lacks((capability, name), move |it, _| {
            it.texture(it.pick(&good, &bad).clone()).map(drop)
        });
        case.needs_all(need);
    }
}

fn results(cases: &mut Cases) {
    cases.refuses((NotSubmitted, "readback", "a readback"), |it, commands| {
        let read = commands.read_buffer(&it.buffer(4)?)?;
        if !it.bad {
            commands.flush()?;
        }
        read.wait::<u8>().map(drop)
    });
    cases.refuses((NotSubmitted, "fence", "a fence"), |it, commands| {
        let fence = commands.flush()?;
        it.pick(fence, commands.fence()).wait()
    });
    let case = cases.refuses((NotSubmitted, "timestamp", "a timestamp"), |it, commands| {
        let flushed = commands.timestamp()?;
        commands.flush()?;
        it.pick(flushed, commands.timestamp()?).wait().map(drop)
    });
    case.needs(Capability::Timestamps);
    cases.refuses((NotSubmitted, "discarded list", "a readback"), |it, _| {
        let mut commands = it.cx.device.commands();
        let read = commands.read_buffer(&it.buffer(4)?)?;
        let _kept = it.pick(Some(commands), None);
        read.poll::<u8>().map(drop)
    });
    cases.refuses((Mismatch, "readback type", "6 bytes*u32"), |it, commands| {
        let read = commands.read_buffer(&it.buffer(it.pick(8, 6))?)?;
        commands.flush()?;
        read.wait::<u32>().map(drop)
    });
    cases.refuses((ForeignResource, "list", "a list"), |it, _| {
        it.cx.device.submit(it.maker()?.commands()).map(drop)
    });
    cases.refuses((ForeignResource, "buffer", "culprit"), |it, commands| {
        commands.write_buffer(&it.maker()?.buffer(BufferDesc::new(4).label(LABEL))?, &[0u32])
    });
    cases.refuses((ForeignResource, "texture", "culprit"), |it, commands| {
        commands.copy_texture(&it.maker()?.texture(square(COLOR))?, &it.image(COLOR)?)
    });
    cases.refuses((ForeignResource, "mipmaps", "culprit"), |it, commands| {
        commands.generate_mipmaps(&it.maker()?.texture(square(COLOR).mips(2))?)
    });
    cases.lacks((Capability::Timestamps, "timestamp"), |it, commands| {
        if it.bad { commands.timestamp().map(drop) } else { commands.flush().map(drop) }
    });
}
