//! A backend around another, which counts what lives and fails on request.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use occulter::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, ComputeBackend, ComputeDesc, Outputs,
    PipelineDesc, PipelineId, Resource, SamplerId, TextureId,
};
use occulter::{
    Api, BufferDesc, Device, DeviceInfo, Error, Options, Result, SamplerDesc, TextureDesc,
};

#[derive(Default)]
pub struct Entries {
    /// Objects that were created and not destroyed.
    pub live: usize,
    /// Calls that could have failed.
    pub calls: usize,
    /// The call that is to fail, and how.
    pub failure: Option<(usize, Error)>,
}

#[derive(Clone, Default)]
pub struct Ledger(Arc<Mutex<Entries>>);

impl Ledger {
    pub fn open(api: Api, options: &Options) -> (Device, Self) {
        // SAFETY: the wrapper hands on the core's calls unchanged, or fails them as a driver may.
        let inner = unsafe { occulter::open_backend(&options.clone().api(api)) }.unwrap();
        let ledger = Self::default();
        (Device::new(Box::new(Audited { inner, ledger: ledger.clone() }), options), ledger)
    }

    pub fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap()
    }

    pub fn backend_is_gone(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    fn call(&self) -> Result<()> {
        let Entries { calls, failure, .. } = &mut *self.entries();
        let due = failure.take_if(|(at, _)| at == calls);
        *calls += 1;
        due.map_or(Ok(()), |(_, error)| Err(error))
    }
}

struct Audited {
    inner: Box<dyn Backend>,
    ledger: Ledger,
}

impl Audited {
    fn create(&mut self, create: impl FnOnce(&mut dyn Backend) -> Result<()>) -> Result<()> {
        self.ledger.call()?;
        create(&mut *self.inner).map(|()| self.ledger.entries().live += 1)
    }
}

impl Backend for Audited {
    fn info(&self) -> DeviceInfo {
        self.inner.info()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.create(|it| it.create_buffer(id, desc))
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.create(|it| it.create_texture(id, desc))
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        self.create(|it| it.create_sampler(id, desc))
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        self.create(|it| it.create_bindings(id, desc))
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        self.create(|it| it.create_pipeline(id, desc))
    }

    fn destroy(&mut self, resource: Resource) {
        self.ledger.entries().live -= 1;
        self.inner.destroy(resource);
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        self.ledger.call().and_then(|()| self.inner.submit(list))
    }

    /// While a failure is planned it waits, so that each submission is retired by one call.
    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        self.ledger.call()?;
        let is_planned = self.ledger.entries().failure.is_some();
        self.inner.retire(if is_planned { Duration::from_secs(60) } else { timeout })
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        self.inner.compute().is_some().then_some(self)
    }

    fn take_messages(&mut self) -> Vec<String> {
        self.inner.take_messages()
    }
}

impl ComputeBackend for Audited {
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()> {
        self.create(|it| it.compute().unwrap().create_compute_pipeline(id, desc))
    }
}
