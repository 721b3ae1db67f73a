//! Cutting faces into triangles.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use crate::error::{Error, Result};
use crate::limits;

/// Faces whose vertices may not have been read yet.
#[derive(Default)]
pub(crate) struct Faces {
    triangles: Vec<[u32; 3]>,
    /// The corners of the larger faces, end to end.
    corners: Vec<u32>,
    sizes: Vec<u32>,
}

impl Faces {
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty() && self.sizes.is_empty()
    }

    fn triangle_count(&self) -> usize {
        self.triangles.len() + self.corners.len() - 2 * self.sizes.len()
    }

    pub fn push(&mut self, face: &[u32]) -> Result<()> {
        limits::check(face.len() as u64, limits::FACE_CORNERS, "corners in a face")?;
        match *face {
            [a, b, c] => self.triangles.push([a, b, c]),
            [_, _, _, ..] => {
                self.corners.extend(face);
                self.sizes.push(face.len() as u32);
            }
            _ => return Err(Error::broken(format!("a face needs 3 corners, not {}", face.len()))),
        }
        limits::check(self.triangle_count() as u64, limits::TRIANGLES, "triangles")
    }

    /// Triangles that cover the faces and turn the same way.
    pub fn triangulate(mut self, position: impl Fn(u32) -> DVec3) -> Vec<[u32; 3]> {
        self.triangles.reserve_exact(self.triangle_count() - self.triangles.len());
        let (mut rest, mut points) = (&self.corners[..], Vec::new());
        for &size in &self.sizes {
            let face;
            (face, rest) = rest.split_at(size as usize);
            points.clear();
            points.extend(face.iter().map(|&it| position(it) - position(face[0])));
            let normal: DVec3 = points.windows(2).map(|it| it[0].cross(it[1])).sum();
            let vertices = |triangle: [u32; 3]| triangle.map(|it| face[it as usize]);
            if points.windows(2).all(|it| it[0].cross(it[1]).dot(normal) >= 0.0) {
                self.triangles.extend((2..size).map(|it| vertices([0, it - 1, it])));
            } else {
                let axis = normal.abs().max_position();
                let flat = points.iter().map(|it| [it[(axis + 1) % 3], it[(axis + 2) % 3]]);
                self.triangles.extend(fill(&[flat.collect()]).into_iter().map(vertices));
            }
        }
        self.triangles.shrink_to_fit();
        self.triangles
    }
}

/// The triangles of a strip, all turning the same way.
pub(crate) fn strip(indices: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    indices.windows(3).enumerate().map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]])
}

/// Triangles that fill an outline, `rings[0]`, less its holes, which turn the other way. Points are
/// numbered through all rings. The triangles' border is exactly the rings, whatever their shape, so
/// a closed mesh stays closed.
pub(crate) fn fill(rings: &[Vec<[f64; 2]>]) -> Vec<[u32; 3]> {
    let points = rings.concat();
    let (mut border, mut holes) = (Vec::new(), Vec::new());
    for ring in rings {
        let (start, count) = (border.len() as u32, ring.len() as u32);
        holes.extend((start > 0).then_some(start));
        border.extend((0..count).map(|at| [start + at, start + (at + 1) % count]));
    }
    let mut indices = Vec::new();
    earcut::Earcut::new().earcut_slice(&points, &holes, &mut indices);
    let mut triangles: Vec<[u32; 3]> = indices.as_chunks().0.to_vec();

    let sides = |&[a, b, c]: &[u32; 3]| [[a, b], [b, c], [c, a]];
    let point = |index: u32| DVec2::from(points[index as usize]) - DVec2::from(points[0]);
    let area = |[a, b]: [u32; 2]| point(a).perp_dot(point(b));
    let filled: f64 = triangles.iter().flat_map(sides).map(area).sum();
    if filled * border.iter().copied().map(area).sum::<f64>() < 0.0 {
        triangles.iter_mut().for_each(|it| it.reverse());
    }
    border.extend(triangles.iter().flat_map(sides).map(|[a, b]| [b, a]));
    triangles.extend(close_gaps(border));
    triangles
}

/// Fans over the loops that remain of `edges` once opposite ones cancel. Ear clipping leaves such
/// loops, of no area, where it skips points that lie in a line.
fn close_gaps(edges: Vec<[u32; 2]>) -> Vec<[u32; 3]> {
    let mut balance = BTreeMap::<[u32; 2], i32>::new();
    for [a, b] in edges {
        *balance.entry([a.min(b), a.max(b)]).or_default() += b.cmp(&a) as i32;
    }
    let mut onward = BTreeMap::<u32, Vec<u32>>::new();
    for ([a, b], count) in balance.into_iter().filter(|(_, count)| *count != 0) {
        let (from, to) = if count > 0 { (a, b) } else { (b, a) };
        onward.entry(from).or_default().extend((0..count.abs()).map(|_| to));
    }
    let mut triangles = Vec::new();
    for start in onward.keys().copied().collect::<Vec<_>>() {
        let mut at = start;
        while let Some(next) = onward.get_mut(&at).and_then(Vec::pop) {
            triangles.extend((at != start && next != start).then_some([start, at, next]));
            at = next;
        }
    }
    triangles
}
