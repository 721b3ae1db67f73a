//! Errors in uploads, copies and readbacks.

use occulter_core::{Aspect, Capability, Format, Rect, Texture, TextureDesc, View};

use super::Kind::*;
use super::{COLOR, DEPTH, square};
use crate::Need;
use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    buffers(cases);
    views(cases);
    copies(cases);
    layouts(cases);
}

fn buffers(cases: &mut Cases) {
    cases.refuses((OutOfBounds, "upload", "culprit*9..17 are not within 0..16"), |it, commands| {
        commands.write_buffer(it.buffer(16)?.slice(it.pick(8, 9)..), &[0u64])
    });
    cases.refuses((OutOfBounds, "upload past its slice", "culprit*0..8"), |it, commands| {
        commands.write_buffer(it.buffer(16)?.slice(..it.pick(8, 7)), &[0u64])
    });
    let ranges =
        [("end", 0, 17), ("start", 17, 17), ("backwards", 9, 8), ("overflow", 1, u64::MAX)];
    for (name, start, end) in ranges {
        let pattern = format!("culprit*{start}..{end}");
        cases.refuses((OutOfBounds, &format!("slice {name}"), &pattern), move |it, commands| {
            commands.read_buffer(it.buffer(16)?.slice(it.pick(0..16, start..end))).map(drop)
        });
    }
    cases.refuses((Invalid, "empty read", "culprit*empty"), |it, commands| {
        commands.read_buffer(it.buffer(16)?.slice(it.pick(15, 16)..)).map(drop)
    });
    cases.refuses((OutOfBounds, "buffer copy", "culprit*0..17"), |it, commands| {
        commands.copy_buffer(&it.buffer(it.pick(16, 17))?, &it.buffer(16)?)
    });
    for (name, from, good, bad) in [("up", 0, 8, 7), ("down", 8, 0, 1)] {
        let name = format!("buffer copy {name}");
        cases.refuses((FeedbackLoop, &name, "culprit*source*destination"), move |it, commands| {
            let buffer = it.buffer(16)?;
            commands.copy_buffer(buffer.slice(from..from + 8), buffer.slice(it.pick(good, bad)..))
        });
    }
}

fn views(cases: &mut Cases) {
    type Narrow = fn(&Texture, u32) -> View;
    fn rect(texture: &Texture, [x, y, width, height]: [u32; 4]) -> View<'_> {
        texture.mip(1).rect(Rect::new(x, y, width, height))
    }
    #[rustfmt::skip]
    let views: [(_, _, _, Narrow); 10] = [
        (OutOfBounds, "mip", "mips 2..3", |it, past| it.mip(1 + past)),
        (OutOfBounds, "largest mip", "mips", |it, past| it.mip(past * u32::MAX)),
        (OutOfBounds, "layer", "layers 3..4", |it, past| it.layer(2 + past)),
        (OutOfBounds, "layers", "layers 1..4", |it, past| it.view().layers(1..3 + past)),
        (OutOfBounds, "columns", "columns 1..3", |it, past| rect(it, [1, 0, 1 + past, 1])),
        (OutOfBounds, "rows", "rows 2..3", |it, past| rect(it, [0, 1 + past, 1, 1])),
        (OutOfBounds, "wrapping columns", "columns",
            |it, past| rect(it, [past * u32::MAX, 0, 2, 1])),
        (Invalid, "empty rectangle", "empty", |it, past| rect(it, [0, 0, 1, 1 - past])),
        (Invalid, "empty layers", "empty", |it, past| it.view().layers(1..2 - past)),
        (Invalid, "several mips", "one mip", |it, past| it.view().mips(0..1 + past)),
    ];
    for (kind, name, cause, view) in views {
        cases.refuses(
            (kind, &format!("view {name}"), &format!("culprit*{cause}")),
            move |it, commands| {
                let texture = it.texture(square(COLOR).array(3).mips(2))?;
                commands.read_texture(view(&texture, it.pick(0, 1))).map(drop)
            },
        );
    }
    cases.refuses((OutOfBounds, "view slice of a mip", "culprit*2..3"), |it, commands| {
        let volume = it.texture(square(COLOR).volume(4).mips(2))?;
        commands.read_texture(volume.mip(1).layer(it.pick(1, 2))).map(drop)
    });
    cases.refuses((Mismatch, "absent aspect", "culprit*Stencil*Depth16"), |it, commands| {
        let aspect = it.pick(Aspect::Depth, Aspect::Stencil);
        commands.read_texture(it.image(DEPTH)?.view().aspect(aspect)).map(drop)
    });
}

