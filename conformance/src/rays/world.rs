//! Triangles in world space, and where rays hit them.

use std::ops::{ControlFlow, Range};

use glam::{DVec3, Mat4, Vec3};
use occulter_csg::Solid;
use occulter_scene::{Model, Object};

use super::intervals::Intervals;

/// The points `origin + t * direction` for t in `span`.
#[derive(Clone, Debug)]
pub struct Ray {
    /// The point at t = 0.
    pub origin: [f64; 3],
    /// The step from t to t + 1.
    pub direction: [f64; 3],
    /// The values of t that count.
    pub span: Range<f64>,
}

impl Ray {
    /// The point at `t`.
    pub fn at(&self, t: f64) -> [f64; 3] {
        (DVec3::from(self.origin) + t * DVec3::from(self.direction)).into()
    }
}

/// Where a ray meets a triangle.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// Along the ray.
    pub t: f64,
    /// The index of the object in its model.
    pub object: usize,
    /// The index of the triangle in its mesh.
    pub triangle: usize,
    /// The weights of the triangle's vertices.
    pub weights: [f64; 3],
    /// The triangle's normal on the ray's side.
    pub normal: [f64; 3],
    /// Whether that side is the front.
    pub front: bool,
}

struct Triangle {
    corners: [DVec3; 3],
    object: u32,
    index: u32,
    mirrored: bool,
}

/// The triangles of some of a model's objects.
pub struct World {
    triangles: Vec<Triangle>,
    /// A complete binary tree of boxes from index 1, each over one half of its parent's triangles.
    boxes: Vec<[DVec3; 2]>,
    /// If the objects make a solid: its tree, and for each object whether its faces are wanted.
    solid: Option<(Intervals, Vec<bool>)>,
}

const LEAF: usize = 4;

impl World {
    /// The objects of `model` that `wanted` accepts.
    pub fn new(model: &Model, wanted: impl Fn(&Object) -> bool) -> Self {
        let mut triangles = Vec::new();
        for (object, it) in (0..).zip(&model.objects).filter(|(_, it)| wanted(it)) {
            let (mesh, transform) =
                (&model.meshes[it.mesh], Mat4::from_cols_array_2d(&it.transform).as_dmat4());
            let place = |at: u32| {
                transform.transform_point3(Vec3::from(mesh.positions()[at as usize]).into())
            };
            let mirrored = transform.determinant() < 0.0;
            let placed = (0..).zip(mesh.triangles());
            triangles.extend(placed.map(|(index, it)| Triangle {
                corners: it.map(place),
                object,
                index,
                mirrored,
            }));
        }
        let mut boxes = vec![[DVec3::ZERO; 2]; 2 * triangles.len().next_power_of_two()];
        build(&mut triangles, 1, &mut boxes);
        Self { triangles, boxes, solid: None }
    }

    /// The boundary of `solid` and its loose objects, as far as they belong to objects that `wanted`
    /// accepts. The solid is capped at a `section` and at the start of a ray, where a hit's normal
    /// is along the ray.
    pub fn of_solid(
        solid: &Solid,
        section: Option<[f32; 4]>,
        wanted: impl Fn(&Object) -> bool,
    ) -> Self {
        let wanted: Vec<_> = solid.model.objects.iter().map(wanted).collect();
        let is_needed = wanted.contains(&true);
        Self {
            solid: Some((Intervals::new(solid, section), wanted)),
            ..Self::new(&solid.model, |_| is_needed)
        }
    }

    /// Every hit of `ray`, nearest first.
    pub fn hits(&self, ray: &Ray) -> Vec<Hit> {
        let Some((intervals, wanted)) = &self.solid else { return self.triangle_hits(ray) };
        let line = Ray { span: f64::NEG_INFINITY..f64::INFINITY, ..*ray };
        let mut hits = intervals.boundary(ray, self.triangle_hits(&line));
        hits.retain(|hit| wanted[hit.object]);
        hits
    }

    fn triangle_hits(&self, ray: &Ray) -> Vec<Hit> {
        let mut hits = Vec::new();
        let _ = self.visit(ray, 1, &self.triangles, &mut |hit| {
            hits.push(hit);
            ControlFlow::Continue(())
        });
        hits.sort_by(|a, b| a.t.total_cmp(&b.t));
        hits
    }

