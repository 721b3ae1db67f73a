//! Transfers that GL has no call for, done by drawing. They never happen inside a pass, so no query
//! counts them and no condition skips them.

use std::collections::HashMap;

use glow::HasContext;
use occulter_core::backend::TextureId;
use occulter_core::{
    Aspect, Blend, ColorMask, Compare, Filter, Format, Rect, Result, SamplerDesc, Stage, Stencil,
    StencilFace, TextureDesc,
};

use crate::bindings::Sampler;
use crate::device::Device;
use crate::framebuffer::Attachments;
use crate::functions::Gl;
use crate::pass;
use crate::pipeline::{Writes, link};
use crate::texture::{Image, View};
use crate::transfer::Patch;

/// A fragment shader in `glsl/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shader {
    Fill,
    DepthBits,
    Downsample,
    Present,
}

/// The programs that have been needed so far, each with its `ivec4 arguments`.
#[derive(Default)]
pub(crate) struct Internal(HashMap<Shader, (glow::Program, Option<glow::UniformLocation>)>);

impl Internal {
    pub fn clear(&mut self, gl: &Gl) {
        // SAFETY: the context is current.
        self.0.drain().for_each(|(_, (program, _))| unsafe { gl.delete_program(program) });
    }
}

/// The current program, which covers the viewport.
pub(crate) struct Cover(Option<glow::UniformLocation>);

impl Cover {
    pub fn draw(&self, gl: &Gl, [x, y, z, w]: [i32; 4]) {
        // SAFETY: the context is current, and no attribute is enabled between passes.
        unsafe {
            gl.uniform_4_i32(self.0.as_ref(), x, y, z, w);
            gl.draw_arrays(glow::TRIANGLES, 0, 3);
        }
    }
}

impl Device {
    /// Prepares to draw `shader` over `rect` of `targets`, with texture unit 0 active.
    pub fn cover(
        &mut self,
        shader: Shader,
        targets: impl Into<Attachments>,
        rect: Rect,
    ) -> Result<Cover> {
        self.framebuffers.bind(&self.gl, targets)?;
        self.cover_bound(shader, rect)
    }

    /// Like [`cover`](Self::cover), for whichever framebuffer is bound.
    pub fn cover_bound(&mut self, shader: Shader, rect: Rect) -> Result<Cover> {
        let gl = &self.gl;
        let (program, arguments) = match self.internal.0.get(&shader) {
            Some(&known) => known,
            None => *self.internal.0.entry(shader).or_insert(compile(gl, shader)?),
        };
        pass::set_viewport(gl, rect);
        // SAFETY: the context is current.
        unsafe {
            gl.use_program(Some(program));
            gl.active_texture(glow::TEXTURE0);
            gl.bind_sampler(0, None);
        }
        Ok(Cover(arguments))
    }

    /// Draws depth or stencil into an RGBA8 image, and has `pack` read a rectangle of it: depth as
    /// the bytes of a float, stencil in red.
    pub fn show_as_color(
        &mut self,
        (image, rect): Patch,
        aspect: Aspect,
        pack: impl FnOnce(&Gl, Rect),
    ) -> Result<()> {
        if aspect == Aspect::Stencil {
            let desc =
                TextureDesc::new(Format::Rgba8Unorm, [rect.x + rect.width, rect.y + rect.height]);
            return self.with_scratch(desc, |device, color| {
                device.show_stencil((image, rect), color).map(|()| pack(&device.gl, rect))
            });
        }
        let size = [rect.width, rect.height];
        let whole = Rect::of_size(size);
        // A plain copy is readable whatever kind of texture the image is in.
        self.with_scratch(TextureDesc::new(image.format, size), |device, depth| {
            device.copy((image, rect), (depth, whole), None)?;
            device.with_scratch(TextureDesc::new(Format::Rgba8Unorm, size), |device, color| {
                let cover = device.cover(Shader::DepthBits, color, whole)?;
                // SAFETY: the context is current.
                unsafe { device.gl.bind_texture(depth.target, Some(depth.texture())) };
                cover.draw(&device.gl, [cfg!(target_endian = "big").into(), 0, 0, 0]);
                pack(&device.gl, whole);
                Ok(())
            })
        })
    }

    /// Adds each bit's value to `color` where the stencil test finds it set.
    fn show_stencil(&mut self, (image, rect): Patch, color: Image) -> Result<()> {
        let cover =
            self.cover(Shader::Fill, Attachments { depth: Some(image), ..color.into() }, rect)?;
        let gl = &self.gl;
        pass::clear_color(gl, 0, color.format, [0.0; 4]);
        Writes::new(Blend::ADD, ColorMask::ALL).apply(gl, None);
        for bit in (0..8).map(|it| 1 << it) {
            pass::set_stencil(
                gl,
                Stencil::both(StencilFace::test(Compare::Equal, bit).read_mask(bit)),
            );
            cover.draw(gl, [bit.into(); 4]);
        }
        pass::reset(gl);
        Ok(())
    }

    /// Fills a mip level of a volume, which a blit would not filter across slices.
    pub fn downsample_volume(&mut self, id: TextureId, mip: u32) -> Result<()> {
        let sampler = Sampler::new(&self.gl, &SamplerDesc::new(Filter::Linear))?;
        let (rect, size) = (self.textures[id].rect(mip), self.textures[id].desc.mip_size(mip));
        let [width, height, slices] = size.map(|it| it as i32);
        let result = (0..slices).try_for_each(|slice| {
            let target = self.whole(id).image(mip, slice as u32);
            let cover = self.cover(Shader::Downsample, target, rect)?;
            self.textures[id]
                .bind(&self.gl, View { first_mip: mip - 1, last_mip: mip - 1, stencil: false });
            // SAFETY: the context is current.
            unsafe { self.gl.bind_sampler(0, Some(sampler.raw)) };
            cover.draw(&self.gl, [width, height, slices, slice]);
            Ok(())
        });
        sampler.destroy(&self.gl);
        self.whole(id);
        result
    }
}

fn compile(gl: &Gl, shader: Shader) -> Result<(glow::Program, Option<glow::UniformLocation>)> {
    let fragment = match shader {
        Shader::Fill => include_str!("glsl/fill.frag"),
        Shader::DepthBits => include_str!("glsl/depth_bits.frag"),
        Shader::Downsample => include_str!("glsl/downsample.frag"),
        Shader::Present => include_str!("glsl/present.frag"),
    };
    let (version, profile) =
        (gl.features.glsl_version(), if gl.features.es { "es" } else { "core" });
    let header =
        format!("#version {version} {profile}\nprecision highp float;\nprecision highp int;\n");
    let stages = [(Stage::Vertex, include_str!("glsl/cover.vert")), (Stage::Fragment, fragment)];
    let program =
        link(gl, &stages.map(|(stage, it)| (stage, header.clone() + it)), &format!("{shader:?}"))?;
    // SAFETY: the context is current.
    Ok((program, unsafe { gl.get_uniform_location(program, "arguments") }))
}
