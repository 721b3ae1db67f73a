//! Uploads, copies and readbacks. Texels in memory are tightly packed, top row first.

use super::Commands;
use crate::backend::{Access, Region, Transfer};
use crate::error::check_range;
use crate::hazard::Use;
use crate::texture::check_format;
use crate::{
    Aspect, BufferSlice, Capability, Error, Readback, Result, Support, Texture, TextureKind, View,
};

/// A checked part of a texture.
struct Texels<'a> {
    texture: &'a Texture,
    region: Region,
}

impl Texels<'_> {
    fn uses(&self, access: Access) -> impl Iterator<Item = Use> + use<> {
        let Region { texture, mip, aspect: only, .. } = self.region;
        let aspects = self.texture.format().aspects().iter();
        let aspects = aspects.filter(move |&&it| only.is_none_or(|only| only == it));
        aspects.map(move |&aspect| Use::texture(texture, aspect, mip..mip + 1, access))
    }

    fn bytes(&self) -> u64 {
        self.region.texels() as u64 * u64::from(self.texture.format().bytes())
    }

    fn check_single_sample(&self) -> Result<()> {
        if self.texture.samples() == 1 {
            return Ok(());
        }
        Err(Error::invalid(
            self.texture.name(),
            "samples cannot be laid out in memory; resolve them",
        ))
    }

    /// Checks that the texels have a layout that buffers and the CPU can hold as it is.
    fn check_plain(&self) -> Result<()> {
        if self.texture.format().has_depth() {
            let reason = "depth can only be drawn, cleared, copied between textures and read back";
            return Err(Error::invalid(self.texture.name(), reason));
        }
        self.check_single_sample()
    }
}

