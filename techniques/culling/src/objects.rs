//! The caller's objects, as culling sees them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use occulter_core::{Commands, Error, Fence, Result};
use occulter_scene::{Alpha, Bounds, Hierarchy, Scene};

/// Whoever is further behind than this many changes starts afresh.
const KEPT_CHANGES: usize = 4096;

/// What an object does to the view of those behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Opacity {
    /// It hides them.
    #[default]
    Opaque,
    /// It hides them, but for the holes that its shader discards.
    Cutout,
    /// It hides nothing and casts no shadow. It is in no batch, but is listed by
    /// [`Culler::visible`](crate::Culler::visible) if it can be seen.
    Transparent,
}

/// An object's move, or any other change to it.
pub(crate) struct Change {
    pub object: usize,
    pub bounds: [Bounds; 2],
}

/// A box around each of the caller's objects, which are numbered from zero. Any number of cullers
/// can share them.
///
/// A box must hold all that its object draws. It may be flat; [`Bounds::EMPTY`] stands for an object
/// that draws nothing. Bounds that are not finite, or are inverted, are refused.
pub struct Objects {
    hierarchy: Hierarchy,
    opacities: Vec<Opacity>,
    identity: u64,
    /// The number of changes ever made, and the last of them.
    revision: u64,
    changes: VecDeque<Change>,
}

impl Objects {
    /// Opaque objects with these bounds.
    pub fn new(bounds: impl IntoIterator<Item = Bounds>) -> Result<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let hierarchy = Hierarchy::new(bounds)?;
        Ok(Self {
            opacities: vec![Opacity::Opaque; hierarchy.len()],
            hierarchy,
            identity: MADE.fetch_add(1, Ordering::Relaxed),
            revision: 0,
            changes: VecDeque::new(),
        })
    }

    /// The objects of `scene`, where they are now. Those that it does not list are empty.
    pub fn of_scene(scene: &Scene) -> Result<Self> {
        let mut bounds = vec![Bounds::EMPTY; scene.objects().len()];
        scene.opaque().chain(scene.transparent()).for_each(|it| bounds[it] = scene.bounds(it));
        let mut objects = Self::new(bounds)?;
        for (object, opacity) in objects.opacities.iter_mut().enumerate() {
            *opacity = match scene.material(object).map(|it| it.alpha) {
                Some(Alpha::Blend) => Opacity::Transparent,
                Some(Alpha::Mask(_)) => Opacity::Cutout,
                _ => Opacity::Opaque,
            };
        }
        Ok(objects)
    }

    /// Adds an opaque object, and returns its number.
    pub fn add(&mut self, bounds: Bounds) -> Result<usize> {
        let object = self.hierarchy.add(bounds)?;
        self.opacities.push(Opacity::Opaque);
        self.note(object, Bounds::EMPTY);
        Ok(object)
    }

    /// Moves an object, or puts a removed one back. Incremental shadows also need this call when an
    /// object changes within its box.
    pub fn set(&mut self, object: usize, bounds: Bounds) -> Result<()> {
        let old = self.hierarchy.bounds(object);
        self.hierarchy.set(object, bounds).map(|()| self.note(object, old))
    }

    /// Takes an object away. Its number stays, for [`set`](Self::set).
    pub fn remove(&mut self, object: usize) -> Result<()> {
        self.set(object, Bounds::EMPTY)
    }

    /// Says what an object does to the view of those behind it.
    pub fn set_opacity(&mut self, object: usize, opacity: Opacity) -> Result<()> {
        let count = self.opacities.len();
        let error = || Error::mismatch("culling", format!("one of the {count} objects"), object);
        *self.opacities.get_mut(object).ok_or_else(error)? = opacity;
        self.note(object, Bounds::EMPTY);
        Ok(())
    }

    /// The tree over the boxes.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// See [`Hierarchy::optimize`].
    pub fn optimize(&mut self) {
        self.hierarchy.optimize();
    }

    /// What `object` does to the view of those behind it.
    pub fn opacity(&self, object: usize) -> Opacity {
        self.opacities.get(object).copied().unwrap_or_default()
    }

    pub(crate) fn occludes(&self, object: usize) -> bool {
        self.opacity(object) != Opacity::Transparent
    }

    fn note(&mut self, object: usize, old: Bounds) {
        if self.changes.len() == KEPT_CHANGES {
            self.changes.pop_front();
        }
        self.changes.push_back(Change { object, bounds: [old, self.hierarchy.bounds(object)] });
        self.revision += 1;
    }

    /// Marks what the work in `commands` so far has seen of the objects.
    pub(crate) fn stamp(&self, commands: &Commands) -> Stamp {
        Stamp { identity: self.identity, revision: self.revision, fence: commands.fence() }
    }

    /// What has happened since `stamp`, if that is known and its work was not discarded.
    pub(crate) fn changes_since(
        &self,
        stamp: Option<Stamp>,
    ) -> Option<impl ExactSizeIterator<Item = &Change>> {
        let stamp = stamp.filter(|it| it.identity == self.identity && it.fence.poll().is_ok())?;
        let first = (self.changes.len() as u64).checked_sub(self.revision - stamp.revision)?;
        Some(self.changes.range(first as usize..))
    }
}

/// The state of some [`Objects`] that a copy on the GPU was made from.
pub(crate) struct Stamp {
    identity: u64,
    revision: u64,
    fence: Fence,
}

impl std::fmt::Debug for Objects {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Objects").field("len", &self.opacities.len()).finish_non_exhaustive()
    }
}
