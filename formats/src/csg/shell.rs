//! The surface of one primitive, gathered from loose triangles.

use glam::{DVec3, Vec3};
use occulter_scene::Mesh;

use crate::error::Result;
use crate::limits;
use crate::vertices::{Vertices, Welder};

pub(super) struct Shell {
    welder: Welder,
    triangles: Vec<[u32; 3]>,
    /// The triangles of the file's earlier shells.
    earlier: u64,
}

impl Shell {
    pub fn new(earlier: u64) -> Self {
        Self { welder: Welder::new(), triangles: Vec::new(), earlier }
    }

    /// Refuses `count` more triangles if the file would then have too many.
    pub fn expect(&self, count: u64) -> Result<()> {
        limits::check(count.saturating_add(self.earlier), limits::CSG_TRIANGLES, "triangles")
    }

    /// Adds triangles, but for those with two corners at one place, as at the tip of a cone.
    pub fn extend(&mut self, triangles: impl IntoIterator<Item = [DVec3; 3]>) {
        for triangle in triangles {
            let [a, b, c] = triangle.map(|it| self.welder.vertex(it.as_vec3().into()));
            self.triangles.extend((a != b && b != c && c != a).then_some([a, b, c]));
        }
    }

    /// The mesh, turned to face outwards, if there is any.
    pub fn finish(mut self) -> Result<Option<Mesh>> {
        let Some(&[first, ..]) = self.triangles.first() else { return Ok(None) };
        let positions = self.welder.positions();
        let position = |vertex: u32| Vec3::from(positions[vertex as usize]).as_dvec3();
        let corners = self.triangles.iter().map(|it| it.map(|it| position(it) - position(first)));
        if corners.map(|[a, b, c]| a.cross(b).dot(c)).sum::<f64>() < 0.0 {
            self.triangles.iter_mut().for_each(|it| it.reverse());
        }
        Vertices::new(positions).with_triangles(self.triangles).map(Some)
    }
}
