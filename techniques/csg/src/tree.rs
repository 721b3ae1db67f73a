//! Boolean expressions over the objects of a model.

use std::collections::VecDeque;
use std::ops::{BitAnd, BitOr, Sub};

/// A way to combine solids. With no operands, each gives nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// What is in any operand.
    Union,
    /// What is in every operand.
    Intersection,
    /// What is in the first operand and in no other.
    Difference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Object(usize),
    /// Combines this many operands.
    Combine(Operation, usize),
}

/// A Boolean expression whose leaves are indices into [`Model::objects`]. It may have any depth,
/// and may name an object more than once.
///
/// ```
/// # use occulter_csg::Tree;
/// let [cube, ball] = [0, 1].map(Tree::object);
/// let drilled = (cube & ball) - Tree::union((2..5).map(Tree::object));
/// assert_eq!(drilled.objects().count(), 5);
/// ```
///
/// [`Model::objects`]: occulter_scene::Model::objects
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// In postfix order, so that nothing recurses: not even `drop`.
    steps: VecDeque<Step>,
}

impl Tree {
    /// Nothing.
    pub fn empty() -> Self {
        Self::union([])
    }

    /// The inside of one object.
    pub fn object(index: usize) -> Self {
        Self { steps: [Step::Object(index)].into() }
    }

    /// What is in any of `operands`; also written `a | b`.
    pub fn union(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::combine(Operation::Union, operands)
    }

    /// What is in all of `operands`; also written `a & b`.
    pub fn intersection(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::combine(Operation::Intersection, operands)
    }

    /// What is in the first of `operands` and in no other; also written `a - b`.
    pub fn difference(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::combine(Operation::Difference, operands)
    }

    /// Applies `operation` to `operands`.
    pub fn combine(operation: Operation, operands: impl IntoIterator<Item = Self>) -> Self {
        let (mut steps, mut count) = (VecDeque::new(), 0);
        for Self { steps: mut next } in operands {
            // Moving the shorter list keeps the building of a deep tree from being quadratic.
            if next.len() > steps.len() {
                steps.into_iter().rev().for_each(|step| next.push_front(step));
                steps = next;
            } else {
                steps.append(&mut next);
            }
            count += 1;
        }
        if count != 1 {
            steps.push_back(Step::Combine(operation, count));
        }
        Self { steps }
    }

    /// Its leaves, from left to right.
    pub fn objects(&self) -> impl Iterator<Item = usize> + Clone {
        self.steps.iter().filter_map(|step| match *step {
            Step::Object(index) => Some(index),
            Step::Combine(..) => None,
        })
    }

    /// Evaluates it from the leaves up, without recursion.
    pub fn fold<T>(
        &self,
        mut object: impl FnMut(usize) -> T,
        mut combine: impl FnMut(Operation, std::vec::Drain<'_, T>) -> T,
    ) -> T {
        let mut values = Vec::new();
        for &step in &self.steps {
            let value = match step {
                Step::Object(index) => object(index),
                Step::Combine(operation, count) => {
                    combine(operation, values.drain(values.len() - count..))
                }
            };
            values.push(value);
        }
        values.pop().expect("every constructor leaves one value")
    }

    /// The same expression, with a tree in place of each object.
    pub fn substitute(&self, object: impl FnMut(usize) -> Self) -> Self {
        self.fold(object, |operation, operands| Self::combine(operation, operands))
    }
}

impl Default for Tree {
    fn default() -> Self {
        Self::empty()
    }
}

impl BitOr for Tree {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::union([self, other])
    }
}

impl BitAnd for Tree {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::intersection([self, other])
    }
}

impl Sub for Tree {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::difference([self, other])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_keep_their_order() {
        let [a, b, c, d] = [0, 1, 2, 3].map(Tree::object);
        let tree = Tree::difference([a, (b | c) & d, Tree::empty()]);
        let text = tree.fold(
            |index| index.to_string(),
            |operation, operands| format!("{operation:?}({})", operands.as_slice().join(" ")),
        );
        assert_eq!(text, "Difference(0 Intersection(Union(1 2) 3) Union())");
    }

    #[test]
    fn depth_costs_no_stack() {
        let nested = (1..1_000_000).fold(Tree::object(0), |tree, it| Tree::object(it) - tree);
        let depth = nested.fold(|_| 0, |_, operands| operands.max().unwrap_or(0) + 1);
        assert_eq!(depth, 999_999);
    }
}
