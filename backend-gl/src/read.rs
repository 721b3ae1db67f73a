//! Readback. The GPU packs into a staging buffer, and the CPU converts once the fence has passed.

use glow::{HasContext, PixelPackData};
use half::f16;
use occulter_core::backend::{BufferId, Region};
use occulter_core::{Aspect, Error, Format, NumberKind, Rect, Result};

use crate::device::Device;
use crate::functions::Gl;
use crate::texture::Image;
use crate::{buffer, conv};

/// Staging buffers of up to this size are kept for later reads, and up to this many.
const KEPT_BYTES: usize = 64 << 20;
const KEPT_BUFFERS: usize = 16;

/// How staged texels become what the core is promised.
#[derive(Clone, Copy, PartialEq)]
enum Decode {
    /// They already are.
    Raw,
    /// Of each texel of `stride` bytes, the first `channels` numbers of `from` bytes are cut to `to`.
    Narrow { stride: usize, channels: usize, from: usize, to: usize },
    /// Of four floats, the first `channels` become halves.
    Halve { channels: usize },
    /// Fixed-point depth of `bits` bits, stretched to 32.
    Stretched { bits: u32 },
    /// Fixed-point depth of `bits` bits as a shader loads it, in multiples of `step`.
    Loaded { bits: u32, step: f64 },
}

impl Decode {
    fn apply(self, staged: &[u8]) -> Vec<u8> {
        let words = staged.as_chunks::<4>().0;
        let depth = |bits: u32, steps: f64| {
            let most = f64::from((1u32 << bits) - 1);
            ((steps.round().min(most) / most) as f32).to_ne_bytes()
        };
        match self {
            Self::Raw => staged.to_vec(),
            Self::Narrow { stride, channels, from, to } => {
                let low = if cfg!(target_endian = "big") { from - to } else { 0 };
                let numbers = staged.chunks(stride).flat_map(|it| it.chunks(from).take(channels));
                numbers.flat_map(|it| &it[low..low + to]).copied().collect()
            }
            Self::Halve { channels } => {
                let floats = words.chunks(4).flat_map(|it| &it[..channels]);
                floats.flat_map(|&it| f16::from_f32(f32::from_ne_bytes(it)).to_ne_bytes()).collect()
            }
            Self::Stretched { bits } => {
                let scale = f64::from((1u32 << bits) - 1) / f64::from(u32::MAX);
                words
                    .iter()
                    .flat_map(|&it| depth(bits, f64::from(u32::from_ne_bytes(it)) * scale))
                    .collect()
            }
            Self::Loaded { bits, step } => {
                // Rounding can carry the last step but one up to 1, which is far likelier the last.
                let steps = |z: f32| if z < 1.0 { f64::from(z) / step } else { f64::INFINITY };
                words.iter().flat_map(|&it| depth(bits, steps(f32::from_ne_bytes(it)))).collect()
            }
        }
    }
}

/// What `glReadPixels` is asked for.
#[derive(Clone, Copy)]
struct Layout {
    channels: u32,
    ty: u32,
    /// The size of a staged texel.
    bytes: usize,
    decode: Decode,
}

impl Layout {
    const fn rgba8(decode: Decode) -> Self {
        Self { channels: glow::RGBA, ty: glow::UNSIGNED_BYTE, bytes: 4, decode }
    }

    /// Colour as it is stored.
    fn stored(format: Format) -> Self {
        let conv::GlFormat { channels, ty, .. } = conv::format(format);
        Self { channels, ty, bytes: format.bytes() as usize, decode: Decode::Raw }
    }

    /// Colour in the one layout that OpenGL ES must offer for `format`.
    fn widened(format: Format) -> Self {
        let (stored, channels) = (Self::stored(format), format.channels() as usize);
        let (wide, ty, from) = match (format.kind(), stored.ty) {
            (NumberKind::Uint, _) => (glow::RGBA_INTEGER, glow::UNSIGNED_INT, 4),
            (NumberKind::Sint, _) => (glow::RGBA_INTEGER, glow::INT, 4),
            (_, glow::FLOAT | glow::HALF_FLOAT) => (glow::RGBA, glow::FLOAT, 4),
            (_, ty) => (glow::RGBA, ty, 1),
        };
        let decode = match stored.ty {
            glow::HALF_FLOAT => Decode::Halve { channels },
            _ if stored.bytes == 4 * from && channels == 4 => Decode::Raw,
            _ => Decode::Narrow { stride: 4 * from, channels, from, to: stored.bytes / channels },
        };
        Self { channels: wide, ty, bytes: 4 * from, decode }
    }

