//! A binary tree of boxes over objects that come, move and go.
//!
//! It is built top-down by surface area, and improved after Jiří Bittner, Michal Hapala and Vlastimil
//! Havran, *Fast Insertion-Based Optimization of Bounding Volume Hierarchies*, 2013. Reinsertion and
//! edits are `obvhs`'s. Its builder is not used: it merges one pair a round where boxes are alike.

use glam::Vec3A;
use obvhs::INVALID;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::node::Bvh2Node;
use obvhs::bvh2::reinsertion::ReinsertionOptimizer;
use occulter_core::{Error, Result};

use crate::Bounds;

/// Sums of surface areas stay finite in `f32` for coordinates up to this size.
const REACH: f32 = 1e17;
/// The share of the nodes that the first round of reinsertion tries to move.
const REINSERTED: f32 = 0.05;

/// A bounding volume hierarchy with one object in each leaf.
///
/// Objects are numbered from zero, and keep their numbers. One whose bounds are [`Bounds::EMPTY`]
/// is not in the tree.
///
/// ```
/// use occulter_scene::{Bounds, Hierarchy};
///
/// let at = |x| Bounds::around([[x, 0.0, 0.0], [x + 1.0, 1.0, 1.0]]);
/// let mut hierarchy = Hierarchy::new([at(0.0), at(2.0), at(4.0)])?;
/// hierarchy.set(0, at(9.0))?;
///
/// let mut found = Vec::new();
/// hierarchy.search(|bounds| bounds.max[0] > 8.0, |object| found.push(object));
/// assert_eq!(found, [0]);
/// # Ok::<(), occulter_core::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Hierarchy {
    /// Its primitive indices are the identity, so a leaf names its object directly.
    tree: Bvh2,
}

/// A place in a [`Hierarchy`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Bvh2,
    index: u32,
}

/// What a [`Node`] holds.
#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    /// It is a leaf.
    Object(usize),
    /// It is the box around these two.
    Children([Node<'a>; 2]),
}

impl Hierarchy {
    /// The tree over objects with these bounds.
    pub fn new(bounds: impl IntoIterator<Item = Bounds>) -> Result<Self> {
        let (mut tree, mut leaves) = (Bvh2::default(), Vec::new());
        for (object, bounds) in bounds.into_iter().enumerate() {
            leaves.extend(leaf_for(object, bounds)?);
            tree.primitive_indices.push(object as u32);
        }
        if !leaves.is_empty() {
            tree.nodes.reserve_exact(2 * leaves.len() - 1);
            tree.nodes.push(Bvh2Node::default());
            tree.nodes[0] = build(&mut leaves, &mut tree.nodes, &mut Vec::new());
            tree.update_parents();
        }
        tree.update_primitives_to_nodes();
        let mut hierarchy = Self { tree };
        hierarchy.optimize();
        Ok(hierarchy)
    }

    /// The number of objects, the empty ones included.
    pub fn len(&self) -> usize {
        self.tree.primitive_indices.len()
    }

    /// Whether it has no object.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds an object, and returns its number.
    pub fn add(&mut self, bounds: Bounds) -> Result<usize> {
        let object = self.len();
        leaf_for(object, bounds)?;
        self.tree.primitive_indices.push(object as u32);
        self.tree.primitives_to_nodes.push(INVALID);
        self.set(object, bounds).map(|()| object)
    }

    /// Moves an object, or puts a removed one back. After an error nothing has changed.
    pub fn set(&mut self, object: usize, bounds: Bounds) -> Result<()> {
        let count = self.len();
        if object >= count {
            let expected = format!("one of its {count} objects");
            return Err(Error::mismatch("a hierarchy", expected, object));
        }
        let (old, new) = (self.leaf(object).map(|it| it.index()), leaf_for(object, bounds)?);
        let tree = &mut self.tree;
        match (old, new) {
            (None, None) => {}
            (None, Some(new)) => tree.primitives_to_nodes[object] = tree.insert_leaf(new) as u32,
            (Some(old), None) => {
                tree.remove_leaf(old);
                // Removing the last leaf drops this table.
                tree.primitives_to_nodes.resize(count, INVALID);
            }
            (Some(old), Some(new)) => {
                let parent = *tree.nodes[tree.parents[old] as usize].aabb();
                if parent.union(new.aabb()) == parent {
                    tree.resize_node(old, *new.aabb());
                } else {
                    tree.move_leaf(old, *new.aabb());
                }
            }
        }
        Ok(())
    }

    /// Takes an object out of the tree. Its number stays, for [`set`](Self::set).
    pub fn remove(&mut self, object: usize) -> Result<()> {
        self.set(object, Bounds::EMPTY)
    }

    /// Moves the costliest nodes to better places. Edits keep the tree fair by themselves; this pays
    /// once most objects have moved far.
    pub fn optimize(&mut self) {
        ReinsertionOptimizer::default().run(&mut self.tree, REINSERTED, None);
    }

    /// The bounds of an object; empty if it is not in the tree.
    pub fn bounds(&self, object: usize) -> Bounds {
        self.leaf(object).map_or(Bounds::EMPTY, Node::bounds)
    }

    /// The number of nodes, which is above every [`Node::index`].
    pub fn nodes(&self) -> usize {
        self.tree.nodes.len()
    }

    /// The node over all others.
    pub fn root(&self) -> Option<Node<'_>> {
        (self.nodes() > 0).then_some(Node { tree: &self.tree, index: 0 })
    }

    /// The leaf of an object.
    pub fn leaf(&self, object: usize) -> Option<Node<'_>> {
        let index = *self.tree.primitives_to_nodes.get(object)?;
        (index != INVALID).then_some(Node { tree: &self.tree, index })
    }

    /// Gives `found` each object that `enter` accepts the bounds of, and of every node above it.
    pub fn search(&self, mut enter: impl FnMut(&Bounds) -> bool, mut found: impl FnMut(usize)) {
        let mut stack = Vec::from_iter(self.root());
        while let Some(node) = stack.pop() {
            if enter(&node.bounds()) {
                match node.content() {
                    Content::Object(object) => found(object),
                    Content::Children(children) => stack.extend(children),
                }
            }
        }
    }
}

