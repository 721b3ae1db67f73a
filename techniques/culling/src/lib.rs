//! Visibility culling that changes no pixel.
//!
//! Give the bounds of each object as [`Objects`], and a way to draw a batch of them. A [`Culler`]
//! draws what a camera can see, and little else. It decides within the frame, so nothing pops up
//! late. [`IndirectCuller`] does the same without waiting for the GPU, and [`CasterCuller`] draws
//! only those casters into shadow maps whose shadows can be seen.
//!
//! The methods are after:
//!
//! - Oliver Mattausch, Jiří Bittner and Michael Wimmer, *CHC++: Coherent Hierarchical Culling
//!   Revisited*, 2008.
//! - William Baxter, Avneesh Sud, Naga Govindaraju and Dinesh Manocha, *GigaWalk: Interactive
//!   Walkthrough of Complex Environments*; Govindaraju, Sud, Sung-Eui Yoon and Manocha, *Interactive
//!   Visibility Culling in Complex Environments using Occlusion-Switches*; and chapter 3 of Yoon's
//!   dissertation, 2006, for the two passes.
//! - Bittner, Mattausch, Ari Silvennoinen and Wimmer, *Shadow Caster Culling for Efficient Shadow
//!   Mapping*.
//!
//! None of them uses the stencil.

#![forbid(unsafe_code)]

mod casters;
mod chc;
mod culler;
mod frame;
mod frustum;
mod history;
mod indirect;
mod objects;
mod options;
mod proxies;
mod pyramid;
mod tiles;
mod two_pass;

pub use casters::{CasterCuller, CasterOptions, CasterStats, ReceiverMask, Receivers};
pub use culler::{Culler, Stats};
pub use indirect::{Draws, IndirectCuller};
pub use objects::{Objects, Opacity};
pub use options::{Method, Options};
