//! Occlusion queries, conditions and timestamps.

use glow::HasContext;
use occulter_core::Result;
use occulter_core::backend::{Condition, QueryKind};

use crate::device::Device;
use crate::functions::Gl;
use crate::submit::Submission;

/// The target of each kind of query. An object keeps the kind that it is first used with.
const TARGETS: [u32; 3] = [glow::ANY_SAMPLES_PASSED, glow::SAMPLES_PASSED, glow::TIMESTAMP];
const TIMESTAMP: usize = 2;

fn kind_index(kind: QueryKind) -> usize {
    usize::from(kind == QueryKind::Count)
}

#[derive(Clone, Copy)]
pub(crate) struct Query {
    raw: glow::Query,
    /// An index into [`TARGETS`].
    kind: usize,
}

#[derive(Default)]
pub(crate) struct QueryPool {
    unused: Vec<glow::Query>,
    free: [Vec<glow::Query>; TARGETS.len()],
}

impl QueryPool {
    /// Makes sure that `count` queries of any kinds can be taken.
    pub fn reserve(&mut self, gl: &Gl, count: usize) -> Result<()> {
        while self.unused.len() < count {
            // SAFETY: the context is current.
            self.unused.push(unsafe { gl.create_query() }.map_err(|it| gl.failure(it))?);
        }
        Ok(())
    }

    fn take(&mut self, kind: usize) -> Query {
        let raw = self.free[kind].pop().or_else(|| self.unused.pop());
        Query { raw: raw.expect("a submission reserves its queries"), kind }
    }

    pub fn begin(&mut self, gl: &Gl, queries: &mut [Option<Query>], index: u32, kind: QueryKind) {
        let query = queries[index as usize].insert(self.take(kind_index(kind)));
        // SAFETY: the context is current.
        unsafe { gl.begin_query(TARGETS[query.kind], query.raw) };
    }

    pub fn timestamp(&mut self, gl: &Gl, timestamps: &mut [Option<Query>], index: u32) {
        let query = timestamps[index as usize].insert(self.take(TIMESTAMP));
        // See `keep_softpipe_counting`.
        for _ in 0..if gl.features.softpipe { 4 } else { 1 } {
            // SAFETY: the context is current, and has timer queries.
            unsafe { gl.query_counter(query.raw, glow::TIMESTAMP) };
        }
    }

    pub fn clear(&mut self, gl: &Gl) {
        let Self { unused, free } = std::mem::take(self);
        // SAFETY: the context is current.
        free.into_iter().flatten().chain(unused).for_each(|it| unsafe { gl.delete_query(it) });
    }

    pub fn recycle(&mut self, queries: &mut Vec<Option<Query>>) {
        queries.drain(..).flatten().for_each(|it| self.free[it.kind].push(it.raw));
    }
}

/// softpipe takes a timestamp for the end of a query, and so miscounts those that are open. While
/// the low byte of its count is zero, it counts no sample, and writes 16-bit depth by a shortcut that
/// rounds otherwise than its test (`invariance.*.depth16.*`). Two timestamps at the start, and four
/// in place of each later one, keep the count from zero for good.
pub(crate) fn keep_softpipe_counting(gl: &Gl) -> Result<()> {
    // SAFETY: the context is current, and has timer queries.
    unsafe {
        let query = gl.create_query().map_err(|it| gl.failure(it))?;
        (0..2).for_each(|_| gl.query_counter(query, glow::TIMESTAMP));
        gl.delete_query(query);
    }
    Ok(())
}

pub(crate) fn end(gl: &Gl, kind: QueryKind) {
    // SAFETY: the context is current.
    unsafe { gl.end_query(TARGETS[kind_index(kind)]) };
}

/// The results of queries that have finished.
pub(crate) fn results(gl: &Gl, queries: &[Option<Query>]) -> Vec<u64> {
    // SAFETY: the context is current. It has 64-bit results if it counts samples or tells time.
    let result = |Query { raw, kind }| unsafe {
        match TARGETS[kind] {
            glow::ANY_SAMPLES_PASSED => gl.get_query_parameter_u32(raw, glow::QUERY_RESULT).into(),
            _ => gl.get_query_parameter_u64(raw, glow::QUERY_RESULT),
        }
    };
    queries.iter().map(|query| query.map_or(0, result)).collect()
}

impl Device {
    pub fn begin_condition(&self, current: &Submission, condition: Condition) {
        let source =
            self.in_flight.iter().find(|it| it.serial == condition.serial).unwrap_or(current);
        let query =
            source.queries[condition.query as usize].expect("a condition follows its query");
        // SAFETY: the context is current, and has conditional rendering.
        unsafe { self.gl.begin_conditional_render(query.raw.0.get(), glow::QUERY_WAIT) };
    }
}
