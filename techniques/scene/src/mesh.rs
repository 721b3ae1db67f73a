//! Triangle meshes on the CPU.

use std::collections::HashMap;

use occulter_core::{Error, Result};

use crate::Bounds;

/// Any triangles: open or closed, welded or not. Every value is finite and every index in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) positions: Vec<[f32; 3]>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) normals: Vec<[f32; 3]>,
    pub(crate) uvs: Vec<[f32; 2]>,
    pub(crate) colors: Vec<[f32; 4]>,
    bounds: Bounds,
}

fn check_finite<const N: usize>(what: &str, values: &[[f32; N]]) -> Result<()> {
    let Some(at) = values.iter().position(|it| !it.iter().all(|it| it.is_finite())) else {
        return Ok(());
    };
    let expected = format!("a finite {what} at vertex {at}");
    Err(Error::mismatch("a mesh", expected, format!("{:?}", values[at])))
}

impl Mesh {
    /// A mesh whose triangles are counter-clockwise seen from the front.
    pub fn new(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        check_finite("position", &positions)?;
        let outside =
            |triangle: &[u32; 3]| triangle.iter().any(|&it| it as usize >= positions.len());
        if let Some(at) = triangles.iter().position(outside) {
            let expected = format!("indices below {} in triangle {at}", positions.len());
            return Err(Error::mismatch("a mesh", expected, format!("{:?}", triangles[at])));
        }
        Ok(Self::unchecked(positions, triangles))
    }

    pub(crate) fn unchecked(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        let bounds =
            Bounds::around(triangles.as_flattened().iter().map(|&it| positions[it as usize]));
        Self {
            positions,
            triangles,
            normals: Vec::new(),
            uvs: Vec::new(),
            colors: Vec::new(),
            bounds,
        }
    }

    fn per_vertex<const N: usize>(
        &self,
        what: &str,
        values: Vec<[f32; N]>,
    ) -> Result<Vec<[f32; N]>> {
        if values.len() != self.positions.len() {
            let expected = format!("a {what} for each of {} vertices", self.positions.len());
            return Err(Error::mismatch("a mesh", expected, values.len()));
        }
        check_finite(what, &values).map(|()| values)
    }

    /// Gives each vertex a normal.
    pub fn with_normals(self, normals: Vec<[f32; 3]>) -> Result<Self> {
        Ok(Self { normals: self.per_vertex("normal", normals)?, ..self })
    }

    /// Gives each vertex texture coordinates, from the top left.
    pub fn with_uvs(self, uvs: Vec<[f32; 2]>) -> Result<Self> {
        Ok(Self { uvs: self.per_vertex("texture coordinate", uvs)?, ..self })
    }

    /// Gives each vertex a colour and an alpha in 0..1.
    pub fn with_colors(self, colors: Vec<[f32; 4]>) -> Result<Self> {
        Ok(Self { colors: self.per_vertex("colour", colors)?, ..self })
    }

    /// The position of each vertex.
    pub fn positions(&self) -> &[[f32; 3]] {
        &self.positions
    }

    /// The vertices of each triangle.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The normal of each vertex, or nothing.
    pub fn normals(&self) -> &[[f32; 3]] {
        &self.normals
    }

    /// The texture coordinates of each vertex, or nothing.
    pub fn uvs(&self) -> &[[f32; 2]] {
        &self.uvs
    }

    /// The colour of each vertex, or nothing.
    pub fn colors(&self) -> &[[f32; 4]] {
        &self.colors
    }

    /// The box around its triangles.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// For each vertex, the first that lies at exactly the same place.
    pub fn weld_map(&self) -> Vec<u32> {
        let mut first = HashMap::with_capacity(self.positions.len() / 2);
        // Adding zero turns -0 into 0.
        let key = |position: &[f32; 3]| position.map(|it| (it + 0.0).to_bits());
        (0..).zip(&self.positions).map(|(at, it)| *first.entry(key(it)).or_insert(at)).collect()
    }

    /// The number of edges that an odd number of triangles share, once vertices are welded. A mesh
    /// with none has an inside.
    pub fn open_edges(&self) -> usize {
        let weld = self.weld_map();
        let welded = self.triangles.iter().map(|it| it.map(|vertex| weld[vertex as usize]));
        let edges = welded.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).filter(|[a, b]| a != b);
        let mut edges: Vec<_> =
            edges.map(|[a, b]| u64::from(a.min(b)) << 32 | u64::from(a.max(b))).collect();
        edges.sort_unstable();
        edges.chunk_by(u64::eq).filter(|uses| uses.len() % 2 == 1).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_values_are_named() {
        let error = Mesh::new(vec![[0.0; 3], [0.0, f32::NAN, 0.0]], vec![]).unwrap_err();
        assert!(error.to_string().contains("position at vertex 1"), "{error}");
        let error = Mesh::new(vec![[0.0; 3]; 3], vec![[0, 1, 2], [0, 1, 3]]).unwrap_err();
        assert!(error.to_string().contains("below 3 in triangle 1"), "{error}");
        assert!(Mesh::quad().with_uvs(vec![[0.0; 2]]).is_err());
    }

    #[test]
    fn open_edges_are_counted_after_welding() {
        let split = Mesh::cube().with_creased_normals(0.5);
        assert_eq!((split.positions().len(), split.open_edges()), (24, 0));
        assert_eq!(Mesh::quad().open_edges(), 4);
    }
}
