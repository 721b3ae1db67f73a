//! Simple shapes around the origin, without normals. All but the quad are closed and face outwards.

use std::f32::consts::{PI, TAU};

use crate::{Bounds, Mesh};

impl Mesh {
    /// The square from -1 to 1 in x and z, facing +y.
    pub fn quad() -> Self {
        let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
        Self::unchecked(corners.map(|[x, z]| [x, 0.0, z]).into(), vec![[0, 1, 2], [0, 2, 3]])
    }

    /// The cube from -1 to 1. Its vertices are in the order of [`Bounds::corners`].
    pub fn cube() -> Self {
        let faces =
            [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        Self::unchecked(
            Bounds { min: [-1.0; 3], max: [1.0; 3] }.corners().into(),
            triangles.collect(),
        )
    }

    /// The sphere of radius 1, with `segments` around the y axis.
    pub fn sphere(segments: u32) -> Self {
        let rings = (segments / 2).clamp(2, MAX_SEGMENTS);
        let point = |ring| (PI * ring as f32 / rings as f32).sin_cos();
        let between = (1..rings).map(point).map(|(radius, y)| [radius, -y]);
        let profile: Vec<_> =
            [[0.0, -1.0]].into_iter().chain(between).chain([[0.0, 1.0]]).collect();
        revolve(&profile, segments)
    }

    /// The cylinder of radius 1 from y = -1 to 1.
    pub fn cylinder(segments: u32) -> Self {
        revolve(&[[0.0, -1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 1.0]], segments)
    }

    /// The ring of radius 1 around the y axis, whose tube has a radius of `tube`, kept within 0..1.
    pub fn torus(tube: f32, segments: u32) -> Self {
        let tube = if tube > 0.0 { tube.min(1.0) } else { 0.0 };
        let sides = (segments / 2).clamp(3, MAX_SEGMENTS);
        let point = |side| (TAU * (side % sides) as f32 / sides as f32).sin_cos();
        let profile: Vec<_> =
            (0..=sides).map(point).map(|(y, x)| [1.0 + tube * x, tube * y]).collect();
        revolve(&profile, segments)
    }
}

const MAX_SEGMENTS: u32 = 4096;

/// Turns a line of (radius, y) around the y axis. The solid lies to the left of the line.
fn revolve(profile: &[[f32; 2]], segments: u32) -> Mesh {
    let segments = segments.clamp(3, MAX_SEGMENTS);
    let mut positions = Vec::new();
    // For each point of the profile: its first vertex, and how many it has.
    let mut rings: Vec<(u32, u32)> = Vec::new();
    for (at, &[radius, y]) in profile.iter().enumerate() {
        if at > 0 && profile[at] == profile[0] {
            rings.push(rings[0]);
            continue;
        }
        let count = if radius == 0.0 { 1 } else { segments };
        rings.push((positions.len() as u32, count));
        let turns = (0..count).map(|step| (TAU * step as f32 / segments as f32).sin_cos());
        positions.extend(turns.map(|(sin, cos)| [radius * cos, y, -radius * sin]));
    }
    let quads = rings.windows(2).flat_map(|pair| {
        let vertex = |ring: usize, step: u32| pair[ring].0 + step % pair[ring].1;
        (0..segments)
            .map(move |step| [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(r, s)| vertex(r, step + s)))
    });
    let triangles = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::unchecked(positions, triangles.filter(|[a, b, c]| a != b && b != c).collect())
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn solids_are_closed_and_have_their_volume() {
        let solids = [
            (Mesh::cube(), 8.0),
            (Mesh::sphere(128), 4.0 / 3.0 * PI),
            (Mesh::cylinder(128), TAU),
            (Mesh::torus(0.25, 128), TAU * PI / 16.0),
        ];
        for (mesh, expected) in solids {
            let corners = mesh
                .triangles()
                .iter()
                .map(|it| it.map(|at| Vec3::from(mesh.positions()[at as usize])));
            let volume: f32 = corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((volume / expected - 1.0).abs() < 0.005, "{volume} for {expected}");
            assert_eq!(mesh.open_edges(), 0);
        }
    }
}
