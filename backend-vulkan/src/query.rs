//! Occlusion queries, drawing on their condition, and timestamps.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use occulter_core::backend::{CommandList, Condition, QueryKind};
use occulter_core::{Error, Result};

use crate::buffer::{Purpose, Scratch};
use crate::command::Encoder;
use crate::conv::About;
use crate::driver::Driver;
use crate::owned::Owned;

const PREDICATE_BYTES: u64 = 4;

/// Queries of one type, for one submission after another.
struct Pool {
    kind: vk::QueryType,
    handle: Option<Arc<Owned<vk::QueryPool>>>,
    capacity: u32,
    used: u32,
}

impl Pool {
    fn new(kind: vk::QueryType) -> Self {
        Self { kind, handle: None, capacity: 0, used: 0 }
    }

    fn raw(&self) -> vk::QueryPool {
        self.handle.as_ref().map(|pool| pool.raw).unwrap_or_default()
    }

    fn reserve(&mut self, driver: &Arc<Driver>, count: u32) -> Result<()> {
        if count > self.capacity {
            let capacity = count.checked_next_power_of_two().unwrap_or(count).max(64);
            let info =
                vk::QueryPoolCreateInfo::default().query_type(self.kind).query_count(capacity);
            // SAFETY: the count is not zero, and neither type needs a feature.
            let pool = unsafe { driver.device.create_query_pool(&info, None) };
            self.handle = Some(Arc::new(driver.own(pool, "queries")?));
            self.capacity = capacity;
        }
        self.used = count;
        Ok(())
    }

    /// The results, once the submission has finished.
    fn results(&self, driver: &Driver) -> Result<Vec<u64>> {
        let mut results = vec![0; self.used as usize];
        if self.used > 0 {
            let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
            // SAFETY: each of these queries was issued once, so the wait ends.
            unsafe { driver.device.get_query_pool_results(self.raw(), 0, &mut results, flags) }
                .about("query results")?;
        }
        Ok(results)
    }
}

/// The queries of one submission.
pub struct Queries {
    occlusion: Pool,
    timestamps: Pool,
    /// One for each of [`CommandList::conditions`].
    predicates: Scratch,
    /// The pools of earlier submissions that conditions read, which must outlive this one. Their
    /// frames may reset them meanwhile, because commands on one query run in the order submitted.
    borrowed: Vec<Arc<Owned<vk::QueryPool>>>,
}

impl Queries {
    pub fn new() -> Self {
        Self {
            occlusion: Pool::new(vk::QueryType::OCCLUSION),
            timestamps: Pool::new(vk::QueryType::TIMESTAMP),
            predicates: Scratch::new("predicates", Purpose::Predicates),
            borrowed: Vec::new(),
        }
    }

    pub fn reserve(&mut self, driver: &Arc<Driver>, list: &CommandList) -> Result<()> {
        self.occlusion.reserve(driver, list.queries)?;
        self.timestamps.reserve(driver, list.timestamps)?;
        self.predicates.reserve(driver, list.conditions.len() as u64 * PREDICATE_BYTES)
    }

    pub fn samples(&self, driver: &Driver) -> Result<Vec<u64>> {
        self.occlusion.results(driver)
    }

    pub fn nanoseconds(&self, driver: &Driver) -> Result<Vec<u64>> {
        // In fixed point, because some clocks count from 1970 and outgrow a float's 53 bits.
        let period = f64::from(driver.adapter.properties.limits.timestamp_period);
        let period = (period * 2f64.powi(32)) as u128;
        let mut times = self.timestamps.results(driver)?;
        times.iter_mut().for_each(|time| *time = ((u128::from(*time) * period) >> 32) as u64);
        Ok(times)
    }

    pub fn release(&mut self) {
        self.borrowed.clear();
        self.predicates.trim();
    }
}

