//! A closed mesh, prepared on the CPU: turned outwards, tested for convexity, and with the plane of
//! each triangle stored in one of its vertices.

use std::collections::HashMap;

use glam::{DVec3, Vec3};
use occulter_scene::Mesh;

use crate::openings::Hull;

/// Which way the triangles of the caller's mesh face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Facing {
    Outwards,
    Inwards,
    Mixed,
}

#[derive(Clone, Copy, Debug, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Vertex {
    position: [f32; 3],
    /// That of the triangles which start at this vertex.
    normal: [f32; 3],
    /// How far those triangles extend from it; zero if there are none.
    reach: f32,
}

/// `Neighbours` of `guarded.wgsl`: the planes of the faces around a triangle that have it on their
/// inner side. Each is a normal, and its distance from the vertex. Spare ones are its own.
pub(crate) type Neighbours = [[f32; 4]; 4];

#[derive(Debug)]
pub(crate) struct Shell {
    pub vertices: Vec<Vertex>,
    /// For each vertex, if they were added.
    pub neighbours: Vec<Neighbours>,
    pub triangles: Vec<[u32; 3]>,
    pub facing: Facing,
    pub convex: bool,
}

/// An edge, as one triangle has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    ends: [u32; 2],
    ascending: bool,
    triangle: usize,
    /// The triangle's third vertex.
    apex: u32,
}

struct Welded {
    points: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    /// Sorted, so that the sides of an edge are together.
    sides: Vec<Side>,
    /// What `f32` leaves uncertain about a point.
    rounding: f64,
}

impl Shell {
    /// Nothing, if no way of turning the triangles tells inside from outside.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        let mut welded = Welded::new(mesh);
        let mut facing = Facing::Outwards;
        if !welded.is_oriented() {
            facing = Facing::Mixed;
            let dissenters = welded.dissenters();
            welded.flip(|triangle| dissenters[triangle]);
        }
        if welded.volume() < 0.0 {
            facing = if facing == Facing::Mixed { facing } else { Facing::Inwards };
            welded.flip(|_| true);
        }
        welded.is_oriented().then(|| {
            let (vertices, triangles) = welded.with_planes();
            Self { vertices, neighbours: Vec::new(), triangles, facing, convex: welded.is_convex() }
        })
    }

    /// Nothing, unless it is convex and small.
    pub fn hull(&self) -> Option<Hull> {
        let face = |&corners: &[u32; 3]| (corners, self.vertices[corners[0] as usize].normal);
        (self.convex && self.triangles.len() <= 2048).then(|| Hull {
            points: self.vertices.iter().map(|it| it.position).collect(),
            faces: self.triangles.iter().map(face).collect(),
        })
    }

    /// Gives each triangle a first vertex of its own, which also stores its neighbours.
    pub fn add_neighbours(&mut self) {
        let normal = |it: &[u32; 3]| Vec3::from(self.vertices[it[0] as usize].normal);
        let corners = |it: &[u32; 3]| it.map(|it| Vec3::from(self.vertices[it as usize].position));
        let edges = |it: &[u32; 3]| {
            let [a, b, c] = corners(it).map(|it| it.to_array().map(f32::to_bits));
            [(a, b), (b, c), (c, a)]
        };
        let of_edge: HashMap<_, _> =
            self.triangles.iter().flat_map(|it| edges(it).map(|edge| (edge, it))).collect();
        let around =
            |it| edges(it).into_iter().filter_map(|(from, to)| of_edge.get(&(to, from)).copied());
        let neighbours = |own| {
            let is_flush = |it: &&[u32; 3]| normal(it).dot(normal(own)) > 1.0 - 1e-6;
            // Where a face is cut into triangles, those across the cut bring their own neighbours.
            let near = around(own).chain(around(own).filter(is_flush).flat_map(around));
            let mut planes = near.filter(|it| !is_flush(it)).filter_map(|it| {
                let heights = corners(own).map(|corner| normal(it).dot(corner - corners(it)[0]));
                let [least, most] =
                    [Vec3::min_element, Vec3::max_element].map(|end| end(heights.into()));
                (most < -1e-3 * least).then(|| normal(it).extend(-heights[0]))
            });
            std::array::from_fn(|_| planes.next().unwrap_or(normal(own).extend(0.0)).to_array())
        };
        let of_triangles: Vec<Neighbours> = self.triangles.iter().map(neighbours).collect();

        self.neighbours = vec![Neighbours::default(); self.vertices.len()];
        self.neighbours.extend(of_triangles);
        for [first, ..] in &mut self.triangles {
            self.vertices.push(self.vertices[*first as usize]);
            *first = self.vertices.len() as u32 - 1;
        }
    }

    /// Stores each triangle's plane in its last vertex too.
    pub fn repeat_planes(&mut self) {
        for [first, _, last] in &mut self.triangles {
            let position = self.vertices[*last as usize].position;
            *last = self.vertices.len() as u32;
            self.vertices.push(Vertex { position, ..self.vertices[*first as usize] });
            let step = Vec3::from(position) - Vec3::from(self.vertices[*first as usize].position);
            let from_here =
                |[x, y, z, distance]: [f32; 4]| [x, y, z, distance - step.dot(Vec3::new(x, y, z))];
            self.neighbours
                .extend(self.neighbours.get(*first as usize).map(|it| it.map(from_here)));
        }
    }
}

