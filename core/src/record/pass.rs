//! A render pass from its start to its end.

use super::draw::{Bound, Dirty};
use super::select::{Blending, Recent};
use super::state::Dynamic;
use super::targets::target_uses;
use super::{Commands, Counts, Targets};
use crate::backend::{Access, Command, Load, Pass, QueryKind};
use crate::device::lock;
use crate::hazard::Use;
use crate::pipeline::{PipelineKey, Selected};
use crate::shader::DepthModel;
use crate::{Blend, Device, Epilogue, Error, Fence, Format, Result, Texture};

/// How errors name a pass.
pub(super) const OBJECT: &str = "a render pass";

/// How long a list's tables were when a pass began.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub commands: usize,
    uses: usize,
    conditions: usize,
    queries: u32,
    counts: Counts,
}

/// Draws into one set of [`Targets`].
///
/// State lasts until it is set again, and starts as: the whole target for viewport and scissor, no
/// depth or stencil test, no bias, clamp, culling, blending or epilogue, and lists of triangles.
///
/// The methods that set and draw return nothing. The first error stops the pass, and
/// [`end`](Self::end) reports it and takes the pass out of the list. Dropping a pass also ends it,
/// and leaves any error for [`Device::submit`].
///
/// ```
/// # use occulter::*;
/// # let device = occulter::open()?;
/// # let depth = device.texture(TextureDesc::new(Format::Depth32Float, [4, 4]))?;
/// let program = device.program(Shader::wgsl(
///     "var<immediate> z: f32;
///     @vertex fn cover(@builtin(vertex_index) at: u32) -> @builtin(position) vec4f {
///         return vec4f(vec2f(vec2u(at & 1, at >> 1)) * 4 - 1, z, 1);
///     }",
/// ))?;
/// let mut commands = device.commands();
/// let mut pass = commands.render(Targets::depth_only(&depth).clear())?;
/// pass.set_program(&program);
/// pass.set_depth(Depth::LESS);
/// let [near, far] = [0.25f32, 0.75].map(|z| {
///     pass.set_constants(&z);
///     pass.any_samples(|pass| pass.draw(0..3))
/// });
/// pass.end()?;
/// device.submit(commands)?;
/// assert_eq!([near.wait()?, far.wait()?], [1, 0]);
/// # Ok::<(), occulter::Error>(())
/// ```
pub struct RenderPass<'a> {
    pub(super) commands: &'a mut Commands,
    pub(super) desc: Pass,
    pub(super) key: PipelineKey,
    pub(super) blending: Blending,
    pub(super) recent: Recent,
    /// That of the depth target.
    pub(super) target_model: DepthModel,
    /// The texture of the second depth test.
    pub(super) second: Option<Texture>,
    pub(super) epilogue: Option<Epilogue>,
    pub(super) dynamic: Dynamic,
    pub(super) bound: Bound,
    pub(super) dirty: Dirty,
    pub(super) query: Option<(u32, QueryKind)>,
    pub(super) conditional: bool,
    pub(super) mark: Mark,
    /// The debug groups that were open when the pass began.
    outer_groups: usize,
    /// Whether the list holds a beginning of the pass without its end.
    open: bool,
    error: Option<Error>,
}

impl Commands {
    /// Begins a render pass.
    pub fn render(&mut self, targets: Targets) -> Result<RenderPass<'_>> {
        let (desc, key) = targets.check(&self.device)?;
        let mut pass = RenderPass {
            dynamic: Dynamic::new(desc.size),
            desc,
            key,
            blending: Blending::all(Blend::REPLACE),
            recent: Recent::EMPTY,
            target_model: key.model,
            second: None,
            epilogue: None,
            bound: Bound::NOTHING,
            dirty: Dirty::all_state(),
            query: None,
            conditional: false,
            mark: Mark::default(),
            outer_groups: self.recorder.labels.len(),
            open: false,
            error: None,
            commands: self,
        };
        pass.begin();
        pass.commands.counts.passes += 1;
        Ok(pass)
    }
}

