//! CHC++, with the scheduling of the shadow caster paper's section 5.3.
//!
//! Results come back a submission at a time, so a batch is the unit of waiting. One more batch is
//! kept in flight while the oldest is awaited, and nothing depends on when a result arrives.

mod multiquery;
mod tight_bounds;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use occulter_core::{Error, Query, Result};
use occulter_scene::{Content, Node};

use crate::frame::Frame;
use crate::history::History;
use crate::proxies::{Proxies, Proxy, proxy};

const BATCHES_IN_FLIGHT: usize = 2;

/// What CHC++ keeps between frames.
#[derive(Default)]
pub(crate) struct Coherence {
    /// By node: how many tests in a row have found it hidden.
    persistence: Vec<u8>,
    /// By node: whether an object under it is expected to be visible in this frame.
    expected: Vec<bool>,
    /// By object: the frame of its next test, while it is visible.
    due: Vec<u64>,
    /// Tests of visible objects, whose results are for a later frame.
    retests: VecDeque<(usize, Query)>,
}

impl Coherence {
    /// Takes the results of earlier frames that have arrived.
    fn collect(&mut self, history: &mut History) -> Result<()> {
        for (object, query) in std::mem::take(&mut self.retests) {
            match query.poll() {
                Ok(None) => self.retests.push_back((object, query)),
                Ok(Some(0)) => history.hide(object),
                // A list that the caller dropped leaves its objects visible.
                Ok(Some(_)) | Err(Error::NotSubmitted { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

/// A node whose visibility is not known yet.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    node: Node<'a>,
    /// Whether it was part of a multiquery that failed.
    alone: bool,
}

/// The candidates, nearest first.
#[derive(Default)]
struct DistanceQueue<'a> {
    heap: BinaryHeap<Reverse<(i32, usize)>>,
    candidates: Vec<Candidate<'a>>,
}

impl<'a> DistanceQueue<'a> {
    fn pop(&mut self) -> Option<Candidate<'a>> {
        self.heap.pop().map(|Reverse((_, at))| self.candidates[at])
    }
}

/// Queries that were submitted together, each with its nodes.
type Batch<'a> = Vec<(Query, Vec<Node<'a>>)>;

/// One frame's walk over the hierarchy.
pub(crate) struct Traversal<'t, 'a, 'd> {
    frame: &'t mut Frame<'a, 'd>,
    proxies: &'t mut Proxies,
    history: &'t mut History,
    coherence: &'t mut Coherence,
    visible: &'t mut Vec<usize>,
    queue: DistanceQueue<'a>,
}

impl<'t, 'a, 'd> Traversal<'t, 'a, 'd> {
    /// A walk that adds what it finds to `visible`.
    pub fn new(
        frame: &'t mut Frame<'a, 'd>,
        proxies: &'t mut Proxies,
        history: &'t mut History,
        coherence: &'t mut Coherence,
        visible: &'t mut Vec<usize>,
    ) -> Self {
        let hierarchy = frame.job.hierarchy();
        coherence.persistence.resize(hierarchy.nodes(), 0);
        coherence.due.resize(hierarchy.len(), 0);
        Self { frame, proxies, history, coherence, visible, queue: DistanceQueue::default() }
    }

    /// CHC++.
    pub fn coherent(mut self) -> Result<()> {
        self.coherence.collect(self.history)?;
        self.pull_up_visibility();
        let due = self.draw_expected();

        let mut in_flight = VecDeque::new();
        loop {
            // Where much is visible, larger batches cost nothing in accuracy.
            let size = (self.frame.options.batch_size as usize).max(self.frame.enqueued() / 4);
            in_flight.extend(self.issue(size.max(1), self.frame.options)?);
            if in_flight.len() == BATCHES_IN_FLIGHT || self.queue.heap.is_empty() {
                let Some(oldest) = in_flight.pop_front() else { break };
                self.handle(oldest)?;
            }
        }
        self.retest(due)
    }

    /// The plain method, which knows nothing of earlier frames.
    pub fn stop_and_wait(mut self) -> Result<()> {
        self.history.advance(self.frame.job.objects);
        self.frame.job.hierarchy().root().into_iter().for_each(|root| self.push(root, false));
        while let Some(query) = self.issue(1, self.frame.options.without_tight_bounds())? {
            self.handle(query)?;
        }
        Ok(())
    }

    /// Marks the nodes above every object that is expected to be visible.
    fn pull_up_visibility(&mut self) {
        let (objects, expected) = (self.frame.job.objects, &mut self.coherence.expected);
        expected.clear();
        expected.resize(objects.hierarchy().nodes(), false);
        for &object in self.history.advance(objects) {
            let mut above = objects.hierarchy().leaf(object);
            while let Some(node) = above.filter(|it| !expected[it.index()]) {
                expected[node.index()] = true;
                above = node.parent();
            }
        }
    }

