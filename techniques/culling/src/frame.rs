//! One call of a culler: the render queue, and the passes that the methods record through it.

use occulter_core::{
    ColorMask, Commands, Compare, Depth, Query, RenderPass, Result, Targets, Texture,
};
use occulter_scene::{Bounds, Hierarchy};

use crate::casters::mask::Mask;
use crate::frustum::Frustum;
use crate::proxies::Proxies;
use crate::{Objects, Options, Stats};

/// The caller's way to draw a batch.
pub(crate) type Draw<'a> = dyn FnMut(&mut RenderPass, &[usize]) + 'a;

/// What a culler is asked to draw.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub targets: Targets<'a>,
    pub depth: &'a Texture,
    pub frustum: &'a Frustum,
    pub objects: &'a Objects,
    /// The part of the targets that matters, if not all does.
    pub mask: Option<&'a Mask>,
}

impl<'a> Job<'a> {
    pub fn hierarchy(&self) -> &'a Hierarchy {
        self.objects.hierarchy()
    }

    /// Whether anything in `bounds` matters, if nothing hides it.
    #[inline]
    pub fn wants(&self, bounds: &Bounds) -> bool {
        self.frustum.touches(bounds)
            && self.mask.is_none_or(|it| it.is_reached(self.frustum, bounds))
    }

    pub fn sort_front_to_back(&self, objects: &mut [usize]) {
        objects.sort_by_cached_key(|&it| self.frustum.order(&self.hierarchy().bounds(it)));
    }
}

pub(crate) struct Frame<'a, 'd> {
    pub job: Job<'a>,
    pub options: Options,
    pub commands: &'d mut Commands,
    pub stats: Stats,
    draw: &'d mut Draw<'d>,
    /// The objects that the next pass draws.
    queue: Vec<usize>,
    /// For each batch but the first, whether it met the exact depth of an earlier one.
    ties: Vec<Query>,
    /// The size of the first batch.
    first: usize,
    querying: bool,
}

impl<'a, 'd> Frame<'a, 'd> {
    pub fn new(
        job: Job<'a>,
        options: Options,
        commands: &'d mut Commands,
        draw: &'d mut Draw<'d>,
    ) -> Self {
        let (stats, queue, ties) = Default::default();
        Self { job, options, commands, stats, draw, queue, ties, first: 0, querying: false }
    }

    /// Has the next pass draw `object`, unless it is transparent.
    pub fn enqueue(&mut self, object: usize) {
        if self.job.objects.occludes(object) {
            self.queue.push(object);
        }
    }

    /// The number of objects that have been drawn or are about to be.
    pub fn enqueued(&self) -> usize {
        self.stats.drawn as usize + self.queue.len()
    }

    /// Draws the queue, so that the depth target is up to date.
    pub fn draw_queue(&mut self) -> Result<()> {
        self.pass(self.next_targets().unfinished(), |_| ())
    }

    /// Draws the queue, then makes a query of each group of `proxies`.
    pub fn query(&mut self, proxies: &mut Proxies) -> Result<Vec<Query>> {
        let compare = self.job.frustum.camera.compare(Compare::LessEqual);
        proxies.upload(self.commands)?;
        let queries =
            self.pass(self.next_targets().unfinished(), |it| proxies.query(it, compare))?;
        self.switch_to_queries(true);
        self.stats.queries += queries.len() as u32;
        Ok(queries)
    }

    /// Draws what is left. `visible` lists every object that can be seen, by number.
    pub fn finish(mut self, visible: &[usize]) -> Result<Stats> {
        if self.options.stable_ties && self.stats.batches > 0 && !self.queue.is_empty() {
            self.draw_queue()?;
        }
        let mut targets = self.next_targets();
        if self.stats.redrawn || self.any_tie()? {
            visible.iter().for_each(|&object| self.enqueue(object));
            (targets, self.stats.redrawn) = (self.job.targets, true);
        }
        self.pass(targets, |_| ())?;
        Ok(Stats { visible: visible.len() as u32, ..self.stats })
    }

    fn any_tie(&mut self) -> Result<bool> {
        if !self.ties.is_empty() {
            self.commands.flush()?;
            self.stats.waits += 1;
        }
        self.ties.iter().try_fold(false, |any, tie| Ok(any || tie.wait()? > 0))
    }

    fn next_targets(&self) -> Targets<'a> {
        if self.stats.passes == 0 { self.job.targets } else { self.job.targets.resumed() }
    }

    fn switch_to_queries(&mut self, querying: bool) {
        self.stats.state_changes += u32::from(self.querying != querying);
        self.querying = querying;
    }

    /// A pass that draws the queue as one batch, and goes on with `then`.
    fn pass<R>(&mut self, targets: Targets, then: impl FnOnce(&mut RenderPass) -> R) -> Result<R> {
        if !self.queue.is_empty() {
            self.switch_to_queries(false);
        }
        let Self { job, options, commands, stats, draw, queue, ties, first, .. } = self;
        let mut pass = commands.render(targets)?;
        if !queue.is_empty() {
            if options.stable_ties {
                queue.sort_unstable();
            } else {
                job.sort_front_to_back(queue);
            }
            if stats.batches == 0 {
                *first = queue.len();
            }
            // Once half the frame is late, looking for ties costs about as much as drawing again.
            stats.redrawn |=
                options.stable_ties && stats.drawn as usize + queue.len() >= 2 * *first;
            if options.stable_ties && stats.batches > 0 && !stats.redrawn {
                pass.set_depth(Depth::EQUAL);
                pass.set_color_mask(ColorMask::NONE);
                ties.push(pass.any_samples(|pass| draw(pass, queue)));
                pass.set_color_mask(ColorMask::ALL);
                stats.queries += 1;
            }
            pass.set_depth(Depth::write(job.frustum.camera.compare(Compare::Less)));
            draw(&mut pass, queue);
            stats.drawn += queue.len() as u32;
            stats.batches += 1;
            queue.clear();
        }
        let result = then(&mut pass);
        stats.passes += 1;
        pass.end().map(|()| result)
    }
}
