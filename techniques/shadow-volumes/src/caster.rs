//! Meshes prepared for casting.

use std::sync::atomic::{AtomicU64, Ordering};

use occulter_core::{Buffer, Commands, Device, Error, Result};
use occulter_scene::{Bounds, Mesh};

use crate::silhouette::Shape;

/// A mesh that casts shadows. It may be open, unwelded, degenerate, non-manifold or of mixed
/// winding, and one caster serves any number of instances.
pub struct Caster {
    /// Differs between casters, and after each change of one.
    pub(crate) version: u64,
    pub(crate) shape: Shape,
    pub(crate) bounds: Bounds,
    /// The welded vertices with w = 1, then again with w = 0.
    pub(crate) vertices: Buffer,
}

fn next_version() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Ordering::Relaxed)
}

fn both_ends(shape: &Shape, mesh: &Mesh) -> Vec<[f32; 4]> {
    let end = |w| shape.positions(mesh).map(move |[x, y, z]| [x, y, z, w]);
    end(1.0).chain(end(0.0)).collect()
}

impl Caster {
    /// Welds `mesh` and finds its edges.
    pub fn new(device: &Device, mesh: &Mesh) -> Result<Self> {
        let shape = Shape::new(mesh);
        let vertices = device.buffer_with("shadow caster", &both_ends(&shape, mesh))?;
        Ok(Self { version: next_version(), shape, bounds: mesh.bounds(), vertices })
    }

    /// Follows a mesh whose vertices have moved and whose triangles are the same. The edges are
    /// kept unless welded vertices have come apart. `commands` must then be submitted.
    pub fn deform(&mut self, commands: &mut Commands, mesh: &Mesh) -> Result<()> {
        if !self.shape.has_triangles_of(mesh) {
            let expected = "a mesh with the triangles that it was made from";
            return Err(Error::mismatch("a shadow caster", expected, "other triangles"));
        }
        if !self.shape.is_welded_in(mesh) {
            *self = Self::new(commands.device(), mesh)?;
            return Ok(());
        }
        commands.write_buffer(&self.vertices, &both_ends(&self.shape, mesh))?;
        self.shape.measure(mesh);
        (self.version, self.bounds) = (next_version(), mesh.bounds());
        Ok(())
    }
}

impl std::fmt::Debug for Caster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Caster").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