fn copies(cases: &mut Cases) {
    let samples = || square(COLOR).samples(4).target_only();
    let others = [
        ("format", "Rgba8Srgb", square(Format::Rgba8Srgb), None),
        ("size", "4x5", TextureDesc::new(COLOR, [4, 5]), None),
        ("layers", "2 layers", square(COLOR).array(2), None),
        ("volume", "slices", square(COLOR).volume(1), None),
        ("samples", "4 samples", samples(), Some(Need::Render(COLOR, 4))),
    ];
    for (name, found, other, need) in others {
        let pattern = format!("culprit*expected*found*{found}");
        let case =
            cases.refuses((Mismatch, &format!("copy {name}"), &pattern), move |it, commands| {
                commands.copy_texture(
                    &it.image(COLOR)?,
                    &it.texture(it.pick(square(COLOR), other.clone()))?,
                )
            });
        case.needs_all(need);
    }
    cases.refuses((Mismatch, "copy aspect", "culprit*Stencil*Depth"), |it, commands| {
        let format = it.cx.device.info().depth_stencil_format();
        let aspect = it.pick(Aspect::Stencil, Aspect::Depth);
        commands.copy_texture(it.image(format)?.stencil(), it.image(format)?.view().aspect(aspect))
    });
    for (name, good) in [("columns", [2, 1, 0]), ("rows", [1, 2, 0]), ("layers", [1, 1, 1])] {
        let name = format!("texture copy {name}");
        cases.refuses((FeedbackLoop, &name, "culprit*source*destination"), move |it, commands| {
            let texture = it.texture(square(COLOR).array(2))?;
            let at = |[x, y, layer]: [u32; 3]| texture.layer(layer).rect(Rect::new(x, y, 2, 2));
            commands.copy_texture(at([0; 3]), at(it.pick(good, [1, 1, 0])))
        });
    }
    let case = cases.lacks((Capability::SampleShading, "copy of samples"), move |it, commands| {
        let desc = it.pick(square(COLOR), samples());
        commands.copy_texture(&it.texture(desc.clone())?, &it.texture(desc)?)
    });
    case.needs(Need::Render(COLOR, 4));
    let case =
        cases.refuses((Invalid, "read of samples", "culprit*resolve"), move |it, commands| {
            commands.read_texture(&it.texture(it.pick(square(COLOR), samples()))?).map(drop)
        });
    case.needs(Need::Render(COLOR, 4));
    for format in [Format::Rgba8Uint, DEPTH] {
        let (name, pattern) =
            (format!("mipmaps of {format:?}"), format!("culprit*mipmaps of {format:?}"));
        cases.refuses((UnsupportedFormat, &name, &pattern), move |it, commands| {
            commands.generate_mipmaps(&it.texture(square(it.pick(COLOR, format)).mips(2))?)
        });
    }
}

/// Between textures and plain bytes.
fn layouts(cases: &mut Cases) {
    for (name, size) in [("short", 63), ("long", 65)] {
        let pattern = format!("culprit*64 bytes, found {size}");
        cases.refuses((Mismatch, &format!("{name} texels"), &pattern), move |it, commands| {
            commands.write_texture(&it.image(COLOR)?, &vec![0u8; it.pick(64, size)])
        });
    }
    cases.refuses((Invalid, "depth upload", "culprit*depth"), |it, commands| {
        commands.write_texture(&it.image(it.pick(Format::R16Uint, DEPTH))?, &[0u16; 16])
    });
    let faults = [
        (OutOfBounds, "size", "16..80", (79, 16, COLOR)),
        (Invalid, "offset", "8 is not a multiple of 16", (80, 8, COLOR)),
        (Invalid, "depth", "depth", (80, 16, DEPTH)),
    ];
    table!(way in ["from buffer", "to buffer"], (kind, name, cause, bad) in faults => {
        cases.refuses(
            (kind, &format!("{way} {name}"), &format!("culprit*{cause}")),
            move |it, commands| {
                let (size, offset, format) = it.pick((80, 16, COLOR), bad);
                let (buffer, texture) = (it.buffer(size)?, it.image(format)?);
                match way {
                    "from buffer" => {
                        commands.copy_buffer_to_texture(buffer.slice(offset..), &texture)
                    }
                    _ => commands.copy_texture_to_buffer(&texture, buffer.slice(offset..)),
                }
            },
        );
    });
}
