//! Render passes and their fixed-function state.
//!
//! Between passes every test is off and every mask is open, which clears, blits and the backend's
//! own draws rely on.
//!
//! To sample an attached texture is undefined in GL even if nothing writes it, unless there are
//! texture barriers and no aspect is written. Otherwise the pass renders to a twin of its depth
//! target, and hands back what it changed.

use glow::HasContext;
use occulter_core::backend::{DepthAttachment, Load, MAX_COLOR_TARGETS, Pass};
use occulter_core::{
    Blend, ColorMask, Compare, Cull, DepthBias, Format, NumberKind, Rect, Result, Stencil,
    TextureDesc, Winding,
};

use crate::conv;
use crate::device::Device;
use crate::framebuffer::Attachments;
use crate::functions::Gl;
use crate::pipeline::Writes;
use crate::texture::{Image, Texture};

/// The pass between `BeginPass` and `EndPass`.
pub(crate) struct OpenPass<'a> {
    pass: &'a Pass,
    images: Attachments,
}

/// Whether the pass may change depth or stencil.
fn writes(target: &DepthAttachment, format: Format) -> bool {
    target.depth != Load::ReadOnly || format.has_stencil() && target.stencil != Load::ReadOnly
}

impl Device {
    pub fn begin_pass<'a>(&mut self, pass: &'a Pass) -> Result<OpenPass<'a>> {
        let colors = pass.colors.map(|target| target.map(|it| self.image(it.slice)));
        let depth = pass.depth.map(|it| self.depth_image(&it, pass.size)).transpose()?;
        let (gl, images) = (&self.gl, Attachments { colors, depth });
        self.framebuffers.bind(gl, images)?;

        for (index, (target, image)) in
            (0..).zip(pass.colors.iter().flatten().zip(colors.iter().flatten()))
        {
            if let Load::Clear(color) = target.load {
                clear_color(gl, index, image.format, color);
            }
        }
        if let Some((target, image)) = pass.depth.zip(depth) {
            let depth = if let Load::Clear(it) = target.depth { Some(it) } else { None };
            let stencil = if let Load::Clear(it) = target.stencil { Some(it) } else { None };
            clear_depth(gl, depth, stencil.filter(|_| image.format.has_stencil()));
        }
        Ok(OpenPass { pass, images })
    }

    pub fn set_blend_constant(&mut self, color @ [red, green, blue, alpha]: [f32; 4]) {
        if std::mem::replace(&mut self.blend_constant, color) == color {
            return;
        }
        // SAFETY: the context is current.
        unsafe {
            self.gl.blend_color(red, green, blue, alpha);
            // zink passes it on only with a new blend or batch (`blend.constant_per_draw`).
            if self.gl.features.zink {
                self.gl.flush();
            }
        }
    }

    /// The image to attach for `target`: its own, or a twin.
    fn depth_image(&mut self, target: &DepthAttachment, size: [u32; 2]) -> Result<Image> {
        let (gl, image) = (self.gl.features, self.image(target.slice));
        if !target.sampled {
            return Ok(image);
        }
        if gl.texture_barrier && !writes(target, image.format) {
            // SAFETY: the context is current, and has texture barriers.
            unsafe { self.gl.texture_barrier() };
            return Ok(image);
        }
        let desc = TextureDesc::new(image.format, size).samples(image.samples).label("twin");
        let kept = &mut self.textures[target.slice.texture].twin;
        if let Some(other) = kept.take_if(|twin| twin.desc != desc) {
            other.destroy(&self.gl, &mut self.framebuffers);
        }
        let twin = match kept {
            Some(twin) => twin.image(0, 0),
            None => kept.insert(Box::new(Texture::new(&self.gl, &desc)?)).image(0, 0),
        };
        self.copy((image, Rect::of_size(size)), (twin, Rect::of_size(size)), None)?;
        Ok(twin)
    }

    pub fn end_pass(&mut self, OpenPass { pass, images }: OpenPass) -> Result<()> {
        self.draw.enable_attributes(&self.gl, 0);
        reset(&self.gl);

        let rect = Rect::of_size(pass.size);
        let colors = pass.colors.iter().map(|target| target.and_then(|it| it.resolve));
        let depth = (pass.depth.and_then(|it| it.resolve), images.depth);
        for (resolve, image) in colors.zip(images.colors).chain([depth]) {
            if let Some((resolve, image)) = resolve.zip(image) {
                let resolve = self.image(resolve);
                self.blit((image, rect), (resolve, rect), None, glow::NEAREST)?;
            }
        }
        if let Some((target, attached)) = pass.depth.zip(images.depth) {
            let own = self.image(target.slice);
            if attached != own && writes(&target, own.format) {
                self.copy((attached, rect), (own, rect), None)?;
            }
        }
        self.discard(pass, images)
    }

    /// Tells the driver which targets need not reach memory.
    fn discard(&mut self, pass: &Pass, images: Attachments) -> Result<()> {
        let colors =
            (glow::COLOR_ATTACHMENT0..).zip(pass.colors.iter().flatten().map(|it| it.store));
        // Drivers keep depth and stencil in one texel, so they go together or not at all.
        let depth =
            pass.depth.zip(images.depth).map(|(it, image)| match image.format.has_stencil() {
                true => (glow::DEPTH_STENCIL_ATTACHMENT, it.store_depth || it.store_stencil),
                false => (glow::DEPTH_ATTACHMENT, it.store_depth),
            });
        let (mut points, mut count) = ([0; MAX_COLOR_TARGETS + 1], 0);
        for (point, _) in colors.chain(depth).filter(|(_, stored)| !stored) {
            points[count] = point;
            count += 1;
        }
        if count > 0 && self.gl.features.invalidate {
            self.framebuffers.bind(&self.gl, images)?;
            // SAFETY: the context is current, and can invalidate.
            unsafe { self.gl.invalidate_framebuffer(glow::FRAMEBUFFER, &points[..count]) };
        }
        Ok(())
    }
}

