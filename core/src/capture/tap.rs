//! The backend that stands in front of another and writes down what passes.
//!
//! A device that does not capture has none, so recording and submitting are as without the feature.

use std::any::Any;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use super::file::Writer;
use super::lift::{Described, Lifter};
use super::refusal;
use crate::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, CommandList, ComputeBackend, ComputeDesc, Outputs,
    PipelineDesc, PipelineId, PresentBackend, Resource, SamplerId, TextureId,
};
use crate::bias::BiasModels;
use crate::device::lock;
use crate::{BufferDesc, DeviceInfo, Error, Result, SamplerDesc, TextureDesc};

pub(crate) struct Tap {
    inner: Box<dyn Backend>,
    lifter: Lifter,
    path: PathBuf,
    /// There is none before the first submission.
    writer: Option<Writer>,
    /// A file with a gap would replay something else, so the first failure stays.
    failure: Option<Error>,
}

impl Tap {
    pub fn new(inner: Box<dyn Backend>, path: &Path, biases: BiasModels) -> Self {
        Self { inner, lifter: Lifter::new(biases), path: path.into(), writer: None, failure: None }
    }

    fn write(&mut self, list: &CommandList) -> io::Result<()> {
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let DeviceInfo { name, driver, .. } = self.inner.info();
                self.path = own_path(&self.path);
                self.writer.insert(Writer::create(&self.path, format!("{name}, {driver}"))?)
            }
        };
        match self.lifter.lift(list) {
            ops if ops.is_empty() => Ok(()),
            ops => writer.append(&ops),
        }
    }
}

/// `path` for the first device of this process that writes to it, then `name.2.ext` and so on.
fn own_path(path: &Path) -> PathBuf {
    static USES: Mutex<BTreeMap<PathBuf, u32>> = Mutex::new(BTreeMap::new());
    let count = *lock(&USES).entry(path.into()).and_modify(|it| *it += 1).or_insert(1);
    match count {
        1 => path.into(),
        _ => path
            .with_extension(count.to_string())
            .with_added_extension(path.extension().unwrap_or_default()),
    }
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide a part of the backend")]
impl Backend for Tap {
    fn info(&self) -> DeviceInfo {
        self.inner.info()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.lifter.created(Resource::Buffer(id), Described::Buffer(desc.clone()));
        self.inner.create_buffer(id, desc)
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.lifter.created(Resource::Texture(id), Described::Texture(desc.clone()));
        self.inner.create_texture(id, desc)
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        self.lifter.created(Resource::Sampler(id), Described::Sampler(desc.clone()));
        self.inner.create_sampler(id, desc)
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        self.lifter.created(Resource::Bindings(id), Described::Bindings(desc.clone()));
        self.inner.create_bindings(id, desc)
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        self.lifter.created(Resource::Pipeline(id), Described::Pipeline(desc.clone()));
        self.inner.create_pipeline(id, desc)
    }

    fn destroy(&mut self, resource: Resource) {
        self.lifter.destroyed(resource);
        self.inner.destroy(resource);
    }

    /// Writes first, so that the file holds a list which crashes the driver.
    fn submit(&mut self, list: &CommandList) -> Result<()> {
        if !list.is_probe
            && self.failure.is_none()
            && let Err(error) = self.write(list)
        {
            let path = self.path.display();
            self.failure = Some(refusal(format!("cannot capture to {path}: {error}")));
        }
        self.failure.clone().map_or_else(|| self.inner.submit(list), Err)
    }

    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        self.inner.retire(timeout)
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        self.inner.compute()?;
        Some(self)
    }

    fn presentation(&mut self) -> Option<&mut dyn PresentBackend> {
        self.inner.presentation()
    }

    fn adopt_texture(&mut self, id: TextureId, desc: &TextureDesc, handle: &dyn Any) -> Result<()> {
        self.lifter.created(Resource::Texture(id), Described::Texture(desc.clone()));
        self.inner.adopt_texture(id, desc, handle)
    }

    fn take_messages(&mut self) -> Vec<String> {
        self.inner.take_messages()
    }
}

impl ComputeBackend for Tap {
    fn create_compute_pipeline(&mut self, id: PipelineId, desc: &ComputeDesc) -> Result<()> {
        self.lifter.created(Resource::Pipeline(id), Described::Compute(desc.clone()));
        let compute = self.inner.compute().expect("`compute` gives a tap only if it has one");
        compute.create_compute_pipeline(id, desc)
    }
}
