//! Submissions in flight, and the storage that passes from one to the next.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use occulter_core::backend::{CommandList, Outputs};
use occulter_core::{Error, Result};

use crate::buffer::{Purpose, Scratch};
use crate::command::Encoder;
use crate::conv::About;
use crate::device::Resources;
use crate::driver::Driver;
use crate::owned::Owned;
use crate::query::Queries;
use crate::resolve::StandIns;
use crate::transfer::{Reads, detour_bytes};

const OBJECT: &str = "a submission";
/// A frame that has not been needed for this many submissions is freed.
const IDLE_SUBMISSIONS: u64 = 256;

/// All that one submission needs for itself.
pub struct Frame {
    /// Of the list that it runs, or last ran.
    pub serial: u64,
    pub commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    fence: Owned<vk::Fence>,
    /// Signalled when a window's image is ready to be filled.
    image_ready: Owned<vk::Semaphore>,
    /// A copy of [`CommandList::data`], whose alignment of 16 suits every texel.
    pub uploads: Scratch,
    pub reads: Reads,
    /// For copies between textures that have to go through a buffer.
    pub detour: Scratch,
    pub stand_ins: StandIns,
    pub queries: Queries,
    /// Room to put arguments together in.
    pub image_barriers: Vec<vk::ImageMemoryBarrier2<'static>>,
    pub label: Vec<u8>,
}

impl Frame {
    fn new(driver: &Arc<Driver>) -> Result<Self> {
        let device = &driver.device;
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(driver.adapter.queue_family);
        // SAFETY: the device has a queue of this family.
        let pool = driver.own(unsafe { device.create_command_pool(&info, None) }, "submission")?;
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool.raw).command_buffer_count(1);
        // SAFETY: the pool is live, and frees the command buffer when it goes.
        let commands = unsafe { device.allocate_command_buffers(&info) }.about(OBJECT)?[0];
        // SAFETY: the default describes a plain fence.
        let fence = unsafe { device.create_fence(&vk::FenceCreateInfo::default(), None) };
        let fence = driver.own(fence, "submission")?;
        // SAFETY: the default describes a binary semaphore.
        let semaphore = unsafe { device.create_semaphore(&Default::default(), None) };
        Ok(Self {
            image_ready: driver.own(semaphore, "submission")?,
            serial: 0,
            commands,
            pool,
            fence,
            uploads: Scratch::new("uploads", Purpose::Upload),
            reads: Reads::new(),
            detour: Scratch::new("detour", Purpose::General),
            queries: Queries::new(),
            stand_ins: Vec::new(),
            image_barriers: Vec::new(),
            label: Vec::new(),
        })
    }

    /// Records and starts `list`. The frame must be idle.
    fn run(
        &mut self,
        driver: &Arc<Driver>,
        resources: &mut Resources,
        earlier: &VecDeque<Frame>,
        list: &CommandList,
    ) -> Result<()> {
        self.serial = list.serial;
        self.uploads.reserve(driver, list.data.len() as u64)?;
        self.uploads.bytes()[..list.data.len()].copy_from_slice(&list.data);
        self.reads.reserve(driver, resources, list)?;
        self.detour.reserve(driver, detour_bytes(driver, list))?;
        self.queries.reserve(driver, list)?;

        let (device, commands) = (&driver.device, self.commands);
        let once = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the frame is idle, so the GPU uses none of its objects.
        unsafe {
            device.reset_fences(&[self.fence.raw]).about(OBJECT)?;
            device.reset_command_pool(self.pool.raw, Default::default()).about(OBJECT)?;
            device.begin_command_buffer(commands, &once).about(OBJECT)?;
        }
        let bound = Default::default();
        Encoder {
            driver,
            device,
            commands,
            list,
            resources,
            frame: self,
            aspects_differ: false,
            earlier,
            bound,
        }
        .encode()?;
        let Some(frame) = &list.presentation else { return self.start(driver, None) };
        let surface = &mut resources.surfaces[frame.surface];
        let Some(image) = surface.acquire(frame, self.image_ready.raw)? else {
            return self.start(driver, None);
        };
        surface.fill(commands, &resources.textures[frame.picture], &image);
        self.start(driver, Some(image.filled)).inspect_err(|_| self.await_image(driver))?;
        surface.present(image)
    }

    /// Takes the signal of an image that will not be filled after all, so that its semaphore can go.
    fn await_image(&self, driver: &Driver) {
        let wait = vk::SemaphoreSubmitInfo::default().semaphore(self.image_ready.raw);
        let wait = [wait.stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)];
        let submit = [vk::SubmitInfo2::default().wait_semaphore_infos(&wait)];
        // SAFETY: a signal is pending, and only this backend uses the queue. If these fail as well,
        // nothing else is left to try.
        unsafe {
            _ = driver.device.queue_submit2(driver.queue, &submit, vk::Fence::null());
            _ = driver.device.queue_wait_idle(driver.queue);
        }
    }

    /// Ends the recording, and submits it. If it fills a window's image, it signals `filled`.
    fn start(&self, driver: &Driver, filled: Option<vk::Semaphore>) -> Result<()> {
        let at = |stage, it| vk::SemaphoreSubmitInfo::default().semaphore(it).stage_mask(stage);
        let wait = filled.map(|_| at(vk::PipelineStageFlags2::ALL_TRANSFER, self.image_ready.raw));
        let signal = filled.map(|it| at(vk::PipelineStageFlags2::ALL_COMMANDS, it));
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(self.commands)];
        let submit = vk::SubmitInfo2::default()
            .command_buffer_infos(&buffers)
            .wait_semaphore_infos(wait.as_slice())
            .signal_semaphore_infos(signal.as_slice());
        // SAFETY: recording is complete, the fence is reset, and only this backend uses the queue.
        unsafe {
            driver.device.end_command_buffer(self.commands).about(OBJECT)?;
            driver.device.queue_submit2(driver.queue, &[submit], self.fence.raw).about(OBJECT)
        }
    }

    /// Lets go of what the next submission should not inherit.
    fn release(&mut self) {
        self.uploads.trim();
        self.detour.trim();
        self.reads.release();
        self.queries.release();
    }
}

