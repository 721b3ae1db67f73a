//! Boolean expressions in which every operation is an intersection or a complement, with bounds.

use glam::Vec3;
use occulter_scene::Bounds;

use crate::{Operation, Tree};

const EVERYWHERE: Bounds = Bounds { min: [f32::NEG_INFINITY; 3], max: [f32::INFINITY; 3] };

/// A node of an [`Expression`], or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    node: usize,
    pub negated: bool,
}

impl Term {
    pub const NOTHING: Self = Self { node: 0, negated: true };
}

impl std::ops::Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

/// A primitive, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub primitive: usize,
    /// Whose material its faces have. Only the section's box borrows another's.
    pub object: usize,
    pub negated: bool,
}

#[derive(Debug)]
struct Node {
    leaf: Option<Literal>,
    /// What it is the intersection of, unless it is a leaf.
    operands: Vec<Term>,
    /// Around the node, and around its complement.
    bounds: [Bounds; 2],
    leaves: usize,
    strahler: u32,
}

/// Nodes, which refer to earlier ones. Nothing here recurses.
#[derive(Debug)]
pub(crate) struct Expression(Vec<Node>);

impl Expression {
    pub fn new() -> Self {
        let bounds = [EVERYWHERE, Bounds::EMPTY];
        Self(vec![Node { leaf: None, operands: Vec::new(), bounds, leaves: 0, strahler: 0 }])
    }

    pub fn add_tree(&mut self, tree: &Tree, bounds: impl Fn(usize) -> Bounds) -> Term {
        let this = std::cell::RefCell::new(self);
        let leaf = |object| this.borrow_mut().add_leaf(object, object, bounds(object));
        tree.fold(leaf, |operation, operands| {
            let mut this = this.borrow_mut();
            match operation {
                _ if operands.len() == 0 => Term::NOTHING,
                Operation::Union => !this.add_intersection(operands.map(|it| !it).collect()),
                Operation::Intersection => this.add_intersection(operands.collect()),
                Operation::Difference => {
                    let signed = operands.enumerate().map(|(at, it)| if at > 0 { !it } else { it });
                    this.add_intersection(signed.collect())
                }
            }
        })
    }

    pub fn add_leaf(&mut self, primitive: usize, object: usize, bounds: Bounds) -> Term {
        if bounds.is_empty() {
            return Term::NOTHING;
        }
        let (leaf, bounds) =
            (Some(Literal { primitive, object, negated: false }), [bounds, EVERYWHERE]);
        self.add(Node { leaf, operands: Vec::new(), bounds, leaves: 1, strahler: 0 })
    }

    pub fn add_intersection(&mut self, mut operands: Vec<Term>) -> Term {
        let inside = self.prune(&mut operands);
        match operands[..] {
            _ if inside.is_empty() => Term::NOTHING,
            [] => !Term::NOTHING,
            [only] => only,
            _ => {
                let outside = operands.iter().map(|&it| self.bounds(!it));
                let bounds = [inside, outside.fold(Bounds::EMPTY, Bounds::union)];
                let (leaves, strahler) = (self.leaves(&operands), self.strahler_of(&operands));
                self.add(Node { leaf: None, operands, bounds, leaves, strahler })
            }
        }
    }

    fn add(&mut self, node: Node) -> Term {
        self.0.push(node);
        Term { node: self.0.len() - 1, negated: false }
    }

    /// Drops the operands of an intersection that cannot affect it, and gives its bounds.
    pub fn prune(&self, operands: &mut Vec<Term>) -> Bounds {
        let bounds =
            operands.iter().map(|&it| self.bounds(it)).fold(EVERYWHERE, Bounds::intersection);
        operands.retain(|&it| !self.bounds(!it).intersection(bounds).is_empty());
        bounds
    }

    pub fn bounds(&self, term: Term) -> Bounds {
        self.0[term.node].bounds[usize::from(term.negated)]
    }

    pub fn is_bounded(&self, term: Term) -> bool {
        Vec3::from(self.bounds(term).size()).is_finite()
    }

    pub fn literal(&self, term: Term) -> Option<Literal> {
        self.0[term.node].leaf.map(|leaf| Literal { negated: term.negated, ..leaf })
    }

    pub fn leaves(&self, terms: &[Term]) -> usize {
        terms.iter().map(|it| self.0[it.node].leaves).sum()
    }

    /// How many partial results it takes to evaluate `term`, if the most demanding operand always
    /// goes first: its Strahler number, which is at most log₂ of its leaves.
    pub fn strahler(&self, term: Term) -> u32 {
        self.0[term.node].strahler
    }

    /// [`strahler`](Self::strahler) for an operation on `terms`.
    pub fn strahler_of(&self, terms: &[Term]) -> u32 {
        let numbers = terms.iter().map(|&it| self.strahler(it));
        let highest = numbers.clone().max().unwrap_or(0);
        highest + u32::from(numbers.filter(|&it| it == highest).count() > 1)
    }

    /// The literals and unions whose intersection is that of `terms`.
    pub fn factors(&self, terms: impl DoubleEndedIterator<Item = Term>) -> Vec<Term> {
        let (mut open, mut factors) = (terms.rev().collect::<Vec<_>>(), Vec::new());
        while let Some(term) = open.pop() {
            match &self.0[term.node] {
                Node { leaf: None, operands, .. } if !term.negated => {
                    open.extend(operands.iter().rev())
                }
                _ => factors.push(term),
            }
        }
        factors
    }

    /// The literals and intersections whose union is `term`.
    pub fn alternatives(&self, term: Term) -> Vec<Term> {
        self.factors([!term].into_iter()).into_iter().map(|it| !it).collect()
    }

    /// The leftmost primitive that adds material to the intersection of `terms`.
    pub fn first_kept(&self, terms: &[Term]) -> Option<Literal> {
        let mut open: Vec<_> = terms.iter().rev().copied().collect();
        while let Some(term) = open.pop() {
            if let Some(literal) = self.literal(term).filter(|it| !it.negated) {
                return Some(literal);
            }
            let operands = self.0[term.node].operands.iter().rev();
            open.extend(operands.map(|&it| if term.negated { !it } else { it }));
        }
        None
    }
}