impl<'a> Node<'a> {
    /// Its number. Edits renumber nodes.
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// The box around all that it holds.
    #[inline]
    pub fn bounds(self) -> Bounds {
        let Aabb { min, max } = *self.tree.nodes[self.index()].aabb();
        Bounds { min: min.into(), max: max.into() }
    }

    /// Its object, or its children.
    #[inline]
    pub fn content(self) -> Content<'a> {
        let node = &self.tree.nodes[self.index()];
        if node.is_leaf() {
            return Content::Object(node.first_index as usize);
        }
        Content::Children([0, 1].map(|side| Self { index: node.first_index + side, ..self }))
    }

    /// The node above, unless this is the root.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| Self { index: self.tree.parents[self.index()], ..self })
    }
}

impl std::fmt::Debug for Hierarchy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Hierarchy").field("objects", &self.len()).finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "node {}", self.index)
    }
}

fn leaf_for(object: usize, bounds: Bounds) -> Result<Option<Bvh2Node>> {
    if bounds == Bounds::EMPTY {
        return Ok(None);
    }
    bounds.check(format_args!("object {object}"))?;
    let (min, max) = (Vec3A::from(bounds.min), Vec3A::from(bounds.max));
    if min.abs().max(max.abs()).max_element() > REACH {
        let (expected, found) = (format!("bounds within ±{REACH:e}"), format!("{min} to {max}"));
        return Err(Error::mismatch(format!("object {object}"), expected, found));
    }
    Ok(Some(Bvh2Node::new(Aabb::new(min, max), 1, object as u32)))
}

/// Returns the node over `leaves`, and adds all that lie under it to `nodes`.
fn build(leaves: &mut [Bvh2Node], nodes: &mut Vec<Bvh2Node>, costs: &mut Vec<f64>) -> Bvh2Node {
    if let [leaf] = leaves {
        return *leaf;
    }
    let at = cheapest_split(leaves, costs);
    let (first, (low, high)) = (nodes.len(), leaves.split_at_mut(at));
    nodes.resize(first + 2, Bvh2Node::default());
    nodes[first] = build(low, nodes, costs);
    nodes[first + 1] = build(high, nodes, costs);
    Bvh2Node::new(nodes[first].aabb().union(nodes[first + 1].aabb()), 0, first as u32)
}