/// Returns to the state that holds between passes.
pub(crate) fn reset(gl: &Gl) {
    let tests = [glow::SCISSOR_TEST, glow::DEPTH_TEST, glow::STENCIL_TEST, glow::CULL_FACE];
    tests.into_iter().chain([glow::POLYGON_OFFSET_FILL]).for_each(|it| gl.switch(it, false));
    if gl.features.depth_clamp {
        gl.switch(glow::DEPTH_CLAMP, false);
    }
    Writes::new(Blend::REPLACE, ColorMask::ALL).apply(gl, None);
    // SAFETY: the context is current.
    unsafe {
        gl.depth_mask(true);
        gl.stencil_mask(!0);
    }
}

/// Clears one colour target of the bound framebuffer.
pub(crate) fn clear_color(gl: &Gl, index: u32, format: Format, color: [f64; 4]) {
    // SAFETY: the context is current, and GL reads four values.
    unsafe {
        match format.kind() {
            NumberKind::Float => {
                gl.clear_buffer_f32_slice(glow::COLOR, index, &color.map(|it| it as f32))
            }
            NumberKind::Uint => {
                gl.clear_buffer_u32_slice(glow::COLOR, index, &color.map(|it| it as u32))
            }
            NumberKind::Sint => {
                gl.clear_buffer_i32_slice(glow::COLOR, index, &color.map(|it| it as i32))
            }
        }
    }
}

/// Clears depth, stencil or both in the bound framebuffer.
pub(crate) fn clear_depth(gl: &Gl, depth: Option<f32>, stencil: Option<u8>) {
    // SAFETY: the context is current, and GL reads one value.
    unsafe {
        match (depth, stencil.map(i32::from)) {
            (Some(depth), Some(stencil)) => {
                gl.clear_buffer_depth_stencil(glow::DEPTH_STENCIL, 0, depth, stencil)
            }
            (Some(depth), None) => gl.clear_buffer_f32_slice(glow::DEPTH, 0, &[depth]),
            (None, Some(stencil)) => gl.clear_buffer_i32_slice(glow::STENCIL, 0, &[stencil]),
            (None, None) => {}
        }
    }
}

pub(crate) fn set_viewport(gl: &Gl, Rect { x, y, width, height }: Rect) {
    // SAFETY: the context is current.
    unsafe { gl.viewport(x as i32, y as i32, width as i32, height as i32) };
}

pub(crate) fn set_depth(gl: &Gl, compare: Compare, write: bool) {
    // GL writes depth only while it tests it.
    gl.switch(glow::DEPTH_TEST, write || compare != Compare::Always);
    // SAFETY: the context is current.
    unsafe {
        gl.depth_func(conv::compare(compare));
        gl.depth_mask(write);
    }
}

pub(crate) fn set_bias(gl: &Gl, bias: DepthBias) {
    gl.switch(glow::POLYGON_OFFSET_FILL, bias != DepthBias::NONE);
    // SAFETY: the context is current.
    unsafe { gl.polygon_offset(bias.slope, bias.constant) };
}

pub(crate) fn set_stencil(gl: &Gl, stencil: Stencil) {
    gl.switch(glow::STENCIL_TEST, stencil != Stencil::OFF);
    for (side, face) in [(glow::FRONT, stencil.front), (glow::BACK, stencil.back)] {
        let [fail, depth_fail, pass] =
            [face.fail, face.depth_fail, face.pass].map(conv::stencil_op);
        // SAFETY: the context is current.
        unsafe {
            gl.stencil_func_separate(
                side,
                conv::compare(face.compare),
                face.reference.into(),
                face.read_mask.into(),
            );
            gl.stencil_op_separate(side, fail, depth_fail, pass);
            gl.stencil_mask_separate(side, face.write_mask.into());
        }
    }
}

pub(crate) fn set_cull(gl: &Gl, cull: Cull) {
    gl.switch(glow::CULL_FACE, cull != Cull::None);
    // SAFETY: the context is current.
    unsafe { gl.cull_face(if cull == Cull::Front { glow::FRONT } else { glow::BACK }) };
}

pub(crate) fn set_front_face(gl: &Gl, winding: Winding) {
    // GL sees the picture upside down.
    let winding = if winding == Winding::CounterClockwise { glow::CW } else { glow::CCW };
    // SAFETY: the context is current.
    unsafe { gl.front_face(winding) };
}
