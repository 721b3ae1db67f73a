//! What an epilogue's code must be like, on its own and behind a program.

use naga::{Module, ResourceBinding};

use super::reflect::check_counts;
use super::{Code, Port};
use crate::backend::{GroupLayout, LayoutEntry};
use crate::program::USER_GROUPS;
use crate::{DeviceInfo, Error, Result};

impl Code {
    /// The colours that it takes as an epilogue.
    fn colors_taken(&self) -> Vec<Port> {
        self.first.ports(self.first.inputs())
    }

    pub fn check_as_epilogue(&self) -> Result<()> {
        let interface = &self.interface;
        let fault = if interface.constant_bytes > 0 {
            "the constants are the program's; use a uniform buffer"
        } else if interface.groups[1..].iter().any(|group| !group.entries.is_empty()) {
            "its resources must be in group 0"
        } else if self.colors_taken().iter().any(|color| color.components != 4) {
            "it must take each colour as a vector of four"
        } else if self.first.outputs().iter().any(|io| io.location().is_none()) {
            "it can return only colours"
        } else {
            return Ok(());
        };
        Err(self.error(fault))
    }

    /// Checks that this epilogue can follow `program`.
    pub fn check_behind(&self, program: &Code, info: &DeviceInfo) -> Result<()> {
        let object = format!("{} with {}", program.object, self.object);
        for Port { location, kind, .. } in self.colors_taken() {
            let given = program.interface.outputs.iter().find(|it| it.location == location);
            if given.is_none_or(|it| it.kind != kind) {
                let expected = format!("the program to give {kind} at location {location}");
                let found = given.map_or("nothing".into(), |it| it.kind.to_string());
                return Err(Error::mismatch(object, expected, found));
            }
        }
        let groups = [&program.interface.groups[..], &self.interface.groups].concat();
        check_counts(&object, &groups, &info.limits)
    }

    /// An epilogue's resources as they lie in the core's group, where binding 0 is taken.
    pub fn relocated_layout(&self) -> GroupLayout {
        let moved = |it: &LayoutEntry| LayoutEntry { binding: it.binding + 1, ..it.clone() };
        GroupLayout { entries: self.interface.groups[0].entries.iter().map(moved).collect() }
    }

    /// An epilogue's module with its resources at the places of [`Self::relocated_layout`].
    pub(super) fn relocated_module(&self) -> Module {
        let mut module = self.first.module.clone();
        for old in module.global_variables.iter_mut().filter_map(|(_, it)| it.binding.as_mut()) {
            *old = ResourceBinding { group: USER_GROUPS as u32, binding: old.binding + 1 };
        }
        module
    }
}
