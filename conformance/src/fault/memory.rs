//! Faults in loading and storing targets, and in transfers.

use occulter_core::backend::{
    Attachment, Command, CommandList, DepthAttachment, Load, Pass, Transfer,
};
use occulter_core::{Aspect, Stencil};

use super::faulty::edit_commands;
use super::{Bug, Fault, fault, mistake};

#[rustfmt::skip]
pub(super) const FAULTS: &[Fault] = &[
    fault("colour-store-lost", "target.keep.*",
        Bug::Pass(|pass| colors(pass, |it| mistake(&mut it.load, Load::Keep, Load::Clear([0.0; 4]))))),
    fault("depth-store-lost", "load.*",
        Bug::Pass(|pass| depth(pass, |it| mistake(&mut it.depth, Load::Keep, Load::Clear(1.0))))),
    fault("stencil-store-lost", "load.*",
        Bug::Pass(|pass| depth(pass, |it| mistake(&mut it.stencil, Load::Keep, Load::Clear(0))))),
    fault("stencil-discarded-with-depth", "store.discard.*",
        Bug::List(discard_stencil_with_depth)),
    fault("stencil-cleared-with-depth", "load.*",
        Bug::Pass(|pass| depth(pass, |it| if let Load::Clear(_) = it.depth { mistake(&mut it.stencil, Load::Keep, Load::Clear(0)) }))),
    fault("stencil-clear-value-ignored", "stencil.clear.*",
        Bug::Pass(|pass| depth(pass, |it| if let Load::Clear(value) = &mut it.stencil { *value = 0 }))),
    fault("depth-clear-value-ignored", "depth.clear.*",
        Bug::Pass(|pass| depth(pass, |it| if let Load::Clear(value) = &mut it.depth { *value = 1.0 }))),
    fault("clear-is-opaque", "target.clear.*",
        Bug::Pass(|pass| colors(pass, |it| if let Load::Clear(color) = &mut it.load { color[3] = 1.0 }))),
    fault("colour-resolve-skipped", "samples.resolve.*",
        Bug::Pass(|pass| colors(pass, |it| it.resolve = None))),
    fault("depth-resolve-skipped", "multisample.depth.*",
        Bug::Pass(|pass| depth(pass, |it| it.resolve = None))),
    // With one colour target, so that no two become the same image.
    fault("colour-layer-ignored", "target.image.*",
        Bug::Pass(|pass| if let [Some(only), None, ..] = &mut pass.colors { only.slice.layer = 0 })),
    fault("depth-layer-ignored", "depth_texture.array.*",
        Bug::Pass(|pass| depth(pass, |it| it.slice.layer = 0))),

    fault("target-flipped", "orientation.*",
        Bug::Image(Aspect::Color, flip)),
    fault("depth-read-flipped", "depth.*",
        Bug::Image(Aspect::Depth, flip)),
    fault("stencil-read-flipped", "stencil.*",
        Bug::Image(Aspect::Stencil, flip)),
    fault("depth-read-at-16-bits", "depth.*",
        Bug::Image(Aspect::Depth, |bytes, _| round_to_16_bits(bytes))),
    fault("read-rows-padded", "texture.read.*",
        Bug::Image(Aspect::Color, pad_rows)),
    fault("upload-flipped", "texture.upload.*",
        Bug::List(flip_uploads)),
    fault("upload-origin-ignored", "texture.upload.*",
        Bug::Transfer(|it| if let Transfer::WriteTexture { region, .. } = it { (region.rect.x, region.rect.y) = (0, 0) })),
    fault("buffer-write-offset-ignored", "buffer.write.*",
        Bug::Transfer(|it| if let Transfer::WriteBuffer { offset, .. } = it { *offset = 0 })),
    // Only between two resources, since ranges of one must not come to overlap.
    fault("buffer-copy-offset-ignored", "buffer.copy.*",
        Bug::Transfer(|it| if let Transfer::CopyBuffer { from, to, from_offset, .. } = it && from != to { *from_offset = 0 })),
    fault("texture-copy-origin-ignored", "texture.copy.*",
        Bug::Transfer(|it| if let Transfer::CopyTexture { from, to } = it && from.texture != to.texture { (to.rect.x, to.rect.y) = (0, 0) })),
    fault("mipmaps-stop-early", "texture.mipmaps.*",
        Bug::List(skip_small_mips)),
    fault("new-buffer-not-zeroed", "buffer.zeroed.*",
        Bug::List(dirty_new_buffers)),
];

fn colors(pass: &mut Pass, edit: fn(&mut Attachment)) {
    pass.colors.iter_mut().flatten().for_each(edit);
}

fn depth(pass: &mut Pass, edit: fn(&mut DepthAttachment)) {
    pass.depth.iter_mut().for_each(edit);
}

/// A driver is free to keep what is discarded, so the loss is acted out: the pass writes no stencil.
fn discard_stencil_with_depth(list: &mut CommandList) {
    edit_commands(list, |command, pass| {
        if let Command::SetStencil(Stencil { front, back }) = command
            && pass.depth.is_some_and(|it| !it.store_depth)
        {
            (front.write_mask, back.write_mask) = (0, 0);
        }
    });
}

fn flip(image: &mut [u8], row: usize) {
    image.reverse();
    image.chunks_exact_mut(row).for_each(<[u8]>::reverse);
}

fn round_to_16_bits(depths: &mut [u8]) {
    for bytes in depths.as_chunks_mut().0 {
        *bytes = ((f32::from_ne_bytes(*bytes) * 65535.0).round() / 65535.0).to_ne_bytes();
    }
}

/// GL starts each row at a multiple of four bytes unless it is told otherwise.
fn pad_rows(image: &mut [u8], row: usize) {
    let padding = row.next_multiple_of(4) - row;
    let rows = image.chunks_exact(row).map(|row| row.iter().copied().chain(vec![0; padding]));
    let padded: Vec<u8> = rows.flatten().take(image.len()).collect();
    image.copy_from_slice(&padded);
}

fn flip_uploads(list: &mut CommandList) {
    for transfer in &list.transfers {
        if let Transfer::WriteTexture { region, data } = transfer
            && !data.is_empty()
        {
            let image = data.len() / region.layers as usize;
            let row = image / region.rect.height as usize;
            list.data[data.clone()].chunks_exact_mut(image).for_each(|image| flip(image, row));
        }
    }
}

fn skip_small_mips(list: &mut CommandList) {
    list.commands.retain(|command| {
        let Command::Transfer(index) = *command else { return true };
        !matches!(list.transfers[index as usize], Transfer::Downsample { mip: 2.., .. })
    });
}

/// Every buffer has at least 16 bytes.
fn dirty_new_buffers(list: &mut CommandList) {
    let start = list.data.len().next_multiple_of(16);
    list.data.resize(start + 16, 0xcd);
    for transfer in &mut list.transfers {
        if let Transfer::ZeroBuffer(buffer) = *transfer {
            *transfer = Transfer::WriteBuffer { buffer, offset: 0, data: start..start + 16 };
        }
    }
}
