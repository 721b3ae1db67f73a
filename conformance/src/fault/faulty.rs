//! The backend that wraps another and applies one bug.

use std::any::Any;
use std::collections::VecDeque;
use std::time::Duration;

use occulter_core::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, Command, CommandList, ComputeBackend, Load,
    Outputs, Pass, PipelineDesc, PipelineId, PresentBackend, Resource, SamplerId, TextureId,
    Transfer,
};
use occulter_core::{Aspect, BufferDesc, DeviceInfo, Result, SamplerDesc, TextureDesc};

use super::Bug;

pub(super) struct Faulty {
    inner: Box<dyn Backend>,
    bug: Bug,
    /// The unretired lists, oldest first.
    in_flight: VecDeque<CommandList>,
    /// The results of the last submission that had queries.
    old_queries: Vec<u64>,
    /// How often the driver's messages were asked for.
    checks: u32,
}

impl Faulty {
    pub fn new(inner: Box<dyn Backend>, bug: Bug) -> Self {
        Self { inner, bug, in_flight: VecDeque::new(), old_queries: Vec::new(), checks: 0 }
    }
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide a part of the backend")]
impl Backend for Faulty {
    fn info(&self) -> DeviceInfo {
        self.inner.info()
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.inner.create_buffer(id, desc)
    }

    fn create_texture(&mut self, id: TextureId, desc: &TextureDesc) -> Result<()> {
        self.inner.create_texture(id, desc)
    }

    fn create_sampler(&mut self, id: SamplerId, desc: &SamplerDesc) -> Result<()> {
        match self.bug {
            Bug::Sampler(edit) => self.inner.create_sampler(id, &edited(desc, edit)),
            _ => self.inner.create_sampler(id, desc),
        }
    }

    fn create_bindings(&mut self, id: BindingsId, desc: &BindingsDesc) -> Result<()> {
        match self.bug {
            Bug::Bindings(edit) => self.inner.create_bindings(id, &edited(desc, edit)),
            _ => self.inner.create_bindings(id, desc),
        }
    }

    fn create_pipeline(&mut self, id: PipelineId, desc: &PipelineDesc) -> Result<()> {
        match self.bug {
            Bug::Pipeline(edit) => self.inner.create_pipeline(id, &edited(desc, edit)),
            _ => self.inner.create_pipeline(id, desc),
        }
    }

    fn destroy(&mut self, resource: Resource) {
        self.inner.destroy(resource);
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        let mut list = list.clone();
        match self.bug {
            Bug::Stencil(edit) => edit_commands(&mut list, |command, _| {
                if let Command::SetStencil(stencil) = command {
                    edit(stencil);
                }
            }),
            Bug::Face(edit) => edit_commands(&mut list, |command, _| {
                if let Command::SetStencil(stencil) = command {
                    edit(&mut stencil.front);
                    edit(&mut stencil.back);
                }
            }),
            Bug::Command(edit) => edit_commands(&mut list, edit),
            Bug::Pass(edit) => list.passes.iter_mut().for_each(edit),
            Bug::Transfer(edit) => list.transfers.iter_mut().for_each(edit),
            Bug::List(edit) => edit(&mut list),
            Bug::Drill(drill) => drill.submit(&list)?,
            _ => {}
        }
        self.inner.submit(&list)?;
        self.in_flight.push_back(list);
        Ok(())
    }

    fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        let Some(mut outputs) = self.inner.retire(timeout)? else { return Ok(None) };
        let list = self.in_flight.pop_front().unwrap_or_default();
        match self.bug {
            Bug::Outputs(edit) => edit(&mut outputs, &list),
            Bug::Image(aspect, edit) => edit_images(&mut outputs, &list, aspect, edit),
            Bug::StaleQueries if list.queries > 0 => {
                self.old_queries.resize(outputs.queries.len(), 0);
                std::mem::swap(&mut self.old_queries, &mut outputs.queries);
            }
            _ => {}
        }
        Ok(Some(outputs))
    }

    fn compute(&mut self) -> Option<&mut dyn ComputeBackend> {
        self.inner.compute()
    }

    fn presentation(&mut self) -> Option<&mut dyn PresentBackend> {
        self.inner.presentation()
    }

    fn adopt_texture(&mut self, id: TextureId, desc: &TextureDesc, handle: &dyn Any) -> Result<()> {
        self.inner.adopt_texture(id, desc, handle)
    }

    fn take_messages(&mut self) -> Vec<String> {
        let mut messages = self.inner.take_messages();
        self.checks += 1;
        if let Bug::Drill(drill) = self.bug {
            messages.extend(drill.message(self.checks));
        }
        messages
    }
}

fn edited<T: Clone>(original: &T, edit: fn(&mut T)) -> T {
    let mut copy = original.clone();
    edit(&mut copy);
    copy
}

/// Edits the commands inside passes, but keeps no edit that the pass's targets forbid.
pub(super) fn edit_commands(list: &mut CommandList, mut edit: impl FnMut(&mut Command, &Pass)) {
    let mut current = None;
    for command in &mut list.commands {
        match (*command, current) {
            (Command::BeginPass(index), _) => current = Some(&list.passes[index as usize]),
            (Command::EndPass, _) => current = None,
            (mut changed, Some(pass)) => {
                edit(&mut changed, pass);
                if fits(&changed, pass) {
                    *command = changed;
                }
            }
            (_, None) => {}
        }
    }
}

fn fits(command: &Command, pass: &Pass) -> bool {
    match *command {
        Command::SetDepth { write, .. } => {
            pass.depth.is_some_and(|it| !write || it.depth != Load::ReadOnly)
        }
        Command::SetStencil(stencil) => {
            pass.depth.is_some_and(|it| !stencil.writes() || it.stencil != Load::ReadOnly)
        }
        _ => true,
    }
}

fn edit_images(
    outputs: &mut Outputs,
    list: &CommandList,
    wanted: Aspect,
    edit: fn(&mut [u8], usize),
) {
    let reads = list.commands.iter().filter_map(|command| {
        let Command::Transfer(index) = *command else { return None };
        let transfer = &list.transfers[index as usize];
        matches!(transfer, Transfer::ReadBuffer { .. } | Transfer::ReadTexture { .. })
            .then_some(transfer)
    });
    for (read, bytes) in reads.zip(&mut outputs.reads) {
        if let Transfer::ReadTexture { region, aspect } = *read
            && aspect == wanted
            && !bytes.is_empty()
        {
            let image = bytes.len() / region.layers as usize;
            let row = image / region.rect.height as usize;
            bytes.chunks_exact_mut(image).for_each(|image| edit(image, row));
        }
    }
}