impl Commands {
    /// Uploads `data` to the start of a range of a buffer.
    pub fn write_buffer<'a, T: bytemuck::NoUninit>(
        &mut self,
        to: impl Into<BufferSlice<'a>>,
        data: &[T],
    ) -> Result<()> {
        let (to, bytes) = (to.into(), bytemuck::cast_slice::<T, u8>(data));
        self.check_holds(to, bytes.len() as u64, 1)?;
        if !bytes.is_empty() {
            let (buffer, data) = (to.buffer.0.id, self.list().push_data(bytes));
            let transfer = Transfer::WriteBuffer { buffer, offset: to.start, data };
            self.transfer(transfer, [Use::buffer(buffer, Access::COPY_TO)]);
        }
        Ok(())
    }

    /// Copies a range of a buffer to the start of another range, which it must not overlap.
    pub fn copy_buffer<'a>(
        &mut self,
        from: impl Into<BufferSlice<'a>>,
        to: impl Into<BufferSlice<'a>>,
    ) -> Result<()> {
        let (source, target) = (from.into(), to.into());
        let size = source.check(&self.device, 1)?;
        self.check_holds(target, size, 1)?;
        let (from, from_offset) = (source.buffer.0.id, source.start);
        let (to, to_offset) = (target.buffer.0.id, target.start);
        if from == to && from_offset.abs_diff(to_offset) < size {
            return Err(overlap(source.buffer.name()));
        }
        if size > 0 {
            let uses = [Use::buffer(from, Access::COPY_FROM), Use::buffer(to, Access::COPY_TO)];
            self.transfer(Transfer::CopyBuffer { from, from_offset, to, to_offset, size }, uses);
        }
        Ok(())
    }

    /// Starts to read a range of a buffer back.
    pub fn read_buffer<'a>(&mut self, from: impl Into<BufferSlice<'a>>) -> Result<Readback> {
        let from = from.into();
        let (buffer, size) = (from.buffer.0.id, from.check(&self.device, 1)?);
        if size == 0 {
            return Err(Error::invalid(from.buffer.name(), "the range to read is empty"));
        }
        let transfer = Transfer::ReadBuffer { buffer, offset: from.start, size };
        Ok(self.read(transfer, [Use::buffer(buffer, Access::COPY_FROM)]))
    }

    /// Uploads `data`, which must fill it exactly, to a part of a colour texture.
    pub fn write_texture<'a, T: bytemuck::NoUninit>(
        &mut self,
        to: impl Into<View<'a>>,
        data: &[T],
    ) -> Result<()> {
        let (to, bytes) = (self.texels(to.into())?, bytemuck::cast_slice::<T, u8>(data));
        to.check_plain()?;
        if bytes.len() as u64 != to.bytes() {
            return Err(Error::mismatch(
                to.texture.name(),
                format!("{} bytes", to.bytes()),
                bytes.len(),
            ));
        }
        let data = self.list().push_data(bytes);
        self.transfer(Transfer::WriteTexture { region: to.region, data }, to.uses(Access::COPY_TO));
        Ok(())
    }

    /// Copies between parts of textures that have the same size, format and sample count, and do
    /// not overlap. Multisampled textures need [`Capability::SampleShading`], and one aspect of
    /// them [`Capability::SampleAspectCopy`].
    pub fn copy_texture<'a>(
        &mut self,
        from: impl Into<View<'a>>,
        to: impl Into<View<'a>>,
    ) -> Result<()> {
        let (from, to) = (self.texels(from.into())?, self.texels(to.into())?);
        let shape = |it: &Texels| {
            let (desc, Region { rect, layers, aspect, .. }) = (it.texture.desc(), it.region);
            let volume = desc.kind == TextureKind::D3;
            (desc.format, desc.samples, [rect.width, rect.height, layers], aspect, volume)
        };
        if shape(&from) != shape(&to) {
            let [expected, found] = [&from, &to].map(|it| {
                let (format, samples, [width, height, layers], aspect, volume) = shape(it);
                let aspect = aspect.map_or(String::new(), |it| format!("the {it:?} of "));
                let kind = if volume { "slices" } else { "layers" };
                format!(
                    "{aspect}{layers} {kind} of {width}x{height} {format:?} with {samples} samples"
                )
            });
            return Err(Error::mismatch(to.texture.name(), expected, found));
        }
        if overlaps(&from.region, &to.region) {
            return Err(overlap(from.texture.name()));
        }
        self.check_readable(from.texture, "copy")?;
        if from.texture.samples() > 1 {
            let info = self.device.info();
            info.require(Capability::SampleShading, from.texture.name())?;
            if let Some(aspect) = from.region.aspect
                && info.support(Capability::SampleAspectCopy) != Support::Native
            {
                info.require(Capability::SampleAspectCopy, from.texture.name())?;
                let [from, to] = [from, to].map(|it| (it.texture, it.region.rect));
                return self.copy_aspect_of_samples(from, to, aspect);
            }
        }
        let uses = from.uses(Access::COPY_FROM).chain(to.uses(Access::COPY_TO));
        self.transfer(Transfer::CopyTexture { from: from.region, to: to.region }, uses);
        Ok(())
    }

    /// Fills a part of a colour texture from a buffer, at an offset that is a multiple of 16.
    pub fn copy_buffer_to_texture<'a>(
        &mut self,
        from: impl Into<BufferSlice<'a>>,
        to: impl Into<View<'a>>,
    ) -> Result<()> {
        let (from, to) = (from.into(), self.texels(to.into())?);
        to.check_plain()?;
        self.check_holds(from, to.bytes(), 16)?;
        let buffer = from.buffer.0.id;
        let uses = to.uses(Access::COPY_TO).chain([Use::buffer(buffer, Access::COPY_FROM)]);
        self.transfer(
            Transfer::BufferToTexture { buffer, offset: from.start, region: to.region },
            uses,
        );
        Ok(())
    }

    /// Copies a part of a colour texture to a buffer, at an offset that is a multiple of 16.
    pub fn copy_texture_to_buffer<'a>(
        &mut self,
        from: impl Into<View<'a>>,
        to: impl Into<BufferSlice<'a>>,
    ) -> Result<()> {
        let (from, to) = (self.texels(from.into())?, to.into());
        from.check_plain()?;
        self.check_readable(from.texture, "copy")?;
        self.check_holds(to, from.bytes(), 16)?;
        let buffer = to.buffer.0.id;
        let uses = from.uses(Access::COPY_FROM).chain([Use::buffer(buffer, Access::COPY_TO)]);
        self.transfer(
            Transfer::TextureToBuffer { region: from.region, buffer, offset: to.start },
            uses,
        );
        Ok(())
    }

    /// Starts to read a part of a single-sample texture back: colour, depth or stencil.
    pub fn read_texture<'a>(&mut self, from: impl Into<View<'a>>) -> Result<Readback> {
        let view = from.into();
        let aspect = view.one_aspect();
        let from = self.texels(view.aspect(aspect))?;
        from.check_single_sample()?;
        self.check_readable(from.texture, "read back")?;
        let transfer = Transfer::ReadTexture { region: from.region, aspect };
        Ok(self.read(transfer, from.uses(Access::COPY_FROM)))
    }

    /// Fills each mip level of a colour texture by filtering the one before.
    pub fn generate_mipmaps(&mut self, texture: &Texture) -> Result<()> {
        texture.0.owner.check(&self.device, texture.name())?;
        let (format, id) = (texture.format(), texture.0.id);
        let support = self.device.info().format(format);
        let possible = support.render && support.filter && !format.has_depth();
        check_format(texture.name(), format, possible, "generate mipmaps of")?;
        for mip in 1..texture.desc().mips {
            let uses = [(mip - 1, Access::COPY_FROM), (mip, Access::COPY_TO)]
                .map(|(mip, access)| Use::texture(id, Aspect::Color, mip..mip + 1, access));
            self.transfer(Transfer::Downsample { texture: id, mip }, uses);
        }
        Ok(())
    }

    fn transfer(&mut self, transfer: Transfer, uses: impl IntoIterator<Item = Use>) {
        self.recorder.recording.transfer(transfer, uses);
    }

    fn read(&mut self, transfer: Transfer, uses: impl IntoIterator<Item = Use>) -> Readback {
        self.transfer(transfer, uses);
        let index = self.recorder.recording.reads;
        self.recorder.recording.reads += 1;
        Readback { claim: self.claim(), index }
    }

    fn texels<'a>(&self, view: View<'a>) -> Result<Texels<'a>> {
        Ok(Texels { texture: view.texture, region: view.region(&self.device)? })
    }

    /// Checks that `slice` is valid and has room for `bytes`.
    fn check_holds(&self, slice: BufferSlice, bytes: u64, alignment: u64) -> Result<()> {
        slice.check(&self.device, alignment)?;
        check_range(slice.buffer.name(), "bytes", slice.start, bytes, slice.end)
    }

    fn check_readable(&self, texture: &Texture, action: &str) -> Result<()> {
        let format = texture.format();
        check_format(texture.name(), format, self.device.info().format(format).render, action)
    }
}

fn overlaps(a: &Region, b: &Region) -> bool {
    (a.texture, a.mip) == (b.texture, b.mip)
        && a.layer.abs_diff(b.layer) < a.layers
        && a.rect.x.abs_diff(b.rect.x) < a.rect.width
        && a.rect.y.abs_diff(b.rect.y) < a.rect.height
}

fn overlap(object: impl ToString) -> Error {
    let object = object.to_string();
    Error::FeedbackLoop { object, first: "the source of a copy", second: "its destination" }
}
