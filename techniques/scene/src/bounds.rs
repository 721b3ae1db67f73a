//! Axis-aligned boxes.

use glam::{Mat4, Vec3};
use occulter_core::{Error, Result};

use crate::Matrix;

/// A box along the axes. It may be flat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least coordinates.
    pub min: [f32; 3],
    /// The greatest.
    pub max: [f32; 3],
}

impl Bounds {
    /// Holds nothing, and changes nothing in a [`union`](Self::union).
    pub const EMPTY: Self = Self { min: [f32::INFINITY; 3], max: [f32::NEG_INFINITY; 3] };

    /// The smallest box around `points`.
    pub fn around(points: impl IntoIterator<Item = [f32; 3]>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, it| bounds.union(Self { min: it, max: it }))
    }

    /// Whether it holds no point at all.
    pub fn is_empty(&self) -> bool {
        !Vec3::from(self.min).cmple(self.max.into()).all()
    }

    /// Checks that the bounds of `object` are finite and not inverted.
    pub fn check(&self, object: impl ToString) -> Result<()> {
        if !self.is_empty() && Vec3::from(self.size()).is_finite() {
            return Ok(());
        }
        let found = format!("{:?} to {:?}", self.min, self.max);
        Err(Error::mismatch(object, "finite bounds with min at most max", found))
    }

    /// The smallest box around both.
    pub fn union(self, other: Self) -> Self {
        let min = Vec3::from(self.min).min(other.min.into()).into();
        Self { min, max: Vec3::from(self.max).max(other.max.into()).into() }
    }

    /// What both hold, which may be empty.
    pub fn intersection(self, other: Self) -> Self {
        let min = Vec3::from(self.min).max(other.min.into()).into();
        let common = Self { min, max: Vec3::from(self.max).min(other.max.into()).into() };
        if common.is_empty() { Self::EMPTY } else { common }
    }

    /// Whether `point` is inside or on the surface.
    pub fn contains(&self, point: [f32; 3]) -> bool {
        !self.intersection(Self::around([point])).is_empty()
    }

    /// The middle.
    pub fn center(&self) -> [f32; 3] {
        Vec3::from(self.min).midpoint(self.max.into()).into()
    }

    /// The extent along each axis.
    pub fn size(&self) -> [f32; 3] {
        (Vec3::from(self.max) - Vec3::from(self.min)).into()
    }

    /// The distance between opposite corners; zero if it is empty.
    pub fn diagonal(&self) -> f32 {
        if self.is_empty() { 0.0 } else { Vec3::from(self.size()).as_dvec3().length() as f32 }
    }

    /// The corners. Bits 0, 1 and 2 of the index choose the greater x, y and z.
    pub fn corners(&self) -> [[f32; 3]; 8] {
        let pick = |corner: usize, axis: usize| [self.min, self.max][corner >> axis & 1][axis];
        std::array::from_fn(|corner| std::array::from_fn(|axis| pick(corner, axis)))
    }

    /// The smallest box around this one after `transform`.
    pub fn transformed(&self, transform: &Matrix) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let transform = Mat4::from_cols_array_2d(transform);
        Self::around(self.corners().map(|it| transform.transform_point3(it.into()).into()))
    }
}
