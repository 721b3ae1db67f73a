//! What a camera sees, as the receivers of shadows.

use occulter_core::{Result, Texture};
use occulter_scene::{Camera, Node};
use occulter_shadow_maps::Focus;

use crate::Objects;

/// The visible part of some objects in one frame.
#[derive(Clone, Copy, Debug)]
pub struct Receivers<'a> {
    pub(super) camera: &'a Camera,
    pub(super) depth: &'a Texture,
    pub(super) objects: &'a Objects,
    pub(super) visible: &'a [usize],
}

impl<'a> Receivers<'a> {
    /// The `visible` ones of `objects`, whose opaque surfaces `camera` has drawn into `depth`.
    pub fn new(
        camera: &'a Camera,
        depth: &'a Texture,
        objects: &'a Objects,
        visible: &'a [usize],
    ) -> Self {
        Self { camera, depth, objects, visible }
    }

    /// Visibility-aware focusing: spends the maps' texels on these receivers alone. Shadows are then
    /// sharper than with a focus on all objects, but their edges shift when a far one comes into view.
    pub fn focus(&self) -> Result<Focus> {
        let hierarchy = self.objects.hierarchy();
        let mut leaves: Vec<_> = self.visible.iter().filter_map(|&it| hierarchy.leaf(it)).collect();
        // A focus joins neighbours in its list, and the tree's order keeps those close in space.
        leaves.sort_unstable_by_key(|leaf| leaf.index());
        let focus =
            Focus::new(self.camera, self.depth.size(), leaves.into_iter().map(Node::bounds))?;
        focus.casters(hierarchy.root().map(Node::bounds))
    }
}