/// Sorts `leaves` along their longest axis, and finds the cut with the least area times count.
fn cheapest_split(leaves: &mut [Bvh2Node], costs: &mut Vec<f64>) -> usize {
    let center = |leaf: &Bvh2Node| leaf.aabb().center();
    let spread = leaves.iter().map(center).fold(Aabb::empty(), |mut all, it| *all.extend(it));
    let axis = spread.diagonal().max_position();
    leaves.sort_unstable_by(|a, b| center(a)[axis].total_cmp(&center(b)[axis]));

    let count = leaves.len();
    costs.clear();
    costs.resize(count + 1, 0.0);
    let (mut low, mut high) = (Aabb::empty(), Aabb::empty());
    for taken in 1..count {
        low = low.union(leaves[taken - 1].aabb());
        high = high.union(leaves[count - taken].aabb());
        costs[taken] += f64::from(low.half_area()) * taken as f64;
        costs[count - taken] += f64::from(high.half_area()) * taken as f64;
    }
    // No side gets under a sixteenth, and ties go to the middle, which bounds the depth.
    let least = count.div_ceil(16);
    let rank = |&at: &usize| (costs[at].to_bits(), at.abs_diff(count / 2));
    (least..=count - least).min_by_key(rank).unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Checks every link and box under `node`, and returns its depth.
    fn check(node: Node, hierarchy: &Hierarchy, found: &mut Vec<usize>) -> usize {
        match node.content() {
            Content::Object(object) => {
                assert_eq!(hierarchy.leaf(object).unwrap().index(), node.index());
                found.push(object);
                0
            }
            Content::Children(pair) => {
                assert_eq!(pair[0].bounds().union(pair[1].bounds()), node.bounds());
                assert_eq!(pair.map(|it| it.parent().unwrap().index()), [node.index(); 2]);
                1 + check(pair[0], hierarchy, found).max(check(pair[1], hierarchy, found))
            }
        }
    }

    fn depth_if_it_holds(hierarchy: &Hierarchy, boxes: &[Bounds]) -> usize {
        let mut found = Vec::new();
        let depth = hierarchy.root().map_or(0, |root| check(root, hierarchy, &mut found));
        found.sort_unstable();
        assert!(found.into_iter().eq((0..boxes.len()).filter(|&it| !boxes[it].is_empty())));
        assert!((0..boxes.len()).all(|it| hierarchy.bounds(it) == boxes[it]));
        depth
    }

    fn any_box(random: &mut Random) -> Bounds {
        let min = [(); 3].map(|()| random.below(40) as f32);
        let max = min.map(|it| it + random.below(4) as f32);
        if random.below(4) == 0 { Bounds::EMPTY } else { Bounds { min, max } }
    }

    #[test]
    fn any_run_of_edits_leaves_a_tight_tree_of_the_right_objects() {
        for seed in 0..60 {
            let random = &mut Random::new(seed);
            let mut boxes: Vec<_> = (0..seed * seed / 30).map(|_| any_box(random)).collect();
            let mut hierarchy = Hierarchy::new(boxes.iter().copied()).unwrap();
            for _ in 0..100 {
                let bounds = any_box(random);
                match random.below(30) {
                    0 => hierarchy.optimize(),
                    choice if choice == 1 || boxes.is_empty() => {
                        assert_eq!(hierarchy.add(bounds), Ok(boxes.len()));
                        boxes.push(bounds);
                    }
                    _ => {
                        let object = random.below(boxes.len());
                        hierarchy.set(object, bounds).unwrap();
                        boxes[object] = bounds;
                    }
                }
                depth_if_it_holds(&hierarchy, &boxes);
            }
        }
    }

    #[test]
    fn alike_boxes_give_a_shallow_tree() {
        let shapes: [fn(f32) -> Bounds; 4] = [
            |_| Bounds { min: [0.0; 3], max: [1.0; 3] },
            |_| Bounds::around([[REACH; 3]]),
            |at| Bounds { min: [at, 0.0, 0.0], max: [at + 1.0, 0.0, 1.0] },
            |at| Bounds { min: [-at; 3], max: [at; 3] },
        ];
        // Nested boxes cost the least area as a chain, which reinsertion begins to make of them.
        for (shape, most) in shapes.into_iter().zip([12, 12, 14, 4096 / 16]) {
            let boxes: Vec<_> = (0..4096).map(|at| shape(at as f32)).collect();
            let depth = depth_if_it_holds(&Hierarchy::new(boxes.clone()).unwrap(), &boxes);
            assert!(depth <= most, "{depth} levels over {:?}", boxes[1]);
        }
    }

    #[test]
    fn reinsertion_lowers_the_area() {
        let area =
            |it: &Hierarchy| it.tree.nodes.iter().map(|it| it.aabb().half_area()).sum::<f32>();
        let (mut hierarchy, random) = (Hierarchy::default(), &mut Random::new(1));
        for _ in 0..2000 {
            hierarchy.add(any_box(random)).unwrap();
        }
        let before = area(&hierarchy);
        hierarchy.optimize();
        assert!(area(&hierarchy) < before);
    }

    #[test]
    fn bad_bounds_are_named_and_change_nothing() {
        let good = Bounds { min: [0.0; 3], max: [1.0; 3] };
        let mut hierarchy = Hierarchy::new([good; 2]).unwrap();
        for y in [f32::NAN, -1.0, f32::INFINITY, 1e30] {
            let bad = Bounds { max: [1.0, y, 1.0], ..good };
            let error = Hierarchy::new([good, bad]).unwrap_err();
            assert!(error.to_string().starts_with("object 1: expected"), "{error}");
            assert_eq!(hierarchy.set(1, bad), Err(error));
            assert!(hierarchy.add(bad).is_err());
        }
        assert!(hierarchy.remove(2).is_err());
        assert_eq!((hierarchy.len(), depth_if_it_holds(&hierarchy, &[good; 2])), (2, 1));
    }
}
