//! The start of a backend, written with public items alone, and the conformance suite run on it.
//!
//! It keeps buffers in memory, and refuses the rest. A real one grows from here, group of cases by
//! group of cases.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use occulter::backend::{
    Backend, BindingsDesc, BindingsId, BufferId, Command, CommandList, Outputs, PipelineDesc,
    PipelineId, Resource, SamplerId, Slots, TextureId, Transfer,
};
use occulter::{Api, BufferDesc, DeviceInfo, Error, Result, SamplerDesc, TextureDesc};
use occulter_conformance::Suite;

#[derive(Default)]
struct Memory {
    buffers: Slots<BufferId, Vec<u8>>,
    /// Lists run at once, and their results wait here.
    finished: VecDeque<Outputs>,
}

fn refuse(what: &str) -> Result<()> {
    Err(Error::invalid("the memory backend", format!("it has no {what}")))
}

fn bytes(offset: u64, size: u64) -> Range<usize> {
    offset as usize..(offset + size) as usize
}

impl Memory {
    /// The core has checked every id and range.
    fn transfer(
        &mut self,
        transfer: &Transfer,
        list: &CommandList,
        out: &mut Outputs,
    ) -> Result<()> {
        let buffers = &mut self.buffers;
        match transfer.clone() {
            Transfer::ZeroBuffer(buffer) => buffers[buffer].fill(0),
            Transfer::WriteBuffer { buffer, offset, data } => {
                buffers[buffer][bytes(offset, data.len() as u64)].copy_from_slice(&list.data[data]);
            }
            Transfer::CopyBuffer { from, from_offset, to, to_offset, size } => {
                let copy = buffers[from][bytes(from_offset, size)].to_vec();
                buffers[to][bytes(to_offset, size)].copy_from_slice(&copy);
            }
            Transfer::ReadBuffer { buffer, offset, size } => {
                out.reads.push(buffers[buffer][bytes(offset, size)].to_vec());
            }
            _ => refuse("textures")?,
        }
        Ok(())
    }
}

impl Backend for Memory {
    fn info(&self) -> DeviceInfo {
        DeviceInfo::new(Api::Other("memory"), "buffers in memory")
    }

    fn create_buffer(&mut self, id: BufferId, desc: &BufferDesc) -> Result<()> {
        self.buffers.insert(id, vec![0; desc.size as usize]);
        Ok(())
    }

    fn create_texture(&mut self, _: TextureId, _: &TextureDesc) -> Result<()> {
        refuse("textures")
    }

    fn create_sampler(&mut self, _: SamplerId, _: &SamplerDesc) -> Result<()> {
        refuse("samplers")
    }

    fn create_bindings(&mut self, _: BindingsId, _: &BindingsDesc) -> Result<()> {
        refuse("bindings")
    }

    fn create_pipeline(&mut self, _: PipelineId, _: &PipelineDesc) -> Result<()> {
        refuse("pipelines")
    }

    fn destroy(&mut self, resource: Resource) {
        if let Resource::Buffer(id) = resource {
            self.buffers.remove(id);
        }
    }

    fn submit(&mut self, list: &CommandList) -> Result<()> {
        let mut outputs = Outputs::default();
        for command in &list.commands {
            match *command {
                Command::Transfer(at) => {
                    self.transfer(&list.transfers[at as usize], list, &mut outputs)?
                }
                Command::Barriers { .. } | Command::PushLabel(_) | Command::PopLabel => {}
                _ => refuse("passes")?,
            }
        }
        self.finished.push_back(outputs);
        Ok(())
    }

    fn retire(&mut self, _: Duration) -> Result<Option<Outputs>> {
        Ok(self.finished.pop_front())
    }
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let suite = Suite::new().filter(["buffer.*"])?;
    let results = suite.run("memory", |_| Ok(Box::new(Memory::default())))?;
    println!("{results}");
    if results.passed() { Ok(()) } else { Err("the backend fails some cases".into()) }
}
