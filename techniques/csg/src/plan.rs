//! A solid as a union of products, for any view.
//!
//! Goldfeather's normal form can have exponentially many products. So unions are multiplied out only
//! while that stays cheap, and the others remain factors of their product.

use glam::{DMat4, DQuat, DVec3, DVec4, Vec3};
use occulter_scene::{Bounds, Mesh};

use crate::Tree;
use crate::expression::{Expression, Term};
use crate::openings::{Hull, Opening, Surveyor, padded};

/// Faces nearer to each other than this share of the solid's size coincide. OpenSCAD exports six
/// digits.
const TOLERANCE: f64 = 1e-5;

/// In multiples of a primitive's error, more than its faces are ever moved.
const ROOM: f32 = 16.0;

/// A mesh in its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitive {
    pub mesh: usize,
    /// The mesh's, in its own space.
    pub extent: Bounds,
    pub transform: DMat4,
    pub triangles: usize,
    pub convex: bool,
    pub opaque: bool,
    /// Where faces of different materials coincide, the lower rank shows.
    pub rank: u32,
}

impl Primitive {
    pub fn corners(&self) -> [DVec3; 8] {
        self.extent.corners().map(|it| self.transform.transform_point3(Vec3::from(it).into()))
    }

    pub fn is_mirrored(&self) -> bool {
        self.transform.determinant() < 0.0
    }

    /// Empty if it has no volume.
    pub fn bounds(&self) -> Bounds {
        let flat = self.transform.determinant() == 0.0
            || Vec3::from(self.extent.size()).min_element() <= 0.0;
        if flat {
            Bounds::EMPTY
        } else {
            Bounds::around(self.corners().map(|it| it.as_vec3().into()))
        }
    }
}

/// An intersection of literals and unions.
#[derive(Debug)]
pub(crate) struct Product {
    pub factors: Vec<Term>,
    pub bounds: Bounds,
    /// The object whose material its caps have.
    pub object: usize,
    /// Whether a ray may leave one cutter and be in another.
    pub tangled: bool,
    /// For each factor that is a convex cutter, its openings, if they are known.
    pub openings: Option<Vec<Vec<Opening>>>,
}

#[derive(Debug)]
pub(crate) struct Plan {
    /// By object, then the box that stands for the section.
    pub primitives: Vec<Primitive>,
    /// For each primitive, how far its faces may be from where they were meant to be.
    pub errors: Vec<f64>,
    /// For each primitive, a box that holds it however its faces are moved.
    pub padded: Vec<Bounds>,
    /// That share of each error which comes from the solid's size.
    pub least_error: f64,
    /// For each primitive, whether it is the `object` of a product.
    pub leads: Vec<bool>,
    pub expression: Expression,
    pub products: Vec<Product>,
    /// All that is outside the solid.
    pub complement: Product,
    pub bounds: Bounds,
    /// Places [`Mesh::quad`] on the section.
    pub section: DMat4,
}

impl Plan {
    /// `section` has a unit normal, and the first mesh is [`Mesh::cube`].
    pub fn new(
        tree: &Tree,
        objects: &[Primitive],
        section: Option<DVec4>,
        hulls: &[Option<Hull>],
    ) -> Self {
        let boxes: Vec<_> = objects.iter().map(Primitive::bounds).collect();
        let mut expression = Expression::new();
        let root = expression.add_tree(tree, |object| boxes[object]);
        let products = multiply_out(&expression, root);
        let whole = products.iter().map(|it| it.1).fold(Bounds::EMPTY, Bounds::union);
        let least_error = TOLERANCE / 2.0 * f64::from(whole.diagonal());

        let plane = section.map_or(DMat4::ZERO, |plane| square_on(plane, &whole));
        let transform = plane * DMat4::from_translation(DVec3::NEG_Y);
        let extent = Mesh::cube().bounds();
        let kept_side = Primitive {
            mesh: 0,
            extent,
            transform,
            triangles: 12,
            convex: true,
            opaque: true,
            rank: 0,
        };
        let error = |bounds: &Bounds| {
            let largest =
                Vec3::from(bounds.min).abs().max(Vec3::from(bounds.max).abs()).max_element();
            least_error + f64::from(2.0 * f32::EPSILON * largest)
        };
        let boxes = [boxes, vec![kept_side.bounds()]].concat();
        let pad = |it: &Bounds| padded(it, ROOM * error(it) as f32);
        let mut plan = Self {
            primitives: [objects, &[kept_side]].concat(),
            errors: boxes.iter().map(error).collect(),
            padded: boxes.iter().map(pad).collect(),
            least_error,
            leads: vec![false; objects.len() + 1],
            expression,
            products: Vec::new(),
            complement: Product {
                factors: Vec::new(),
                bounds: whole,
                object: 0,
                tangled: true,
                openings: None,
            },
            bounds: whole,
            section: plane,
        };
        products.into_iter().for_each(|(factors, bounds)| plan.add(factors, bounds, section));
        let mut surveyor = Surveyor::new(hulls);
        for at in 0..plan.products.len() {
            plan.products[at].openings = plan.survey(&mut surveyor, &plan.products[at].factors);
        }
        plan
    }

