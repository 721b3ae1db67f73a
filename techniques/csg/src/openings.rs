//! Where cutters break through the surface of a product's convex kept primitives.
//!
//! A front starts on that surface, so it can be inside a cutter only there. The bore of a pipe then
//! costs the pixels of one end, and a cutter that is buried or on the far side costs none.

use glam::{DVec3, DVec4, Vec3};
use occulter_scene::Bounds;

use crate::plan::Primitive;

/// What is kept of a small convex mesh on the CPU.
#[derive(Debug)]
pub(crate) struct Hull {
    pub points: Vec<[f32; 3]>,
    /// Each triangle, and its normal.
    pub faces: Vec<([u32; 3], [f32; 3])>,
}

/// A part of a face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    /// Positive on the outside.
    pub plane: DVec4,
    pub bounds: Bounds,
}

/// Finds openings, for as long as that stays cheap.
pub(crate) struct Surveyor<'a> {
    hulls: &'a [Option<Hull>],
    /// How many more points may be looked at.
    budget: usize,
}

fn wide(point: [f32; 3]) -> DVec3 {
    Vec3::from(point).into()
}

impl<'a> Surveyor<'a> {
    pub fn new(hulls: &'a [Option<Hull>]) -> Self {
        Self { hulls, budget: 1 << 18 }
    }

    fn spend(&mut self, points: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(points)?;
        Some(())
    }

    /// The whole faces of a convex primitive.
    pub fn faces(&mut self, kept: &Primitive, room: f32) -> Option<Vec<Opening>> {
        let Hull { points, faces } = self.hulls.get(kept.mesh)?.as_ref()?;
        self.spend(8 * faces.len())?;
        let normals = kept.transform.inverse().transpose();
        let face = |(corners, normal): &([u32; 3], [f32; 3])| {
            let corners =
                corners.map(|it| kept.transform.transform_point3(wide(points[it as usize])));
            let normal = normals.transform_vector3(wide(*normal)).normalize();
            let bounds = Bounds::around(corners.map(|it| it.as_vec3().into()));
            Opening { plane: normal.extend(-normal.dot(corners[0])), bounds: padded(&bounds, room) }
        };
        Some(faces.iter().map(face).collect())
    }

    /// Those parts of `faces` that `cutter`, which lies in `bounds`, comes within `room` of.
    pub fn openings(
        &mut self,
        faces: &[Opening],
        cutter: &Primitive,
        bounds: Bounds,
        room: f32,
    ) -> Option<Vec<Opening>> {
        let corners = cutter.extent.corners();
        let points = self.hulls.get(cutter.mesh)?.as_ref().map_or(&corners[..], |it| &it.points);
        let mut openings = Vec::new();
        self.spend(faces.len())?;
        for face in faces {
            let bounds = face.bounds.intersection(bounds);
            if !bounds.is_empty() {
                let own_plane = cutter.transform.transpose() * face.plane;
                let reaching = points
                    .iter()
                    .position(|&it| own_plane.dot(wide(it).extend(1.0)) > -f64::from(room));
                self.spend(reaching.unwrap_or(points.len()))?;
                openings.extend(reaching.map(|_| Opening { bounds, ..*face }));
            }
        }
        Some(openings)
    }
}

pub(crate) fn padded(bounds: &Bounds, room: f32) -> Bounds {
    Bounds { min: bounds.min.map(|it| it - room), max: bounds.max.map(|it| it + room) }
}
