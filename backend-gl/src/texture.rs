//! Textures, and the renderbuffers that stand in for multisampled ones.

use std::num::NonZeroU32;

use glow::{HasContext, PixelUnpackData};
use occulter_core::backend::{Slice, TextureId};
use occulter_core::{Format, Rect, Result, TextureDesc};

use crate::conv::{self, GlFormat};
use crate::device::Device;
use crate::framebuffer::Framebuffers;
use crate::functions::Gl;

/// The part of a texture that shaders see. GL keeps it in the texture, not in the binding.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct View {
    pub first_mip: u32,
    pub last_mip: u32,
    pub stencil: bool,
}

impl View {
    pub fn whole(desc: &TextureDesc) -> Self {
        Self { first_mip: 0, last_mip: desc.mips - 1, stencil: false }
    }
}

/// One 2D image, as a framebuffer or a copy names it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Image {
    /// A texture's name or, if `target` says so, a renderbuffer's.
    pub name: NonZeroU32,
    pub target: u32,
    pub format: Format,
    pub samples: u32,
    pub mip: u32,
    pub layer: u32,
}

impl Image {
    pub fn texture(&self) -> glow::Texture {
        glow::NativeTexture(self.name)
    }

    /// The target that GL's 2D calls take for the image, unless it needs the 3D ones.
    pub fn flat_target(&self) -> Option<u32> {
        match self.target {
            glow::TEXTURE_2D | glow::TEXTURE_2D_MULTISAMPLE => Some(self.target),
            glow::TEXTURE_CUBE_MAP => Some(glow::TEXTURE_CUBE_MAP_POSITIVE_X + self.layer),
            _ => None,
        }
    }

    /// Fills `rect` with tightly packed texels.
    ///
    /// # Safety
    ///
    /// `texels` must cover the rectangle.
    pub unsafe fn write(&self, gl: &Gl, rect: Rect, texels: PixelUnpackData) {
        let GlFormat { channels, ty, .. } = conv::format(self.format);
        let [mip, z, x, y, width, height] =
            [self.mip, self.layer, rect.x, rect.y, rect.width, rect.height].map(|it| it as i32);
        // SAFETY: the context is current, and the caller vouches for the length.
        unsafe {
            gl.bind_texture(self.target, Some(self.texture()));
            match self.flat_target() {
                Some(face) => {
                    gl.tex_sub_image_2d(face, mip, x, y, width, height, channels, ty, texels)
                }
                None => gl.tex_sub_image_3d(
                    self.target,
                    mip,
                    x,
                    y,
                    z,
                    width,
                    height,
                    1,
                    channels,
                    ty,
                    texels,
                ),
            }
        }
    }
}

pub(crate) struct Texture {
    first: Image,
    pub desc: TextureDesc,
    view: View,
    /// What a pass renders to while it samples this texture. See [`crate::pass`].
    pub twin: Option<Box<Texture>>,
    /// The host's image that it stands for. See [`crate::host`].
    pub host: Option<Image>,
}

impl Texture {
    pub fn new(gl: &Gl, desc: &TextureDesc) -> Result<Self> {
        let target = match desc.samples {
            1 => conv::texture_target(desc.kind),
            _ if gl.features.sample_shading => glow::TEXTURE_2D_MULTISAMPLE,
            _ => glow::RENDERBUFFER,
        };
        // SAFETY: the context is current.
        let name = unsafe {
            match target {
                glow::RENDERBUFFER => gl.create_renderbuffer().map(|it| it.0),
                _ => gl.create_texture().map(|it| it.0),
            }
        };
        let (name, TextureDesc { format, samples, .. }) =
            (name.map_err(|it| gl.failure(it))?, desc);
        let first = Image { name, target, format: *format, samples: *samples, mip: 0, layer: 0 };
        let texture =
            Self { first, desc: desc.clone(), view: View::whole(desc), twin: None, host: None };
        texture.allocate(gl);
        texture.finish(gl)
    }

    fn allocate(&self, gl: &Gl) {
        let Image { name, target, format, samples, .. } = self.first;
        let GlFormat { internal, channels, ty } = conv::format(format);
        let size = |mip| self.desc.mip_size(mip).map(|it| it as i32);
        let ([width, height, layers], mips, samples) =
            (size(0), self.desc.mips as i32, samples as i32);
        // SAFETY: the context is current, and no call is given memory to read.
        unsafe {
            if target == glow::RENDERBUFFER {
                gl.bind_renderbuffer(target, Some(glow::NativeRenderbuffer(name)));
                return gl
                    .renderbuffer_storage_multisample(target, samples, internal, width, height);
            }
            gl.bind_texture(target, Some(self.first.texture()));
            if samples > 1 && gl.features.es {
                gl.tex_storage_2d_multisample(target, samples, internal, width, height, true);
            } else if samples > 1 {
                gl.tex_image_2d_multisample(target, samples, internal as i32, width, height, true);
            } else if gl.features.texture_storage && self.first.flat_target().is_some() {
                gl.tex_storage_2d(target, mips, internal, width, height);
            } else if gl.features.texture_storage {
                gl.tex_storage_3d(target, mips, internal, width, height, layers);
            } else {
                let (internal, none) = (internal as i32, || PixelUnpackData::Slice(None));
                for mip in 0..mips {
                    let [width, height, layers] = size(mip as u32);
                    if self.first.flat_target().is_none() {
                        gl.tex_image_3d(
                            target,
                            mip,
                            internal,
                            width,
                            height,
                            layers,
                            0,
                            channels,
                            ty,
                            none(),
                        );
                    }
                    for face in
                        (0..layers as u32).map_while(|layer| self.image(0, layer).flat_target())
                    {
                        gl.tex_image_2d(
                            face,
                            mip,
                            internal,
                            width,
                            height,
                            0,
                            channels,
                            ty,
                            none(),
                        );
                    }
                }
            }
        }
    }

