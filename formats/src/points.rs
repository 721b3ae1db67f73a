//! Positions that keep their precision far from the origin.

use glam::{DVec3, Vec3};
use occulter_scene::Bounds;

use crate::error::{Error, ErrorKind, Result};
use crate::limits;

/// Positions as read. Each is the sum of two `f32` vectors, so that a file of `f32` needs no more
/// memory than its mesh, and one of `f64` no more than twice that.
#[derive(Default)]
pub(crate) struct Points {
    rounded: Vec<[f32; 3]>,
    /// What rounding lost. It ends at the last position that lost anything.
    lost: Vec<[f32; 3]>,
}

impl Points {
    pub fn exact(rounded: Vec<[f32; 3]>) -> Self {
        Self { rounded, lost: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.rounded.len()
    }

    pub fn push(&mut self, point: [f64; 3]) -> Result<()> {
        limits::check(self.len() as u64 + 1, limits::VERTICES, "vertices")?;
        let rounded = point.map(|it| it as f32);
        let lost = [0, 1, 2].map(|axis| (point[axis] - f64::from(rounded[axis])) as f32);
        if lost != [0.0; 3] {
            self.lost.resize(self.len(), [0.0; 3]);
            self.lost.push(lost);
        }
        self.rounded.push(rounded);
        Ok(())
    }

    fn get(&self, index: usize) -> DVec3 {
        let lost = self.lost.get(index).copied().unwrap_or_default();
        Vec3::from(self.rounded[index]).as_dvec3() + Vec3::from(lost).as_dvec3()
    }

    /// An origin that suits the positions in `used`, and all positions as measured from it.
    pub fn localize(mut self, used: impl Iterator<Item = u32>) -> (DVec3, Vec<[f32; 3]>) {
        let mut seen = vec![false; self.len()];
        let once = used.filter(|&it| !std::mem::replace(&mut seen[it as usize], true));
        let origin = origin_for(once.map(|it| self.get(it as usize)));
        if origin != DVec3::ZERO {
            for index in 0..self.len() {
                self.rounded[index] = (self.get(index) - origin).as_vec3().into();
            }
        }
        (origin, self.rounded)
    }
}

/// Zero, unless `points` lie so far from it that `f32` would lose four bits of their shape; then a
/// round point among them, from which an `f32` position is measured without error.
pub(crate) fn origin_for(points: impl IntoIterator<Item = DVec3>) -> DVec3 {
    let [min, max] = extent(points);
    let (center, size) = (min.midpoint(max), (max - min).max_element());
    let step = size.log2().floor().exp2();
    let origin = (center / step).round() * step;
    let far = center.abs().max_element() > 16.0 * size && origin.as_vec3().is_finite();
    if far { origin + 0.0 } else { DVec3::ZERO }
}

/// The least and the greatest corner of the box around `points`.
pub(crate) fn extent(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let nothing = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    points.into_iter().fold(nothing, |[min, max], it| [min.min(it), max.max(it)])
}

/// Refuses a distance from the origin that `f32` arithmetic cannot draw.
pub(crate) fn check_reach(reach: f64) -> Result<()> {
    if reach <= limits::COORDINATE {
        return Ok(());
    }
    let cause =
        format!("it reaches {reach:.1e} units out, but the limit is {:e}", limits::COORDINATE);
    Err(Error::new(ErrorKind::TooLarge, cause))
}

/// Refuses a model too large or too small for `f32` arithmetic.
pub(crate) fn check_extent(bounds: Bounds) -> Result<()> {
    bounds.min.iter().chain(&bounds.max).try_for_each(|it| check_reach(it.abs().into()))?;
    let least = limits::COORDINATE.recip();
    match f64::from(bounds.diagonal()) < least {
        true => Err(Error::broken(format!(
            "all its vertices lie within {least:.0e} units of each other"
        ))),
        false => Ok(()),
    }
}