    /// Packs `rect` of the bound framebuffer into `buffer`.
    fn pack(&self, gl: &Gl, rect: Rect, buffer: glow::Buffer, offset: usize) {
        let [x, y, width, height] = [rect.x, rect.y, rect.width, rect.height].map(|it| it as i32);
        // SAFETY: the context is current. With a buffer bound, GL checks the range.
        unsafe {
            gl.bind_buffer(glow::PIXEL_PACK_BUFFER, Some(buffer));
            gl.read_pixels(
                x,
                y,
                width,
                height,
                self.channels,
                self.ty,
                PixelPackData::BufferOffset(offset as u32),
            );
        }
    }
}

/// Bytes on their way to the CPU.
pub(crate) struct Read {
    buffer: glow::Buffer,
    capacity: usize,
    size: usize,
    decode: Decode,
}

impl Read {
    /// The result. Waits for the GPU if it has not got there yet.
    pub fn bytes(&self, gl: &Gl) -> Result<Vec<u8>> {
        let bytes = buffer::map(gl, self.buffer, self.size, |staged| self.decode.apply(staged));
        bytes.ok_or_else(|| gl.failure("cannot map a staging buffer".into()))
    }
}

/// The buffers of finished reads.
#[derive(Default)]
pub(crate) struct Staging(Vec<Read>);

impl Staging {
    fn take(&mut self, gl: &Gl, size: usize, decode: Decode) -> Result<Read> {
        if let Some(index) = self.0.iter().position(|it| (size..=2 * size).contains(&it.capacity)) {
            return Ok(Read { size, decode, ..self.0.remove(index) });
        }
        let object = || format!("a read of {size} bytes");
        let bytes = i32::try_from(size).map_err(|_| Error::OutOfMemory { object: object() })?;
        // SAFETY: the context is current.
        unsafe {
            let buffer = gl.create_buffer().map_err(|it| gl.failure(it))?;
            gl.bind_buffer(glow::PIXEL_PACK_BUFFER, Some(buffer));
            gl.buffer_data_size(glow::PIXEL_PACK_BUFFER, bytes, glow::STREAM_READ);
            gl.check(object).inspect_err(|_| gl.delete_buffer(buffer))?;
            Ok(Read { buffer, capacity: size, size, decode })
        }
    }

    pub fn clear(&mut self, gl: &Gl) {
        // SAFETY: the context is current.
        self.0.drain(..).for_each(|it| unsafe { gl.delete_buffer(it.buffer) });
    }

    pub fn recycle(&mut self, gl: &Gl, read: Read) {
        let freed = if read.capacity > KEPT_BYTES {
            Some(read)
        } else {
            self.0.push(read);
            (self.0.len() > KEPT_BUFFERS).then(|| self.0.remove(0))
        };
        if let Some(read) = freed {
            // SAFETY: the context is current.
            unsafe { gl.delete_buffer(read.buffer) };
        }
    }
}

impl Device {
    pub fn read_buffer(&mut self, buffer: BufferId, offset: u64, size: u64) -> Result<Read> {
        let read = self.staging.take(&self.gl, size as usize, Decode::Raw)?;
        buffer::copy(&self.gl, (self.buffers[buffer].raw, offset), (read.buffer, 0), size);
        Ok(read)
    }

