//! Binding and drawing: the path that every draw takes.
//!
//! Binding only notes what changed. The next draw checks those parts against its program and adds
//! them to the list, so a draw after no change is a range check and one command.

use std::ops::Range;

use super::pass::OBJECT;
use super::{Commands, Recorder, RenderPass};
use crate::backend::{Access, BufferId, Command, CommandList, MAX_GROUPS, MAX_VERTEX_BUFFERS};
use crate::bindings::Group;
use crate::error::{check_limit, check_range};
use crate::hazard::Use;
use crate::pipeline::Selected;
use crate::program::{ProgramInner, USER_GROUPS};
use crate::{
    Bindings, Buffer, BufferSlice, Error, IndexFormat, Program, Result, Topology, VertexStep,
};

bitflags::bitflags! {
    /// What the next draw has to look at.
    #[derive(Clone, Copy, PartialEq)]
    pub(super) struct Dirty: u32 {
        /// A bit for each group.
        const GROUPS = (1 << MAX_GROUPS) - 1;
        const CONSTANTS = 1 << 4;
        const VERTICES = 1 << 5;
        /// The program or the blend.
        const SWITCHED = 1 << 6;
        /// Any other part of the pipeline's key.
        const PIPELINE = 1 << 7;
        /// The pass has an error. This stays.
        const FAILED = 1 << 8;
    }
}

impl Dirty {
    pub fn all_state() -> Self {
        Self::FAILED.complement()
    }

    #[inline]
    pub fn group(number: usize) -> Self {
        Self::from_bits_retain(1 << number)
    }
}

/// A range of a buffer.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Span {
    pub buffer: BufferId,
    pub offset: u32,
    pub size: u32,
}

impl Span {
    pub fn as_indices(self, format: IndexFormat) -> Command {
        Command::SetIndexBuffer { buffer: self.buffer, offset: self.offset, format }
    }
}

/// Where the current constants lie in the list.
#[derive(Clone, Copy)]
pub(super) struct Constants {
    pub start: u32,
    bytes: u32,
}

impl Constants {
    pub fn bytes_in(self, list: &CommandList) -> &[u8] {
        &bytemuck::cast_slice(&list.constants[self.start as usize..])[..self.bytes as usize]
    }
}

/// What is bound, and how much of it a draw may read.
pub(super) struct Bound {
    /// An index into the recorder's programs.
    program: Option<usize>,
    /// What the list has last selected.
    pub selected: Selected,
    pub groups: [Group; MAX_GROUPS],
    pub constants: Constants,
    pub vertices: [Option<Span>; MAX_VERTEX_BUFFERS],
    pub indices: Option<(Span, IndexFormat)>,
    pub index_count: u32,
    /// How many vertices and instances the buffers hold.
    counts: [u32; 2],
}

/// GL counts vertices and instances in signed integers.
const MAX_COUNT: u32 = i32::MAX as u32;

impl Bound {
    pub const NOTHING: Self = Self {
        program: None,
        selected: Selected::NONE,
        groups: [Group::UNBOUND; _],
        constants: Constants { start: 0, bytes: 0 },
        vertices: [None; _],
        indices: None,
        index_count: 0,
        counts: [0; 2],
    };