impl Encoder<'_> {
    pub fn reset_queries(&self) {
        let Queries { occlusion, timestamps, .. } = &self.frame.queries;
        for pool in [occlusion, timestamps].into_iter().filter(|pool| pool.used > 0) {
            // SAFETY: the pool holds this many, and no pass has begun.
            unsafe { self.device.cmd_reset_query_pool(self.commands, pool.raw(), 0, pool.used) };
        }
    }

    pub fn begin_query(&self, index: u32, kind: QueryKind) {
        let flags = match kind {
            QueryKind::Any => vk::QueryControlFlags::empty(),
            QueryKind::Count => vk::QueryControlFlags::PRECISE,
        };
        let pool = self.frame.queries.occlusion.raw();
        // SAFETY: the query was reset and is begun once, and counting was declared if it is asked.
        unsafe { self.device.cmd_begin_query(self.commands, pool, index, flags) };
    }

    pub fn end_query(&self, index: u32) {
        let pool = self.frame.queries.occlusion.raw();
        // SAFETY: the query was begun in this pass.
        unsafe { self.device.cmd_end_query(self.commands, pool, index) };
    }

    pub fn timestamp(&self, index: u32) {
        let (pool, stage) =
            (self.frame.queries.timestamps.raw(), vk::PipelineStageFlags2::ALL_COMMANDS);
        // SAFETY: the query was reset and is written once, and the queue has timestamps.
        unsafe { self.device.cmd_write_timestamp2(self.commands, stage, pool, index) };
    }

    /// Fills the predicates of a pass that is about to begin.
    pub fn copy_predicates(&mut self, conditions: Range<u32>) -> Result<()> {
        if conditions.is_empty() {
            return Ok(());
        }
        let Self { device, commands, list, .. } = *self;
        let (buffer, wait) = (self.frame.queries.predicates.raw(), vk::QueryResultFlags::WAIT);
        let mut offset = u64::from(conditions.start) * PREDICATE_BYTES;
        let conditions = &list.conditions[conditions.start as usize..conditions.end as usize];
        for run in conditions.chunk_by(|a, b| a.serial == b.serial && a.query + 1 == b.query) {
            let (pool, first, count) = (self.pool_of(run[0])?, run[0].query, run.len() as u32);
            let stride = PREDICATE_BYTES;
            // SAFETY: the queries ended in earlier passes, and the buffer has room for each.
            unsafe {
                device.cmd_copy_query_pool_results(
                    commands, pool, first, count, buffer, offset, stride, wait,
                );
            }
            offset += u64::from(count) * stride;
        }
        self.after_transfers((
            vk::PipelineStageFlags2::CONDITIONAL_RENDERING_EXT,
            vk::AccessFlags2::CONDITIONAL_RENDERING_READ_EXT,
        ));
        Ok(())
    }

    fn pool_of(&mut self, condition: Condition) -> Result<vk::QueryPool> {
        let own = &mut self.frame.queries;
        if condition.serial == self.list.serial {
            return Ok(own.occlusion.raw());
        }
        let frame = self.earlier.iter().find(|frame| frame.serial == condition.serial);
        let pool = frame.and_then(|frame| frame.queries.occlusion.handle.as_ref());
        let pool =
            pool.ok_or_else(|| Error::invalid("a condition", "its query is not in flight"))?;
        if !own.borrowed.iter().any(|known| Arc::ptr_eq(known, pool)) {
            own.borrowed.push(pool.clone());
        }
        Ok(pool.raw)
    }

    pub fn begin_condition(&self, index: u32) {
        let info = vk::ConditionalRenderingBeginInfoEXT::default()
            .buffer(self.frame.queries.predicates.raw())
            .offset(u64::from(index) * PREDICATE_BYTES);
        if let Some(conditional) = &self.driver.conditional {
            // SAFETY: the predicate was filled before the pass, and conditions do not nest.
            unsafe { (conditional.cmd_begin_conditional_rendering_ext)(self.commands, &info) };
        }
    }

    pub fn end_condition(&self) {
        if let Some(conditional) = &self.driver.conditional {
            // SAFETY: the condition was begun in this pass.
            unsafe { (conditional.cmd_end_conditional_rendering_ext)(self.commands) };
        }
    }
}
