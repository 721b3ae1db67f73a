//! The backend as the core sees it.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use occulter_core::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, ComputeBackend, ComputeDesc, Outputs,
    PipelineDesc, PipelineId, PresentBackend, Resource, SamplerId, Slots, SurfaceId, TextureId,
};
use occulter_core::{
    BufferDesc, DeviceInfo, Error, Result, SamplerDesc, TextureDesc, Vsync, Window,
};

use crate::bindings::{Bindings, Descriptors, create_sampler};
use crate::buffer::{Buffer, Purpose};
use crate::driver::Driver;
use crate::owned::Owned;
use crate::pipeline::Pipeline;
use crate::submit::Frames;
use crate::surface::Surface;
use crate::texture::Texture;

/// Everything that the core has an id for, and the descriptor sets behind its bindings.
#[derive(Default)]
pub struct Resources {
    pub pipelines: Slots<PipelineId, Pipeline>,
    pub bindings: Slots<BindingsId, Bindings>,
    pub samplers: Slots<SamplerId, Owned<vk::Sampler>>,
    pub textures: Slots<TextureId, Texture>,
    pub buffers: Slots<BufferId, Buffer>,
    pub surfaces: Slots<SurfaceId, Surface>,
    pub descriptors: Descriptors,
}

pub struct Vulkan {
    frames: Frames,
    resources: Resources,
    /// The number of live samplers, of which a device may allow as few as 4000.
    samplers: u32,
    driver: Arc<Driver>,
}

impl Vulkan {
    pub fn new(driver: Arc<Driver>) -> Self {
        Self { frames: Frames::default(), resources: Resources::default(), samplers: 0, driver }
    }
}

impl Drop for Vulkan {
    fn drop(&mut self) {
        // SAFETY: only `self` uses the queue. A lost device fails here, and counts as idle.
        _ = unsafe { self.driver.device.queue_wait_idle(self.driver.queue) };
    }
}

impl Backend for Vulkan {
    fn info(&self) -> DeviceInfo {
        self.driver.info.clone()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        let buffer = Buffer::new(&self.driver, &desc.label, desc.size, Purpose::General)?;
        self.resources.buffers.insert(id, buffer);
        Ok(())
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.resources.textures.insert(id, Texture::new(&self.driver, desc)?);
        Ok(())
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        let limit = self.driver.adapter.properties.limits.max_sampler_allocation_count;
        if self.samplers == limit {
            let (object, limit) = (format!("sampler {:?}", desc.label), limit.into());
            let what = "the number of samplers";
            return Err(Error::Limit { object, what, value: limit + 1, limit });
        }
        self.resources.samplers.insert(id, create_sampler(&self.driver, desc)?);
        self.samplers += 1;
        Ok(())
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        let bindings = Bindings::new(&self.driver, &mut self.resources, desc)?;
        self.resources.bindings.insert(id, bindings);
        Ok(())
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        let pipeline = Pipeline::render(&self.driver, &mut self.resources.descriptors, desc)?;
        self.resources.pipelines.insert(id, pipeline);
        Ok(())
    }

    fn destroy(&mut self, resource: Resource) {
        let Resources { pipelines, bindings, samplers, textures, buffers, surfaces, descriptors } =
            &mut self.resources;
        match resource {
            Resource::Buffer(id) => drop(buffers.remove(id)),
            Resource::Texture(id) => drop(textures.remove(id)),
            Resource::Sampler(id) => self.samplers -= u32::from(samplers.remove(id).is_some()),
            Resource::Bindings(id) => {
                if let Some(bindings) = bindings.remove(id) {
                    descriptors.free(bindings);
                }
            }
            Resource::Pipeline(id) => drop(pipelines.remove(id)),
            Resource::Surface(id) => drop(surfaces.remove(id)),
            _ => unreachable!("{resource:?} was not created here"),
        }
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        self.frames.submit(&self.driver, &mut self.resources, list)
    }

    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        self.frames.retire(&self.driver, timeout)
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        Some(self)
    }

    fn presentation(&mut self) -> Option<&mut dyn PresentBackend> {
        self.driver.instance.window.is_some().then_some(self)
    }

    fn adopt_texture(&mut self, id: TextureId, desc: &TextureDesc, handle: &dyn Any) -> Result<()> {
        let image = handle.downcast_ref().filter(|_| !self.driver.instance.owned);
        let refusal = || Error::invalid("a wrapped texture", "it is not of this device's host");
        self.resources.textures.insert(id, Texture::wrap(desc, image.ok_or_else(refusal)?));
        Ok(())
    }

    fn take_messages(&mut self) -> Vec<String> {
        self.driver.instance.messages.take()
    }
}

impl ComputeBackend for Vulkan {
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()> {
        let pipeline = Pipeline::compute(&self.driver, &mut self.resources.descriptors, desc)?;
        self.resources.pipelines.insert(id, pipeline);
        Ok(())
    }
}

impl PresentBackend for Vulkan {
    fn create_surface(&mut self, id: SurfaceId, window: &Window) -> Result<Vec<Vsync>> {
        self.driver.instance.window.iter().try_for_each(|opened| window.check_beside(opened))?;
        let (surface, modes) = Surface::new(&self.driver, window)?;
        self.resources.surfaces.insert(id, surface);
        Ok(modes)
    }
}