    /// Checks the `dirty` parts against `program`, and adds them to `out`.
    #[inline(always)]
    fn emit(&mut self, dirty: Dirty, program: &ProgramInner, out: &mut Vec<Command>) -> Result<()> {
        let compiled = &program.compiled;
        if dirty.intersects(Dirty::GROUPS) {
            let own = u32::from(self.groups[USER_GROUPS].layout != 0) << USER_GROUPS;
            let mut numbers = dirty.bits() & (compiled.group_mask | own);
            while numbers != 0 {
                let number = numbers.trailing_zeros() as usize % MAX_GROUPS;
                numbers &= numbers - 1;
                if number < USER_GROUPS {
                    compiled.check_group(number, &self.groups[number])?;
                }
                out.push(Command::SetBindings {
                    group: number as u8,
                    bindings: self.groups[number].id,
                });
            }
            compiled.check_filtering(&self.groups)?;
        }
        if dirty.contains(Dirty::CONSTANTS) {
            compiled.check_constants(self.constants.bytes)?;
            let rows = compiled.code.interface.constant_rows() as u8;
            if rows > 0 {
                out.push(Command::SetConstants { start: self.constants.start, rows });
            }
        }
        if dirty.contains(Dirty::VERTICES) {
            self.emit_vertices(program, out)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn emit_vertices(&mut self, program: &ProgramInner, out: &mut Vec<Command>) -> Result<()> {
        self.counts = [MAX_COUNT; 2];
        for (slot, stream) in (0..).zip(&program.streams) {
            let Some(Span { buffer, offset, size }) =
                self.vertices[stream.slot % MAX_VERTEX_BUFFERS]
            else {
                return Err(no_vertex_buffer(program, stream.slot));
            };
            let elements =
                size.checked_sub(stream.bytes_read).map_or(0, |it| it / stream.stride + 1);
            let count = &mut self.counts[usize::from(stream.step == VertexStep::Instance)];
            *count = elements.min(*count);
            out.push(Command::SetVertexBuffer { slot, buffer, offset });
        }
        Ok(())
    }
}

/// Whether `range` has something, and lies in `0..size`.
#[inline]
fn within(range: &Range<u32>, size: u32) -> bool {
    range.start < range.end && range.end <= size
}

/// The start and the length.
#[inline]
fn extent(range: Range<u32>) -> (u32, u32) {
    (range.start, range.end - range.start)
}

#[cold]
fn no_vertex_buffer(program: &ProgramInner, slot: usize) -> Error {
    Error::missing(program.compiled.object(), format!("vertex buffer {slot}"))
}

impl RenderPass<'_> {
    /// Selects the program of the following draws. What is bound stays bound.
    #[inline]
    pub fn set_program(&mut self, program: &Program) {
        let index = Some(self.commands.recorder.programs.index(program));
        if self.bound.program != index {
            let compiled = &program.0.compiled;
            self.check(self.commands.device.check_same(&compiled.device, compiled.object()));
            self.bound.program = index;
            self.dirty |= Dirty::SWITCHED;
        }
    }

    /// Binds one group of resources. Those that the pass writes in another way are a feedback loop,
    /// whether or not a draw reads them.
    #[inline(always)]
    pub fn set_bindings(&mut self, bindings: &Bindings) {
        let inner = &*bindings.0;
        let (number, recorder) = (inner.number % MAX_GROUPS, &self.commands.recorder);
        let known =
            inner.owner.device == self.commands.device && recorder.has_bindings(inner.group.id);
        if !known && !self.use_bindings(bindings) {
            return;
        }
        let slot = &mut self.bound.groups[number];
        if slot.id != inner.group.id || slot.layout == 0 {
            *slot = inner.group;
            self.dirty |= Dirty::group(number);
        }
    }

    #[inline(never)]
    fn use_bindings(&mut self, bindings: &Bindings) -> bool {
        let added = match bindings.0.owner.device == self.commands.device {
            true => self.commands.recorder.add_bindings(bindings),
            false => Err(Error::ForeignResource { object: format!("{bindings:?}") }),
        };
        added.map_err(|error| self.fail(error)).is_ok()
    }

    /// Sets up to 128 bytes of constants: the fastest way to give each draw values of its own. They
    /// are laid out as the shader declares them, and must reach its last member.
    #[inline]
    pub fn set_constants<T: bytemuck::NoUninit>(&mut self, constants: &T) {
        self.set_constant_bytes(bytemuck::bytes_of(constants));
    }

    /// [`set_constants`](Self::set_constants) for a size that is known only at run time.
    #[inline(always)]
    pub fn set_constant_bytes(&mut self, bytes: &[u8]) {
        match self.commands.push_constants(bytes) {
            Ok(start) => self.bound.constants = Constants { start, bytes: bytes.len() as u32 },
            Err(error) => self.fail(error),
        }
        self.dirty |= Dirty::CONSTANTS;
    }

    /// Binds a vertex buffer, at an offset that is a multiple of four.
    #[inline]
    pub fn set_vertex_buffer<'b>(&mut self, slot: u32, buffer: impl Into<BufferSlice<'b>>) {
        if slot as usize >= MAX_VERTEX_BUFFERS {
            let limit = MAX_VERTEX_BUFFERS as u64 - 1;
            return self.check(check_limit(OBJECT, "a vertex buffer's slot", slot, limit));
        }
        let span = self.use_buffer(buffer.into(), 4, Access::VERTEX);
        if self.bound.vertices[slot as usize] != span {
            self.bound.vertices[slot as usize] = span;
            self.dirty |= Dirty::VERTICES;
        }
    }

