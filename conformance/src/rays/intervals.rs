//! Interval ray casting: which hits of a ray lie on the boundary of a Boolean solid.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use glam::{DVec3, DVec4};
use occulter_csg::{Operation, Solid};

use super::{Hit, Ray};

/// The object of a hit on the section.
const SECTION: usize = usize::MAX;

/// A node of the tree, which knows how many of its operands hold the point.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The parent, and whether this is its first operand.
    parent: Option<(usize, bool)>,
    /// None for a leaf.
    operation: Option<Operation>,
    operands: usize,
    holding: usize,
    first_holds: bool,
}

impl Node {
    fn holds(&self) -> bool {
        match self.operation {
            Some(Operation::Union) | None => self.holding > 0,
            Some(Operation::Intersection) => self.holding > 0 && self.holding == self.operands,
            Some(Operation::Difference) => self.holding == 1 && self.first_holds,
        }
    }
}

pub(super) struct Intervals {
    /// The root is last. Between rays, none holds the point.
    nodes: RefCell<Vec<Node>>,
    /// For each object, its leaves.
    leaves: Vec<Vec<usize>>,
    /// Keeps the points p with xyz · p ≤ w.
    section: Option<DVec4>,
    /// Faces that are nearer to each other than this are one event.
    tolerance: f64,
}

impl Intervals {
    pub fn new(solid: &Solid, section: Option<[f32; 4]>) -> Self {
        let (nodes, mut leaves) =
            (RefCell::new(Vec::new()), vec![Vec::new(); solid.model.objects.len()]);
        let add = |node: Node| {
            nodes.borrow_mut().push(node);
            nodes.borrow().len() - 1
        };
        let leaf = |object: usize| *leaves[object].push_mut(add(Node::default()));
        solid.tree.fold(leaf, |operation, operands| {
            let parent = add(Node {
                operation: Some(operation),
                operands: operands.len(),
                ..Node::default()
            });
            for (at, operand) in operands.enumerate() {
                nodes.borrow_mut()[operand].parent = Some((parent, at == 0));
            }
            parent
        });
        let section = section.map(|it| DVec4::from(it.map(f64::from)));
        Self { nodes, leaves, section, tolerance: 5e-6 * f64::from(solid.bounds().diagonal()) }
    }

    pub fn has(&self, object: usize) -> bool {
        !self.leaves[object].is_empty()
    }

    /// Of `all` hits on the whole line of `ray`, those in its span where it enters or leaves the solid,
    /// and those of other objects. Caps belong to the first object that holds them, and
    /// faces that coincide to the first that makes a difference.
    pub fn boundary(&self, ray: &Ray, all: Vec<Hit>) -> Vec<Hit> {
        let (direction, Range { start, end }) = (DVec3::from(ray.direction), ray.span.clone());
        let (mut events, mut found): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| self.has(it.object));
        let cap = |t, normal: DVec3| {
            let normal = (normal.normalize() * -normal.dot(direction).signum()).into();
            Hit { t, object: SECTION, triangle: 0, weights: [0.0; 3], normal, front: true }
        };
        let mut is_kept = true;
        if let Some(plane) = self.section {
            let normal = plane.truncate();
            let (gap, rate) = (plane.w - normal.dot(ray.origin.into()), normal.dot(direction));
            is_kept = if rate == 0.0 { gap > 0.0 } else { rate > 0.0 };
            events.extend((rate != 0.0).then(|| cap(gap / rate, normal)));
            events.sort_by(|a, b| a.t.total_cmp(&b.t));
        }

        let nodes = &mut self.nodes.borrow_mut();
        let mut point = Point { nodes, leaves: &self.leaves, holders: BTreeSet::new(), is_kept };
        let (mut was_inside, mut is_past_start) = (false, false);
        let coincide =
            |a: &Hit, b: &Hit| (b.t - a.t) * direction.dot(a.normal.into()).abs() < self.tolerance;
        for event in events.chunk_by(coincide) {
            if event[0].t > start && !std::mem::replace(&mut is_past_start, true) && was_inside {
                found.push(Hit { object: point.first_holder(), ..cap(start, direction) });
            }
            let holder = point.first_holder();
            event.iter().for_each(|hit| point.cross(hit.object));
            if point.is_inside() != was_inside {
                was_inside = !was_inside;
                let mut is_needless = |object| {
                    point.cross(object);
                    let same = point.is_inside() == was_inside;
                    point.cross(object);
                    same
                };
                let hit = event.iter().min_by_key(|it| (is_needless(it.object), it.object));
                found.extend(hit.map(|&it| Hit {
                    object: if it.object == SECTION { holder } else { it.object },
                    front: was_inside,
                    ..it
                }));
            }
        }
        point.holders.clone().into_iter().for_each(|object| point.cross(object));
        found.retain(|it| (start..end).contains(&it.t));
        found.sort_by(|a, b| a.t.total_cmp(&b.t));
        found
    }
}

/// A point that moves along a ray.
struct Point<'a> {
    nodes: &'a mut [Node],
    leaves: &'a [Vec<usize>],
    holders: BTreeSet<usize>,
    is_kept: bool,
}

impl Point<'_> {
    fn is_inside(&self) -> bool {
        self.is_kept && self.nodes.last().is_some_and(Node::holds)
    }

    fn first_holder(&self) -> usize {
        self.holders.first().copied().unwrap_or(0)
    }

    fn cross(&mut self, object: usize) {
        if object == SECTION {
            self.is_kept = !self.is_kept;
            return;
        }
        let (enters, nodes) =
            (self.holders.insert(object) || !self.holders.remove(&object), &mut self.nodes);
        for &leaf in &self.leaves[object] {
            let mut change = Some(((leaf, true), enters));
            while let Some(((at, is_first), holds)) = change {
                let (held, node) = (nodes[at].holds(), &mut nodes[at]);
                node.holding = if holds { node.holding + 1 } else { node.holding - 1 };
                node.first_holds = if is_first { holds } else { node.first_holds };
                change = node.parent.filter(|_| node.holds() != held).map(|parent| (parent, !held));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use occulter_csg::{Solid, Tree};
    use occulter_scene::{Material, Mesh, Model, placed};

    use crate::rays::{Ray, World};

    #[test]
    fn only_the_regularised_boundary_is_hit() {
        let mut model = Model::new();
        // Along z, they fill 1..5, 1..2, 3..4 and 5..7.
        for (z, half) in [(3.0, 2.0), (1.5, 0.5), (3.5, 0.5), (6.0, 1.0)] {
            model.add(Mesh::cube(), Material::default(), placed([0.0, 0.0, z], [1.0, 1.0, half]));
        }
        let [a, b, c, d] = [0, 1, 2, 3].map(Tree::object);
        let solid = Solid::new(model, (a - b - c) | d).unwrap();
        let hits = |section, start| {
            let ray = Ray { origin: [0.1, 0.2, 0.0], direction: [0.0, 0.0, 1.0], span: start..9.0 };
            let hits = World::of_solid(&solid, section, |_| true).hits(&ray);
            hits.iter().map(|it| (it.t, it.object)).collect::<Vec<_>>()
        };
        assert_eq!(hits(None, 0.0), [(2.0, 1), (3.0, 2), (4.0, 2), (7.0, 3)]);
        assert_eq!(hits(None, 4.5), [(4.5, 0), (7.0, 3)]);
        assert_eq!(hits(Some([0.0, 0.0, -2.0, -12.0]), 0.0), [(6.0, 3), (7.0, 3)]);
    }
}
