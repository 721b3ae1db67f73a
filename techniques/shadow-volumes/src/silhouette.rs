//! The silhouette of any triangles.
//!
//! Turn each triangle to face the light and give it a closed volume: itself, three sides, and its
//! image at infinity. Where two volumes share a side in opposite directions, it cancels. So each edge
//! is extruded as often as the signed sum of its triangles says, which is never for most, once on a
//! border, twice on a fold, and anything where more than two triangles meet.

use glam::{DVec3, Vec3, Vec4};
use occulter_scene::Mesh;

/// A light as one instance of a shape sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lighting {
    /// In the shape's space, with the sign that makes `plane · source` positive for triangles that
    /// are counter-clockwise from the light in the world, mirrored or not.
    pub source: [f32; 4],
    /// What triangles count for that face the light, and that face away: 1, -1 if turned, or 0.
    pub weights: [i8; 2],
}

struct Edge {
    ends: [u32; 2],
    /// Where its entries of [`Shape::uses`] stop.
    uses_end: u32,
}

/// Welded triangles with their edges.
pub(crate) struct Shape {
    /// For each vertex of the mesh, the welded one.
    welded: Vec<u32>,
    /// For each welded vertex, the first of the mesh.
    originals: Vec<u32>,
    triangles: Vec<[u32; 3]>,
    planes: Vec<Vec4>,
    edges: Vec<Edge>,
    /// Edge by edge: twice a triangle's index, plus one if it runs against the edge.
    uses: Vec<u32>,
    /// Whether every edge is run through equally often in both directions.
    pub closed: bool,
    /// Whether the triangles face inwards, on the whole.
    pub inverted: bool,
}

impl Shape {
    pub fn new(mesh: &Mesh) -> Self {
        let (mut welded, mut originals) = (mesh.weld_map(), Vec::new());
        for vertex in 0..welded.len() {
            let first = welded[vertex] as usize;
            welded[vertex] = if first == vertex { originals.len() as u32 } else { welded[first] };
            originals.extend((first == vertex).then_some(vertex as u32));
        }
        let triangles: Vec<_> =
            mesh.triangles().iter().map(|it| it.map(|at| welded[at as usize])).collect();

        let sides = (0u32..).zip(&triangles).flat_map(|(face, &[a, b, c])| {
            [[a, b], [b, c], [c, a]]
                .map(|[a, b]| ([a.min(b), a.max(b)], 2 * face + u32::from(a > b)))
        });
        let mut sides: Vec<_> = sides.filter(|([a, b], _)| a != b).collect();
        sides.sort_unstable();
        let (mut edges, mut uses, mut closed) = (Vec::new(), Vec::with_capacity(sides.len()), true);
        for shared in sides.chunk_by(|a, b| a.0 == b.0) {
            uses.extend(shared.iter().map(|side| side.1));
            closed &= 2 * shared.iter().filter(|side| side.1 & 1 == 1).count() == shared.len();
            edges.push(Edge { ends: shared[0].0, uses_end: uses.len() as u32 });
        }

        let planes = Vec::new();
        let mut shape =
            Self { welded, originals, triangles, planes, edges, uses, closed, inverted: false };
        shape.measure(mesh);
        shape
    }

    /// The number of welded vertices, which is also the index of the first extruded one.
    pub fn vertices(&self) -> u32 {
        self.originals.len() as u32
    }

    pub fn positions(&self, mesh: &Mesh) -> impl Iterator<Item = [f32; 3]> {
        self.originals.iter().map(|&vertex| mesh.positions()[vertex as usize])
    }

    pub fn has_triangles_of(&self, mesh: &Mesh) -> bool {
        let welded = mesh.triangles().iter().map(|it| it.map(|at| self.welded[at as usize]));
        mesh.positions().len() == self.welded.len() && welded.eq(self.triangles.iter().copied())
    }

    pub fn is_welded_in(&self, mesh: &Mesh) -> bool {
        let original = |welded: u32| mesh.positions()[self.originals[welded as usize] as usize];
        self.welded.iter().zip(mesh.positions()).all(|(&welded, &at)| original(welded) == at)
    }