    fn layout(&self, format: Format, aspect: Aspect) -> Layout {
        let depth = |ty, decode| Layout { channels: glow::DEPTH_COMPONENT, ty, bytes: 4, decode };
        match (aspect, self.gl.features.es, format.fixed_depth_bits()) {
            (Aspect::Color, false, _) => Layout::stored(format),
            (Aspect::Color, true, _) => Layout::widened(format),
            (Aspect::Depth, false, None) => depth(glow::FLOAT, Decode::Raw),
            (Aspect::Depth, false, Some(bits)) => {
                depth(glow::UNSIGNED_INT, Decode::Stretched { bits })
            }
            (Aspect::Depth, true, bits) => {
                // Until it is measured, the caller is the measurement and wants the floats as they are.
                let step = self.loaded_steps.get(&format).copied();
                Layout::rgba8(
                    bits.zip(step)
                        .map_or(Decode::Raw, |(bits, step)| Decode::Loaded { bits, step }),
                )
            }
            (Aspect::Stencil, false, _) => Layout {
                channels: glow::STENCIL_INDEX,
                ty: glow::UNSIGNED_BYTE,
                bytes: 1,
                decode: Decode::Raw,
            },
            (Aspect::Stencil, true, _) => {
                Layout::rgba8(Decode::Narrow { stride: 4, channels: 1, from: 1, to: 1 })
            }
        }
    }

    /// Starts to read `rect` of each of `images`, which have one format.
    pub fn read_images(&mut self, images: &[Image], rect: Rect, aspect: Aspect) -> Result<Read> {
        self.read_as(images, rect, aspect, self.layout(images[0].format, aspect))
    }

    fn read_as(
        &mut self,
        images: &[Image],
        rect: Rect,
        aspect: Aspect,
        layout: Layout,
    ) -> Result<Read> {
        let size = rect.width as usize * rect.height as usize * layout.bytes;
        let read = self.staging.take(&self.gl, size * images.len(), layout.decode)?;
        let packed = images.iter().enumerate().try_for_each(|(index, &image)| {
            let pack = |gl: &Gl, rect| layout.pack(gl, rect, read.buffer, index * size);
            // OpenGL ES reads nothing but colour.
            if self.gl.features.es && aspect != Aspect::Color {
                return self.show_as_color((image, rect), aspect, pack);
            }
            self.framebuffers.bind(&self.gl, image).map(|()| pack(&self.gl, rect))
        });
        if let Err(error) = packed {
            self.staging.recycle(&self.gl, read);
            return Err(error);
        }
        Ok(read)
    }

    /// Reads as [`Self::read_images`] does, and waits for the result.
    pub fn read_now(&mut self, images: &[Image], rect: Rect, aspect: Aspect) -> Result<Vec<u8>> {
        let read = self.read_images(images, rect, aspect)?;
        let bytes = read.bytes(&self.gl);
        self.staging.recycle(&self.gl, read);
        bytes
    }

    pub fn texture_to_buffer(
        &mut self,
        region: Region,
        buffer: BufferId,
        offset: u64,
    ) -> Result<()> {
        let format = self.textures[region.texture].desc.format;
        let (rect, stored) = (region.rect, Layout::stored(format));
        let images: Vec<_> = region.slices().map(|it| self.image(it)).collect();
        self.framebuffers.bind(&self.gl, images[0])?;
        if self.layout(format, Aspect::Color).decode != Decode::Raw && !prefers(&self.gl, stored) {
            let bytes = self.read_now(&images, rect, Aspect::Color)?;
            self.buffers[buffer].write(&self.gl, offset, &bytes);
            return Ok(());
        }
        // Packed straight into a buffer that has content, layers get lost on zink
        // (`texture.to_buffer.rg8_unorm.d2_array`).
        let read = self.read_as(&images, rect, Aspect::Color, stored)?;
        let to = (self.buffers[buffer].overwritten(), offset);
        buffer::copy(&self.gl, (read.buffer, 0), to, read.size as u64);
        self.staging.recycle(&self.gl, read);
        Ok(())
    }
}

/// Whether `layout` is the second one that OpenGL ES offers for the bound framebuffer.
fn prefers(gl: &Gl, layout: Layout) -> bool {
    let names = [glow::IMPLEMENTATION_COLOR_READ_FORMAT, glow::IMPLEMENTATION_COLOR_READ_TYPE];
    // SAFETY: the context is current.
    names.map(|it| unsafe { gl.get_parameter_i32(it) } as u32) == [layout.channels, layout.ty]
}
