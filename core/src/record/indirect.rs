//! Draws whose arguments come from a buffer.
//!
//! The CPU never sees those arguments, and drivers do not check them. So a compute program copies
//! them before the pass, emptying any draw that would read past its index buffer, and the pass draws
//! from the copy.

use std::sync::Arc;

use super::draw::Span;
use super::{Commands, RenderPass};
use crate::backend::{Access, BindingsId, Bound, BufferId, Command, PipelineId, Transfer};
use crate::device::lock;
use crate::error::{check_aligned, check_limit};
use crate::hazard::Use;
use crate::lifetime::Owner;
use crate::{Buffer, BufferDesc, BufferSlice, Capability, ComputeProgram, Device, Result, Shader};

/// The arguments of one draw of [`RenderPass::draw_indirect`], as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::NoUninit)]
#[repr(C)]
pub struct DrawArgs {
    /// The number of vertices.
    pub vertices: u32,
    /// The number of instances.
    pub instances: u32,
    /// Where the vertices start.
    pub first_vertex: u32,
    /// Where the instances start.
    pub first_instance: u32,
}

/// The arguments of one draw of [`RenderPass::draw_indexed_indirect`], as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::NoUninit)]
#[repr(C)]
pub struct DrawIndexedArgs {
    /// The number of indices.
    pub indices: u32,
    /// The number of instances.
    pub instances: u32,
    /// Where the indices start.
    pub first_index: u32,
    /// What is added to each index.
    pub base_vertex: u32,
    /// Where the instances start.
    pub first_instance: u32,
}

/// The draws of one call. Places are in words.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Batch {
    source: u32,
    copy: u32,
    draws: u32,
    /// The size of the index buffer.
    indices: u32,
    /// The indices that lie before those, in the same buffer.
    skipped: u32,
}

impl Batch {
    const NOT_INDEXED: u32 = u32::MAX;

    fn bytes(&self) -> u64 {
        u64::from(self.draws) * stride(self.indices != Self::NOT_INDEXED)
    }
}

fn stride(indexed: bool) -> u64 {
    (if indexed { size_of::<DrawIndexedArgs>() } else { size_of::<DrawArgs>() }) as u64
}

/// The indirect draws of the current pass. Until it ends, the `offset` of each of their commands
/// is an index into `batches`.
#[derive(Default)]
pub(super) struct Pending {
    sources: Vec<Buffer>,
    /// Each with its index in `sources`.
    batches: Vec<(usize, Batch)>,
}

impl Pending {
    pub fn clear(&mut self) {
        self.sources.clear();
        self.batches.clear();
    }
}

/// The checked copy of a buffer's arguments. The buffer keeps it for the next frame.
pub(crate) struct GuardedArgs {
    bindings: (BindingsId, Owner),
    copy: Buffer,
    program: ComputeProgram,
}

/// What a pass needs to know of one [`GuardedArgs`].
pub(super) struct Guard {
    copy: BufferId,
    bindings: BindingsId,
    pipeline: PipelineId,
}

impl RenderPass<'_> {
    /// Makes a draw for each [`DrawArgs`] in `args`. Vertices and instances outside their buffers
    /// have unspecified values.
    pub fn draw_indirect<'b>(&mut self, args: impl Into<BufferSlice<'b>>) {
        self.indirect(args.into(), false);
    }

    /// Makes a draw for each [`DrawIndexedArgs`] in `args`. One that reaches outside the index
    /// buffer draws nothing.
    pub fn draw_indexed_indirect<'b>(&mut self, args: impl Into<BufferSlice<'b>>) {
        self.indirect(args.into(), true);
    }

    fn indirect(&mut self, args: BufferSlice, indexed: bool) {
        let name = args.buffer.name();
        self.check(self.device().info().require(Capability::IndirectDraw, "an indirect draw"));
        let Some(span) = self.use_buffer(args, 4, Access::INDIRECT) else { return };
        self.check(check_aligned(
            name,
            "the size of the arguments",
            span.size.into(),
            stride(indexed),
        ));
        let draws = span.size / stride(indexed) as u32;
        if !self.ready() || indexed && !self.has_indices() || draws == 0 {
            return;
        }

        let Pending { sources, batches } = &mut self.commands.recorder.indirect;
        let source = sources.iter().position(|it| it.0.id == span.buffer).unwrap_or_else(|| {
            sources.push(args.buffer.clone());
            sources.len() - 1
        });
        let indices = if indexed { self.bound.index_count } else { Batch::NOT_INDEXED };
        let offset = batches.len() as u32;
        // GL has no offset for the index buffer of an indirect draw, and lavapipe ignores it.
        let shifted = self.bound.indices.filter(|(span, _)| indexed && span.offset > 0);
        let skipped = shifted.map_or(0, |(span, format)| span.offset / format.bytes());
        batches.push((source, Batch { source: span.offset / 4, copy: 0, draws, indices, skipped }));
        if let Some((span, format)) = shifted {
            self.commands.push(Span { offset: 0, ..span }.as_indices(format));
        }
        self.commands.counts.draws += u64::from(draws);
        self.push_draw(Command::DrawIndirect {
            buffer: span.buffer,
            offset,
            count: draws,
            indexed,
        });
        if let Some((span, format)) = shifted {
            self.commands.push(span.as_indices(format));
        }
    }
}

