//! Uploads, copies, clears and mip generation.

use glow::{HasContext, PixelUnpackData};
use occulter_core::backend::{Region, TextureId, Transfer};
use occulter_core::{Aspect, Rect, Result, TextureDesc, TextureKind};

use crate::buffer;
use crate::conv::{self, undeclared};
use crate::device::Device;
use crate::functions::Gl;
use crate::pass::{clear_color, clear_depth};
use crate::submit::Submission;
use crate::texture::Image;

/// A rectangle of an image.
pub(crate) type Patch = (Image, Rect);

impl Device {
    pub fn transfer(
        &mut self,
        transfer: &Transfer,
        data: &[u8],
        out: &mut Submission,
    ) -> Result<()> {
        let gl = &self.gl;
        match *transfer {
            Transfer::ZeroBuffer(buffer) => self.buffers[buffer].zero(gl),
            Transfer::ZeroTexture(texture) => self.zero_texture(texture)?,
            Transfer::WriteBuffer { buffer, offset, data: ref range } => {
                self.buffers[buffer].write(gl, offset, &data[range.clone()]);
            }
            Transfer::WriteTexture { region, data: ref range } => {
                let data = &data[range.clone()];
                self.write_texture(region, |start, size| {
                    PixelUnpackData::Slice(Some(&data[start..][..size]))
                });
            }
            Transfer::CopyBuffer { from, from_offset, to, to_offset, size } => {
                let to = self.buffers[to].overwritten();
                buffer::copy(gl, (self.buffers[from].raw, from_offset), (to, to_offset), size);
            }
            Transfer::CopyTexture { from, to } => {
                for (source, target) in from.slices().zip(to.slices()) {
                    let (source, target) = (self.image(source), self.image(target));
                    self.copy((source, from.rect), (target, to.rect), from.aspect.or(to.aspect))?;
                }
            }
            Transfer::BufferToTexture { buffer, offset, region } => {
                // SAFETY: the context is current.
                unsafe {
                    gl.bind_buffer(glow::PIXEL_UNPACK_BUFFER, Some(self.buffers[buffer].raw))
                };
                self.write_texture(region, |start, _| {
                    PixelUnpackData::BufferOffset(offset as u32 + start as u32)
                });
                // SAFETY: the context is current.
                unsafe { self.gl.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None) };
            }
            Transfer::TextureToBuffer { region, buffer, offset } => {
                self.texture_to_buffer(region, buffer, offset)?
            }
            Transfer::Downsample { texture, mip } => self.downsample(texture, mip)?,
            Transfer::ReadBuffer { buffer, offset, size } => {
                out.reads.push(self.read_buffer(buffer, offset, size)?)
            }
            Transfer::ReadTexture { region, aspect } => {
                let images: Vec<_> = region.slices().map(|it| self.image(it)).collect();
                out.reads.push(self.read_images(&images, region.rect, aspect)?);
            }
            ref other => undeclared(other),
        }
        Ok(())
    }

    /// Fills each layer from the `texels` at a start and of a size in bytes.
    fn write_texture<'a>(
        &self,
        region: Region,
        texels: impl Fn(usize, usize) -> PixelUnpackData<'a>,
    ) {
        let texture = &self.textures[region.texture];
        let size = region.texels() / region.layers as usize * texture.desc.format.bytes() as usize;
        for (index, slice) in region.slices().enumerate() {
            let image = texture.image(slice.mip, slice.layer);
            // SAFETY: a slice has the size of the rectangle, and GL checks a buffer's.
            unsafe { image.write(&self.gl, region.rect, texels(index * size, size)) };
        }
    }

    fn zero_texture(&mut self, id: TextureId) -> Result<()> {
        self.whole(id);
        let (gl, texture) = (&self.gl, &self.textures[id]);
        let (desc, format) = (&texture.desc, texture.desc.format);
        let renders = self.info.format(format).render;
        let size = if renders { 0 } else { desc.size[0] * desc.size[1] * format.bytes() };
        let zeros = vec![0; size as usize];
        for mip in 0..desc.mips {
            for image in (0..desc.mip_size(mip)[2]).map(|layer| texture.image(mip, layer)) {
                if !renders {
                    // SAFETY: the zeros cover the largest level.
                    unsafe {
                        image.write(gl, texture.rect(mip), PixelUnpackData::Slice(Some(&zeros)))
                    };
                    continue;
                }
                self.framebuffers.bind(gl, image)?;
                match format.has_depth() {
                    true => clear_depth(gl, Some(0.0), format.has_stencil().then_some(0)),
                    false => clear_color(gl, 0, format, [0.0; 4]),
                }
            }
        }
        Ok(())
    }

    fn downsample(&mut self, id: TextureId, mip: u32) -> Result<()> {
        let texture = self.whole(id);
        if texture.desc.kind == TextureKind::D3 {
            return self.downsample_volume(id, mip);
        }
        for layer in 0..texture.desc.size[2] {
            let texture = &self.textures[id];
            let [from, to] =
                [mip - 1, mip].map(|mip| (texture.image(mip, layer), texture.rect(mip)));
            self.blit(from, to, None, glow::LINEAR)?;
        }
        Ok(())
    }

    /// Copies one aspect, or all, between patches of one size, format and sample count.
    pub fn copy(&mut self, from: Patch, to: Patch, aspect: Option<Aspect>) -> Result<()> {
        let (features, (image, rect)) = (self.gl.features, from);
        if aspect.is_none() && features.copy_image {
            copy_image(&self.gl, from, to);
            return Ok(());
        }
        let size = [rect.width, rect.height];
        let scratch = || TextureDesc::new(image.format, size).samples(image.samples);
        if aspect == Some(Aspect::Depth) && image.format.fixed_depth_bits().is_some() {
            // Mesa sends depth alone through a float, which puts large values a step off. So whole
            // texels are copied, and the stencil is put back.
            return self.with_scratch(scratch(), |device, saved| {
                let saved = (saved, Rect::of_size(size));
                device.copy(to, saved, None)?;
                device.copy(from, to, None)?;
                device.copy(saved, to, Some(Aspect::Stencil))
            });
        }
        if image == to.0 {
            // An image cannot be both ends of a blit or a draw.
            return self.with_scratch(scratch(), |device, between| {
                let between = (between, Rect::of_size(size));
                device.copy(from, between, None)?;
                device.copy(between, to, aspect)
            });
        }
        self.blit(from, to, aspect, glow::NEAREST)
    }

    pub fn blit(
        &mut self,
        from: Patch,
        to: Patch,
        aspect: Option<Aspect>,
        filter: u32,
    ) -> Result<()> {
        self.bind_ends(from.0, to.0)?;
        let corners =
            |it: Rect| [it.x, it.y, it.x + it.width, it.y + it.height].map(|it| it as i32);
        let ([x0, y0, x1, y1], [u0, v0, u1, v1]) = (corners(from.1), corners(to.1));
        let buffers = conv::buffer_bits(from.0.format, aspect);
        // SAFETY: the context is current.
        unsafe { self.gl.blit_framebuffer(x0, y0, x1, y1, u0, v0, u1, v1, buffers, filter) };
        Ok(())
    }

    /// Binds the framebuffers of a blit.
    pub fn bind_ends(&mut self, from: Image, to: Image) -> Result<()> {
        let gl = &self.gl;
        let (source, target) = (self.framebuffers.get(gl, from)?, self.framebuffers.get(gl, to)?);
        // SAFETY: the context is current.
        unsafe {
            gl.bind_framebuffer(glow::READ_FRAMEBUFFER, Some(source));
            gl.bind_framebuffer(glow::DRAW_FRAMEBUFFER, Some(target));
        }
        Ok(())
    }
}

/// Copies whole texels, on a driver that has `glCopyImageSubData`.
fn copy_image(gl: &Gl, from: Patch, to: Patch) {
    let place = |(image, rect): Patch| [image.mip, rect.x, rect.y, image.layer].map(|it| it as i32);
    let ([from_mip, x, y, z], [to_mip, u, v, w]) = (place(from), place(to));
    let (width, height) = (from.1.width as i32, from.1.height as i32);
    let (from, to) = (from.0, to.0);
    // SAFETY: the context is current, and GL checks the boxes.
    #[rustfmt::skip]
    unsafe {
        gl.copy_image_sub_data(
            from.texture(), from.target, from_mip, x, y, z,
            to.texture(), to.target, to_mip, u, v, w,
            width, height, 1,
        );
    };
}
