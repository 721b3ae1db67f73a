//! A graphics layer over Vulkan and OpenGL that models stencil, two-sided depth, occlusion queries,
//! depth clamp and render-to-texture directly, with multipass techniques that are written once.
//!
//! ```no_run
#![doc = include_str!("../examples/triangle.rs")]
//! ```
//!
//! Start at [`open`] and [`Device`]. Each backend and each technique is a feature, on by default.
//!
//! # Conventions
//!
//! Clip space has y up and z in 0..1. Framebuffers and textures start at the top left, pixel centres
//! are at .5, and readback gives the top row first. Counter-clockwise is front. Matrices are arrays
//! of columns.

#[cfg(any(test, doctest))]
mod manual;
mod select;

pub use occulter_core::*;
#[cfg(feature = "csg")]
pub use occulter_csg as csg;
#[cfg(feature = "culling")]
pub use occulter_culling as culling;
#[cfg(feature = "depth-peeling")]
pub use occulter_depth_peeling as depth_peeling;
#[cfg(feature = "gl")]
pub use occulter_gl as gl;
#[cfg(feature = "scene")]
pub use occulter_scene as scene;
#[cfg(feature = "shadow-maps")]
pub use occulter_shadow_maps as shadow_maps;
#[cfg(feature = "shadow-volumes")]
pub use occulter_shadow_volumes as shadow_volumes;
#[cfg(feature = "vulkan")]
pub use occulter_vulkan as vulkan;
pub use select::{apis, open, open_backend, open_with};
