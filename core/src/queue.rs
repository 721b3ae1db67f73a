//! The backend, and all state that must change in step with it.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::backend::{
    Access, Backend, BindingsDesc, BindingsId, BufferId, ComputeDesc, PipelineDesc, PipelineId,
    Resource, SamplerId, Slots, SurfaceId, TextureId, Transfer,
};
use crate::device::lock;
use crate::hazard::{Recording, Tracker, Use};
use crate::lifetime::Lifetimes;
use crate::pending::Batch;
use crate::{BufferDesc, Error, Result, SamplerDesc, TextureDesc, Vsync, Window};

/// Submitting waits once this many lists are unfinished.
const MAX_IN_FLIGHT: usize = 32;
/// New resources are filled along with the next submission, or once this much has gathered.
const MAX_SETUP_BYTES: u64 = 64 << 20;
const MAX_SETUP_COUNT: usize = 1024;

/// Hands out dense ids.
#[derive(Default)]
struct Ids {
    next: u32,
    free: Vec<u32>,
}

pub(crate) struct Queue {
    pub backend: Box<dyn Backend>,
    lifetimes: Arc<Mutex<Lifetimes>>,
    tracker: Tracker,
    buffers: Ids,
    textures: Ids,
    samplers: Ids,
    bindings: Ids,
    pipelines: Ids,
    surfaces: Ids,
    bindings_uses: Slots<BindingsId, Arc<[Use]>>,
    /// Fills the resources created since the last submission.
    setup: Recording,
    setup_bytes: u64,
    /// The serial of the last submission.
    pub submitted: u64,
    /// Who waits for each unretired submission, oldest first.
    in_flight: VecDeque<Option<Arc<Batch>>>,
    /// Resources to free once a submission has finished.
    doomed: VecDeque<(u64, Resource)>,
    lost: bool,
}

impl Queue {
    pub fn new(backend: Box<dyn Backend>, lifetimes: Arc<Mutex<Lifetimes>>) -> Self {
        Self {
            backend,
            lifetimes,
            tracker: Tracker::default(),
            buffers: Ids::default(),
            textures: Ids::default(),
            samplers: Ids::default(),
            bindings: Ids::default(),
            pipelines: Ids::default(),
            surfaces: Ids::default(),
            bindings_uses: Slots::default(),
            setup: Recording::default(),
            setup_bytes: 0,
            submitted: 0,
            in_flight: VecDeque::new(),
            doomed: VecDeque::new(),
            lost: false,
        }
    }

    /// The serial of the last finished submission.
    pub fn retired(&self) -> u64 {
        self.submitted - self.in_flight.len() as u64
    }

    pub fn create_buffer(&mut self, desc: &BufferDesc, contents: &[u8]) -> Result<BufferId> {
        self.make_room(desc.size)?;
        // Uniforms are bound in whole rows.
        let padded = BufferDesc { size: desc.size.next_multiple_of(16).max(16), ..desc.clone() };
        let id =
            self.create(|it| &mut it.buffers, |it, id| it.create_buffer(BufferId(id), &padded))?;
        let buffer = BufferId(id);
        self.tracker.add_buffer(buffer);
        let transfer = if contents.is_empty() {
            Transfer::ZeroBuffer(buffer)
        } else {
            let start = self.setup.list.push_data(contents).start;
            let data = start..start + padded.size as usize;
            self.setup.list.data.resize(data.end, 0);
            Transfer::WriteBuffer { buffer, offset: 0, data }
        };
        self.setup.transfer(transfer, [Use::buffer(buffer, Access::COPY_TO)]);
        Ok(buffer)
    }

    pub fn create_texture(&mut self, desc: &TextureDesc) -> Result<TextureId> {
        let texels: u64 = desc.size.iter().map(|&size| u64::from(size)).product();
        self.make_room(texels * u64::from(desc.format.bytes() * desc.samples))?;
        let id =
            self.create(|it| &mut it.textures, |it, id| it.create_texture(TextureId(id), desc))?;
        let texture = TextureId(id);
        self.tracker.add_texture(texture, desc);
        let aspects = desc.format.aspects().iter();
        let uses = aspects.map(|&it| Use::texture(texture, it, 0..desc.mips, Access::COPY_TO));
        self.setup.transfer(Transfer::ZeroTexture(texture), uses);
        Ok(texture)
    }

    pub fn adopt_texture(&mut self, desc: &TextureDesc, handle: &dyn Any) -> Result<TextureId> {
        self.make_room(0)?;
        let id = self.create(
            |it| &mut it.textures,
            |it, id| it.adopt_texture(TextureId(id), desc, handle),
        )?;
        self.tracker.add_wrapped(TextureId(id), desc);
        Ok(TextureId(id))
    }

    pub fn create_surface(&mut self, window: &Window) -> Result<(SurfaceId, Vec<Vsync>)> {
        self.make_room(0)?;
        let mut modes = Vec::new();
        let id = self.create(
            |it| &mut it.surfaces,
            |backend, id| {
                let refusal = || Error::window("the device was not opened with `Options::window`");
                modes = backend
                    .presentation()
                    .ok_or_else(refusal)?
                    .create_surface(SurfaceId(id), window)?;
                Ok(())
            },
        )?;
        Ok((SurfaceId(id), modes))
    }

    /// No unfinished submission may use it.
    pub fn destroy_surface(&mut self, surface: SurfaceId) {
        self.destroy(Resource::Surface(surface));
    }

    pub fn create_sampler(&mut self, desc: &SamplerDesc) -> Result<SamplerId> {
        self.make_room(0)?;
        self.create(|it| &mut it.samplers, |it, id| it.create_sampler(SamplerId(id), desc))
            .map(SamplerId)
    }