    /// Takes the planes from the current positions.
    pub fn measure(&mut self, mesh: &Mesh) {
        let center = Vec3::from(mesh.bounds().center()).as_dvec3();
        let mut volume = 0.0;
        self.planes.clear();
        self.planes.extend(mesh.triangles().iter().map(|triangle| {
            let [a, b, c]: [DVec3; 3] =
                triangle.map(|at| Vec3::from(mesh.positions()[at as usize]).into());
            let area = (b - a).cross(c - a);
            volume += area.dot(a - center);
            let normal = area.normalize_or_zero();
            normal.extend(-normal.dot(a)).as_vec4()
        }));
        self.inverted = volume < 0.0;
    }

    /// Fills `indices` with the near cap and then the sides, and returns where the sides start. The
    /// far cap is the near one with extruded vertices, seen from the other side.
    pub fn outline(
        &self,
        lighting: Lighting,
        weights: &mut Vec<i8>,
        indices: &mut Vec<[u32; 3]>,
    ) -> usize {
        let source = Vec4::from(lighting.source);
        weights.clear();
        weights.extend(
            self.planes.iter().map(|it| lighting.weights[usize::from(it.dot(source) <= 0.0)]),
        );

        indices.clear();
        for (&[a, b, c], &weight) in self.triangles.iter().zip(&*weights) {
            if weight != 0 {
                indices.push(if weight > 0 { [a, b, c] } else { [c, b, a] });
            }
        }
        let (cap, far, mut start) = (indices.len(), self.vertices(), 0);
        for &Edge { ends: [a, b], uses_end } in &self.edges {
            let signed =
                |&used: &u32| i32::from(weights[used as usize / 2]) * (1 - 2 * (used & 1) as i32);
            let multiplicity: i32 = self.uses[start..uses_end as usize].iter().map(signed).sum();
            start = uses_end as usize;
            let [a, b] = if multiplicity > 0 { [a, b] } else { [b, a] };
            for _ in 0..multiplicity.abs() {
                indices.extend([[b, a, a + far], [b, a + far, b + far]]);
            }
        }
        cap
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// Whatever the triangles, caps and sides must form a surface without a border.
    #[test]
    fn the_volume_of_a_random_soup_is_closed() {
        let mut state = 7u32;
        let mut random = |below: u32| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 16) % below
        };
        for _ in 0..200 {
            // Few places, so that vertices weld, edges are shared and triangles collapse.
            let positions = (0..9).map(|_| [0; 3].map(|_| random(3) as f32)).collect();
            let triangles = (0..12).map(|_| [0; 3].map(|_| random(9))).collect();
            let shape = Shape::new(&Mesh::new(positions, triangles).unwrap());
            let lighting = Lighting { source: [1.0, 2.0, random(5) as f32, 1.0], weights: [1, -1] };
            let mut indices = Vec::new();
            let cap = shape.outline(lighting, &mut Vec::new(), &mut indices);
            let far_cap =
                indices[..cap].iter().map(|&[a, b, c]| [c, b, a].map(|it| it + shape.vertices()));

            let mut balance = HashMap::<_, i32>::new();
            for [a, b, c] in indices.iter().copied().chain(far_cap) {
                for [from, to] in [[a, b], [b, c], [c, a]] {
                    *balance.entry([from.min(to), from.max(to)]).or_default() +=
                        from.cmp(&to) as i32;
                }
            }
            assert!(balance.values().all(|&sum| sum == 0), "{balance:?}");
        }
    }

    #[test]
    fn a_cube_lit_from_a_corner_has_six_sides() {
        let shape = Shape::new(&Mesh::cube().with_creased_normals(0.5));
        let (lighting, mut indices) =
            (Lighting { source: [1.0, 1.0, 1.0, 0.0], weights: [1, 0] }, Vec::new());
        let cap = shape.outline(lighting, &mut Vec::new(), &mut indices);
        assert_eq!((shape.closed, shape.inverted, cap, indices.len() - cap), (true, false, 6, 12));
    }
}
