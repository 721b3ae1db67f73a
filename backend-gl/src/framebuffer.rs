//! Framebuffers, kept for each set of images.

use std::collections::HashMap;

use glow::HasContext;
use occulter_core::backend::MAX_COLOR_TARGETS;
use occulter_core::{Error, Result};

use crate::functions::Gl;
use crate::texture::Image;

/// More than this are not kept from one submission to the next.
const KEPT: usize = 512;

/// The images of a framebuffer.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Attachments {
    pub colors: [Option<Image>; MAX_COLOR_TARGETS],
    pub depth: Option<Image>,
}

impl From<Image> for Attachments {
    fn from(image: Image) -> Self {
        let mut all = Self::default();
        *if image.format.has_depth() { &mut all.depth } else { &mut all.colors[0] } = Some(image);
        all
    }
}

#[derive(Default)]
pub(crate) struct Framebuffers(HashMap<Attachments, glow::Framebuffer>);

impl Framebuffers {
    /// The framebuffer of `images`. Creating it changes which one is bound.
    pub fn get(&mut self, gl: &Gl, images: impl Into<Attachments>) -> Result<glow::Framebuffer> {
        let images = images.into();
        if let Some(&known) = self.0.get(&images) {
            return Ok(known);
        }
        let framebuffer = create(gl, &images)?;
        self.0.insert(images, framebuffer);
        Ok(framebuffer)
    }

    /// Draws to `images` and reads from them.
    pub fn bind(&mut self, gl: &Gl, images: impl Into<Attachments>) -> Result<()> {
        let framebuffer = self.get(gl, images)?;
        // SAFETY: the context is current.
        unsafe { gl.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer)) };
        Ok(())
    }

    /// Frees those that hold any image of the texture that `image` is of.
    pub fn evict(&mut self, gl: &Gl, image: Image) {
        let same = |it: &Image| (it.name, it.target) == (image.name, image.target);
        self.free(gl, |all| all.colors.iter().chain([&all.depth]).flatten().any(same));
    }

    /// Starts afresh if too many have gathered, as after a visit to each layer of a large array.
    pub fn trim(&mut self, gl: &Gl) {
        if self.0.len() > KEPT {
            self.free(gl, |_| true);
        }
    }

    fn free(&mut self, gl: &Gl, doomed: impl Fn(&Attachments) -> bool) {
        for (_, framebuffer) in self.0.extract_if(|images, _| doomed(images)) {
            // SAFETY: the context is current.
            unsafe { gl.delete_framebuffer(framebuffer) };
        }
    }
}

fn create(gl: &Gl, images: &Attachments) -> Result<glow::Framebuffer> {
    let both = glow::FRAMEBUFFER;
    let colors = (glow::COLOR_ATTACHMENT0..).zip(images.colors.iter().flatten());
    let depth = images.depth.as_ref().map(|it| match it.format.has_stencil() {
        true => (glow::DEPTH_STENCIL_ATTACHMENT, it),
        false => (glow::DEPTH_ATTACHMENT, it),
    });
    // SAFETY: the context is current.
    unsafe {
        let framebuffer = gl.create_framebuffer().map_err(|it| gl.failure(it))?;
        gl.bind_framebuffer(both, Some(framebuffer));
        for (point, image) in colors.clone().chain(depth) {
            let (texture, mip) = (Some(image.texture()), image.mip as i32);
            if image.target == glow::RENDERBUFFER {
                let renderbuffer = glow::NativeRenderbuffer(image.name);
                gl.framebuffer_renderbuffer(both, point, image.target, Some(renderbuffer));
            } else if let Some(face) = image.flat_target() {
                gl.framebuffer_texture_2d(both, point, face, texture, mip);
            } else {
                gl.framebuffer_texture_layer(both, point, texture, mip, image.layer as i32);
            }
        }
        let mut points: Vec<_> = colors.map(|it| it.0).collect();
        points.resize(points.len().max(1), glow::NONE);
        gl.draw_buffers(&points);
        gl.read_buffer(points[0]);
        let status = gl.check_framebuffer_status(both);
        if status == glow::FRAMEBUFFER_COMPLETE {
            return Ok(framebuffer);
        }
        gl.delete_framebuffer(framebuffer);
        gl.check(|| "a framebuffer".into())?;
        let all = images.colors.iter().chain([&images.depth]).flatten();
        let formats: Vec<_> = all.map(|it| it.format).collect();
        Err(Error::Driver { message: format!("cannot render to {formats:?} (status {status:#x})") })
    }
}
