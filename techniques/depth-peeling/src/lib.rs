//! Exact transparency with the caller's own shaders, and the layers of any geometry in depth order.
//!
//! After Cass Everitt, *Interactive Order-Independent Transparency*, 2001; Louis Bavoil and Kevin
//! Myers, *Order Independent Transparency with Dual Depth Peeling*, 2008; and Morgan McGuire and
//! Louis Bavoil, *Weighted Blended Order-Independent Transparency*, 2013.
//!
//! Draw what is opaque first. [`Transparency::render`] then blends the rest into the picture, and
//! [`Layers::visit`] hands over one layer after the other for any other use.
//!
//! # Equal depths
//!
//! Of the surfaces that have exactly the same depth in a sample, the one drawn last is the layer,
//! and the others are dropped. Weighted blending counts them all. A surface at exactly the opaque
//! depth shows.

#![forbid(unsafe_code)]

mod dual;
mod kit;
mod layers;
mod peel;
mod rounds;
mod screen;
mod transparency;
mod weighted;

pub use layers::{Layer, LayerOptions, Layers, Order};
pub use transparency::{Method, Options, Transparency};

/// What a call did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The method that ran.
    pub method: Method,
    /// The most layers peeled in any sample. Dual peeling counts two for each pass that peels.
    pub layers: u32,
    /// Whether the layer budget left surfaces unpeeled.
    pub truncated: bool,
    /// Calls of `draw`.
    pub geometry_passes: u32,
    /// Render passes of all kinds.
    pub passes: u32,
    /// Occlusion queries.
    pub queries: u32,
    /// How often the CPU waited for the GPU.
    pub waits: u32,
}

impl Stats {
    fn of(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    /// Fills in the passes and queries that `commands` has gained since it had `before`.
    fn counted(self, before: occulter_core::Counts, commands: &occulter_core::Commands) -> Self {
        let now = commands.counts();
        let (passes, queries) = (now.passes - before.passes, now.queries - before.queries);
        Self { passes: passes as u32, queries: queries as u32, ..self }
    }
}
