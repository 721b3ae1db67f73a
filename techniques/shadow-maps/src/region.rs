//! Cutting boxes with planes.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec3};
use occulter_scene::{Bounds, Camera, Matrix};

/// The points p with `plane · (p, 1) >= 0`.
pub(crate) type HalfSpace = DVec4;

pub(crate) fn widen(matrix: Matrix) -> DMat4 {
    Mat4::from_cols_array_2d(&matrix).as_dmat4()
}

/// The sides of what `camera` sees.
pub(crate) fn frustum(camera: &Camera) -> [HalfSpace; 6] {
    let clip_from_world = widen(camera.projection()) * widen(camera.view());
    let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_world.row(row));
    [w + x, w - x, w + y, w - y, z, w - z]
}

/// The corners of the part of `bounds` that lies in all of `cuts`, some of them several times.
pub(crate) fn corners(bounds: &Bounds, cuts: &[HalfSpace]) -> Vec<DVec3> {
    // A flat box gets some thickness, so that rounding cannot cut it away.
    let [min, max] = [bounds.min, bounds.max].map(|it| Vec3::from(it).as_dvec3());
    let padding = 1e-9 * min.abs().max(max.abs()).max_element();
    let (center, half) = (min.midpoint(max), (max - min) / 2.0 + padding);

    let mut planes = Vec::new();
    for &cut in cuts {
        let (middle, spread) = (cut.dot(center.extend(1.0)), cut.truncate().abs().dot(half));
        if middle + spread < 0.0 {
            return Vec::new();
        } else if middle - spread < 0.0 {
            planes.push(cut / cut.truncate().length());
        }
    }
    if planes.is_empty() {
        return bounds.corners().map(|it| Vec3::from(it).as_dvec3()).into();
    }
    for axis in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        planes.push(axis.extend(axis.abs().dot(half) - axis.dot(center)));
    }

    // Each plane's face starts as a square larger than the box, which the other planes trim.
    let face = |(index, plane): (usize, &HalfSpace)| {
        let middle = center - plane.truncate() * plane.dot(center.extend(1.0));
        let (u, v) = plane.truncate().any_orthonormal_pair();
        let square = [u, v, -u, -v].map(|it| middle + it * 2.0 * half.length());
        let others = planes.iter().enumerate().filter(|(other, _)| *other != index);
        others.fold(square.to_vec(), |polygon, (_, &other)| trim(&polygon, other))
    };
    planes.iter().enumerate().flat_map(face).collect()
}

/// One step of Sutherland and Hodgman's clipping.
fn trim(polygon: &[DVec3], cut: HalfSpace) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [a, b] = [from, to].map(|it| cut.dot(it.extend(1.0)));
        if a >= 0.0 {
            kept.push(from);
        }
        if (a >= 0.0) != (b >= 0.0) {
            kept.push(from.lerp(to, a / (a - b)));
        }
    }
    kept
}

/// A box along the axes of some space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    /// The box around what `place` makes of the parts of `boxes` within `cuts`, if there are any.
    pub fn of(
        boxes: &[Bounds],
        cuts: &[HalfSpace],
        place: impl Fn(DVec3) -> DVec3,
    ) -> Option<Self> {
        let points = boxes.iter().flat_map(|it| corners(it, cuts)).map(place);
        let join = |a: Self, b: Self| Self { min: a.min.min(b.min), max: a.max.max(b.max) };
        points.map(|it| Self { min: it, max: it }).reduce(join)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_box_is_cut_to_the_triangle_that_two_planes_leave() {
        let floor = Bounds { min: [-4.0, 1.0, -4.0], max: [4.0, 1.0, 4.0] };
        let wedge = [DVec4::new(1.0, 0.0, -2.0, 0.0), DVec4::new(1.0, 0.0, 2.0, 0.0)];
        let Extent { min, max } = Extent::of(&[floor], &wedge, |it| it).unwrap();
        assert!(min.abs_diff_eq(DVec3::new(0.0, 1.0, -2.0), 1e-6), "{min}");
        assert!(max.abs_diff_eq(DVec3::new(4.0, 1.0, 2.0), 1e-6), "{max}");
        let behind = DVec4::new(-1.0, 0.0, 0.0, -1.0);
        assert!(corners(&floor, &[wedge[0], wedge[1], behind]).is_empty());
    }
}
