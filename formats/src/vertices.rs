//! What readers collect before it becomes a mesh.

use glam::{DVec3, Vec3};
use occulter_scene::Mesh;

use crate::error::{Error, Result};
use crate::interner::Interner;
use crate::polygon::Faces;

/// Vertices, of which all have an attribute or none has.
#[derive(Default)]
pub(crate) struct Vertices {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub colors: Vec<[f32; 4]>,
}

impl Vertices {
    pub fn new(positions: Vec<[f32; 3]>) -> Self {
        Self { positions, ..Self::default() }
    }

    pub fn with_faces(self, faces: Faces) -> Result<Mesh> {
        let position = |it: u32| DVec3::from(Vec3::from(self.positions[it as usize]));
        let triangles = faces.triangulate(position);
        self.with_triangles(triangles)
    }

    pub fn with_triangles(self, triangles: Vec<[u32; 3]>) -> Result<Mesh> {
        let Self { positions, normals, uvs, colors } = self;
        let mut mesh = Mesh::new(tight(positions), triangles).map_err(Error::broken)?;
        // Exporters write zero for a normal that they do not know, which would shade as black.
        let known = |&vertex: &u32| normals.get(vertex as usize).is_some_and(|it| *it != [0.0; 3]);
        if !normals.is_empty() && mesh.triangles().as_flattened().iter().all(known) {
            mesh = mesh.with_normals(tight(normals)).map_err(Error::broken)?;
        }
        if !uvs.is_empty() {
            mesh = mesh.with_uvs(tight(uvs)).map_err(Error::broken)?;
        }
        if !colors.is_empty() {
            mesh = mesh.with_colors(tight(colors)).map_err(Error::broken)?;
        }
        Ok(mesh)
    }
}

fn tight<T>(mut values: Vec<T>) -> Vec<T> {
    values.shrink_to_fit();
    values
}

/// Joins the corners that lie at one place.
pub(crate) struct Welder(Interner<[u32; 3]>);

impl Welder {
    pub fn new() -> Self {
        Self(Interner::new())
    }

    /// With room for a surface of `triangles`, which has about half as many vertices.
    pub fn expecting(triangles: usize) -> Self {
        Self(Interner::expecting(triangles / 2 + triangles / 64))
    }

    pub fn vertex(&mut self, position: [f32; 3]) -> u32 {
        // CAD programs leave 1e-17 in one facet where the next has 0 or -0.
        let noise = 1e-12 * position[0].abs().max(position[1].abs()).max(position[2].abs());
        self.0
            .index(position.map(|it| if it.abs() < noise || it == 0.0 { 0 } else { it.to_bits() }))
    }

    pub fn positions(self) -> Vec<[f32; 3]> {
        self.0.into_values().into_iter().map(|it| it.map(f32::from_bits)).collect()
    }
}
