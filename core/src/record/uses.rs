//! Collects what one pass or dispatch uses, and refuses feedback loops.

use super::Recorder;
use crate::backend::{Access, BindingsId, BufferId, Id, TextureId};
use crate::hazard::{Subject, Use};
use crate::{Bindings, Error, Result};

/// The step that last used an object, and the entry of `uses` that says how.
#[derive(Clone, Copy, Default)]
struct Stamp {
    step: u64,
    at: usize,
    /// For a buffer, all the ways in which the step uses it.
    access: Access,
}

/// A stamp for each id.
#[derive(Default)]
struct Stamps(Vec<Stamp>);

impl Stamps {
    #[inline]
    fn get(&mut self, id: impl Id) -> &mut Stamp {
        if id.index() >= self.0.len() {
            self.grow(id.index());
        }
        &mut self.0[id.index()]
    }

    /// The stamp of `id`, if `step` has used it.
    #[inline]
    fn of_step(&self, id: impl Id, step: u64) -> Option<&Stamp> {
        self.0.get(id.index()).filter(|it| it.step == step)
    }

    #[cold]
    fn grow(&mut self, index: usize) {
        self.0.resize((index + 1).next_power_of_two(), Stamp::default());
    }
}

/// Tells in constant time what the current step already uses.
#[derive(Default)]
pub(super) struct Seen {
    step: u64,
    /// Where the step's uses start. Those of its targets come first.
    pub start: usize,
    targets_end: usize,
    buffers: Stamps,
    textures: Stamps,
    bindings: Stamps,
}

/// Why a use cannot join a step.
#[derive(Clone, Copy)]
pub(super) enum Conflict {
    Loop(Access, Access),
    /// GL keeps the sampled mips and aspect in the texture itself.
    TwoViews,
}

impl Conflict {
    #[cold]
    pub fn about(self, object: impl ToString) -> Error {
        let Self::Loop(first, second) = self else {
            let reason = "a texture that is sampled can be bound through one view only in each pass \
                          or dispatch";
            return Error::invalid(object, reason);
        };
        Error::FeedbackLoop { object: object.to_string(), first: role(first), second: role(second) }
    }
}

fn role(access: Access) -> &'static str {
    let roles = [
        (Access::TARGET, "a target"),
        (Access::STORAGE_WRITE, "writable storage"),
        (Access::STORAGE_READ, "read-only storage"),
        (Access::SAMPLED, "sampled"),
        (Access::UNIFORM, "a uniform buffer"),
        (Access::VERTEX, "a vertex buffer"),
        (Access::INDEX, "an index buffer"),
    ];
    roles.iter().find(|(it, _)| access.contains(*it)).map_or("indirect arguments", |it| it.1)
}

impl Recorder {
    /// Begins a step that has these targets.
    pub(super) fn begin_uses(&mut self, targets: impl IntoIterator<Item = Use>) {
        let (seen, uses) = (&mut self.seen, &mut self.recording.uses);
        (seen.step, seen.start) = (seen.step + 1, uses.len());
        for target in targets {
            // Targets may be layers of one mip.
            if let Subject::Texture { texture, .. } = target.subject
                && !uses[seen.start..].contains(&target)
            {
                *seen.textures.get(texture) =
                    Stamp { step: seen.step, at: uses.len(), access: target.access };
                uses.push(target);
            }
        }
        seen.targets_end = uses.len();
    }

    /// Whether the step already uses `buffer` in this way, so that there is nothing to add.
    #[inline]
    pub(super) fn has_buffer(&self, buffer: BufferId, access: Access) -> bool {
        self.seen
            .buffers
            .of_step(buffer, self.seen.step)
            .is_some_and(|it| it.access.contains(access))
    }

    /// The same for all the resources of `bindings`.
    #[inline]
    pub(super) fn has_bindings(&self, bindings: BindingsId) -> bool {
        self.seen.bindings.of_step(bindings, self.seen.step).is_some()
    }

    pub(super) fn add_use(&mut self, new: Use) -> Result<(), Conflict> {
        let (seen, uses) = (&mut self.seen, &mut self.recording.uses);
        let stamp = match new.subject {
            Subject::Buffer(buffer) => seen.buffers.get(buffer),
            Subject::Texture { texture, .. } => seen.textures.get(texture),
        };
        if stamp.step == seen.step {
            let old = &mut uses[stamp.at];
            if let Subject::Buffer(_) = new.subject {
                if old.access != new.access && (old.access | new.access).writes() {
                    return Err(Conflict::Loop(old.access, new.access));
                }
                old.access |= new.access;
                stamp.access = old.access;
                return Ok(());
            }
            if *old == new && stamp.at >= seen.targets_end {
                return Ok(());
            }
            check_texture(&uses[seen.start..seen.targets_end], &uses[seen.targets_end..], new)?;
        }
        *stamp = Stamp { step: seen.step, at: uses.len(), access: new.access };
        uses.push(new);
        Ok(())
    }

    pub(super) fn add_bindings(&mut self, bindings: &Bindings) -> Result<()> {
        let stamp = self.seen.bindings.get(bindings.0.group.id);
        if std::mem::replace(&mut stamp.step, self.seen.step) != self.seen.step {
            for (index, &new) in bindings.0.uses.iter().enumerate() {
                self.add_use(new).map_err(|it| it.about(bindings.resource_name(index)))?;
            }
        }
        Ok(())
    }

    /// Whether the step binds `texture`, beside having it as a target.
    pub(super) fn binds(&mut self, texture: TextureId) -> bool {
        let stamp = *self.seen.textures.get(texture);
        stamp.step == self.seen.step && stamp.at >= self.seen.targets_end
    }
}

fn check_texture(targets: &[Use], bound: &[Use], new: Use) -> Result<(), Conflict> {
    let Subject::Texture { texture, aspect, mips } = new.subject else { return Ok(()) };
    let all = targets.iter().map(|it| (it, true)).chain(bound.iter().map(|it| (it, false)));
    for (old, is_target) in all {
        let overlap = match old.subject {
            Subject::Texture { texture: it, .. } if it != texture => continue,
            Subject::Texture { aspect: a, mips: m, .. } => a == aspect && m & mips != 0,
            Subject::Buffer(_) => continue,
        };
        let both = old.access | new.access;
        if overlap && old.access != new.access && both.writes() {
            return Err(Conflict::Loop(old.access, new.access));
        }
        if !is_target && *old != new && both.contains(Access::SAMPLED) {
            return Err(Conflict::TwoViews);
        }
    }
    Ok(())
}
