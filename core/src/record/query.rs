//! Occlusion queries, and drawing on their condition.

use std::sync::Arc;

use super::pass::OBJECT;
use super::{Recorder, RenderPass};
use crate::backend::{Command, Condition, QueryKind};
use crate::pending::not_submitted;
use crate::{Capability, Error, Query, Result, Support};

impl RenderPass<'_> {
    /// Counts the samples of `record`'s draws that pass all tests. Queries do not nest. Needs
    /// [`Capability::ExactOcclusion`].
    pub fn count_samples(&mut self, record: impl FnOnce(&mut Self)) -> Query {
        self.query(QueryKind::Count, Capability::ExactOcclusion, record)
    }

    /// Tells whether any sample of `record`'s draws passes all tests. Queries do not nest.
    pub fn any_samples(&mut self, record: impl FnOnce(&mut Self)) -> Query {
        self.query(QueryKind::Any, Capability::OcclusionQuery, record)
    }

    fn query(
        &mut self,
        kind: QueryKind,
        needs: Capability,
        record: impl FnOnce(&mut Self),
    ) -> Query {
        let query = self.begin_query(kind, needs);
        record(self);
        if let Some((index, kind)) = self.query.take() {
            self.commands.push(Command::EndQuery { index, kind });
        }
        query
    }

    fn begin_query(&mut self, kind: QueryKind, needs: Capability) -> Query {
        let supported = self.device().info().require(needs, "a query");
        self.check(supported);
        let index = self.commands.list().queries;
        if self.query.replace((index, kind)).is_some() {
            self.fail(Error::invalid(OBJECT, "a query cannot begin inside another"));
        }
        self.commands.list().queries += 1;
        self.commands.counts.queries += 1;
        self.commands.push(Command::BeginQuery { index, kind });
        Query { claim: self.commands.claim(), index, kind, pass: self.commands.pass_number }
    }

    /// Carries out the draws of `record` only if a sample passed in `query`, which is of this list or
    /// of one already submitted. State that `record` sets applies either way.
    ///
    /// Conditions do not nest, and begin outside queries. Where [`Capability::ConditionalDraw`] is
    /// emulated, this flushes the list if it must and waits for the query.
    pub fn draw_if(&mut self, query: &Query, record: impl FnOnce(&mut Self)) {
        let known = self.begin_condition(query).map_err(|error| self.fail(error));
        let (batch, start) =
            (Arc::as_ptr(&self.commands.batch), self.commands.list().commands.len());
        let counts = self.commands.counts;
        record(self);
        if !std::mem::take(&mut self.conditional) || batch != Arc::as_ptr(&self.commands.batch) {
            return self.fail(Error::invalid(OBJECT, "it was replaced inside a condition"));
        }
        match known {
            Ok(None) => self.commands.push(Command::EndCondition),
            Ok(Some(false)) => {
                self.commands.list().commands.extract_if(start.., |it| it.is_draw()).for_each(drop);
                let now = &mut self.commands.counts;
                (now.draws, now.triangles) = (counts.draws, counts.triangles);
            }
            Ok(Some(true)) | Err(()) => {}
        }
    }

    /// Returns the outcome if the CPU knows it; otherwise the driver has been given the condition.
    fn begin_condition(&mut self, query: &Query) -> Result<Option<bool>> {
        let known = self.outcome(query);
        self.conditional = true;
        if let Some(samples) = known? {
            return Ok(Some(samples > 0));
        }
        let list = self.commands.list();
        list.commands.push(Command::BeginCondition(list.conditions.len() as u32));
        list.conditions.push(Condition { serial: 0, query: query.index });
        self.commands.recorder.conditions.push(query.clone());
        Ok(None)
    }

    fn outcome(&mut self, query: &Query) -> Result<Option<u64>> {
        if self.query.is_some() || self.conditional {
            return Err(Error::invalid(
                OBJECT,
                "a condition cannot begin inside a query or another",
            ));
        }
        let device = self.device();
        device.check_same(&query.claim.device, "a query")?;
        device.info().require(Capability::ConditionalDraw, "a condition")?;
        let native = device.info().support(Capability::ConditionalDraw) == Support::Native;
        let own = Arc::ptr_eq(&query.claim.batch, &self.commands.batch);
        if query.is_void() || !own && query.claim.batch.serial().is_none() {
            return Err(not_submitted("a query"));
        }
        if !native {
            if own {
                self.flush()?;
            }
            return query.wait().map(Some);
        }
        // Vulkan can hand a result to the GPU only between passes.
        if own && query.pass == self.commands.pass_number {
            self.interrupt(|_| Ok(()))?;
        }
        query.known()
    }
}

impl Recorder {
    /// Tells each condition which submission its query is in, given this list's own `serial`.
    /// Queries that have retired since are gone from the backend, so those are decided here.
    pub(super) fn settle_conditions(&mut self, serial: u64) -> Result<()> {
        let list = &mut self.recording.list;
        let mut any_known = false;
        for (condition, query) in list.conditions.iter_mut().zip(&self.conditions) {
            condition.serial = query.claim.batch.serial().unwrap_or(serial);
            any_known |= query.known()?.is_some();
        }
        if !any_known {
            return Ok(());
        }

        let known: Vec<_> = self.conditions.iter().map(Query::known).collect::<Result<_>>()?;
        // For each old index, the number of conditions before it that stay.
        let mut renumbered = vec![0];
        for outcome in &known {
            renumbered.push(renumbered[renumbered.len() - 1] + u32::from(outcome.is_none()));
        }
        let mut current = None;
        list.commands.retain_mut(|command| match command {
            Command::BeginCondition(index) => {
                current = known[*index as usize];
                *index = renumbered[*index as usize];
                current.is_none()
            }
            Command::EndCondition => current.take().is_none(),
            other => !(other.is_draw() && current == Some(0)),
        });
        let mut outcomes = known.iter();
        list.conditions.retain(|_| outcomes.next().is_some_and(Option::is_none));
        for range in list.passes.iter_mut().map(|pass| &mut pass.conditions) {
            *range = renumbered[range.start as usize]..renumbered[range.end as usize];
        }
        self.recording.find_steps(0..self.recording.list.commands.len());
        Ok(())
    }
}
