//! A plain f64 model of the per-fragment pipeline, and scripts that run both on it and on a device.
//!
//! The specifications leave drivers some freedom: where vertices snap, how depth and colour round,
//! where samples lie. So the model computes with intervals, and follows both ways out of a test
//! that it cannot decide. What stays narrow is checked; what does not is ambiguous.

mod blend;
mod interval;
mod pipeline;
pub mod random;
mod raster;
mod replay;
mod script;
pub mod texel;

pub use interval::Interval;
pub use pipeline::holds;
pub use replay::Polygon;
pub use script::{
    Draw, Item, Load, Pass, SIZE, Script, Shade, State, Then, full, polygon, rect, seen,
};
