//! The settings of caster culling.

use crate::{Method, Options};

/// What stands for the visible surfaces in a light's view. Casters outside it are not drawn.
///
/// Under every mask, transparent receivers are marked by their boxes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReceiverMask {
    /// Nothing: the maps are right everywhere.
    None,
    /// The boxes of the visible objects. It needs no pass and no wait.
    BoundingVolume,
    /// Their triangles; for those with holes, their boxes.
    Geometry,
    /// Triangles for those that the light saw in the last frame, and boxes for the others.
    Combined,
    /// The camera's depth samples, whatever the size of the objects. Where that depth is
    /// multisampled, or shaders cannot read it, [`BoundingVolume`](Self::BoundingVolume) is used instead.
    #[default]
    Fragment,
}

/// The settings of a [`CasterCuller`](crate::CasterCuller).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CasterOptions {
    /// What stands for the visible surfaces.
    pub mask: ReceiverMask,
    /// How casters that other casters hide are found. By default, with CHC++.
    pub culling: Options,
    /// Whether a map whose view has not changed keeps what it holds. Only the parts that objects have
    /// moved through, or that are newly needed, are then drawn. Views stand still under a fixed focus.
    pub incremental: bool,
}

impl Default for CasterOptions {
    fn default() -> Self {
        let culling = Options::default().method(Method::Chc);
        Self { mask: ReceiverMask::default(), culling, incremental: false }
    }
}

impl CasterOptions {
    /// Uses `mask`.
    pub fn mask(self, mask: ReceiverMask) -> Self {
        Self { mask, ..self }
    }

    /// Culls each light's view so.
    pub fn culling(self, culling: Options) -> Self {
        Self { culling, ..self }
    }

    /// Keeps what the maps hold from frame to frame.
    pub fn incremental(self) -> Self {
        Self { incremental: true, ..self }
    }
}