impl Commands {
    /// Gives each batch of the current pass its place in a copy, and the pass the use of the copies.
    pub(super) fn prepare_guards(&mut self) -> Result<Vec<Guard>> {
        let mut guards = Vec::new();
        for index in 0..self.recorder.indirect.sources.len() {
            let Pending { sources, batches } = &mut self.recorder.indirect;
            let count = batches.iter().filter(|(source, _)| *source == index).count();
            let mut size = (count * size_of::<Batch>()) as u64;
            for (_, batch) in batches.iter_mut().filter(|(source, _)| *source == index) {
                batch.copy = (size / 4) as u32;
                size += batch.bytes();
            }
            let guard = self.device.guard(&sources[index], size)?;
            self.recorder.recording.uses.push(Use::buffer(guard.copy, Access::INDIRECT));
            guards.push(guard);
        }
        Ok(guards)
    }

    /// Points the draws of the pass that starts at the command `start` to the copies, and puts the
    /// work that fills those before it. Returns the number of commands put there.
    pub(super) fn insert_guards(&mut self, start: usize, guards: &[Guard]) -> usize {
        if guards.is_empty() {
            return 0;
        }
        let keep_first_instance = self.device.info().has(Capability::IndirectFirstInstance).into();
        let (recording, pending) = (&mut self.recorder.recording, &mut self.recorder.indirect);
        for command in &mut recording.list.commands[start..] {
            if let Command::DrawIndirect { buffer, offset, .. } = command {
                let (source, batch) = pending.batches[*offset as usize];
                (*buffer, *offset) = (guards[source].copy, batch.copy * 4);
            }
        }

        let end = recording.list.commands.len();
        for (index, &Guard { copy, bindings, pipeline }) in guards.iter().enumerate() {
            let first = recording.list.push_data(&[]).start;
            let (mut count, mut most_draws) = (0u32, 0);
            for (_, batch) in pending.batches.iter().filter(|(source, _)| *source == index) {
                recording.list.data.extend(bytemuck::bytes_of(batch));
                (count, most_draws) = (count + 1, most_draws.max(batch.draws));
            }
            let data = first..recording.list.data.len();
            let write = Transfer::WriteBuffer { buffer: copy, offset: 0, data };
            recording.transfer(write, [Use::buffer(copy, Access::COPY_TO)]);

            recording.uses.extend(guard_uses(pending.sources[index].0.id, copy));
            recording.step(recording.uses.len() - 2);
            let constants = recording.list.constants.len() as u32;
            recording.list.constants.push([count, keep_first_instance, 0, 0]);
            recording.list.commands.extend([
                Command::SetPipeline(pipeline),
                Command::SetBindings { group: 0, bindings },
                Command::SetConstants { start: constants, rows: 1 },
                Command::Dispatch([count.min(1024), most_draws.div_ceil(64).min(64), 1]),
            ]);
        }
        pending.clear();
        let added = recording.list.commands.len() - end;
        recording.list.commands[start..].rotate_right(added);
        recording.find_steps(start..start + added);
        added
    }
}

fn guard_uses(source: BufferId, copy: BufferId) -> [Use; 2] {
    [Use::buffer(source, Access::STORAGE_READ), Use::buffer(copy, Access::STORAGE_WRITE)]
}

impl Device {
    /// The guard of `source`, with a copy of at least `size` bytes.
    fn guard(&self, source: &Buffer, size: u64) -> Result<Guard> {
        let mut kept = lock(&source.0.guarded_args);
        let args = match kept.take().filter(|args| args.copy.size() >= size) {
            Some(args) => args,
            None => self.guarded_args(source, size)?,
        };
        let args = kept.insert(args);
        Ok(Guard {
            copy: args.copy.0.id,
            bindings: args.bindings.0,
            pipeline: args.program.0.pipeline,
        })
    }

    fn guarded_args(&self, source: &Buffer, size: u64) -> Result<GuardedArgs> {
        let limit = self.info().limits.storage_bytes;
        check_limit(
            source.name(),
            "the size of indirect arguments",
            size.max(source.size()),
            limit,
        )?;
        let program = self.guard_program()?;
        let copy =
            self.buffer(BufferDesc::new((size * 2).min(limit)).label("checked arguments"))?;
        let whole =
            |it: &Buffer| Bound::Buffer { buffer: it.0.id, offset: 0, size: it.size() & !3 };
        let (entries, uses) =
            (vec![whole(source), whole(&copy)], guard_uses(source.0.id, copy.0.id));
        let bindings = self.bind(&program.0.compiled.groups[0], entries, uses.into())?;
        Ok(GuardedArgs { bindings, copy, program })
    }

    fn guard_program(&self) -> Result<ComputeProgram> {
        let mut shared = lock(&self.0.args_guard);
        if let Some(program) = shared.upgrade() {
            return Ok(ComputeProgram(program));
        }
        let shader = Shader::wgsl(include_str!("indirect.wgsl")).label("indirect guard");
        self.compute_program(shader).inspect(|program| *shared = Arc::downgrade(&program.0))
    }
}
