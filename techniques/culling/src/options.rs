//! The settings of a culler.

/// How hidden objects are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// They are not: all that is in the view is drawn, front to back, with no wait for the GPU.
    Frustum,
    /// An occlusion query for every node, each awaited before the next. Slow; the measure for
    /// [`Chc`](Self::Chc).
    QueryPerNode,
    /// CHC++: batches of occlusion queries, steered by the frames before.
    Chc,
    /// What was visible is drawn, and the rest tested against a pyramid of its depth. Where shaders
    /// cannot read the depth target, [`Chc`](Self::Chc) runs instead.
    #[default]
    HierarchicalZ,
}

/// The settings of a [`Culler`](crate::Culler).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How hidden objects are found.
    pub method: Method,
    /// Whether the lower number wins where two objects have exactly the same depth, as if all were
    /// drawn in order. Otherwise the first drawn wins, which can change from frame to frame.
    ///
    /// Batches then come by number, not front to back, and each but the first comes twice. A frame
    /// in which two of them tie, or whose first is the smaller half, is drawn again as one. The targets
    /// must clear their depth. A caller that sorts each batch by a fixed key gets that order's ties.
    pub stable_ties: bool,
    /// CHC++: how many nodes are queried together.
    pub batch_size: u32,
    /// CHC++: how many frames pass between the tests of a visible object.
    pub assumed_visible: u32,
    /// CHC++: whether nodes that have long been hidden share one query.
    pub multiqueries: bool,
    /// CHC++: whether a node is queried by the boxes of its descendants.
    pub tight_bounds: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            stable_ties: false,
            batch_size: 256,
            assumed_visible: 8,
            multiqueries: true,
            tight_bounds: true,
        }
    }
}

impl Options {
    /// Uses `method`.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Settles ties in depth by the objects' numbers.
    pub fn stable_ties(self) -> Self {
        Self { stable_ties: true, ..self }
    }

    /// Queries this many nodes together.
    pub fn batch_size(self, nodes: u32) -> Self {
        Self { batch_size: nodes, ..self }
    }

    /// Tests a visible object once in this many frames.
    pub fn assumed_visible(self, frames: u32) -> Self {
        Self { assumed_visible: frames, ..self }
    }

    /// Gives each node a query of its own.
    pub fn without_multiqueries(self) -> Self {
        Self { multiqueries: false, ..self }
    }

    /// Queries each node by its own box.
    pub fn without_tight_bounds(self) -> Self {
        Self { tight_bounds: false, ..self }
    }
}