    fn finish(self, gl: &Gl) -> Result<Self> {
        let Image { name, target, samples, .. } = self.first;
        if samples == 1 {
            // With these the texture is complete in any format, as loads and copies need it to be.
            let parameters = [
                (glow::TEXTURE_MIN_FILTER, glow::NEAREST_MIPMAP_NEAREST),
                (glow::TEXTURE_MAG_FILTER, glow::NEAREST),
                (glow::TEXTURE_MAX_LEVEL, self.view.last_mip),
            ];
            // SAFETY: the context is current.
            unsafe {
                gl.bind_texture(target, Some(self.first.texture()));
                parameters
                    .into_iter()
                    .for_each(|(it, value)| gl.tex_parameter_i32(target, it, value as i32));
            }
        }
        gl.label(
            if target == glow::RENDERBUFFER { target } else { glow::TEXTURE },
            name,
            &self.desc.label,
        );
        if let Err(error) = gl.check(|| format!("texture {:?}", self.desc.label)) {
            self.destroy(gl, &mut Framebuffers::default());
            return Err(error);
        }
        Ok(self)
    }

    pub fn destroy(self, gl: &Gl, framebuffers: &mut Framebuffers) {
        self.host.into_iter().chain([self.first]).for_each(|it| framebuffers.evict(gl, it));
        // SAFETY: the context is current.
        unsafe {
            match self.first.target {
                glow::RENDERBUFFER => {
                    gl.delete_renderbuffer(glow::NativeRenderbuffer(self.first.name))
                }
                _ => gl.delete_texture(self.first.texture()),
            }
        }
        if let Some(twin) = self.twin {
            twin.destroy(gl, framebuffers);
        }
    }

    pub fn image(&self, mip: u32, layer: u32) -> Image {
        Image { mip, layer, ..self.first }
    }

    /// All of one image of a mip level.
    pub fn rect(&self, mip: u32) -> Rect {
        let [width, height, _] = self.desc.mip_size(mip);
        Rect::of_size([width, height])
    }

    /// Binds the texture to the active unit, showing `view`.
    #[inline]
    pub fn bind(&mut self, gl: &Gl, view: View) {
        // SAFETY: the context is current.
        unsafe { gl.bind_texture(self.first.target, Some(self.first.texture())) };
        if view != self.view {
            self.show(gl, view);
        }
    }

    /// Makes sure that the texture shows `mip`, as an image unit needs it to. No binding changes.
    #[inline]
    pub fn reveal(&mut self, gl: &Gl, mip: u32) {
        if !(self.view.first_mip..=self.view.last_mip).contains(&mip) {
            // SAFETY: the context is current.
            unsafe {
                let units = gl.get_parameter_i32(glow::MAX_COMBINED_TEXTURE_IMAGE_UNITS);
                gl.active_texture(glow::TEXTURE0 + units as u32 - 1);
            }
            self.bind(gl, View::whole(&self.desc));
        }
    }

    #[cold]
    fn show(&mut self, gl: &Gl, view: View) {
        // SAFETY: the context is current, and stencil is shown only where it can be sampled.
        let set =
            |it, value: u32| unsafe { gl.tex_parameter_i32(self.first.target, it, value as i32) };
        if self.desc.mips > 1 {
            set(glow::TEXTURE_BASE_LEVEL, view.first_mip);
            set(glow::TEXTURE_MAX_LEVEL, view.last_mip);
        }
        if view.stencil != self.view.stencil {
            let mode = if view.stencil { glow::STENCIL_INDEX } else { glow::DEPTH_COMPONENT };
            set(glow::DEPTH_STENCIL_TEXTURE_MODE, mode);
        }
        self.view = view;
    }
}

impl Device {
    /// An image to render to or to copy. GL may refuse a mip level that the last binding hid, so
    /// this shows all again.
    pub fn image(&mut self, slice: Slice) -> Image {
        self.whole(slice.texture).image(slice.mip, slice.layer)
    }

    /// A texture with all its levels shown.
    pub fn whole(&mut self, id: TextureId) -> &Texture {
        let texture = &mut self.textures[id];
        if texture.view != View::whole(&texture.desc) {
            texture.bind(&self.gl, View::whole(&texture.desc));
        }
        texture
    }

    /// Lends `work` an image that lasts for the call.
    pub fn with_scratch<T>(
        &mut self,
        desc: TextureDesc,
        work: impl FnOnce(&mut Self, Image) -> Result<T>,
    ) -> Result<T> {
        let scratch = Texture::new(&self.gl, &desc.label("scratch"))?;
        let result = work(self, scratch.first);
        scratch.destroy(&self.gl, &mut self.framebuffers);
        result
    }
}
