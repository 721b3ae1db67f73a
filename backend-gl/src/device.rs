//! The objects that the backend keeps in a context.

use std::collections::{HashMap, VecDeque};

use glow::HasContext;
use occulter_core::backend::{
    BindingsId, BufferId, PipelineId, Resource, SamplerId, Slots, TextureId,
};
use occulter_core::{Capability, DeviceInfo, Format, Result};

use crate::bindings::{Bindings, Sampler};
use crate::buffer::Buffer;
use crate::conv::undeclared;
use crate::draw::DrawState;
use crate::framebuffer::Framebuffers;
use crate::functions::Gl;
use crate::internal::Internal;
use crate::pipeline::{Pipeline, Programs};
use crate::query::{self, QueryPool};
use crate::read::Staging;
use crate::submit::Submission;
use crate::texture::Texture;
use crate::{info, pass};

/// Everything that lives in the context.
pub(crate) struct Device {
    pub gl: Gl,
    pub info: DeviceInfo,
    pub buffers: Slots<BufferId, Buffer>,
    pub textures: Slots<TextureId, Texture>,
    pub samplers: Slots<SamplerId, Sampler>,
    pub bindings: Slots<BindingsId, Bindings>,
    pub pipelines: Slots<PipelineId, Pipeline>,
    pub programs: Programs,
    pub framebuffers: Framebuffers,
    pub internal: Internal,
    /// Measured when the first texture of a depth format is created.
    /// See [`crate::calibrate`].
    pub loaded_steps: HashMap<Format, f64>,
    pub blend_constant: [f32; 4],
    pub queries: QueryPool,
    pub staging: Staging,
    pub in_flight: VecDeque<Submission>,
    pub draw: DrawState,
    vertex_array: glow::VertexArray,
}

impl Device {
    /// The caller then has to [`prepare`](Self::prepare) the context.
    pub fn new(gl: Gl) -> Result<Self> {
        // SAFETY: the context is current.
        let created = unsafe { (gl.create_vertex_array(), gl.create_buffer()) };
        let vertex_array = created.0.map_err(|it| gl.failure(it))?;
        let spare_indices = created.1.map_err(|it| gl.failure(it))?;
        let info = info::describe(&gl);
        if gl.features.softpipe && info.has(Capability::Timestamps) {
            query::keep_softpipe_counting(&gl)?;
        }
        gl.check(|| "a new context".into())?;
        Ok(Self {
            gl,
            info,
            buffers: Slots::default(),
            textures: Slots::default(),
            samplers: Slots::default(),
            bindings: Slots::default(),
            pipelines: Slots::default(),
            programs: Programs::default(),
            framebuffers: Framebuffers::default(),
            internal: Internal::default(),
            loaded_steps: HashMap::new(),
            blend_constant: [0.0; 4],
            queries: QueryPool::default(),
            staging: Staging::default(),
            in_flight: VecDeque::new(),
            draw: DrawState::new(spare_indices),
            vertex_array,
        })
    }

    /// Sets the state that holds between passes, in a context that is otherwise as if new.
    pub fn prepare(&self) {
        let (gl, features) = (&self.gl, self.gl.features);
        let [red, green, blue, alpha] = self.blend_constant;
        // SAFETY: the context is current, and each function is called only where it exists.
        unsafe {
            gl.bind_vertex_array(Some(self.vertex_array));
            gl.pixel_store_i32(glow::PACK_ALIGNMENT, 1);
            gl.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            gl.disable(glow::DITHER);
            gl.blend_color(red, green, blue, alpha);
            // OpenGL ES always behaves so.
            if !features.es {
                gl.enable(glow::FRAMEBUFFER_SRGB);
                gl.enable(glow::TEXTURE_CUBE_MAP_SEAMLESS);
                gl.enable(glow::PROGRAM_POINT_SIZE);
            }
            if features.clip_control {
                gl.clip_control(glow::LOWER_LEFT, glow::ZERO_TO_ONE);
            }
            if features.first_vertex {
                gl.provoking_vertex(glow::FIRST_VERTEX_CONVENTION);
            }
        }
        pass::reset(gl);
    }

    /// Frees every object, as a context that outlives the device needs.
    pub fn clear(&mut self) {
        while let Some(submission) = self.in_flight.pop_front() {
            self.recycle(submission);
        }
        let gl = &self.gl;
        self.buffers.drain().for_each(|it| it.destroy(gl));
        self.textures.drain().for_each(|it| it.destroy(gl, &mut self.framebuffers));
        self.samplers.drain().for_each(|it| it.destroy(gl));
        self.pipelines.drain().for_each(|it| self.programs.release(gl, it.program));
        self.internal.clear(gl);
        self.queries.clear(gl);
        self.staging.clear(gl);
        // SAFETY: the context is current.
        unsafe {
            gl.delete_vertex_array(self.vertex_array);
            gl.delete_buffer(self.draw.spare_indices);
        }
    }

    pub fn destroy(&mut self, resource: Resource) -> Option<()> {
        match resource {
            Resource::Buffer(id) => self.buffers.remove(id)?.destroy(&self.gl),
            Resource::Texture(id) => {
                self.textures.remove(id)?.destroy(&self.gl, &mut self.framebuffers)
            }
            Resource::Sampler(id) => self.samplers.remove(id)?.destroy(&self.gl),
            Resource::Pipeline(id) => {
                self.programs.release(&self.gl, self.pipelines.remove(id)?.program)
            }
            other => undeclared(other),
        }
        Some(())
    }
}
