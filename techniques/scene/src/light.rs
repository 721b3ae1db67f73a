//! Lights.

use glam::Vec3;
use occulter_core::{Error, Result};

/// Where a light's rays come from. Directions have a length of one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "fields are explained with their variant")]
pub enum LightKind {
    /// Parallel rays; `toward` points at their source.
    Sun { toward: [f32; 3] },
    /// Rays from `position` in all directions.
    Point { position: [f32; 3] },
    /// Rays from `position` in a cone around `direction` that is `angle` wide from side to side.
    Spot { position: [f32; 3], direction: [f32; 3], angle: f32 },
}

/// A light of no size, which does not fade with distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    kind: LightKind,
    color: [f32; 3],
}

fn finite(position: [f32; 3]) -> Result<[f32; 3]> {
    let error = || Error::mismatch("a light", "a finite position", format!("{position:?}"));
    Vec3::from(position).is_finite().then_some(position).ok_or_else(error)
}

fn unit(direction: [f32; 3]) -> Result<[f32; 3]> {
    let expected = "a direction that is finite and not zero";
    let error = || Error::mismatch("a light", expected, format!("{direction:?}"));
    Ok(Vec3::from(direction).as_dvec3().try_normalize().ok_or_else(error)?.as_vec3().into())
}

impl Light {
    fn white(kind: LightKind) -> Self {
        Self { kind, color: [1.0; 3] }
    }

    /// Parallel white light; `toward` points at the sun.
    pub fn sun(toward: [f32; 3]) -> Result<Self> {
        Ok(Self::white(LightKind::Sun { toward: unit(toward)? }))
    }

    /// White light from a point.
    pub fn point(position: [f32; 3]) -> Result<Self> {
        Ok(Self::white(LightKind::Point { position: finite(position)? }))
    }

    /// White light from a point, in a cone that is `angle` wide from side to side.
    pub fn spot(position: [f32; 3], direction: [f32; 3], angle: f32) -> Result<Self> {
        if !(angle > 0.0 && angle < std::f32::consts::PI) {
            let found = format!("{}°", angle.to_degrees());
            return Err(Error::mismatch("a spot light", "a cone between 0° and 180° wide", found));
        }
        let (position, direction) = (finite(position)?, unit(direction)?);
        Ok(Self::white(LightKind::Spot { position, direction, angle }))
    }

    /// Gives it a colour, whose size is its strength.
    pub fn with_color(self, color: [f32; 3]) -> Self {
        Self { color, ..self }
    }

    /// Where its rays come from.
    pub fn kind(&self) -> LightKind {
        self.kind
    }

    /// Its colour and strength.
    pub fn color(&self) -> [f32; 3] {
        self.color
    }

    /// Its position with w = 1, or for a sun the direction towards it with w = 0.
    pub fn source(&self) -> [f32; 4] {
        match self.kind {
            LightKind::Sun { toward: [x, y, z] } => [x, y, z, 0.0],
            LightKind::Point { position: [x, y, z] }
            | LightKind::Spot { position: [x, y, z], .. } => [x, y, z, 1.0],
        }
    }

    /// Whether its rays can reach anything in `bounds`. It may say yes in error, never no.
    pub fn reaches(&self, bounds: &crate::Bounds) -> bool {
        let LightKind::Spot { position, direction, angle } = self.kind else {
            return !bounds.is_empty();
        };
        let offset = Vec3::from(bounds.center()).as_dvec3() - Vec3::from(position).as_dvec3();
        let (radius, distance) = (f64::from(bounds.diagonal()) * 0.501, offset.length());
        let off_axis = offset.angle_between(Vec3::from(direction).as_dvec3());
        distance <= radius || off_axis <= f64::from(angle) / 2.0 + (radius / distance).asin()
    }
}