    /// Puts the expected objects in the render queue, and the nodes beside them in the distance
    /// queue. Returns the v-queue: those of the objects that are due for a test.
    fn draw_expected(&mut self) -> Vec<usize> {
        let (mut stack, mut due) = (Vec::from_iter(self.frame.job.hierarchy().root()), Vec::new());
        while let Some(node) = stack.pop() {
            if !self.coherence.expected[node.index()] {
                self.push(node, false);
            } else if self.frame.job.wants(&node.bounds()) {
                self.coherence.persistence[node.index()] = 0;
                match node.content() {
                    Content::Children(children) => stack.extend(children),
                    Content::Object(object) => {
                        due.extend(
                            (self.coherence.due[object] <= self.history.frame).then_some(object),
                        );
                        self.show(object);
                    }
                }
            }
        }
        due
    }

    fn show(&mut self, object: usize) {
        self.frame.enqueue(object);
        self.history.show(object);
        self.visible.push(object);
    }

    fn push(&mut self, node: Node<'a>, alone: bool) {
        let (bounds, DistanceQueue { heap, candidates }) = (node.bounds(), &mut self.queue);
        if self.frame.job.wants(&bounds) {
            heap.push(Reverse((self.frame.job.frustum.order(&bounds), candidates.len())));
            candidates.push(Candidate { node, alone });
        }
    }

    /// Goes on from a node that has turned out to be visible.
    fn enter(&mut self, node: Node<'a>) {
        self.coherence.persistence[node.index()] = 0;
        match node.content() {
            Content::Children(children) => children.into_iter().for_each(|it| self.push(it, false)),
            Content::Object(object) => {
                // A random first interval spreads the tests of objects that appear together.
                let mixed =
                    (object as u64 + self.history.frame).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let delay = ((mixed >> 32) * u64::from(self.frame.options.assumed_visible)) >> 32;
                self.coherence.due[object] = self.history.frame + 1 + delay;
                self.show(object);
            }
        }
    }

    /// Fills the i-queue with the nearest `size` candidates, and submits their queries.
    fn issue(&mut self, size: usize, options: crate::Options) -> Result<Option<Batch<'a>>> {
        let mut boxes: Vec<Proxy> = Vec::new();
        let mut waiting: Vec<(u8, Node<'a>, Range<usize>)> = Vec::new();
        while waiting.len() < size
            && let Some(Candidate { node, alone }) = self.queue.pop()
        {
            let start = boxes.len();
            if tight_bounds::add(&self.frame.job, node, options.tight_bounds, &mut boxes).is_none()
            {
                boxes.truncate(start);
                self.enter(node);
            } else if boxes.len() > start {
                let shares = options.multiqueries && !alone;
                let persistence = if shares { self.coherence.persistence[node.index()] } else { 0 };
                waiting.push((persistence, node, start..boxes.len()));
            }
        }
        if waiting.is_empty() {
            return Ok(None);
        }

        waiting.sort_by_key(|&(persistence, ..)| Reverse(persistence));
        let (mut rest, mut groups) = (&waiting[..], Vec::new());
        self.proxies.clear();
        while !rest.is_empty() {
            let group;
            (group, rest) = rest.split_at(multiquery::best_size(rest.iter().map(|it| it.0)));
            self.proxies.add_group(group.iter().flat_map(|it| &boxes[it.2.clone()]));
            groups.push(group.iter().map(|it| it.1).collect());
        }
        let queries = self.frame.query(self.proxies)?;
        self.frame.commands.flush()?;
        Ok(Some(queries.into_iter().zip(groups).collect()))
    }

    fn handle(&mut self, batch: Batch<'a>) -> Result<()> {
        self.frame.stats.waits += 1;
        for (query, nodes) in batch {
            match (query.wait()?, &nodes[..]) {
                (0, hidden) => hidden.iter().for_each(|node| {
                    let persistence = &mut self.coherence.persistence[node.index()];
                    *persistence = persistence.saturating_add(1);
                }),
                (_, &[node]) => self.enter(node),
                (_, failed) => failed.iter().for_each(|&node| self.push(node, true)),
            }
        }
        Ok(())
    }

    /// Queries the v-queue after all else. Nothing waits for these.
    fn retest(&mut self, mut due: Vec<usize>) -> Result<()> {
        let job = self.frame.job;
        self.proxies.clear();
        due.retain(|&object| {
            let interval = u64::from(self.frame.options.assumed_visible);
            self.coherence.due[object] = self.history.frame + interval;
            let proxy = proxy(job.frustum, &job.hierarchy().bounds(object));
            proxy.inspect(|proxy| self.proxies.add_group([proxy])).is_some()
        });
        if !due.is_empty() {
            self.coherence.retests.extend(due.into_iter().zip(self.frame.query(self.proxies)?));
        }
        Ok(())
    }
}