    fn survey(&self, surveyor: &mut Surveyor, factors: &[Term]) -> Option<Vec<Vec<Opening>>> {
        let convex = |&term: &Term| {
            self.expression.literal(term).filter(|it| self.primitives[it.primitive].convex)
        };
        let (room, mut faces) = (|it: usize| ROOM * self.errors[it] as f32, Vec::new());
        let (cutters, kept): (Vec<_>, Vec<_>) =
            factors.iter().filter_map(convex).partition(|it| it.negated);
        let largest_room = kept
            .iter()
            .map(|it| room(it.primitive))
            .reduce(f32::max)
            .filter(|_| !cutters.is_empty())?;
        for it in kept {
            faces.extend(surveyor.faces(&self.primitives[it.primitive], largest_room)?);
        }
        let openings = |term| match convex(term).filter(|it| it.negated).map(|it| it.primitive) {
            Some(it) => surveyor.openings(
                &faces,
                &self.primitives[it],
                self.padded[it],
                largest_room + room(it),
            ),
            None => Some(Vec::new()),
        };
        factors.iter().map(openings).collect()
    }

    fn add(&mut self, mut factors: Vec<Term>, bounds: Bounds, section: Option<DVec4>) {
        let literals = factors.iter().filter_map(|&it| self.expression.literal(it));
        let first = literals.filter(|it| !it.negated).min_by_key(|it| it.object);
        let object =
            first.or_else(|| self.expression.first_kept(&factors)).map_or(0, |it| it.object);
        if let Some(plane) = section {
            let beyond =
                bounds.corners().map(|it| plane.truncate().dot(Vec3::from(it).into()) - plane.w);
            if beyond.iter().all(|&it| it >= 0.0) {
                return;
            }
            if beyond.iter().any(|&it| it > 0.0) {
                factors.push(self.expression.add_leaf(self.primitives.len() - 1, object, bounds));
            }
        }
        self.complement.factors.push(!self.expression.add_intersection(factors.clone()));
        self.leads[object] = true;
        let tangled = self.cutters_touch(&factors);
        self.products.push(Product { factors, bounds, object, tangled, openings: None });
    }

    /// Sweeps along the axis on which the cutters are spread widest.
    fn cutters_touch(&self, factors: &[Term]) -> bool {
        let literals = factors.iter().filter_map(|&it| self.expression.literal(it));
        let mut boxes: Vec<_> =
            literals.filter(|it| it.negated).map(|it| self.padded[it.primitive]).collect();
        let axis =
            Vec3::from(Bounds::around(boxes.iter().map(Bounds::center)).size()).max_position();
        boxes.sort_unstable_by(|a, b| a.min[axis].total_cmp(&b.min[axis]));
        boxes.iter().enumerate().any(|(at, a)| {
            let mut near = boxes[at + 1..].iter().take_while(|b| b.min[axis] <= a.max[axis]);
            near.any(|b| {
                (0..3).all(|axis| a.min[axis] <= b.max[axis] && b.min[axis] <= a.max[axis])
            })
        })
    }
}

/// Lays [`Mesh::quad`] in `plane`, facing along its normal, over all of `bounds`.
fn square_on(plane: DVec4, bounds: &Bounds) -> DMat4 {
    let (normal, middle) = (plane.truncate(), Vec3::from(bounds.center()).as_dvec3());
    DMat4::from_scale_rotation_translation(
        DVec3::splat(0.6 * f64::from(bounds.diagonal())),
        DQuat::from_rotation_arc(DVec3::Y, normal),
        middle - normal * (normal.dot(middle) - plane.w),
    )
}

