//! What Occulter's techniques share.
//!
//! Techniques need only the small types: [`Camera`], [`Light`], [`Bounds`], [`Canvas`] and
//! sometimes [`Mesh`]. [`Model`], [`Scene`], [`Shading`] and [`Film`] are a ready-made way to draw,
//! for callers who have none of their own. The feature `hierarchy` adds a tree of boxes.
//!
//! Space is right-handed, colours are linear, and angles are in radians.

#![forbid(unsafe_code)]

mod bounds;
mod camera;
mod canvas;
mod city;
mod film;
#[cfg(feature = "hierarchy")]
mod hierarchy;
mod light;
mod mesh;
mod model;
mod normals;
mod random;
mod scene;
mod shading;
mod shapes;

pub use bounds::Bounds;
pub use camera::{Camera, Lens};
pub use canvas::{Canvas, FULL_SCREEN_WGSL, Scratch, texel_wgsl};
pub use city::City;
pub use film::Film;
#[cfg(feature = "hierarchy")]
pub use hierarchy::{Content, Hierarchy, Node};
pub use light::{Light, LightKind};
pub use mesh::Mesh;
pub use model::{Alpha, Image, Material, Model, Object};
pub use scene::Scene;
pub use shading::{Brush, Shading};

/// A transform, as four columns.
pub type Matrix = [[f32; 4]; 4];

/// The transform that changes nothing.
pub const IDENTITY: Matrix = glam::Mat4::IDENTITY.to_cols_array_2d();

/// The transform that scales along each axis and then moves to `position`.
pub fn placed(position: [f32; 3], scale: [f32; 3]) -> Matrix {
    let ([x, y, z], [a, b, c]) = (position, scale);
    [[a, 0.0, 0.0, 0.0], [0.0, b, 0.0, 0.0], [0.0, 0.0, c, 0.0], [x, y, z, 1.0]]
}

/// Checks that `transform`, which places `object`, is finite and has no perspective.
pub fn check_transform(object: impl ToString, transform: &Matrix) -> occulter_core::Result<()> {
    let finite = transform.as_flattened().iter().all(|it| it.is_finite());
    if finite && transform.map(|column| column[3]) == [0.0, 0.0, 0.0, 1.0] {
        return Ok(());
    }
    let expected = "a finite transform whose last row is 0, 0, 0, 1";
    Err(occulter_core::Error::mismatch(object, expected, format!("the columns {transform:?}")))
}
