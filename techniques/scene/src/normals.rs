//! Normals for meshes that come without.

use glam::{DVec3, Vec3};

use crate::Mesh;

/// Around a vertex with more corners than this, faces stay flat: comparing all pairs is quadratic.
const MAX_SMOOTHED_CORNERS: usize = 256;

impl Mesh {
    /// The same triangles with normals that are smooth where faces meet at less than `crease`, and
    /// sharp elsewhere. Vertices are split as needed.
    pub fn with_creased_normals(&self, crease: f32) -> Self {
        let (weld, vertices) = (self.weld_map(), self.triangles.as_flattened());
        let position =
            |corner: usize| Vec3::from(self.positions[vertices[corner] as usize]).as_dvec3();
        // The face's normal at a corner, and the angle that weighs it.
        let face = |corner: usize| {
            let side =
                |step| position(corner - corner % 3 + (corner + step) % 3) - position(corner);
            let normal = side(1).cross(side(2));
            (normal.normalize_or_zero(), normal.length().atan2(side(1).dot(side(2))))
        };

        let place = |corner: &usize| weld[vertices[*corner] as usize];
        let mut corners: Vec<usize> = (0..vertices.len()).collect();
        corners.sort_unstable_by_key(|corner| (place(corner), *corner));
        let (limit, mut faces) = (f64::from(crease).cos(), Vec::new());
        let (mut made, mut triangles) = (Vec::<(u32, [f32; 3])>::new(), self.triangles.clone());
        for around in corners.chunk_by(|a, b| place(a) == place(b)) {
            faces.clear();
            faces.extend(around.iter().map(|&corner| face(corner)));
            let smooth = around.len() <= MAX_SMOOTHED_CORNERS;
            let first = made.len();
            for (&corner, &(own, _)) in around.iter().zip(&faces) {
                let near =
                    faces.iter().take_while(|_| smooth).filter(|(it, _)| it.dot(own) >= limit);
                let normal = near.map(|&(normal, angle)| normal * angle).sum::<DVec3>();
                let vertex = (vertices[corner], normal.normalize_or(own).as_vec3().into());
                let known =
                    made[first..].iter().take_while(|_| smooth).position(|it| *it == vertex);
                let index = known.map_or(made.len(), |at| first + at);
                made.extend(known.is_none().then_some(vertex));
                triangles.as_flattened_mut()[corner] = index as u32;
            }
        }

        fn gather<T: Copy>(values: &[T], made: &[(u32, [f32; 3])]) -> Vec<T> {
            made.iter().filter_map(|&(old, _)| values.get(old as usize).copied()).collect()
        }
        let mut mesh = Self::unchecked(gather(&self.positions, &made), triangles);
        (mesh.uvs, mesh.colors) = (gather(&self.uvs, &made), gather(&self.colors, &made));
        mesh.normals = made.into_iter().map(|(_, normal)| normal).collect();
        mesh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cylinder_is_round_at_the_side_and_flat_at_the_ends() {
        let mesh = Mesh::cylinder(32).with_creased_normals(0.6);
        for (&position, &normal) in mesh.positions().iter().zip(mesh.normals()) {
            let (end, side) = (Vec3::Y * position[1], Vec3::from(position).with_y(0.0));
            assert!([end, side].iter().any(|it| it.abs_diff_eq(normal.into(), 1e-5)), "{normal:?}");
        }
        assert_eq!(mesh.positions().len(), 4 * 32 + 2);
    }
}
