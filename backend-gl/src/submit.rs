//! Submissions, from their fence to their results.

use std::time::Duration;

use glow::HasContext;
use occulter_core::Result;
use occulter_core::backend::{CommandList, Outputs};

use crate::command::Labels;
use crate::device::Device;
use crate::functions::Gl;
use crate::query::{self, Query};
use crate::read::Read;

/// What a list has left with the driver.
pub(crate) struct Submission {
    pub serial: u64,
    fence: Option<glow::Fence>,
    pub queries: Vec<Option<Query>>,
    pub timestamps: Vec<Option<Query>>,
    pub reads: Vec<Read>,
}

impl Device {
    pub fn submit(&mut self, list: &CommandList) -> Result<()> {
        let (queries, timestamps) = (list.queries as usize, list.timestamps as usize);
        self.queries.reserve(&self.gl, queries + timestamps)?;
        let mut submission = Submission {
            serial: list.serial,
            fence: None,
            queries: vec![None; queries],
            timestamps: vec![None; timestamps],
            reads: Vec::new(),
        };
        let mut labels = Labels::default();
        let executed = self.execute(list, &mut submission, &mut labels);
        labels.close(&self.gl);
        self.framebuffers.trim(&self.gl);

        let gl = &self.gl;
        // SAFETY: the context is current.
        let fence = unsafe {
            let fence = gl.fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0);
            gl.flush();
            fence
        };
        submission.fence = fence.ok();
        let checked = gl.check(|| "a submission".into());
        let result = executed.and(checked);
        match result {
            Ok(()) => self.in_flight.push_back(submission),
            Err(_) => self.recycle(submission),
        }
        result
    }

    pub fn retire(&mut self, timeout: Duration) -> Result<Option<Outputs>> {
        let (gl, Some(oldest)) = (&self.gl, self.in_flight.front()) else { return Ok(None) };
        if !wait(gl, oldest.fence, timeout)? {
            return Ok(None);
        }
        let mut outputs = Outputs::default();
        outputs.queries = query::results(gl, &oldest.queries);
        outputs.timestamps = query::results(gl, &oldest.timestamps);
        outputs.reads = oldest.reads.iter().map(|it| it.bytes(gl)).collect::<Result<_>>()?;
        // A lost context signals every fence, and its results mean nothing.
        gl.check(|| "the results of a submission".into())?;
        if let Some(oldest) = self.in_flight.pop_front() {
            self.recycle(oldest);
        }
        Ok(Some(outputs))
    }

    pub fn recycle(&mut self, mut submission: Submission) {
        self.queries.recycle(&mut submission.queries);
        self.queries.recycle(&mut submission.timestamps);
        submission.reads.into_iter().for_each(|read| self.staging.recycle(&self.gl, read));
        if let Some(fence) = submission.fence {
            // SAFETY: the context is current, and nothing else holds the fence.
            unsafe { self.gl.delete_sync(fence) };
        }
    }
}

/// Whether the fence was reached within `timeout`.
fn wait(gl: &Gl, fence: Option<glow::Fence>, timeout: Duration) -> Result<bool> {
    // glow takes 31 bits of nanoseconds.
    const LONGEST: Duration = Duration::from_secs(2);
    let mut left = timeout;
    loop {
        let slice = left.min(LONGEST);
        left -= slice;
        // SAFETY: the context is current, and the fence is its own.
        match fence.map(|it| unsafe { gl.client_wait_sync(it, 0, slice.as_nanos() as i32) }) {
            Some(glow::ALREADY_SIGNALED | glow::CONDITION_SATISFIED) => return Ok(true),
            Some(glow::TIMEOUT_EXPIRED) if left.is_zero() => return Ok(false),
            Some(glow::TIMEOUT_EXPIRED) => {}
            _ => return Err(gl.failure("cannot wait for a submission".into())),
        }
    }
}
