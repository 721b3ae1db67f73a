//! A backend that keeps the pipelines that it is given, and fails when it is told to.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use occulter_core::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, Outputs, PipelineDesc, PipelineId,
    Resource, SamplerId, TextureId,
};
use occulter_core::{
    Api, BufferDesc, Capability, Device, DeviceInfo, Error, Format, Options, Result, SamplerDesc,
    TextureDesc,
};

#[derive(Default)]
pub struct State {
    pub pipelines: Vec<PipelineDesc>,
    pub lists: Vec<CommandList>,
    /// What the next call returns.
    pub failure: Option<Error>,
}

struct Stub(Arc<Mutex<State>>);

pub fn open() -> (Device, Arc<Mutex<State>>) {
    let state = Arc::<Mutex<State>>::default();
    (Device::new(Box::new(Stub(state.clone())), &Options::new()), state)
}

impl Stub {
    fn answer(&self) -> Result<()> {
        self.0.lock().unwrap().failure.take().map_or(Ok(()), Err)
    }
}

impl Backend for Stub {
    fn info(&self) -> DeviceInfo {
        let mut info = DeviceInfo::new(Api::Other("stub"), "stub");
        Capability::ALL.iter().for_each(|&it| info.declare(it, true));
        for &format in Format::ALL {
            let support = info.format_mut(format);
            [support.sample, support.filter, support.render, support.storage] = [true; 4];
            support.sample_counts = 4;
        }
        let limits = &mut info.limits;
        [limits.storage_buffers, limits.storage_images, limits.draw_outputs] = [8; 3];
        limits.storage_bytes = 1 << 20;
        info
    }

    fn create_buffer(&mut self, _: BufferId, _: &BufferDesc) -> Result<()> {
        self.answer()
    }

    fn create_texture(&mut self, _: TextureId, _: &TextureDesc) -> Result<()> {
        self.answer()
    }

    fn create_sampler(&mut self, _: SamplerId, _: &SamplerDesc) -> Result<()> {
        self.answer()
    }

    fn create_bindings(&mut self, _: BindingsId, _: &BindingsDesc) -> Result<()> {
        self.answer()
    }

    fn create_pipeline(&mut self, _: PipelineId, desc: &PipelineDesc) -> Result<()> {
        self.answer().map(|()| self.0.lock().unwrap().pipelines.push(desc.clone()))
    }

    fn destroy(&mut self, _: Resource) {}

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        self.answer().map(|()| self.0.lock().unwrap().lists.push(list.clone()))
    }

    fn retire(&mut self, _: Duration) -> Result<Option<Outputs>> {
        Ok(Some(Outputs::default()))
    }
}