    pub fn create_bindings(&mut self, desc: &BindingsDesc, uses: Arc<[Use]>) -> Result<BindingsId> {
        self.make_room(0)?;
        let id =
            self.create(|it| &mut it.bindings, |it, id| it.create_bindings(BindingsId(id), desc))?;
        self.bindings_uses.insert(BindingsId(id), uses);
        Ok(BindingsId(id))
    }

    pub fn uses_of(&self, bindings: BindingsId) -> &[Use] {
        &self.bindings_uses[bindings]
    }

    pub fn create_pipeline(&mut self, desc: &PipelineDesc) -> Result<PipelineId> {
        self.make_room(0)?;
        self.create(|it| &mut it.pipelines, |it, id| it.create_pipeline(PipelineId(id), desc))
            .map(PipelineId)
    }

    pub fn create_compute_pipeline(&mut self, desc: &ComputeDesc) -> Result<PipelineId> {
        self.make_room(0)?;
        let create = |backend: &mut dyn Backend, id| {
            let compute = backend.compute().ok_or_else(|| Error::Driver {
                message: "the backend declares compute but does not implement it".into(),
            })?;
            compute.create_compute_pipeline(PipelineId(id), desc)
        };
        self.create(|it| &mut it.pipelines, create).map(PipelineId)
    }

    /// Runs `create` with a free one of `ids`, which stays free if that fails.
    fn create(
        &mut self,
        ids: fn(&mut Self) -> &mut Ids,
        create: impl FnOnce(&mut dyn Backend, u32) -> Result<()>,
    ) -> Result<u32> {
        let Ids { next, free } = ids(self);
        let id = free.last().copied().unwrap_or(*next);
        create(&mut *self.backend, id).inspect_err(|error| self.note_loss(error))?;
        let Ids { next, free } = ids(self);
        *next += u32::from(free.pop().is_none());
        Ok(id)
    }

    /// Keeps a program that creates and drops without ever submitting from piling resources up.
    fn make_room(&mut self, bytes: u64) -> Result<()> {
        self.check_alive()?;
        let count = self.setup.steps.len() + lock(&self.lifetimes).dropped();
        if self.setup_bytes > MAX_SETUP_BYTES || count > MAX_SETUP_COUNT {
            self.maintain()?;
        }
        self.setup_bytes += bytes;
        Ok(())
    }

    fn check_alive(&self) -> Result<()> {
        if self.lost { Err(Error::DeviceLost) } else { Ok(()) }
    }

    fn note_loss(&mut self, error: &Error) {
        self.lost |= *error == Error::DeviceLost;
    }

    /// Fills new resources and makes room in flight, so that nothing comes between this call and
    /// the [`Queue::submit`] that follows it.
    pub fn prepare(&mut self) -> Result<()> {
        while self.in_flight.len() >= MAX_IN_FLIGHT {
            self.retire(Duration::from_secs(1))?;
        }
        if !self.setup.steps.is_empty() {
            let mut setup = std::mem::take(&mut self.setup);
            // Submitting rewrites the list, which must stay whole for another try if that fails.
            let commands = setup.list.commands.clone();
            let result = self.submit(&mut setup, None);
            if result.is_ok() {
                setup.clear();
                self.setup_bytes = 0;
            } else {
                setup.list.commands = commands;
                setup.list.barriers.clear();
            }
            self.setup = setup;
            result?;
        }
        Ok(())
    }

    pub fn submit(&mut self, recording: &mut Recording, batch: Option<Arc<Batch>>) -> Result<u64> {
        self.check_alive()?;
        recording.list.serial = self.submitted + 1;
        self.tracker.place_barriers(recording);
        if let Err(error) = self.backend.submit(&recording.list) {
            self.tracker.undo(&recording.list.barriers);
            self.note_loss(&error);
            return Err(error);
        }
        self.submitted += 1;
        self.in_flight.push_back(batch);
        Ok(self.submitted)
    }

    /// Waits up to `timeout` for the oldest submission. Returns whether one was retired.
    pub fn retire(&mut self, timeout: Duration) -> Result<bool> {
        self.check_alive()?;
        if self.in_flight.is_empty() {
            return Ok(false);
        }
        let outputs = self.backend.retire(timeout).inspect_err(|error| self.note_loss(error))?;
        let Some(outputs) = outputs else { return Ok(false) };
        if let Some(batch) = self.in_flight.pop_front().flatten() {
            batch.finish(outputs);
        }
        self.free_doomed();
        Ok(true)
    }

    /// Retires what has finished and frees what it can, without waiting for the GPU.
    pub fn maintain(&mut self) -> Result<()> {
        // The setup list may name dropped resources, so it has to go first.
        self.prepare()?;
        let mut lifetimes = lock(&self.lifetimes);
        while let Some(resource) = lifetimes.pop_unreachable() {
            self.doomed.push_back((self.submitted, resource));
        }
        drop(lifetimes);
        while self.retire(Duration::ZERO)? {}
        self.free_doomed();
        Ok(())
    }

    fn free_doomed(&mut self) {
        let retired = self.retired();
        while let Some((_, resource)) = self.doomed.pop_front_if(|(serial, _)| *serial <= retired) {
            self.destroy(resource);
        }
    }

    fn destroy(&mut self, resource: Resource) {
        self.backend.destroy(resource);
        match resource {
            Resource::Buffer(id) => self.buffers.free.push(id.0),
            Resource::Texture(id) => self.textures.free.push(id.0),
            Resource::Sampler(id) => self.samplers.free.push(id.0),
            Resource::Bindings(id) => self.bindings.free.push(id.0),
            Resource::Pipeline(id) => self.pipelines.free.push(id.0),
            Resource::Surface(id) => self.surfaces.free.push(id.0),
        }
    }
}
