//! Convex hulls, with exact tests of which side a point is on, since points from a CAD model lie
//! in common lines and planes all the time.
//!
//! In the plane: Andrew's monotone chain. In space: Barber, Dobkin and Huhdanpaa's Quickhull.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use robust::{Coord, Coord3D};

use super::outline::Ring;

/// The counter-clockwise ring around `points`.
pub(super) fn flat(mut points: Vec<DVec2>) -> Ring {
    points.sort_by(|a, b| (a.x + 0.0).total_cmp(&(b.x + 0.0)).then(a.y.total_cmp(&b.y)));
    let coord = |[x, y]: [f64; 2]| Coord { x, y };
    let mut ring = Ring::new();
    for _ in ["below", "above"] {
        let start = ring.len();
        for point in points.iter().map(DVec2::to_array) {
            while let [.., a, b] = ring[start..]
                && robust::orient2d(coord(a), coord(b), coord(point)) <= 0.0
            {
                ring.pop();
            }
            ring.push(point);
        }
        ring.pop();
        points.reverse();
    }
    ring
}

/// The triangles around `points`; none if they lie in a plane.
pub(super) fn solid(points: &[DVec3]) -> Vec<[DVec3; 3]> {
    let mut hull = Hull { points, faces: Vec::new(), face_of: HashMap::new() };
    let Some([a, b, c, d]) = hull.tetrahedron() else { return Vec::new() };
    hull.add_faces([[a, b, c], [b, a, d], [c, b, d], [a, c, d]], 0..points.len());
    let mut next = 0;
    while let Some(face) = hull.faces.get(next) {
        if let Some(apex) =
            furthest(face.outside.iter().copied(), |it| hull.height(face.corners, it))
        {
            hull.raise(next, apex);
        }
        next += 1;
    }
    hull.faces.iter().filter(|it| it.alive).map(|face| face.corners.map(|it| points[it])).collect()
}

struct Face {
    corners: [usize; 3],
    /// The points above it that no other face has taken.
    outside: Vec<usize>,
    alive: bool,
}

struct Hull<'a> {
    points: &'a [DVec3],
    faces: Vec<Face>,
    /// The face to the left of each edge.
    face_of: HashMap<[usize; 2], usize>,
}

impl Hull<'_> {
    /// Positive if `point` is above the plane of `corners`, and exactly zero if it is in it.
    fn height(&self, [a, b, c]: [usize; 3], point: usize) -> f64 {
        let [a, b, c, d] = [a, b, c, point].map(|it| self.points[it]).map(|it| Coord3D {
            x: it.x,
            y: it.y,
            z: it.z,
        });
        -robust::orient3d(a, b, c, d)
    }

    /// Four points far apart, the last below the others.
    fn tetrahedron(&self) -> Option<[usize; 4]> {
        let (points, all) = (self.points, 0..self.points.len());
        let a = furthest(all.clone(), |it| points[it].distance_squared(points[0]))?;
        let b = furthest(all.clone(), |it| points[it].distance_squared(points[a]))?;
        let c = furthest(all.clone(), |it| {
            (points[it] - points[a]).cross(points[b] - points[a]).length_squared()
        })?;
        let d = furthest(all, |it| self.height([a, b, c], it).abs())?;
        Some(if self.height([a, b, c], d) < 0.0 { [a, b, c, d] } else { [b, a, c, d] })
    }

    /// Replaces the faces that `apex` sees, of which `seen` is one, by a cone.
    fn raise(&mut self, seen: usize, apex: usize) {
        let (mut pending, mut horizon, mut orphans) = (vec![seen], Vec::new(), Vec::new());
        self.faces[seen].alive = false;
        while let Some(face) = pending.pop() {
            orphans.extend(std::mem::take(&mut self.faces[face].outside));
            for [from, to] in edges(self.faces[face].corners) {
                let beyond = self.face_of[&[to, from]];
                if self.height(self.faces[beyond].corners, apex) <= 0.0 {
                    horizon.push([from, to, apex]);
                } else if std::mem::replace(&mut self.faces[beyond].alive, false) {
                    pending.push(beyond);
                }
            }
        }
        self.add_faces(horizon, orphans);
    }

    /// Adds faces, and gives each of `points` to one that it is above.
    fn add_faces(
        &mut self,
        faces: impl IntoIterator<Item = [usize; 3]>,
        points: impl IntoIterator<Item = usize>,
    ) {
        let start = self.faces.len();
        for corners in faces {
            self.face_of.extend(edges(corners).map(|edge| (edge, self.faces.len())));
            self.faces.push(Face { corners, outside: Vec::new(), alive: true });
        }
        for point in points {
            let below = (start..self.faces.len())
                .find(|&it| self.height(self.faces[it].corners, point) > 0.0);
            if let Some(face) = below {
                self.faces[face].outside.push(point);
            }
        }
    }
}

fn edges([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The point with the greatest `distance`, if that is positive.
fn furthest(points: impl Iterator<Item = usize>, distance: impl Fn(usize) -> f64) -> Option<usize> {
    let distances = points.map(|it| (it, distance(it))).filter(|it| it.1 > 0.0);
    distances.max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}
