//! Uploads, copies, clears and readback.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use occulter_core::backend::{Access, CommandList, Region, TextureId, Transfer};
use occulter_core::{Aspect, Result};

use crate::buffer::{Purpose, Scratch};
use crate::command::Encoder;
use crate::conv;
use crate::device::Resources;
use crate::driver::Driver;

const SOURCE: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
const DESTINATION: vk::ImageLayout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;

/// A buffer, and an offset in it.
type Place = (vk::Buffer, u64);

/// Where one read lands in the readback buffer.
struct Read {
    bytes: Range<u64>,
    /// The bits of fixed-point depth, which the core wants as floats.
    depth_bits: Option<u32>,
}

impl Read {
    /// The place of `transfer` if it is a read, at or after `offset`.
    fn place(transfer: &Transfer, resources: &Resources, offset: u64) -> Option<Self> {
        let (size, depth_bits) = match *transfer {
            Transfer::ReadBuffer { size, .. } => (size, None),
            Transfer::ReadTexture { region, aspect } => {
                let format = resources.textures[region.texture].desc.format;
                let depth_bits = format.fixed_depth_bits().filter(|_| aspect == Aspect::Depth);
                let texel = if depth_bits == Some(16) { 2 } else { format.read_bytes(aspect) };
                (region.texels() as u64 * u64::from(texel), depth_bits)
            }
            _ => return None,
        };
        // A copy from an image starts at a multiple of the texel's size, and of four.
        let start = offset.next_multiple_of(16);
        Some(Self { bytes: start..start + size, depth_bits })
    }
}

/// The reads of one submission.
pub struct Reads {
    buffer: Scratch,
    recorded: Vec<Read>,
}

impl Reads {
    pub fn new() -> Self {
        Self { buffer: Scratch::new("readback", Purpose::Readback), recorded: Vec::new() }
    }

    pub fn reserve(
        &mut self,
        driver: &Arc<Driver>,
        resources: &Resources,
        list: &CommandList,
    ) -> Result<()> {
        let size = list.transfers.iter().fold(0, |end, transfer| {
            Read::place(transfer, resources, end)
                .map_or(end, |read| read.bytes.end.next_multiple_of(16))
        });
        self.buffer.reserve(driver, size)
    }

    /// Notes a read, and returns the buffer and offset that it goes to.
    fn push(&mut self, transfer: &Transfer, resources: &Resources) -> Place {
        let end = self.recorded.last().map_or(0, |read| read.bytes.end);
        self.recorded.extend(Read::place(transfer, resources, end));
        (self.buffer.raw(), self.recorded.last().map_or(0, |read| read.bytes.start))
    }

    /// What was read, once the submission has finished.
    pub fn collect(&mut self) -> Vec<Vec<u8>> {
        let all = &*self.buffer.bytes();
        let collect = |read: &Read| {
            let bytes = &all[read.bytes.start as usize..read.bytes.end as usize];
            match read.depth_bits {
                None => bytes.to_vec(),
                Some(16) => widen(bytes, 16, |it| u16::from_ne_bytes(it).into()),
                Some(bits) => widen(bytes, bits, u32::from_ne_bytes),
            }
        };
        self.recorded.iter().map(collect).collect()
    }

    pub fn release(&mut self) {
        self.recorded.clear();
        self.buffer.trim();
    }
}

/// Fixed-point depths as floats. What lies above their `bits` is undefined.
fn widen<const N: usize>(bytes: &[u8], bits: u32, load: impl Fn([u8; N]) -> u32) -> Vec<u8> {
    let most = (1 << bits) - 1;
    let depth = |&texel| ((load(texel) & most) as f32 / most as f32).to_ne_bytes();
    bytes.as_chunks().0.iter().map(depth).collect::<Vec<_>>().into_flattened()
}

/// Whether a copy of `region` to another texture has to go through a buffer.
fn needs_detour(driver: &Driver, region: &Region) -> bool {
    driver.adapter.copies_both_aspects && region.aspect.is_some()
}

/// The size of the buffer that such copies in `list` share.
pub fn detour_bytes(driver: &Driver, list: &CommandList) -> u64 {
    let bytes = list.transfers.iter().map(|transfer| match transfer {
        Transfer::CopyTexture { from, .. } if needs_detour(driver, from) => {
            from.texels() * size_of::<f32>()
        }
        _ => 0,
    });
    bytes.max().unwrap_or(0) as u64
}