impl RenderPass<'_> {
    /// The device that the pass is for.
    pub fn device(&self) -> &Device {
        &self.commands.device
    }

    /// Width and height of the targets.
    pub fn size(&self) -> [u32; 2] {
        self.desc.size
    }

    /// Ends the pass, or gives its first error and takes it out of the list.
    pub fn end(mut self) -> Result<()> {
        self.finish()
    }

    /// Submits all that the list holds, so that queries made so far can be awaited, and goes on with
    /// the same targets and state. Not inside a query or a condition.
    pub fn flush(&mut self) -> Result<Fence> {
        self.interrupt(Commands::send_and_restart)
    }

    /// Names what `record` adds, for graphics debuggers.
    pub fn group<R>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> R) -> R {
        self.commands.open_group(label);
        let result = record(self);
        if self.commands.recorder.labels.len() > self.outer_groups {
            self.commands.close_group();
        }
        result
    }

    /// Stops the pass with `error`, unless it has one. For code that draws into another's pass and
    /// finds a fault of its own.
    #[cold]
    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
        self.dirty |= Dirty::FAILED;
    }

    /// The pass's first error so far.
    #[cfg(feature = "capture")]
    pub(crate) fn status(&self) -> Result<()> {
        self.error.clone().map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn check(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.fail(error);
        }
    }

    pub(super) fn has_stencil(&self) -> bool {
        self.key.depth_format.is_some_and(Format::has_stencil)
    }

    fn begin(&mut self) {
        let has_stencil = self.has_stencil();
        let Commands { recorder, counts, pass_number, open_passes, .. } = &mut *self.commands;
        let list = &mut recorder.recording.list;
        self.mark = Mark {
            commands: list.commands.len(),
            uses: recorder.recording.uses.len(),
            conditions: list.conditions.len(),
            queries: list.queries,
            counts: *counts,
        };
        let index = list.passes.len() as u32;
        list.commands.extend([Command::Barriers { start: 0, end: 0 }, Command::BeginPass(index)]);
        list.commands.extend(self.dynamic.commands());
        recorder.begin_uses(target_uses(&self.desc, has_stencil));
        (*pass_number, *open_passes, self.open) = (*pass_number + 1, *open_passes + 1, true);
    }

    fn finish(&mut self) -> Result<()> {
        if self.query.is_some() || self.conditional {
            self.fail(Error::invalid(OBJECT, "it ended inside a query or a condition"));
        }
        while self.commands.recorder.labels.len() > self.outer_groups {
            self.commands.close_group();
        }
        if self.open && self.error.is_none() {
            let closed = self.close(self.desc.clone());
            self.check(closed);
        }
        if self.open {
            self.roll_back();
        }
        self.error.take().map_or(Ok(()), Err)
    }

    /// Completes the part of the pass that the list holds, as `desc` says.
    fn close(&mut self, mut desc: Pass) -> Result<()> {
        let guards = self.commands.prepare_guards()?;
        let recorder = &mut self.commands.recorder;
        if let Some(depth) = &mut desc.depth {
            let read_only = depth.depth == Load::ReadOnly || depth.stencil == Load::ReadOnly;
            depth.sampled = read_only && recorder.binds(depth.slice.texture);
        }
        let (start, end) = (self.mark.uses as u32, recorder.recording.uses.len() as u32);
        let list = &mut recorder.recording.list;
        desc.conditions = self.mark.conditions as u32..list.conditions.len() as u32;
        list.passes.push(desc);
        list.commands[self.mark.commands] = Command::Barriers { start, end };
        list.commands.push(Command::EndPass);
        let step = self.mark.commands + self.commands.insert_guards(self.mark.commands, &guards);
        self.commands.recorder.recording.steps.push(step);
        (self.commands.open_passes, self.open) = (self.commands.open_passes - 1, false);
        Ok(())
    }

    fn roll_back(&mut self) {
        let Commands { recorder, counts, pass_number, open_passes, batch, .. } =
            &mut *self.commands;
        let list = &mut recorder.recording.list;
        list.commands.truncate(self.mark.commands);
        list.conditions.truncate(self.mark.conditions);
        list.queries = self.mark.queries;
        recorder.recording.uses.truncate(self.mark.uses);
        recorder.conditions.truncate(self.mark.conditions);
        recorder.indirect.clear();
        lock(&batch.failed_passes).push(*pass_number);
        (*counts, *open_passes, self.open) = (self.mark.counts, *open_passes - 1, false);
    }

    /// Ends the pass in the list, runs `between`, and begins it again where it was.
    pub(super) fn interrupt<R>(
        &mut self,
        between: impl FnOnce(&mut Commands) -> Result<R>,
    ) -> Result<R> {
        if self.query.is_some() || self.conditional {
            self.fail(Error::invalid(OBJECT, "it cannot be flushed inside a query or a condition"));
        }
        let result = match &self.error {
            Some(error) => Err(error.clone()),
            None => self.split(between),
        };
        result.inspect_err(|error| self.fail(error.clone()))
    }

    fn split<R>(&mut self, between: impl FnOnce(&mut Commands) -> Result<R>) -> Result<R> {
        let own_groups = self.outer_groups..self.commands.recorder.labels.len();
        self.commands.suspend_groups(own_groups.clone());
        let (first, rest) = halves(&self.desc);
        self.close(first)?;
        self.desc = rest;

        let constants = self.bound.constants.bytes_in(self.commands.list()).to_vec();
        let labels = self.commands.recorder.labels.split_off(self.outer_groups);
        let result = between(self.commands);
        self.commands.recorder.labels.extend(labels);

        self.begin();
        self.commands.resume_groups(own_groups);
        self.bound.constants.start = self.commands.push_constants(&constants)?;
        self.bound.selected = Selected::NONE;
        self.dirty |= Dirty::all_state();
        self.use_bound_again();
        result
    }

    /// Carries what is bound over into the uses of a new part of the pass.
    fn use_bound_again(&mut self) {
        let Commands { device, recorder, .. } = &mut *self.commands;
        let queue = device.queue();
        let groups = self.bound.groups.iter().filter(|group| group.layout != 0);
        let vertices = self.bound.vertices.iter().flatten().map(|it| (it.buffer, Access::VERTEX));
        let indices = self.bound.indices.map(|(it, _)| (it.buffer, Access::INDEX));
        let buffers = vertices.chain(indices).map(|(buffer, access)| Use::buffer(buffer, access));
        for used in groups.flat_map(|group| queue.uses_of(group.id).iter().copied()).chain(buffers)
        {
            // They did not conflict before.
            let _ = recorder.add_use(used);
        }
        drop(queue);
        if let Some((span, format)) = self.bound.indices {
            self.commands.push(span.as_indices(format));
        }
    }
}

/// Splits a pass in two that together do the same.
fn halves(whole: &Pass) -> (Pass, Pass) {
    fn keep<T>(load: &mut Load<T>) {
        if let Load::Clear(_) = load {
            *load = Load::Keep;
        }
    }
    let (mut first, mut rest) = (whole.clone(), whole.clone());
    first.colors.iter_mut().flatten().for_each(|it| (it.store, it.resolve) = (true, None));
    rest.colors.iter_mut().flatten().for_each(|it| keep(&mut it.load));
    if let (Some(first), Some(rest)) = (&mut first.depth, &mut rest.depth) {
        (first.store_depth, first.store_stencil, first.resolve) = (true, true, None);
        keep(&mut rest.depth);
        keep(&mut rest.stencil);
    }
    (first, rest)
}

impl Drop for RenderPass<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.finish() {
            self.commands.unreported.get_or_insert(error);
        }
    }
}

impl std::fmt::Debug for RenderPass<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RenderPass").field("size", &self.desc.size).finish_non_exhaustive()
    }
}
