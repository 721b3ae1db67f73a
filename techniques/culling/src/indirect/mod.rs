//! Hierarchical Z for callers whose objects are ranges of shared buffers.

mod gpu;

use std::ops::{Bound, RangeBounds};

use occulter_core::{
    Buffer, Commands, Device, DrawIndexedArgs, Error, RenderPass, Result, Targets,
};
use occulter_scene::Camera;

use self::gpu::Gpu;
use crate::culler::view_of;
use crate::frame::Job;
use crate::{Culler, Objects, Stats, tiles};

/// Two-pass hierarchical Z that stays on the GPU: compute programs test every box and write indirect
/// draws, so the CPU never waits and never learns what is visible.
///
/// Where the device lacks what that takes, a [`Culler`] makes the same draws one by one.
///
/// ```
/// # use occulter_core::{Commands, DrawIndexedArgs, RenderPass, Result};
/// # use occulter_scene::{Camera, Canvas};
/// use occulter_culling::{IndirectCuller, Objects};
///
/// # fn bind_city(_: &mut RenderPass) {}
/// # fn frame(commands: &mut Commands, canvas: Canvas, camera: &Camera, objects: &Objects,
/// #     args: &[DrawIndexedArgs]) -> Result<()> {
/// # let device = commands.device();
/// let mut culler = IndirectCuller::new(device, args)?;
///
/// // In each frame:
/// culler.render(commands, canvas.targets().clear(), camera, objects, |pass, draws| {
///     bind_city(pass);
///     draws.record(pass, ..);
/// })?;
/// # Ok(())
/// # }
/// ```
pub struct IndirectCuller {
    args: Vec<DrawIndexedArgs>,
    gpu: Option<Gpu>,
    fallback: Culler,
    /// Whether the last frame was culled by `gpu`.
    on_gpu: bool,
}

/// The draws of some of the objects.
#[derive(Clone, Copy, Debug)]
pub struct Draws<'a> {
    args: &'a [DrawIndexedArgs],
    choice: Choice<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Choice<'a> {
    /// From this entry on, the buffer has one for each object, with no instances if it is culled.
    Buffer(&'a Buffer, usize),
    /// In ascending order.
    Objects(&'a [usize]),
}

impl Draws<'_> {
    /// Draws those that lie in a range of `objects`, with what `pass` has bound. Number the objects
    /// by material, and this is one call for each.
    pub fn record(&self, pass: &mut RenderPass, objects: impl RangeBounds<usize>) {
        let range = (objects.start_bound().cloned(), objects.end_bound().cloned());
        let Some(count) = self.args.get(range).map(<[_]>::len) else {
            let expected = format!("a range of the {} objects", self.args.len());
            return pass.fail(Error::mismatch("culled draws", expected, format!("{range:?}")));
        };
        let first = match range.0 {
            Bound::Included(first) => first,
            Bound::Excluded(before) => before + 1,
            Bound::Unbounded => 0,
        };
        match self.choice {
            Choice::Buffer(buffer, start) => {
                let byte = |object| ((start + object) * size_of::<DrawIndexedArgs>()) as u64;
                pass.draw_indexed_indirect(buffer.slice(byte(first)..byte(first + count)));
            }
            Choice::Objects(chosen) => {
                let chosen = &chosen[chosen.partition_point(|&it| it < first)..];
                for &object in chosen.iter().take_while(|&&it| it < first + count) {
                    let DrawIndexedArgs {
                        indices,
                        instances,
                        first_index,
                        base_vertex,
                        first_instance,
                    } = self.args[object];
                    pass.draw_indexed_instanced(
                        first_index..first_index.saturating_add(indices),
                        base_vertex,
                        first_instance..first_instance.saturating_add(instances),
                    );
                }
            }
        }
    }
}

impl IndirectCuller {
    /// A culler for objects of which each is one draw of `args`.
    pub fn new(device: &Device, args: &[DrawIndexedArgs]) -> Result<Self> {
        let (gpu, fallback) = (Gpu::new(device, args)?, Culler::new(device)?);
        Ok(Self { args: args.to_vec(), gpu, fallback, on_gpu: false })
    }

    /// Like [`Culler::render`]. `draw` binds the geometry and records the [`Draws`] that it gets.
    /// Counts of objects are zero in the result unless the CPU had to cull.
    pub fn render<'a>(
        &mut self,
        commands: &mut Commands,
        targets: impl Into<Targets<'a>>,
        camera: &Camera,
        objects: &Objects,
        mut draw: impl FnMut(&mut RenderPass, Draws),
    ) -> Result<Stats> {
        let (args, targets, count) = (&self.args[..], targets.into(), objects.hierarchy().len());
        if count != args.len() {
            let expected = format!("an object for each of its {} draws", args.len());
            return Err(Error::mismatch("an indirect culler", expected, count));
        }
        let (depth, frustum) = view_of(commands.device(), &targets, camera)?;
        let job = Job { targets, depth, frustum: &frustum, objects, mask: None };
        let readable = tiles::is_readable(commands.device(), depth, frustum.size);
        let gpu = self.gpu.as_mut().filter(|_| readable);
        self.on_gpu = gpu.is_some();
        match gpu {
            Some(gpu) => {
                gpu.render(commands, job, |pass, choice| draw(pass, Draws { args, choice }))
            }
            None => self.fallback.run(commands, job, &mut |pass, batch| {
                let mut batch = batch.to_vec();
                batch.sort_unstable();
                draw(pass, Draws { args, choice: Choice::Objects(&batch) });
            }),
        }
    }

    /// The objects that may be visible in the last frame, transparent ones included, for the later
    /// passes of that frame.
    pub fn visible(&self) -> Draws<'_> {
        let on_gpu = self.gpu.as_ref().filter(|_| self.on_gpu).map(Gpu::visible);
        Draws {
            args: &self.args,
            choice: on_gpu.unwrap_or(Choice::Objects(self.fallback.visible())),
        }
    }
}

impl std::fmt::Debug for IndirectCuller {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("IndirectCuller").field("objects", &self.args.len()).finish_non_exhaustive()
    }
}