    /// Binds the index buffer, at an offset that is a multiple of the size of an index.
    #[inline]
    pub fn set_index_buffer<'b>(
        &mut self,
        buffer: impl Into<BufferSlice<'b>>,
        format: IndexFormat,
    ) {
        let Some(span) = self.use_buffer(buffer.into(), format.bytes().into(), Access::INDEX)
        else {
            return;
        };
        if self.bound.indices != Some((span, format)) {
            self.bound.indices = Some((span, format));
            self.bound.index_count = span.size / format.bytes();
            self.commands.push(span.as_indices(format));
        }
    }

    #[inline(always)]
    pub(super) fn use_buffer(
        &mut self,
        slice: BufferSlice,
        alignment: u64,
        access: Access,
    ) -> Option<Span> {
        let (buffer, Commands { device, recorder, .. }) = (slice.buffer.0.id, &*self.commands);
        let known = slice.fits(device, alignment) && recorder.has_buffer(buffer, access);
        if !known && !self.add_buffer(slice.buffer, slice.start..slice.end, alignment, access) {
            return None;
        }
        // APIs refuse an offset at the very end, which only an empty range can have.
        let size = (slice.end - slice.start) as u32;
        Some(Span { buffer, offset: if size == 0 { 0 } else { slice.start as u32 }, size })
    }

    /// It takes the slice apart, so that callers can keep it in registers.
    #[inline(never)]
    fn add_buffer(
        &mut self,
        buffer: &Buffer,
        bytes: Range<u64>,
        alignment: u64,
        access: Access,
    ) -> bool {
        let slice = BufferSlice { buffer, start: bytes.start, end: bytes.end };
        let added = slice.check(&self.commands.device, alignment).and_then(|_| {
            let added = self.commands.recorder.add_use(Use::buffer(slice.buffer.0.id, access));
            added.map_err(|conflict| conflict.about(slice.buffer.name()))
        });
        added.map_err(|error| self.fail(error)).is_ok()
    }

    /// Draws a range of vertices.
    #[inline]
    pub fn draw(&mut self, vertices: Range<u32>) {
        self.draw_instanced(vertices, 0..1);
    }

    /// Draws a range of vertices for each of a range of instances. Shaders see the indices of both
    /// as they are given here.
    #[inline(always)]
    pub fn draw_instanced(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        if !self.ready() {
            return;
        }
        let [vertex_count, instance_count] = self.bound.counts;
        if !(within(&vertices, vertex_count) && within(&instances, instance_count)) {
            return self.skip_draw(vertices, instances);
        }
        let ((first, count), (first_instance, instances)) = (extent(vertices), extent(instances));
        self.count(count, instances);
        self.push_draw(Command::Draw { first, count, first_instance, instances });
    }

    /// Draws the vertices that a range of indices names. An index that points outside the vertex
    /// buffers gives an unspecified vertex, and reads no foreign memory.
    #[inline]
    pub fn draw_indexed(&mut self, indices: Range<u32>) {
        self.draw_indexed_instanced(indices, 0, 0..1);
    }

    /// Like [`draw_indexed`](Self::draw_indexed), with `base_vertex` added to every index, for each
    /// of a range of instances.
    #[inline(always)]
    pub fn draw_indexed_instanced(
        &mut self,
        indices: Range<u32>,
        base_vertex: u32,
        instances: Range<u32>,
    ) {
        if !self.ready() {
            return;
        }
        let [vertex_count, instance_count] = self.bound.counts;
        let in_buffers = base_vertex < vertex_count && within(&instances, instance_count);
        if !(in_buffers && within(&indices, self.bound.index_count)) {
            return self.skip_indexed_draw(indices, base_vertex, instances);
        }
        let ((first, count), (first_instance, instances)) = (extent(indices), extent(instances));
        self.count(count, instances);
        self.push_draw(Command::DrawIndexed {
            first,
            count,
            base_vertex,
            first_instance,
            instances,
        });
    }

    #[inline]
    pub(super) fn has_indices(&mut self) -> bool {
        if self.bound.indices.is_none() {
            self.fail(Error::missing("an indexed draw", "an index buffer"));
        }
        self.bound.indices.is_some()
    }

    /// Finds out why a draw has nothing to do. An empty range is no error.
    #[cold]
    fn skip_draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        match self.bound.counts {
            [count, _] if !within(&vertices, count) => self.outside("vertices", vertices, count),
            [_, count] => self.outside("instances", instances, count),
        }
    }

    #[cold]
    fn skip_indexed_draw(&mut self, indices: Range<u32>, base_vertex: u32, instances: Range<u32>) {
        if within(&indices, self.bound.index_count) {
            self.skip_draw(base_vertex..base_vertex.saturating_add(1), instances);
        } else if self.has_indices() {
            self.outside("indices", indices, self.bound.index_count);
        }
    }

    fn outside(&mut self, what: &'static str, Range { start, end }: Range<u32>, size: u32) {
        let program = self.bound.program.map(|index| &self.commands.recorder.programs.held[index]);
        let object = format!("a draw of {}", program.map_or("", |it| it.0.compiled.object()));
        self.check(match end.checked_sub(start) {
            Some(count) => check_range(object, what, start, count, size),
            None => Err(Error::invalid(object, format!("{what} {start}..{end} run backwards"))),
        });
    }

    #[inline]
    fn count(&mut self, vertices: u32, instances: u32) {
        let triangles = match self.key.topology {
            Topology::Triangles => vertices / 3,
            Topology::TriangleStrip => vertices.saturating_sub(2),
            _ => 0,
        };
        let counts = &mut self.commands.counts;
        counts.draws += 1;
        counts.triangles =
            counts.triangles.wrapping_add(u64::from(triangles) * u64::from(instances));
    }

    /// Brings the list up to date for a draw. False if the pass has failed.
    #[inline]
    pub(super) fn ready(&mut self) -> bool {
        self.dirty.is_empty() || self.refresh()
    }

    #[inline(never)]
    fn refresh(&mut self) -> bool {
        let Some(index) = self.bound.program.filter(|_| !self.dirty.contains(Dirty::FAILED)) else {
            return self.fail_without_program();
        };
        if self.dirty.intersects(Dirty::PIPELINE | Dirty::SWITCHED) && !self.select_pipeline(index)
        {
            return false;
        }
        let Recorder { programs, recording, .. } = &mut self.commands.recorder;
        let dirty = std::mem::replace(&mut self.dirty, Dirty::empty());
        let emitted = self.bound.emit(dirty, &programs.held[index].0, &mut recording.list.commands);
        emitted.map_err(|error| self.fail(error)).is_ok()
    }

    /// A pass that has failed keeps its first error.
    #[cold]
    fn fail_without_program(&mut self) -> bool {
        if !self.dirty.contains(Dirty::FAILED) {
            self.fail(Error::missing("a draw", "a program"));
        }
        false
    }

    #[inline]
    pub(super) fn push_draw(&mut self, draw: Command) {
        self.commands.push(draw);
        if self.bound.selected.crossing.is_some() {
            self.repeat_for_crossing();
        }
    }

    /// Draws again with the second pipeline of an emulated depth clamp.
    #[inline(never)]
    fn repeat_for_crossing(&mut self) {
        let last = self.commands.list().commands.last().copied();
        let crossing = std::mem::replace(&mut self.bound.selected, Selected::NONE).crossing;
        let (Some(draw), Some(pipeline)) = (last, crossing) else { return };
        self.commands.push(Command::SetPipeline(pipeline));
        self.dirty = Dirty::all_state() - Dirty::PIPELINE - Dirty::SWITCHED;
        if self.refresh() {
            self.commands.push(draw);
            self.dirty = Dirty::PIPELINE;
        }
    }
}
