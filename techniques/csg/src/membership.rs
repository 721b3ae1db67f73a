//! Any Boolean expression as a program for the stencil buffer, in steps linear in its size.
//!
//! The low bits of a sample's stencil count the faces behind its point, as in the paper. The high
//! bits name the bin that the sample is in. Each term moves the samples that it contains from one bin
//! to another, and n leaves never need more than 2 + log₂ n bins.

use occulter_core::{Compare, Rect, Stencil, StencilFace, StencilOp};

use crate::expression::{Literal, Term};
use crate::schedule::{Draws, Scheduler};

pub(crate) enum Step {
    /// Counts the faces behind the front.
    Count(Draws, Rect, Stencil),
    /// Changes every sample of a rectangle.
    Fill(Rect, StencilFace),
}

/// Sorts the points of a front, whose stencil starts at zero.
pub(crate) struct Membership {
    pub steps: Vec<Step>,
    /// Afterwards passes for the points outside the expression.
    pub outside: StencilFace,
    /// Every literal in it.
    pub literals: Draws,
}

/// Moves those samples of `area` that are in any of some terms.
#[derive(Clone, Copy)]
struct Sift {
    from: u8,
    to: u8,
    /// The first bin that nothing else is using.
    spare: u8,
    area: Rect,
    /// Whether the terms are the complements of what the product has.
    flipped: bool,
}

enum Task {
    /// With a bin `to` that may hold samples already.
    Any(Vec<Term>, Sift),
    /// With one that is empty.
    Fresh(Term, Sift),
    Intersection(Term, Sift),
    MoveAll(Sift),
}

struct Compiler<'a, 'b> {
    scheduler: &'a mut Scheduler<'b>,
    rank: Option<u32>,
    counter_bits: u32,
    steps: Vec<Step>,
    /// The last comes first.
    tasks: Vec<Task>,
}

impl Membership {
    /// For the intersection of `factors`.
    pub fn new(scheduler: &mut Scheduler, factors: &[Term], area: Rect, rank: Option<u32>) -> Self {
        let bins = 2 + scheduler.plan.expression.strahler_of(factors);
        let (counter_bits, first_run) =
            (8 - bins.next_power_of_two().ilog2(), scheduler.runs.len());
        let (steps, tasks) = Default::default();
        let mut compiler = Compiler { scheduler, rank, counter_bits, steps, tasks };
        let failing = factors.iter().map(|&it| !it).collect();
        compiler.any_fresh(failing, Sift { from: 0, to: 1, spare: 2, area, flipped: true });
        while let Some(task) = compiler.tasks.pop() {
            compiler.run(task);
        }
        let (outside, literals) = (compiler.in_bin(1), first_run..compiler.scheduler.runs.len());
        Self { steps: compiler.steps, outside, literals }
    }
}

impl Compiler<'_, '_> {
    fn run(&mut self, task: Task) {
        let expression = &self.scheduler.plan.expression;
        match task {
            Task::Any(terms, sift) => self.any(terms, sift),
            Task::Fresh(term, sift) if expression.literal(term).is_some() => {
                self.any(vec![term], sift)
            }
            Task::Fresh(term, sift) => {
                let Some(area) = self.scheduler.narrow(sift.area, term) else { return };
                let sift = Sift { area, ..sift };
                if term.negated {
                    return self.any_fresh(expression.alternatives(term), sift);
                }
                // One factor moves the samples, and the complements of the others move them back.
                let mut factors = expression.factors([term].into_iter());
                let first = self.take_most_demanding(&mut factors);
                let back = Sift { from: sift.to, to: sift.from, flipped: !sift.flipped, ..sift };
                let others = factors.into_iter().map(|it| !it).collect();
                self.tasks.extend([Task::Any(others, back), Task::Fresh(first, sift)]);
            }
            Task::Intersection(term, sift) => {
                let Some(area) = self.scheduler.narrow(sift.area, term) else { return };
                self.tasks.extend([
                    Task::MoveAll(Sift { from: sift.spare, area, ..sift }),
                    Task::Fresh(term, Sift { to: sift.spare, spare: sift.spare + 1, area, ..sift }),
                ]);
            }
            Task::MoveAll(sift) => self.move_uncounted(sift),
        }
    }

    fn take_most_demanding(&self, terms: &mut Vec<Term>) -> Term {
        let expression = &self.scheduler.plan.expression;
        let demand = |&at: &usize| (expression.strahler(terms[at]), !terms[at].negated);
        terms.swap_remove((0..terms.len()).max_by_key(demand).unwrap_or(0))
    }

    fn any_fresh(&mut self, mut terms: Vec<Term>, sift: Sift) {
        let all_leaves =
            terms.iter().all(|&it| self.scheduler.plan.expression.literal(it).is_some());
        let first = (!all_leaves).then(|| self.take_most_demanding(&mut terms));
        self.tasks.push(Task::Any(terms, sift));
        self.tasks.extend(first.map(|term| Task::Fresh(term, sift)));
    }

    fn any(&mut self, terms: Vec<Term>, sift: Sift) {
        let (expression, mut kept) = (&self.scheduler.plan.expression, Vec::new());
        for term in terms {
            match expression.literal(term) {
                Some(literal) if literal.negated => {
                    let counted = self.count(&[literal], sift);
                    self.move_uncounted(sift);
                    let reset =
                        StencilFace::KEEP.on_pass(StencilOp::Zero).write_mask(self.counter());
                    self.steps.extend(counted.map(|rect| Step::Fill(rect, reset)));
                }
                Some(literal) => {
                    kept.extend(self.scheduler.narrow(sift.area, term).map(|_| literal))
                }
                None => self.tasks.push(Task::Intersection(term, sift)),
            }
        }
        // The sum of their counts must not wrap, even where meshes overlap themselves.
        for group in kept.chunks(1 << (self.counter_bits - 2)) {
            let counted = StencilFace::test(Compare::NotEqual, sift.to << self.counter_bits);
            let moved = counted.read_mask(self.counter()).on_pass(StencilOp::Replace);
            let rect = self.count(group, sift);
            self.steps.extend(rect.map(|rect| Step::Fill(rect, moved)));
        }
    }

    /// Leaves a count other than zero in those samples of the bin that lie in any of the primitives,
    /// and gives the pixels that this can touch.
    fn count(&mut self, literals: &[Literal], sift: Sift) -> Option<Rect> {
        let rects = literals
            .iter()
            .filter_map(|it| self.scheduler.rects[it.primitive]?.intersection(sift.area));
        let rect = rects.reduce(Rect::union)?;
        let own = literals.iter().map(|&it| Literal { negated: it.negated != sift.flipped, ..it });
        let draws = self.scheduler.draws(own.collect(), rect, self.rank);
        let counting = self.in_bin(sift.from).read_mask(!self.counter()).write_mask(self.counter());
        let [front, back] =
            [StencilOp::IncrementWrap, StencilOp::DecrementWrap].map(|it| counting.on_pass(it));
        self.steps.push(Step::Count(draws, rect, Stencil::two_sided(front, back)));
        Some(rect)
    }

    fn move_uncounted(&mut self, Sift { from, to, area, .. }: Sift) {
        let moved = self
            .in_bin(from)
            .on_pass(StencilOp::Invert)
            .write_mask((from ^ to) << self.counter_bits);
        self.steps.push(Step::Fill(area, moved));
    }

    fn in_bin(&self, bin: u8) -> StencilFace {
        StencilFace::test(Compare::Equal, bin << self.counter_bits)
    }

    fn counter(&self) -> u8 {
        u8::MAX >> (8 - self.counter_bits)
    }
}