impl Welded {
    fn new(mesh: &Mesh) -> Self {
        let (weld, bounds) = (mesh.weld_map(), mesh.bounds());
        let triangles = mesh.triangles().iter().map(|it| it.map(|vertex| weld[vertex as usize]));
        let largest = Vec3::from(bounds.min).abs().max(Vec3::from(bounds.max).abs()).max_element();
        let mut welded = Self {
            points: mesh.positions().iter().map(|&it| Vec3::from(it).into()).collect(),
            triangles: triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect(),
            sides: Vec::new(),
            rounding: f64::from(4.0 * f32::EPSILON * largest),
        };
        welded.flip(|_| false);
        welded
    }

    /// Turns the `chosen` triangles over, and lists the sides anew.
    fn flip(&mut self, chosen: impl Fn(usize) -> bool) {
        self.sides.clear();
        for (triangle, corners) in self.triangles.iter_mut().enumerate() {
            if chosen(triangle) {
                corners.reverse();
            }
            let [a, b, c] = *corners;
            self.sides.extend([[a, b, c], [b, c, a], [c, a, b]].map(|[from, to, apex]| Side {
                ends: [from.min(to), from.max(to)],
                ascending: from < to,
                triangle,
                apex,
            }));
        }
        self.sides.sort_unstable();
    }

    fn edges(&self) -> impl Iterator<Item = &[Side]> {
        self.sides.chunk_by(|a, b| a.ends == b.ends)
    }

    fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.triangles[triangle].map(|it| self.points[it as usize])
    }

    /// The normal, times twice the area.
    fn area(&self, triangle: usize) -> DVec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a)
    }

    fn is_oriented(&self) -> bool {
        self.edges().all(|sides| 2 * sides.iter().filter(|it| it.ascending).count() == sides.len())
    }

    /// Six times the volume.
    fn volume(&self) -> f64 {
        let cone = |triangle| self.area(triangle).dot(self.corners(triangle)[0] - self.points[0]);
        (0..self.triangles.len()).map(cone).sum()
    }

    /// For each triangle, whether it faces the other way than most of its connected surface.
    fn dissenters(&self) -> Vec<bool> {
        let mut neighbours = vec![Vec::new(); self.triangles.len()];
        for [a, b] in self.edges().filter_map(|sides| <&[Side; 2]>::try_from(sides).ok()) {
            neighbours[a.triangle].push((b.triangle, a.ascending == b.ascending));
            neighbours[b.triangle].push((a.triangle, a.ascending == b.ascending));
        }
        let (mut seen, mut flipped) =
            (vec![false; neighbours.len()], vec![false; neighbours.len()]);
        for first in 0..neighbours.len() {
            if std::mem::replace(&mut seen[first], true) {
                continue;
            }
            let (mut surface, mut visited) = (vec![first], 0);
            while let Some(&triangle) = surface.get(visited) {
                visited += 1;
                for &(next, opposed) in &neighbours[triangle] {
                    if !std::mem::replace(&mut seen[next], true) {
                        flipped[next] = flipped[triangle] != opposed;
                        surface.push(next);
                    }
                }
            }
            if 2 * surface.iter().filter(|&&it| flipped[it]).count() > surface.len() {
                surface.iter().for_each(|&it| flipped[it] ^= true);
            }
        }
        flipped
    }

    /// In doubt it says no, which costs only time.
    fn is_convex(&self) -> bool {
        let folds_inwards = |sides: &[Side]| {
            let [a, b] = sides else { return true };
            let (areas, on_edge) = ([a, b].map(|it| self.area(it.triangle)), a.ends[0] as usize);
            let volume = areas[0].dot(self.points[b.apex as usize] - self.points[on_edge]);
            volume > self.rounding * areas[0].length().max(areas[1].length())
        };
        if self.triangles.is_empty() || self.edges().any(folds_inwards) {
            return false;
        }
        // A gentle curve or a sliver can hide a hollow from the test of edges, but not from distant
        // vertices. And only a single surface fills the view from its middle exactly once.
        let corners = self.triangles.as_flattened().iter().map(|&it| self.points[it as usize]);
        let middle = corners.clone().sum::<DVec3>() / corners.len() as f64;
        let witnesses: Vec<_> = corners.clone().step_by((corners.len() / 12) | 1).collect();
        let mut half_angles = 0.0;
        for triangle in 0..self.triangles.len() {
            let (corners, normal) = (self.corners(triangle), self.area(triangle).normalize());
            let limit = normal.dot(corners[0]) + 256.0 * self.rounding;
            if !witnesses.iter().all(|it| normal.dot(*it) <= limit) {
                return false;
            }
            let [a, b, c] = corners.map(|it| (it - middle).normalize());
            half_angles += a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a)).abs();
        }
        (half_angles - std::f64::consts::TAU).abs() < 1e-3
    }

    /// A triangle with no area of its own takes the normal of a neighbour, in whose plane it lies.
    fn normals(&self) -> Vec<DVec3> {
        let length = |[a, b]: [u32; 2]| self.points[a as usize].distance(self.points[b as usize]);
        let areas: Vec<_> = (0..self.triangles.len()).map(|it| self.area(it)).collect();
        let mut normals = areas.clone();
        for sides in self.edges() {
            let least = self.rounding * length(sides[0].ends);
            let is_flat = |it: &&Side| areas[it.triangle].length_squared() <= least * least;
            if let Some(donor) = sides.iter().find(|it| !is_flat(it)) {
                for it in sides.iter().filter(is_flat) {
                    normals[it.triangle] = areas[donor.triangle];
                }
            }
        }
        normals.into_iter().map(|it| it.normalize_or(DVec3::Z)).collect()
    }

    /// Starts each triangle at a vertex that holds its normal. Triangles in one plane share such a
    /// vertex, so that few vertices have to be added.
    fn with_planes(&self) -> (Vec<Vertex>, Vec<[u32; 3]>) {
        let bare = |it: &DVec3| Vertex {
            position: it.as_vec3().into(),
            normal: [0.0, 0.0, 1.0],
            reach: 0.0,
        };
        let mut vertices: Vec<_> = self.points.iter().map(bare).collect();
        let mut triangles = self.triangles.clone();
        for (corners, normal) in triangles.iter_mut().zip(self.normals()) {
            let points = corners.map(|it| self.points[it as usize]);
            let reach =
                (0..3).map(|it| points[it].distance(points[(it + 1) % 3])).fold(0.0, f64::max);
            let held = corners.map(|it| vertices[it as usize]);
            let error = |it: &Vertex| normal.distance(Vec3::from(it.normal).into()) * reach;
            let fitting =
                held.iter().position(|it| it.reach > 0.0 && error(it) <= self.rounding / 4.0);
            match fitting.or(held.iter().position(|it| it.reach == 0.0)) {
                Some(corner) => corners.rotate_left(corner),
                None => {
                    corners[0] = vertices.len() as u32;
                    vertices.push(bare(&points[0]));
                }
            }
            let first = &mut vertices[corners[0] as usize];
            if first.reach == 0.0 {
                first.normal = normal.as_vec3().into();
            }
            first.reach = first.reach.max(reach as f32).max(f32::MIN_POSITIVE);
        }
        (vertices, triangles)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn changed(mesh: &Mesh, change: impl FnOnce(&mut Vec<[f32; 3]>, &mut Vec<[u32; 3]>)) -> Shell {
        let (mut positions, mut triangles) = (mesh.positions().to_vec(), mesh.triangles().to_vec());
        change(&mut positions, &mut triangles);
        Shell::new(&Mesh::new(positions, triangles).unwrap()).unwrap()
    }

    #[test]
    fn convexity_is_found() {
        for mesh in [Mesh::cube(), Mesh::sphere(64), Mesh::cylinder(200)] {
            assert!(Shell::new(&mesh).unwrap().convex);
        }
        assert!(!Shell::new(&Mesh::torus(0.3, 16)).unwrap().convex);
        assert!(!changed(&Mesh::cube(), |positions, _| positions[7] = [0.99; 3]).convex);
        let twins = changed(&Mesh::cube(), |positions, triangles| {
            positions.extend(positions.clone().iter().map(|it| it.map(|it| it * 0.99999)));
            triangles.extend(triangles.clone().iter().map(|it| it.map(|it| it + 8)));
        });
        assert!(!twins.convex);
    }

    #[test]
    fn every_triangle_starts_with_its_outward_normal() {
        let sphere = Mesh::sphere(12);
        let shells = [
            (Facing::Outwards, changed(&sphere, |_, _| ())),
            (
                Facing::Inwards,
                changed(&sphere, |_, all| all.iter_mut().for_each(|it| it.reverse())),
            ),
            (
                Facing::Mixed,
                changed(&sphere, |_, all| all[3..].iter_mut().for_each(|it| it.reverse())),
            ),
        ];
        for (facing, shell) in shells {
            assert_eq!((shell.facing, shell.convex), (facing, true));
            for corners in &shell.triangles {
                let [a, b, c] = corners.map(|it| Vec3::from(shell.vertices[it as usize].position));
                let normal = Vec3::from(shell.vertices[corners[0] as usize].normal);
                assert!(normal.distance((b - a).cross(c - a).normalize()) < 1e-5);
                assert!(normal.dot(a) > 0.0);
            }
        }
    }
}
