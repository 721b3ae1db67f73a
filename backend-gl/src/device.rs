//! The backend's entry points, and the objects that it keeps.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use glow::HasContext;
use occulter_core::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, ComputeBackend, ComputeDesc, Outputs,
    PipelineDesc, PipelineId, Resource, SamplerId, Slots, TextureId,
};
use occulter_core::{
    BufferDesc, Capability, DeviceInfo, Error, Format, Options, Result, SamplerDesc, TextureDesc,
};

use crate::bindings::{Bindings, Sampler};
use crate::buffer::Buffer;
use crate::conv::undeclared;
use crate::draw::DrawState;
use crate::driver::Context;
use crate::framebuffer::Framebuffers;
use crate::functions::Gl;
use crate::info;
use crate::internal::Internal;
use crate::pipeline::{Pipeline, Programs};
use crate::query::{self, QueryPool};
use crate::read::Staging;
use crate::submit::Submission;
use crate::texture::Texture;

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
}

impl Device {
    fn new(gl: Gl) -> Result<Self> {
        let features = gl.features;
        // SAFETY: the context is current, and each function is called only where it exists.
        let spare_indices = unsafe {
            gl.bind_vertex_array(Some(gl.create_vertex_array().map_err(|it| gl.failure(it))?));
            gl.pixel_store_i32(glow::PACK_ALIGNMENT, 1);
            gl.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            gl.disable(glow::DITHER);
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
            gl.create_buffer().map_err(|it| gl.failure(it))?
        };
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
        })
    }

    fn destroy(&mut self, resource: Resource) -> Option<()> {
        match resource {
            Resource::Buffer(id) => self.buffers.remove(id)?.destroy(&self.gl),
            Resource::Texture(id) => {
                self.textures.remove(id)?.destroy(&self.gl, &mut self.framebuffers)
            }
            Resource::Sampler(id) => self.samplers.remove(id)?.destroy(&self.gl),
            Resource::Bindings(id) => drop(self.bindings.remove(id)),
            Resource::Pipeline(id) => {
                self.programs.release(&self.gl, self.pipelines.remove(id)?.program)
            }
            other => undeclared(other),
        }
        Some(())
    }
}

/// A [`Device`], which it lets a call reach only while the context is current.
pub(crate) struct GlBackend {
    /// Taken when the backend is dropped.
    device: Option<Device>,
    context: Context,
    info: DeviceInfo,
}

// SAFETY: the raw pointers are EGL's handles and GL's fences, which are tied to a thread only while
// the context is current on it, and it is current only within a call.
unsafe impl Send for GlBackend {}

impl GlBackend {
    pub fn open(options: &Options) -> Result<Self> {
        let context = Context::open(options)?;
        let _current = context.enter()?;
        let device = Device::new(Gl::load(&context, options))?;
        Ok(Self { info: device.info.clone(), device: Some(device), context })
    }

    fn with<T>(&mut self, call: impl FnOnce(&mut Device) -> Result<T>) -> Result<T> {
        let _current = self.context.enter()?;
        call(self.device.as_mut().ok_or(Error::DeviceLost)?)
    }
}

impl Backend for GlBackend {
    fn info(&self) -> DeviceInfo {
        self.info.clone()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.with(|device| Buffer::new(&device.gl, desc).map(|it| device.buffers.insert(id, it)))
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.with(|device| {
            device.calibrate(desc.format)?;
            Texture::new(&device.gl, desc).map(|it| device.textures.insert(id, it))
        })
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        self.with(|device| Sampler::new(&device.gl, desc).map(|it| device.samplers.insert(id, it)))
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        // This calls no GL function, so it spares itself the switch of context.
        let device = self.device.as_mut().ok_or(Error::DeviceLost)?;
        device.bindings.insert(id, Bindings::new(device, desc));
        Ok(())
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        self.with(|device| {
            let program = device.programs.acquire(&device.gl, &desc.shaders, &desc.label)?;
            device.pipelines.insert(id, Pipeline::render(program, desc));
            Ok(())
        })
    }

    fn destroy(&mut self, resource: Resource) {
        // If the context cannot be entered, the object is freed along with it.
        let _ = self.with(|device| Ok(device.destroy(resource)));
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        self.with(|device| device.submit(list))
    }

    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        self.with(|device| device.retire(timeout))
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        self.info.has(Capability::Compute).then_some(self)
    }

    fn take_messages(&mut self) -> Vec<String> {
        self.device.as_ref().map(|it| it.gl.take_messages()).unwrap_or_default()
    }
}

impl ComputeBackend for GlBackend {
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()> {
        self.with(|device| {
            let program = device.programs.acquire(&device.gl, &desc.shaders, &desc.label)?;
            device.pipelines.insert(id, Pipeline::compute(program));
            Ok(())
        })
    }
}

impl Drop for GlBackend {
    fn drop(&mut self) {
        let Some(device) = self.device.take() else { return };
        // Dropping glow's functions calls one of them, which must not reach another context.
        let Ok(_current) = self.context.enter() else { return std::mem::forget(device) };
        // SAFETY: the context is current.
        unsafe { device.gl.finish() };
        drop(device);
    }
}
