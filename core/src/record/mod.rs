//! Recording: checks each call, and appends it to a list as plain data.
//!
//! A draw allocates nothing, takes no lock and touches no reference count. Lists name resources by
//! id, which [`crate::lifetime`] makes safe, and their storage is reused.

mod dispatch;
mod draw;
mod indirect;
mod pass;
mod query;
mod sample_copy;
mod select;
mod state;
mod targets;
mod transfer;
mod uses;

use std::sync::Arc;

pub use dispatch::Dispatch;
pub(crate) use indirect::GuardedArgs;
pub use indirect::{DrawArgs, DrawIndexedArgs};
pub use pass::RenderPass;
pub(crate) use sample_copy::SampleCopier;
pub use targets::Targets;

use crate::backend::{Access, Command, CommandList, MAX_CONSTANT_BYTES, Presentation};
use crate::device::lock;
use crate::error::check_limit;
use crate::hazard::{Recording, Use};
use crate::pending::{Batch, Claim};
use crate::{Aspect, Capability, Device, Error, Fence, Program, Query, Result, Timestamp};

/// What a list has been given to do, flushed parts included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Render passes.
    pub passes: u64,
    /// Draws, each of an indirect batch on its own.
    pub draws: u64,
    /// Triangles in the draws that are not indirect.
    pub triangles: u64,
    /// Occlusion queries.
    pub queries: u64,
}

/// The storage of a list, which outlives it. It is empty while the device keeps it.
#[derive(Default)]
pub(crate) struct Recorder {
    recording: Recording,
    seen: uses::Seen,
    programs: Programs,
    /// The query behind each of the list's conditions.
    conditions: Vec<Query>,
    indirect: indirect::Pending,
    /// The debug groups that are open.
    labels: Vec<String>,
}

/// The programs that a list draws with, each held once.
#[derive(Default)]
struct Programs {
    held: Vec<Program>,
    /// Where in `held` a program was last found, by a hash of its address.
    hints: [usize; 32],
}

impl Programs {
    #[inline]
    fn index(&mut self, program: &Program) -> usize {
        let same = |held: &Program| Arc::ptr_eq(&held.0, &program.0);
        let hash = (Arc::as_ptr(&program.0).addr() as u32).wrapping_mul(0x9e37_79b9) >> 27;
        let hint = &mut self.hints[hash as usize];
        if !self.held.get(*hint).is_some_and(same) {
            *hint = self.held.iter().position(same).unwrap_or_else(|| {
                self.held.push(program.clone());
                self.held.len() - 1
            });
        }
        *hint
    }
}

/// A list of work for a device. Record it on any thread, then hand it to [`Device::submit`];
/// dropping it instead discards it.
///
/// A call that fails adds nothing to the list, which stays usable.
///
/// ```
/// # use occulter::*;
/// # let device = occulter::open()?;
/// let buffer = device.buffer_with("numbers", &[1u32, 2, 3])?;
/// let mut commands = device.commands();
/// commands.write_buffer(buffer.slice(4..8), &[7u32])?;
/// let numbers = commands.read_buffer(&buffer)?;
/// device.submit(commands)?;
/// assert_eq!(numbers.wait::<u32>()?, [1, 7, 3]);
/// # Ok::<(), occulter::Error>(())
/// ```
pub struct Commands {
    device: Device,
    recorder: Recorder,
    /// Keeps what the list names from being freed.
    ticket: u64,
    batch: Arc<Batch>,
    counts: Counts,
    /// The number of passes begun, which tells their queries apart.
    pass_number: u32,
    /// The number of passes begun and not finished. Only `mem::forget` leaves it above zero.
    open_passes: u32,
    /// The error of a pass that was dropped instead of ended.
    unreported: Option<Error>,
}

impl Device {
    /// Starts a list of commands.
    pub fn commands(&self) -> Commands {
        let recorder = lock(&self.0.recorders).pop().unwrap_or_default();
        Commands {
            device: self.clone(),
            recorder,
            ticket: self.lifetimes().open_list(),
            batch: Arc::default(),
            counts: Counts::default(),
            pass_number: 0,
            open_passes: 0,
            unreported: None,
        }
    }

    /// Starts a list that measures the driver for the core's own use. Captures leave it out.
    pub(crate) fn probe(&self) -> Commands {
        let mut commands = self.commands();
        commands.list().is_probe = true;
        commands
    }

    /// Starts the work of `commands`, after all that was submitted before.
    pub fn submit(&self, mut commands: Commands) -> Result<Fence> {
        self.check_same(&commands.device, "a list of commands")?;
        commands.send()?;
        Ok(commands.fence())
    }
}

impl Commands {
    /// The device that the list is for.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// What has been recorded so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The fence that the next submission or flush of this list will give. It also tells code that
    /// keeps what it uploads whether the list was discarded instead: polling it is then an error.
    pub fn fence(&self) -> Fence {
        Fence(self.claim())
    }

