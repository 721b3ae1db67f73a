//! Working inside a renderer that has its own GL context.
//!
//! A host's textures start at the bottom, and ours at the top. So a wrapped texture has a twin of our
//! own, which a submission fills when it first uses it and hands back at its end, both upside down.
//! That also leaves the parameters of the host's texture alone.

use std::ffi::c_void;
use std::num::NonZeroU32;

use glow::HasContext;
use occulter_core::backend::{Access, Barrier, TextureId};
use occulter_core::{Error, Options, Result, TextureDesc, TextureKind};

use crate::backend::GlBackend;
use crate::conv;
use crate::device::Device;
use crate::texture::{Image, Texture};

/// Makes a device of the context that is current, whichever library created it. `address` gives the
/// address of a GL function. Of `options`, it reads the masks, `cache` and `capture`.
///
/// Every call leaves the context's state as it found it, but for these: error flags are cleared,
/// all viewports become as the first, subroutine uniforms are reset, and a current program that was
/// deleted is gone. A call from another thread is an error.
///
/// # Safety
///
/// - `address` gives the functions of the current context, or null.
/// - That context is current whenever this thread calls into the device or anything made from it,
///   dropping included, and then has no query, condition or transform feedback under way.
/// - In a compatibility profile, the pixel transfer modes are as in a new context.
/// - The host leaves the objects alone that it did not create.
pub unsafe fn adopt(
    address: impl Fn(&str) -> *const c_void,
    options: &Options,
) -> Result<occulter_core::Device> {
    Ok(occulter_core::Device::new(Box::new(GlBackend::adopt(&address, options)?), options))
}

/// What [`wrap_texture`] hands the backend. Only that makes one, so holding one proves its promises.
pub(crate) struct HostTexture(NonZeroU32);

/// Makes a texture of the first level of the host's `GL_TEXTURE_2D` called `name`, which stays the
/// host's to delete. `desc` has one mip and one sample.
///
/// What is at the top for the host, in the last row, is at the top for Occulter. That costs a blit at
/// the start of each submission that uses the texture, and one at the end of each that writes it.
///
/// # Safety
///
/// `device` came from [`adopt`]. The texture is of its context, has the size and format of `desc`,
/// and outlives the result.
pub unsafe fn wrap_texture(
    device: &occulter_core::Device,
    name: NonZeroU32,
    desc: TextureDesc,
) -> Result<occulter_core::Texture> {
    device.adopt_texture(desc, &HostTexture(name))
}

/// The wrapped textures that a submission has used so far, and whether it has written each.
pub(crate) type Borrowed = Vec<(TextureId, bool)>;

impl Device {
    pub fn wrap(
        &mut self,
        desc: &TextureDesc,
        &HostTexture(name): &HostTexture,
    ) -> Result<Texture> {
        if (desc.kind, desc.mips, desc.samples) != (TextureKind::D2, 1, 1) {
            let reason = "only a 2D texture of one mip and one sample can be wrapped on GL";
            return Err(Error::invalid(format_args!("texture {:?}", desc.label), reason));
        }
        self.calibrate(desc.format)?;
        let host = Image {
            name,
            target: glow::TEXTURE_2D,
            format: desc.format,
            samples: 1,
            mip: 0,
            layer: 0,
        };
        // The name may have been that of a deleted texture, whose wrapper is not freed yet.
        self.framebuffers.evict(&self.gl, host);
        self.framebuffers.get(&self.gl, host)?;
        let mut texture = Texture::new(&self.gl, desc)
            .inspect_err(|_| self.framebuffers.evict(&self.gl, host))?;
        texture.host = Some(host);
        Ok(texture)
    }

    /// Fetches the wrapped textures that `barriers` take from the host, and notes what is written.
    pub fn fetch(&mut self, barriers: &[Barrier], borrowed: &mut Borrowed) -> Result<()> {
        for barrier in barriers {
            let Barrier::Texture { texture, from, to, .. } = *barrier else { continue };
            match borrowed.iter_mut().find(|it| it.0 == texture) {
                Some((_, written)) => *written |= to != Access::HOST && to.writes(),
                None if from == Access::HOST => {
                    self.flip(texture, |own, host| [host, own])?;
                    borrowed.push((texture, to.writes()));
                }
                None => {}
            }
        }
        Ok(())
    }

    pub fn hand_back(&mut self, borrowed: Borrowed) -> Result<()> {
        let mut written = borrowed.into_iter().filter(|it| it.1);
        written.try_for_each(|(texture, _)| self.flip(texture, |own, host| [own, host]))
    }

    /// Copies upside down between the two images of a wrapped texture, in the `order` given.
    fn flip(&mut self, id: TextureId, order: fn(Image, Image) -> [Image; 2]) -> Result<()> {
        let texture = self.whole(id);
        let (own, Some(host)) = (texture.image(0, 0), texture.host) else { return Ok(()) };
        let ([x, y, _], [from, to]) = (texture.desc.size.map(|it| it as i32), order(own, host));
        self.bind_ends(from, to)?;
        let buffers = conv::buffer_bits(own.format, None);
        // SAFETY: the context is current.
        unsafe { self.gl.blit_framebuffer(0, 0, x, y, 0, y, x, 0, buffers, glow::NEAREST) };
        Ok(())
    }
}