    /// Whether `ray` has a hit that `counts`.
    pub fn blocks(&self, ray: &Ray, counts: impl Fn(&Hit) -> bool) -> bool {
        if self.solid.is_some() {
            return self.hits(ray).iter().any(counts);
        }
        let mut stop =
            |hit| if counts(&hit) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.visit(ray, 1, &self.triangles, &mut stop).is_break()
    }

    fn visit(
        &self,
        ray: &Ray,
        node: usize,
        triangles: &[Triangle],
        found: &mut impl FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if triangles.len() <= LEAF {
            return triangles.iter().filter_map(|it| it.hit(ray)).try_for_each(found);
        }
        if !crosses(ray, self.boxes[node]) {
            return ControlFlow::Continue(());
        }
        let (low, high) = triangles.split_at(triangles.len() / 2);
        self.visit(ray, 2 * node, low, found)?;
        self.visit(ray, 2 * node + 1, high, found)
    }
}

fn build(triangles: &mut [Triangle], node: usize, boxes: &mut [[DVec3; 2]]) {
    if triangles.len() <= LEAF {
        return;
    }
    let corners = triangles.iter().flat_map(|it| it.corners);
    let [min, max] =
        corners.fold([DVec3::MAX, DVec3::MIN], |[min, max], it| [min.min(it), max.max(it)]);
    let margin = 1e-9 * (max - min).length();
    boxes[node] = [min - margin, max + margin];
    let axis = (max - min).max_position();
    let key = |it: &Triangle| it.corners.iter().map(|corner| corner[axis]).sum::<f64>();
    let middle = triangles.len() / 2;
    triangles.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b)));
    let (low, high) = triangles.split_at_mut(middle);
    build(low, 2 * node, boxes);
    build(high, 2 * node + 1, boxes);
}

fn crosses(ray: &Ray, [min, max]: [DVec3; 2]) -> bool {
    let (mut enter, mut leave) = (ray.span.start, ray.span.end);
    for axis in 0..3 {
        let [a, b] = [min, max].map(|it| (it[axis] - ray.origin[axis]) / ray.direction[axis]);
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    enter <= leave
}

impl Triangle {
    /// Each weight is a volume that the ray spans with one edge. A neighbour gets the exact negative
    /// for the edge that they share, so no ray slips between them.
    fn hit(&self, ray: &Ray) -> Option<Hit> {
        let direction = DVec3::from(ray.direction);
        let [a, b, c] = self.corners.map(|it| it - DVec3::from(ray.origin));
        let edges = [[b, c], [c, a], [a, b]];
        let volumes = edges.map(|[from, to]| from.cross(to).dot(direction));
        let sum: f64 = volumes.iter().sum();
        // A ray exactly through an edge goes to one of its two sides.
        let inside = |(volume, [from, to]): (&f64, [DVec3; 2])| match *volume {
            0.0 => (from.to_array() < to.to_array()) == (sum > 0.0),
            _ => volume * sum > 0.0,
        };
        if sum == 0.0 || !volumes.iter().zip(edges).all(inside) {
            return None;
        }
        let normal = (b - a).cross(c - a).try_normalize()?;
        let t = normal.dot(a) / normal.dot(direction);
        ray.span.contains(&t).then(|| Hit {
            t,
            object: self.object as usize,
            triangle: self.index as usize,
            weights: volumes.map(|volume| volume / sum),
            normal: (if sum < 0.0 { normal } else { -normal }).into(),
            front: (sum < 0.0) != self.mirrored,
        })
    }
}

#[cfg(test)]
mod tests {
    use occulter_scene::{Material, Mesh, placed};

    use super::*;

    #[test]
    fn a_ray_along_shared_edges_enters_and_leaves_once() {
        let mut model = Model::new();
        model.add(Mesh::cube(), Material::default(), placed([0.0, 0.0, -5.0], [-1.0, 1.0, 2.0]));
        let ray = Ray { origin: [0.0; 3], direction: [0.0, 0.0, -1.0], span: 0.0..f64::INFINITY };
        let hits = World::new(&model, |_| true).hits(&ray);
        let found: Vec<_> = hits.iter().map(|it| (it.t, it.front, it.normal[2])).collect();
        assert_eq!(found, [(3.0, true, 1.0), (7.0, false, 1.0)]);
    }
}
