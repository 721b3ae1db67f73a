//! Samplers and groups of bindings.

use glow::HasContext;
use occulter_core::backend::{BindingKind, BindingsDesc, BindingsId, Bound, TextureId};
use occulter_core::{Aspect, Result, SamplerDesc};

use crate::buffer::ROW;
use crate::conv::{self, undeclared};
use crate::device::Device;
use crate::functions::Gl;
use crate::texture::View;

#[derive(Clone, Copy)]
pub(crate) struct Sampler {
    pub raw: glow::Sampler,
    /// For one that compares, a twin that keeps to the first mip level.
    first_mip: Option<glow::Sampler>,
}

impl Sampler {
    pub fn new(gl: &Gl, desc: &SamplerDesc) -> Result<Self> {
        let mut this = Self { raw: create(gl, desc)?, first_mip: None };
        if desc.compare.is_some() {
            let twin = create(gl, desc).inspect_err(|_| this.destroy(gl))?;
            // SAFETY: the context is current.
            unsafe { gl.sampler_parameter_f32(twin, glow::TEXTURE_MAX_LOD, 0.0) };
            this.first_mip = Some(twin);
        }
        Ok(this)
    }

    pub fn destroy(self, gl: &Gl) {
        // SAFETY: the context is current.
        self.first_mip
            .into_iter()
            .chain([self.raw])
            .for_each(|it| unsafe { gl.delete_sampler(it) });
    }
}

fn create(gl: &Gl, desc: &SamplerDesc) -> Result<glow::Sampler> {
    // SAFETY: the context is current, and the core asks for anisotropy only where there is any.
    unsafe {
        let sampler = gl.create_sampler().map_err(|it| gl.failure(it))?;
        let set =
            |parameter, value: u32| gl.sampler_parameter_i32(sampler, parameter, value as i32);
        set(glow::TEXTURE_MAG_FILTER, conv::magnify(desc.magnify));
        set(glow::TEXTURE_MIN_FILTER, conv::minify(desc.minify, desc.mip));
        let axes = [glow::TEXTURE_WRAP_S, glow::TEXTURE_WRAP_T, glow::TEXTURE_WRAP_R];
        axes.into_iter().zip(desc.address).for_each(|(axis, it)| set(axis, conv::address(it)));
        if let Some(compare) = desc.compare {
            set(glow::TEXTURE_COMPARE_MODE, glow::COMPARE_REF_TO_TEXTURE);
            set(glow::TEXTURE_COMPARE_FUNC, conv::compare(compare));
        }
        if desc.anisotropy > 1 {
            set(glow::TEXTURE_MAX_ANISOTROPY, desc.anisotropy);
        }
        gl.label(glow::SAMPLER, sampler.0, &desc.label);
        gl.check(|| format!("sampler {:?}", desc.label))
            .inspect_err(|_| gl.delete_sampler(sampler))?;
        Ok(sampler)
    }
}

/// A binding, with the arguments of its GL call worked out.
enum Entry {
    Buffer { target: u32, raw: glow::Buffer, offset: i32, size: i32 },
    Texture { texture: TextureId, view: View },
    Image { texture: TextureId, mip: u32, access: u32, format: u32 },
    Sampler(Sampler),
}

pub(crate) struct Bindings(Vec<Entry>);

impl Bindings {
    pub fn new(device: &Device, desc: &BindingsDesc) -> Self {
        let entries = desc.entries.iter().zip(&desc.layout.entries);
        Self(entries.map(|(bound, layout)| Entry::new(device, bound, layout.kind)).collect())
    }
}

impl Entry {
    fn new(device: &Device, bound: &Bound, kind: BindingKind) -> Self {
        match (bound, kind) {
            (&Bound::Buffer { buffer, offset, size }, _) => {
                let (target, size) = match kind {
                    BindingKind::Uniform { size } => {
                        (glow::UNIFORM_BUFFER, u64::from(size).next_multiple_of(ROW))
                    }
                    _ => (glow::SHADER_STORAGE_BUFFER, size),
                };
                Self::Buffer {
                    target,
                    raw: device.buffers[buffer].raw,
                    offset: offset as i32,
                    size: size as i32,
                }
            }
            (Bound::Texture { texture, mips, .. }, BindingKind::Image { format, writable, .. }) => {
                Self::Image {
                    texture: *texture,
                    mip: mips.start,
                    access: if writable { glow::READ_WRITE } else { glow::READ_ONLY },
                    format: conv::format(format).internal,
                }
            }
            (&Bound::Texture { texture, ref mips, aspect }, _) => {
                let (first_mip, last_mip) = (mips.start, mips.end - 1);
                Self::Texture {
                    texture,
                    view: View { first_mip, last_mip, stencil: aspect == Aspect::Stencil },
                }
            }
            (&Bound::Sampler(sampler), _) => Self::Sampler(device.samplers[sampler]),
            (other, _) => undeclared(other),
        }
    }
}

impl Device {
    /// Binds a group to the points at which the current program reads it.
    #[inline]
    pub fn set_bindings(&mut self, group: u8, bindings: BindingsId) {
        let Some(pipeline) = self.draw.pipeline else { return };
        let (gl, entries) = (&self.gl, &self.bindings[bindings].0);
        let program = &self.pipelines[pipeline].program;
        for &(entry, point) in &program.points[usize::from(group)] {
            // SAFETY: the context is current, and the core keeps what is bound alive.
            unsafe {
                match entries[entry] {
                    Entry::Buffer { target, raw, offset, size } => {
                        gl.bind_buffer_range(target, point, Some(raw), offset, size);
                    }
                    Entry::Texture { texture, view } => {
                        gl.active_texture(glow::TEXTURE0 + point);
                        self.textures[texture].bind(gl, view);
                    }
                    Entry::Image { texture, mip, access, format } => {
                        let texture = &mut self.textures[texture];
                        texture.reveal(gl, mip);
                        let raw = Some(texture.image(0, 0).texture());
                        gl.bind_image_texture(point, raw, mip as i32, true, 0, access, format);
                    }
                    Entry::Sampler(Sampler { raw, first_mip }) => {
                        let twin = first_mip.filter(|_| program.first_mip_units.contains(&point));
                        gl.bind_sampler(point, twin.or(Some(raw)));
                    }
                }
            }
        }
    }
}
