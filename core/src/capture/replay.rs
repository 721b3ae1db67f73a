//! Running a capture's commands through the public API, which checks them as it does any caller's.

use std::collections::HashMap;

use super::objects::Objects;
use super::op::{Number, Op, QueryName};
use super::pass::OpenPass;
use super::{Capture, Kind, senseless};
use crate::{Commands, Device, Query, Result};

/// A [`Capture`] being run on a device. It can stop after any command, also inside a pass.
///
/// What the captured program decided on the CPU stays as it was decided: a loop that ended on a
/// query's result runs as often again.
pub struct Replay<'a> {
    pub(super) commands: Commands,
    pub(super) player: Player<'a>,
    pub(super) pass: Option<OpenPass<'a>>,
}

/// All of a replay that is at hand while a pass holds the list.
pub(super) struct Player<'a> {
    pub capture: &'a Capture,
    pub objects: Objects,
    /// The command to run next.
    pub next: usize,
    /// A query that a stop cut through has several parts.
    pub queries: HashMap<QueryName, Vec<Query>>,
    /// One of [`NUDGES`], for a replay that is to be compared.
    pub nudge: Option<[f32; 3]>,
    /// An object that outlives its drop.
    pub kept: Option<Number>,
}

/// In sixteenths of a pixel, then waves to the pixel. One of the even shifts crosses any edge that is
/// near. The waves move neighbouring vertices apart, as snapping does, which tilts thin triangles.
const NUDGES: [[f32; 3]; 9] = [
    [0.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [-1.0, -1.0, 0.0],
    [1.0, -1.0, 0.0],
    [-1.0, 1.0, 0.0],
    [1.0, 1.0, 0.7],
    [-1.0, -1.0, 0.7],
    [1.0, -1.0, 1.9],
    [-1.0, 1.0, 1.9],
];

impl<'a> Replay<'a> {
    /// The number of ways in which a replay [for comparison](Self::for_comparison) can be nudged.
    pub const NUDGES: usize = NUDGES.len() - 1;

    /// Gets ready to run `capture` from its start.
    pub fn new(device: &Device, capture: &'a Capture) -> Self {
        let (objects, queries) = (Objects::new(device), HashMap::new());
        let player = Player { capture, objects, next: 0, queries, nudge: None, kept: None };
        Self { commands: device.commands(), player, pass: None }
    }

    /// Like [`new`](Self::new), for comparing devices: passes discard nothing. A `nudge` from 1 to
    /// [`NUDGES`](Self::NUDGES) moves every vertex by up to a sixteenth of a pixel along each axis,
    /// each nudge in another way, and 0 moves none. A pixel that a nudge changes lies on an edge.
    pub fn for_comparison(device: &Device, capture: &'a Capture, nudge: usize) -> Self {
        let mut replay = Self::new(device, capture);
        replay.player.nudge = Some(NUDGES[nudge % NUDGES.len()]);
        replay
    }

    /// The number of commands that have run. After an error, the command at fault.
    pub fn position(&self) -> usize {
        self.player.next
    }

    /// What had to be done differently on this device, in words.
    pub fn notes(&self) -> &[String] {
        &self.player.objects.notes
    }

    /// Runs the commands before number `end` that have not run yet, and submits them.
    pub fn run_to(&mut self, end: usize) -> Result<()> {
        let ops = &self.player.capture.ops;
        let ops = &ops[..end.min(ops.len())];
        while let Some(op) = ops.get(self.player.next) {
            match (self.pass.take(), op) {
                (Some(mut pass), _) => {
                    let ended = pass.run(&mut self.commands, &mut self.player, ops)?;
                    self.pass = (!ended).then_some(pass);
                }
                (None, Op::BeginPass(targets)) => self.pass = Some(OpenPass::new(targets)),
                (None, _) => {
                    self.outside_pass(op)?;
                    self.player.next += 1;
                }
            }
        }
        self.commands.flush().map(drop)
    }

    fn outside_pass(&mut self, op: &Op) -> Result<()> {
        let (commands, objects) = (&mut self.commands, &mut self.player.objects);
        match *op {
            Op::Submit => commands.flush().map(drop),
            Op::WriteBuffer { buffer, offset, ref data } => {
                commands.write_buffer(objects.tail(buffer, offset)?, &data.0)
            }
            Op::CopyBuffer { from, to } => {
                commands.copy_buffer(objects.span(from)?, objects.span(to)?)
            }
            Op::ReadBuffer(from) => commands.read_buffer(objects.span(from)?).map(drop),
            Op::WriteTexture { to, ref data } => {
                commands.write_texture(objects.region(to)?, &data.0)
            }
            Op::CopyTexture { from, to } => {
                commands.copy_texture(objects.region(from)?, objects.region(to)?)
            }
            Op::BufferToTexture { buffer, offset, to } => {
                commands.copy_buffer_to_texture(objects.tail(buffer, offset)?, objects.region(to)?)
            }
            Op::TextureToBuffer { from, buffer, offset } => commands
                .copy_texture_to_buffer(objects.region(from)?, objects.tail(buffer, offset)?),
            Op::ReadTexture(from) => commands.read_texture(objects.region(from)?).map(drop),
            Op::GenerateMipmaps(texture) => commands.generate_mipmaps(objects.texture(texture)?),
            Op::Dispatch { program, ref bindings, ref constants, workgroups } => {
                let program = objects.compute_program(program)?.clone();
                let groups = bindings.iter().map(|&it| objects.bindings(it, program.bindings()));
                let groups: Vec<_> = groups.collect::<Result<_>>()?;
                let run =
                    groups.iter().fold(commands.compute(&program), |run, it| run.bindings(it));
                run.constant_bytes(&constants.0).dispatch(workgroups)
            }
            _ if op.kind() == Kind::Bookkeeping => self.player.keep_books(op),
            _ => Err(senseless("this command belongs inside a pass")),
        }
    }
}

impl Player<'_> {
    pub fn keep_books(&mut self, op: &Op) -> Result<()> {
        match *op {
            Op::Create { number, ref object } => return self.objects.create(number, object),
            Op::Drop(number) if self.kept != Some(number) => self.objects.remove(number),
            _ => {}
        }
        Ok(())
    }
}

impl std::fmt::Debug for Replay<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a replay at command {} of {:?}", self.player.next, self.player.capture)
    }
}
