//! Works out barriers from what each step of a list uses.
//!
//! A list is recorded without knowing what ran before it, so it only notes its uses. They become
//! barriers at submission, against the last use of each resource.

use std::ops::Range;

use crate::backend::{Access, Barrier, BufferId, Command, CommandList, Slots, TextureId, Transfer};
use crate::{Aspect, TextureDesc};

/// What a use is of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subject {
    Buffer(BufferId),
    /// `mips` has a bit for each level.
    Texture {
        texture: TextureId,
        aspect: Aspect,
        mips: u32,
    },
}

/// One resource as one pass, dispatch or transfer uses it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Use {
    pub subject: Subject,
    pub access: Access,
}

impl Use {
    pub fn buffer(buffer: BufferId, access: Access) -> Self {
        Self { subject: Subject::Buffer(buffer), access }
    }

    pub fn texture(texture: TextureId, aspect: Aspect, mips: Range<u32>, access: Access) -> Self {
        let mips = mips.fold(0, |bits, mip| bits | 1 << mip);
        Self { subject: Subject::Texture { texture, aspect, mips }, access }
    }
}

/// A list whose [`Command::Barriers`] still point into `uses`.
#[derive(Default)]
pub(crate) struct Recording {
    pub list: CommandList,
    pub uses: Vec<Use>,
    /// Where those commands are, in order.
    pub steps: Vec<usize>,
    /// The number of transfers that read back.
    pub reads: u32,
}

impl Recording {
    /// Marks the start of a step whose uses are `self.uses[start..]`.
    pub fn step(&mut self, start: usize) {
        self.steps.push(self.list.commands.len());
        let (start, end) = (start as u32, self.uses.len() as u32);
        self.list.commands.push(Command::Barriers { start, end });
    }

    /// Appends a transfer and the step that precedes it.
    pub fn transfer(&mut self, transfer: Transfer, uses: impl IntoIterator<Item = Use>) {
        let start = self.uses.len();
        for new in uses {
            // A copy within one resource reads and writes it in the same step.
            match self.uses[start..].iter_mut().find(|old| old.subject == new.subject) {
                Some(old) => old.access |= new.access,
                None => self.uses.push(new),
            }
        }
        self.step(start);
        let list = &mut self.list;
        list.commands.push(Command::Transfer(list.transfers.len() as u32));
        list.transfers.push(transfer);
    }

    /// After commands have moved: replaces the steps from `commands.start` on by those in `commands`.
    pub fn find_steps(&mut self, commands: Range<usize>) {
        self.steps.truncate(self.steps.partition_point(|&step| step < commands.start));
        let is_step = |&at: &usize| matches!(self.list.commands[at], Command::Barriers { .. });
        self.steps.extend(commands.filter(is_step));
    }

    pub fn clear(&mut self) {
        self.reads = 0;
        self.list.clear();
        self.uses.clear();
        self.steps.clear();
    }
}

/// The last use of every resource.
#[derive(Default)]
pub(crate) struct Tracker {
    buffers: Slots<BufferId, Access>,
    /// For each mip level: colour or depth, then stencil.
    textures: Slots<TextureId, Vec<[Access; 2]>>,
    /// Whether any texture has been another renderer's.
    has_wrapped: bool,
}

impl Tracker {
    pub fn add_buffer(&mut self, buffer: BufferId) {
        self.buffers.insert(buffer, Access::empty());
    }

    pub fn add_texture(&mut self, texture: TextureId, desc: &TextureDesc) {
        self.textures.insert(texture, vec![[Access::empty(); 2]; desc.mips as usize]);
    }

    pub fn add_wrapped(&mut self, texture: TextureId, desc: &TextureDesc) {
        self.textures.insert(texture, vec![[Access::HOST; 2]; desc.mips as usize]);
        self.has_wrapped = true;
    }