    /// Submits what has been recorded so far, so that its results can be had, and goes on.
    pub fn flush(&mut self) -> Result<Fence> {
        let fence = self.send_and_restart();
        self.recorder.programs.held.clear();
        let mut lifetimes = self.device.lifetimes();
        lifetimes.close_list(self.ticket);
        self.ticket = lifetimes.open_list();
        fence
    }

    /// Reads the GPU's clock once all earlier work is done.
    pub fn timestamp(&mut self) -> Result<Timestamp> {
        self.device.info().require(Capability::Timestamps, "a timestamp")?;
        let index = self.list().timestamps;
        self.list().timestamps += 1;
        self.push(Command::Timestamp(index));
        Ok(Timestamp { claim: self.claim(), index })
    }

    /// Names what `record` adds, for graphics debuggers.
    pub fn group<R>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> R) -> R {
        self.open_group(label);
        let result = record(self);
        self.close_group();
        result
    }

    /// Ends the list with showing a picture.
    pub(crate) fn present(&mut self, frame: Presentation) {
        let recording = &mut self.recorder.recording;
        recording.uses.push(Use::texture(frame.picture, Aspect::Color, 0..1, Access::COPY_FROM));
        recording.step(recording.uses.len() - 1);
        recording.list.presentation = Some(frame);
    }

    #[inline]
    fn list(&mut self) -> &mut CommandList {
        &mut self.recorder.recording.list
    }

    #[inline]
    fn push(&mut self, command: Command) {
        self.list().commands.push(command);
    }

    fn claim(&self) -> Claim {
        Claim { device: self.device.clone(), batch: self.batch.clone() }
    }

    /// Stores constants in the list, and returns their first row.
    #[inline(always)]
    fn push_constants(&mut self, bytes: &[u8]) -> Result<u32> {
        check_limit("the constants", "the size", bytes.len() as u64, MAX_CONSTANT_BYTES as u64)?;
        let constants = &mut self.list().constants;
        let start = constants.len();
        let (rows, rest) = bytes.as_chunks::<16>();
        constants.extend(rows.iter().map(|&row| bytemuck::cast::<_, [u32; 4]>(row)));
        if !rest.is_empty() {
            let mut row = [0u32; 4];
            bytemuck::bytes_of_mut(&mut row)[..rest.len()].copy_from_slice(rest);
            constants.push(row);
        }
        Ok(start as u32)
    }

    fn open_group(&mut self, label: &str) {
        self.recorder.labels.push(label.into());
        self.resume_groups(self.recorder.labels.len() - 1..self.recorder.labels.len());
    }

    fn close_group(&mut self) {
        if self.recorder.labels.pop().is_some() {
            self.push(Command::PopLabel);
        }
    }

    /// Closes some open groups in the list alone, as a pass or a submission must before it ends.
    fn suspend_groups(&mut self, groups: std::ops::Range<usize>) {
        groups.for_each(|_| self.push(Command::PopLabel));
    }

    fn resume_groups(&mut self, groups: std::ops::Range<usize>) {
        let Recorder { recording: Recording { list, .. }, labels, .. } = &mut self.recorder;
        for label in &labels[groups] {
            list.commands.push(Command::PushLabel(list.labels.len() as u32));
            list.labels.push(label.clone());
        }
    }

    /// The open groups that the list holds, outside a pass.
    fn open_groups(&self) -> std::ops::Range<usize> {
        0..self.recorder.labels.len()
    }

    fn send(&mut self) -> Result<()> {
        if let Some(error) = self.unreported.take() {
            return Err(error);
        }
        if self.open_passes > 0 {
            return Err(Error::invalid("a list of commands", "one of its passes was never ended"));
        }
        self.suspend_groups(self.open_groups());
        let mut queue = self.device.queue();
        queue.prepare()?;
        self.recorder.settle_conditions(queue.submitted + 1)?;
        self.batch.submitted(queue.submit(&mut self.recorder.recording, Some(self.batch.clone()))?);
        queue.maintain()
    }

    /// Submits the list and empties it, whether that works or not.
    fn send_and_restart(&mut self) -> Result<Fence> {
        let fence = self.send().map(|()| self.fence());
        self.forget_recording();
        self.batch = Arc::default();
        self.resume_groups(self.open_groups());
        fence
    }

    fn forget_recording(&mut self) {
        if self.batch.serial().is_none() {
            self.batch.discard();
        }
        self.recorder.recording.clear();
        self.recorder.conditions.clear();
        self.recorder.indirect.clear();
    }
}

impl Drop for Commands {
    fn drop(&mut self) {
        /// Enough for a list on each of many threads.
        const KEPT: usize = 32;
        self.forget_recording();
        self.recorder.programs.held.clear();
        self.recorder.labels.clear();
        self.device.lifetimes().close_list(self.ticket);
        let mut recorders = lock(&self.device.0.recorders);
        if recorders.len() < KEPT {
            recorders.push(std::mem::take(&mut self.recorder));
        }
    }
}

impl std::fmt::Debug for Commands {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Commands").field("counts", &self.counts).finish_non_exhaustive()
    }
}