/// The factors and bounds of products whose union is `root`.
fn multiply_out(expression: &Expression, root: Term) -> Vec<(Vec<Term>, Bounds)> {
    let product = |terms: &[Term]| {
        let mut factors = expression.factors(terms.iter().copied());
        let bounds = expression.prune(&mut factors);
        (!bounds.is_empty()).then_some((factors, bounds))
    };
    // What may yet be spent: leaves in all products together, and factors looked at.
    let (mut room, mut work) = (8 * expression.leaves(&[root]) + 256, 1usize << 20);
    let (mut open, mut products) = (Vec::from_iter(product(&[root])), Vec::new());
    while let Some((factors, bounds)) = open.pop() {
        let parts = worth_splitting(expression, &factors).and_then(|at| {
            let alternatives = expression.alternatives(factors[at]);
            work = work.checked_sub(alternatives.len().saturating_mul(factors.len() - 1))?;
            let with = |it| product(&[&factors[..at], &[it], &factors[at + 1..]].concat());
            let parts: Vec<_> = alternatives.into_iter().rev().filter_map(with).collect();
            let leaves = parts.iter().map(|it| expression.leaves(&it.0)).sum();
            room = (room + expression.leaves(&factors)).checked_sub(leaves)?;
            Some(parts)
        });
        match parts {
            Some(parts) => open.extend(parts),
            None => products.push((factors, bounds)),
        }
    }
    products
}

/// A union whose parts would leave few unions, or give a product its first kept primitive.
fn worth_splitting(expression: &Expression, factors: &[Term]) -> Option<usize> {
    let mut unions = (0..factors.len()).filter(|&at| expression.literal(factors[at]).is_none());
    let sizes = unions.clone().map(|at| expression.alternatives(factors[at]).len());
    if unions.clone().count() == 1 || sizes.take(4).fold(1, usize::saturating_mul) <= 8 {
        return unions.next();
    }
    let has_kept = factors.iter().any(|&it| !it.negated);
    unions.find(|&at| !has_kept && expression.is_bounded(factors[at]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cubes of half-size one, at these places along x.
    fn plan(tree: &Tree, places: impl IntoIterator<Item = f64>) -> Plan {
        let cube = |x| Primitive {
            mesh: 0,
            extent: Mesh::cube().bounds(),
            transform: DMat4::from_translation(DVec3::X * x),
            triangles: 12,
            convex: true,
            opaque: true,
            rank: 0,
        };
        Plan::new(tree, &places.into_iter().map(cube).collect::<Vec<_>>(), None, &[])
    }

    fn sizes(plan: &Plan) -> Vec<usize> {
        plan.products.iter().map(|it| plan.expression.leaves(&it.factors)).collect()
    }

    #[test]
    fn cutters_stay_only_with_what_they_reach() {
        let [a, b, c, d] = [0, 1, 2, 3].map(Tree::object);
        assert_eq!(sizes(&plan(&((a.clone() | b.clone()) - c - d), [0.0, 5.0, 1.0, 9.0])), [2, 1]);
        assert_eq!(sizes(&plan(&(a & b), [0.0, 5.0])), [0; 0]);
    }

    #[test]
    fn a_hundred_intersections_stay_in_one_product() {
        let pairs = (0..100).map(|it| Tree::object(2 * it + 1) & Tree::object(2 * it + 2));
        let tree = Tree::object(0) - Tree::union(pairs);
        assert_eq!(sizes(&plan(&tree, [0.0; 201])), [201]);
    }

    #[test]
    fn deep_trees_stay_linear() {
        let tree = (1..20_000).fold(Tree::object(0), |tree, it| Tree::object(it) - tree);
        let leaves: usize = sizes(&plan(&tree, vec![0.0; 20_000])).iter().sum();
        assert!((20_000..=9 * 20_000 + 256).contains(&leaves), "{leaves}");
    }

    #[test]
    fn touching_cutters_are_tangled() {
        let tree = Tree::difference((0..3).map(Tree::object));
        assert!(plan(&tree, [0.0, -1.0, 1.0]).products[0].tangled);
        assert!(!plan(&tree, [0.0, -1.01, 1.0]).products[0].tangled);
    }
}