impl Encoder<'_> {
    pub fn transfer(&mut self, transfer: &Transfer) {
        let (buffers, uploads) = (&self.resources.buffers, self.frame.uploads.raw());
        match *transfer {
            Transfer::ZeroBuffer(buffer) => {
                let buffer = buffers[buffer].raw();
                // SAFETY: the buffer is live, and this is outside a pass.
                unsafe { self.device.cmd_fill_buffer(self.commands, buffer, 0, vk::WHOLE_SIZE, 0) };
            }
            Transfer::ZeroTexture(texture) => self.zero_texture(texture),
            Transfer::WriteBuffer { buffer, offset, ref data } => {
                let from = (uploads, data.start as u64);
                self.copy_buffer(from, (buffers[buffer].raw(), offset), data.len() as u64);
            }
            Transfer::WriteTexture { region, ref data } => {
                self.buffer_to_texture((uploads, data.start as u64), &region, DESTINATION);
            }
            Transfer::CopyBuffer { from, from_offset, to, to_offset, size } => {
                let from = (buffers[from].raw(), from_offset);
                self.copy_buffer(from, (buffers[to].raw(), to_offset), size);
            }
            Transfer::CopyTexture { from, to } => self.copy_texture(&from, &to),
            Transfer::BufferToTexture { buffer, offset, region } => {
                self.buffer_to_texture((buffers[buffer].raw(), offset), &region, DESTINATION);
            }
            Transfer::TextureToBuffer { region, buffer, offset } => {
                self.texture_to_buffer(&region, SOURCE, (buffers[buffer].raw(), offset));
            }
            Transfer::Downsample { texture, mip } => self.downsample(texture, mip),
            Transfer::ReadBuffer { buffer, offset, size } => {
                let to = self.frame.reads.push(transfer, self.resources);
                self.copy_buffer((buffers[buffer].raw(), offset), to, size);
            }
            Transfer::ReadTexture { mut region, aspect } => {
                region.aspect = Some(aspect);
                let to = self.frame.reads.push(transfer, self.resources);
                self.texture_to_buffer(&region, SOURCE, to);
            }
            _ => unreachable!("{transfer:?} was not declared"),
        }
    }

    /// Lets the CPU see the reads. A fence alone does not.
    pub fn publish_reads(&self) {
        if !self.frame.reads.recorded.is_empty() {
            self.after_transfers((vk::PipelineStageFlags2::HOST, vk::AccessFlags2::HOST_READ));
        }
    }

    fn copy_buffer(&self, from: Place, to: Place, size: u64) {
        if size > 0 {
            let copy = vk::BufferCopy { src_offset: from.1, dst_offset: to.1, size };
            // SAFETY: both ranges lie within their buffers, and do not overlap.
            unsafe { self.device.cmd_copy_buffer(self.commands, from.0, to.0, &[copy]) };
        }
    }

    fn buffer_to_texture(&self, (buffer, offset): Place, region: &Region, layout: vk::ImageLayout) {
        let Self { device, commands, .. } = *self;
        let texture = &self.resources.textures[region.texture];
        let copy = [texture.locate(region, offset)];
        // SAFETY: both sides are in bounds, and the offset is a multiple of the texel's size.
        unsafe { device.cmd_copy_buffer_to_image(commands, buffer, texture.raw(), layout, &copy) };
    }

    fn texture_to_buffer(&self, region: &Region, layout: vk::ImageLayout, (buffer, offset): Place) {
        let Self { device, commands, .. } = *self;
        let texture = &self.resources.textures[region.texture];
        let copy = [texture.locate(region, offset)];
        // SAFETY: both sides are in bounds, and the offset is a multiple of the texel's size.
        unsafe { device.cmd_copy_image_to_buffer(commands, texture.raw(), layout, buffer, &copy) };
    }

    fn copy_texture(&self, from: &Region, to: &Region) {
        let Self { device, commands, .. } = *self;
        let same_mip = (from.texture, from.mip) == (to.texture, to.mip);
        let both = vk::ImageLayout::GENERAL;
        let layouts = if same_mip { (both, both) } else { (SOURCE, DESTINATION) };
        if needs_detour(self.driver, from) {
            let detour = (self.frame.detour.raw(), 0);
            let transfers = conv::scope(Access::COPY_FROM | Access::COPY_TO, false);
            self.texture_to_buffer(from, layouts.0, detour);
            self.after_transfers(transfers);
            self.buffer_to_texture(detour, to, layouts.1);
            return self.after_transfers(transfers);
        }
        let [source, target] = [from, to].map(|it| &self.resources.textures[it.texture]);
        let (read, written) = (source.locate(from, 0), target.locate(to, 0));
        let copy = [vk::ImageCopy {
            src_subresource: read.image_subresource,
            src_offset: read.image_offset,
            dst_subresource: written.image_subresource,
            dst_offset: written.image_offset,
            extent: read.image_extent,
        }];
        let (read, written) = layouts;
        // SAFETY: the regions are in bounds, alike in size, format and samples, and do not overlap.
        unsafe {
            device.cmd_copy_image(commands, source.raw(), read, target.raw(), written, &copy)
        };
    }

    fn zero_texture(&self, texture: TextureId) {
        let Self { device, commands, .. } = *self;
        let texture = &self.resources.textures[texture];
        let (image, all) = (texture.raw(), [texture.range(0..texture.desc.mips, None)]);
        // SAFETY: the whole image is a transfer's destination, and each call suits its format.
        unsafe {
            if texture.desc.format.has_depth() {
                let zero = vk::ClearDepthStencilValue::default();
                device.cmd_clear_depth_stencil_image(commands, image, DESTINATION, &zero, &all);
            } else {
                let zero = vk::ClearColorValue::default();
                device.cmd_clear_color_image(commands, image, DESTINATION, &zero, &all);
            }
        }
    }

    fn downsample(&self, texture: TextureId, mip: u32) {
        let Self { device, commands, .. } = *self;
        let texture = &self.resources.textures[texture];
        let whole = |mip| {
            let [width, height, layers] = texture.desc.mip_size(mip);
            let depth = if texture.is_volume() { layers } else { 1 };
            let end = vk::Offset3D { x: width as i32, y: height as i32, z: depth as i32 };
            (texture.layers(mip, 0..layers, None), [vk::Offset3D::default(), end])
        };
        let (src_subresource, src_offsets) = whole(mip - 1);
        let (dst_subresource, dst_offsets) = whole(mip);
        let blit = [vk::ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets }];
        let (image, linear) = (texture.raw(), vk::Filter::LINEAR);
        // SAFETY: both mips exist, and a format that filters and renders can be blitted.
        unsafe {
            device.cmd_blit_image(commands, image, SOURCE, image, DESTINATION, &blit, linear)
        };
    }
}