#[derive(Default)]
pub struct Frames {
    /// Oldest first.
    in_flight: VecDeque<Frame>,
    /// The most recently used comes last, and is taken first.
    idle: VecDeque<Frame>,
}

impl Frames {
    pub fn submit(
        &mut self,
        driver: &Arc<Driver>,
        resources: &mut Resources,
        list: &CommandList,
    ) -> Result<()> {
        let mut frame = self.idle.pop_back().map_or_else(|| Frame::new(driver), Ok)?;
        self.idle.pop_front_if(|frame| frame.serial + IDLE_SUBMISSIONS < list.serial);
        let result = frame.run(driver, resources, &self.in_flight, list);
        // A submission that loses the device may have started. After any other error the frame
        // goes, with its half-recorded commands and its memory.
        if matches!(result, Ok(()) | Err(Error::DeviceLost)) {
            self.in_flight.push_back(frame);
        }
        result
    }

    pub fn retire(&mut self, driver: &Driver, timeout: Duration) -> Result<Option<Outputs>> {
        let Some(frame) = self.in_flight.front_mut() else { return Ok(None) };
        let nanoseconds = timeout.as_nanos().try_into().unwrap_or(u64::MAX);
        // SAFETY: the fence is live, and was submitted.
        match unsafe { driver.device.wait_for_fences(&[frame.fence.raw], true, nanoseconds) } {
            Err(vk::Result::TIMEOUT) => return Ok(None),
            result => result.about(OBJECT)?,
        }
        let mut outputs = Outputs::default();
        outputs.queries = frame.queries.samples(driver)?;
        outputs.timestamps = frame.queries.nanoseconds(driver)?;
        outputs.reads = frame.reads.collect();
        frame.release();
        self.idle.extend(self.in_flight.pop_front());
        Ok(Some(outputs))
    }
}
