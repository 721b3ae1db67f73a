//! Running compute programs.

use super::Commands;
use crate::backend::Command;
use crate::bindings::Group;
use crate::error::check_limit;
use crate::program::USER_GROUPS;
use crate::{Bindings, ComputeProgram, Error, Result};

/// A run of a compute program, being set up. Each run sees all that earlier work wrote.
#[must_use = "call `dispatch`"]
pub struct Dispatch<'a> {
    commands: &'a mut Commands,
    program: &'a ComputeProgram,
    bindings: [Option<&'a Bindings>; USER_GROUPS],
    constants: &'a [u8],
}

impl Commands {
    /// Starts to set up a run of `program`.
    pub fn compute<'a>(&'a mut self, program: &'a ComputeProgram) -> Dispatch<'a> {
        Dispatch { commands: self, program, bindings: [None; _], constants: &[] }
    }
}

impl<'a> Dispatch<'a> {
    /// Binds one group of resources.
    pub fn bindings(mut self, bindings: &'a Bindings) -> Self {
        self.bindings[bindings.0.number] = Some(bindings);
        self
    }

    /// Sets up to 128 bytes of constants.
    pub fn constants<T: bytemuck::NoUninit>(self, constants: &'a T) -> Self {
        self.constant_bytes(bytemuck::bytes_of(constants))
    }

    /// [`constants`](Self::constants) for a size that is known only at run time.
    pub fn constant_bytes(mut self, bytes: &'a [u8]) -> Self {
        self.constants = bytes;
        self
    }

    /// Runs the program on this many workgroups along each axis.
    pub fn dispatch(self, workgroups: [u32; 3]) -> Result<()> {
        let groups = self.check(workgroups)?;
        let Self { commands, program, bindings, constants } = self;
        let compiled = &program.0.compiled;
        let numbers = (0..USER_GROUPS).filter(|number| compiled.group_mask & 1 << number != 0);
        let start = commands.push_constants(constants)?;

        let recorder = &mut commands.recorder;
        recorder.begin_uses([]);
        let mut used = numbers.clone().filter_map(|number| bindings[number]);
        let added = used.try_for_each(|bindings| recorder.add_bindings(bindings));
        if added.is_err() || workgroups.contains(&0) {
            recorder.recording.uses.truncate(recorder.seen.start);
            return added;
        }
        recorder.recording.step(recorder.seen.start);

        commands.push(Command::SetPipeline(program.0.pipeline));
        for number in numbers {
            commands
                .push(Command::SetBindings { group: number as u8, bindings: groups[number].id });
        }
        let rows = compiled.code.interface.constant_rows() as u8;
        if rows > 0 {
            commands.push(Command::SetConstants { start, rows });
        }
        commands.push(Command::Dispatch(workgroups));
        Ok(())
    }

    fn check(&self, workgroups: [u32; 3]) -> Result<[Group; USER_GROUPS]> {
        let (device, compiled) = (&self.commands.device, &self.program.0.compiled);
        device.check_same(&compiled.device, compiled.object())?;
        for count in workgroups {
            let limit = device.info().limits.workgroups;
            check_limit(compiled.object(), "the number of workgroups", count, limit)?;
        }
        if let Some(foreign) =
            self.bindings.iter().flatten().find(|it| it.0.owner.device != *device)
        {
            return Err(Error::ForeignResource { object: format!("{foreign:?}") });
        }
        let groups = self.bindings.map(|it| it.map_or(Group::UNBOUND, |it| it.0.group));
        for (number, group) in groups.iter().enumerate() {
            if compiled.group_mask & 1 << number != 0 {
                compiled.check_group(number, group)?;
            }
        }
        compiled.check_filtering(&groups)?;
        compiled.check_constants(self.constants.len() as u32)?;
        Ok(groups)
    }
}
