//! Boolean trees of meshes, rendered without computing a mesh, on Occulter.

#![forbid(unsafe_code)]

mod solid;
mod tree;

pub use solid::Solid;
pub use tree::{Operation, Tree};