    /// Fills the list's barriers, and points its commands to them.
    pub fn place_barriers(&mut self, recording: &mut Recording) {
        let CommandList { commands, barriers, .. } = &mut recording.list;
        for &step in &recording.steps {
            if let Command::Barriers { start, end } = &mut commands[step] {
                let first = barriers.len() as u32;
                for next in &recording.uses[*start as usize..*end as usize] {
                    self.transition(next, barriers);
                }
                (*start, *end) = (first, barriers.len() as u32);
            }
        }
        if self.has_wrapped {
            self.hand_back(&mut recording.list);
        }
    }

    /// Ends `list` by giving the host those of its textures that the list has taken.
    fn hand_back(&mut self, list: &mut CommandList) {
        let count = list.barriers.len();
        for at in 0..count {
            if let Barrier::Texture { texture, aspect, mip, from: Access::HOST, .. } =
                list.barriers[at]
            {
                let used = Use::texture(texture, aspect, mip..mip + 1, Access::HOST);
                self.transition(&used, &mut list.barriers);
            }
        }
        list.commands
            .push(Command::Barriers { start: count as u32, end: list.barriers.len() as u32 });
    }

    fn transition(&mut self, next: &Use, barriers: &mut Vec<Barrier>) {
        match next.subject {
            Subject::Buffer(buffer) => {
                let from = self.buffers[buffer];
                // Reads gather, so that going back and forth between them needs no barrier.
                let reads_only = !(from | next.access).writes();
                let to = if reads_only { from | next.access } else { next.access };
                if !reads_only || to != from {
                    barriers.push(Barrier::Buffer { buffer, from, to });
                    self.buffers[buffer] = to;
                }
            }
            Subject::Texture { texture, aspect, mips } => {
                let to = next.access;
                for (mip, last) in (0..).zip(&mut self.textures[texture]) {
                    let last = &mut last[usize::from(aspect == Aspect::Stencil)];
                    if mips & 1 << mip != 0 && (*last != to || to.writes()) {
                        barriers.push(Barrier::Texture { texture, aspect, mip, from: *last, to });
                        *last = to;
                    }
                }
            }
        }
    }

    /// Forgets the barriers of a list that did not run.
    pub fn undo(&mut self, barriers: &[Barrier]) {
        for barrier in barriers.iter().rev() {
            match *barrier {
                Barrier::Buffer { buffer, from, .. } => self.buffers[buffer] = from,
                Barrier::Texture { texture, aspect, mip, from, .. } => {
                    self.textures[texture][mip as usize][usize::from(aspect == Aspect::Stencil)] =
                        from;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Format;

    fn barriers(tracker: &mut Tracker, uses: &[Use]) -> Vec<Barrier> {
        let mut barriers = Vec::new();
        uses.iter().for_each(|next| tracker.transition(next, &mut barriers));
        barriers
    }

    #[test]
    fn a_write_waits_for_every_read_since_the_last_write() {
        let (mut tracker, buffer) = (Tracker::default(), BufferId(0));
        tracker.add_buffer(buffer);
        let (write, vertex, index) = (Access::COPY_TO, Access::VERTEX, Access::INDEX);
        let uses = [write, vertex, index, vertex, write].map(|access| Use::buffer(buffer, access));
        let expected = [
            (Access::empty(), write),
            (write, vertex),
            (vertex, vertex | index),
            (vertex | index, write),
        ];
        let expected = expected.map(|(from, to)| Barrier::Buffer { buffer, from, to });
        assert_eq!(barriers(&mut tracker, &uses), expected);
    }

    #[test]
    fn undone_barriers_are_placed_again() {
        let (mut tracker, texture) = (Tracker::default(), TextureId(0));
        tracker.add_texture(texture, &TextureDesc::new(Format::Depth24Stencil8, [4, 4]).mips(3));
        let uses = [
            Use::texture(texture, Aspect::Stencil, 1..2, Access::TARGET),
            Use::texture(texture, Aspect::Stencil, 0..3, Access::SAMPLED),
        ];
        let first = barriers(&mut tracker, &uses);
        assert_eq!(first.len(), 4);
        tracker.undo(&first);
        assert_eq!(barriers(&mut tracker, &uses), first);
    }
}
