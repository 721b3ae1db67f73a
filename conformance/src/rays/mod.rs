//! The reference for techniques: a ray caster in `f64`.
//!
//! It takes plain data from the scene crate and shares no geometry logic with any technique.

mod intervals;
mod reference;
mod world;

pub use reference::{Reference, Sight};
pub use world::{Hit, Ray, World};
