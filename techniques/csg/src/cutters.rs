//! Moving a front out of convex cutters, in place.
//!
//! A point that is not in front of a convex cutter may move to the cutter's far side, which takes two
//! draws. Cutters are tried from near to far. Where they overlap, a point can land in one that has
//! had its turn, so that one is tried again where the two meet. Queries tell when no point has
//! moved. A few cutters need none: a short fixed sequence holds every order in which a ray can cross them.

use glam::Vec3;
use occulter_core::{ColorMask, Compare, Query, Rect, RenderPass, Result, StencilFace, StencilOp};
use occulter_scene::Bounds;

use crate::front::{BEHIND, ENTRIES, EXITS, FARTHEST, Marks, Search};
use crate::schedule::{Draws, Job};
use crate::viewpoint::Viewpoint;
use crate::workspace::set_state;

/// Up to this many tangled batches take a fixed sequence of turns.
const FEW: usize = 3;

/// Cutters that share no pixel.
pub(crate) struct Batch {
    pub draws: Draws,
    pub rect: Rect,
    /// The pixels in which its first turn is due, if any.
    pub first: Option<Rect>,
    /// With room for the tolerance.
    pub bounds: Bounds,
}

/// A batch's turn whose outcome matters.
struct Turn {
    batch: usize,
    rect: Rect,
    moved: Query,
    /// If the turn was over all of its pixels, whether any point was in front of it.
    ahead: Option<Query>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// It may hold points in these pixels.
    Due(Rect),
    /// It holds no point now.
    Clear,
    /// Every point is behind it for good.
    Passed,
}

/// The progress of one job's cutters.
pub(crate) struct Cutters<'a> {
    job: &'a Job,
    states: Vec<State>,
    turns: Vec<Turn>,
}

impl<'a> Cutters<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self {
            job,
            states: job
                .cutters
                .iter()
                .map(|it| it.first.map_or(State::Clear, State::Due))
                .collect(),
            turns: Vec::new(),
        }
    }

    /// Notes that the front has moved anywhere.
    pub fn start_over(&mut self) {
        for (state, batch) in self.states.iter_mut().zip(&self.job.cutters) {
            if *state != State::Passed {
                *state = State::Due(batch.rect);
            }
        }
    }

    /// Gives each batch that is due a turn, and tells whether there is an outcome to [`review`](Self::review).
    pub fn sweep(&mut self, pass: &mut RenderPass, search: &Search, marks: &mut Marks) -> bool {
        let Job { cutters, tangled, .. } = self.job;
        let (count, is_fixed) = (cutters.len(), *tangled && cutters.len() <= FEW);
        // Only the order from far to near needs a sweep for each batch, and it ends in the first.
        let turns = if is_fixed { count * (count - 1) + 1 } else { count };
        for (index, batch) in cutters.iter().enumerate().cycle().take(turns) {
            let State::Due(rect) = self.states[index] else { continue };
            self.states[index] = State::Clear;
            let mark = marks.reserve(pass, search, 1);
            let protect = |pass: &mut RenderPass| {
                let marking = StencilFace::test(Compare::Always, mark).on_pass(StencilOp::Replace);
                set_state(pass, BEHIND, marking, ColorMask::NONE);
                search.draw(pass, &batch.draws, EXITS);
            };
            let step_over = |pass: &mut RenderPass| {
                set_state(
                    pass,
                    FARTHEST,
                    StencilFace::test(Compare::NotEqual, mark),
                    ColorMask::ALL,
                );
                search.draw(pass, &batch.draws, ENTRIES);
            };
            pass.set_scissor(rect);
            if *tangled && !is_fixed {
                let (ahead, moved) = (pass.any_samples(protect), pass.any_samples(step_over));
                let ahead = (rect == batch.rect).then_some(ahead);
                self.turns.push(Turn { batch: index, rect, moved, ahead });
            } else {
                protect(pass);
                search.pacer.pause(pass);
                step_over(pass);
            }
            if is_fixed {
                self.spread(search.view, index, rect, &[]);
            }
            search.pacer.pause(pass);
        }
        if is_fixed {
            self.states.fill(State::Clear);
        }
        !self.turns.is_empty()
    }

    /// Makes those batches due that a point may have been moved into.
    pub fn review(&mut self, view: &Viewpoint) -> Result<()> {
        let mut tried = vec![None; self.states.len()];
        for turn in &self.turns {
            tried[turn.batch] = Some(turn.rect);
            if turn.ahead.as_ref().map(Query::wait).transpose()? == Some(0) {
                self.states[turn.batch] = State::Passed;
            }
        }
        for Turn { batch, rect, moved, .. } in std::mem::take(&mut self.turns) {
            if moved.wait()? > 0 {
                self.spread(view, batch, rect, &tried);
            }
        }
        Ok(())
    }

    /// Makes the batches due where they meet the pixels in which `mover` may have `moved` points. Later
    /// batches have since been `tried` in some pixels.
    fn spread(&mut self, view: &Viewpoint, mover: usize, moved: Rect, tried: &[Option<Rect>]) {
        let covers = |outer: Rect, inner: Rect| outer.union(inner) == outer;
        for (index, (state, batch)) in self.states.iter_mut().zip(&self.job.cutters).enumerate() {
            let due = if let State::Due(rect) = *state { Some(rect) } else { None };
            let since = tried.get(index).copied().flatten().filter(|_| index > mover);
            let is_new = |rect: &Rect| !due.iter().chain(&since).any(|&it| covers(it, *rect));
            let shared = batch
                .rect
                .intersection(moved)
                .filter(|_| index != mover && *state != State::Passed);
            let meeting = shared.filter(is_new).and_then(|shared| {
                let common = Some(batch.bounds.intersection(self.job.cutters[mover].bounds))
                    .filter(|it| !it.is_empty())?;
                view.pixels(common.corners().map(|it| Vec3::from(it).into()))?.intersection(shared)
            });
            if let Some(rect) = meeting.filter(is_new) {
                *state = State::Due(due.map_or(rect, |it| it.union(rect)));
            }
        }
    }
}
