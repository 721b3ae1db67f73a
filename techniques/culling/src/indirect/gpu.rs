//! The compute programs and buffers of the indirect culler.

use occulter_core::{
    Bindings, Buffer, BufferDesc, Capability, Commands, Compare, ComputeProgram, Depth, Device,
    DrawIndexedArgs, RenderPass, Result, Shader, Targets,
};
use occulter_scene::Matrix;

use super::Choice;
use crate::frame::Job;
use crate::frustum::{Frustum, ROUNDING};
use crate::objects::Stamp;
use crate::pyramid::TILE;
use crate::tiles::{DepthBindings, with_depth};
use crate::{Method, Objects, Stats};

/// The lists of draws after the given one, as `cull.wgsl` numbers them.
const EARLY: usize = 1;
const LATE: usize = 2;
const VISIBLE: usize = 3;
/// More changes than this are uploaded as a whole.
const FEW_CHANGES: usize = 64;

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct View {
    clip_from_world: Matrix,
    size: [u32; 2],
    objects: u32,
    level: u32,
    margins: [f32; 4],
}

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct GpuBox {
    low: [f32; 3],
    present: u32,
    high: [f32; 3],
    occludes: u32,
}

impl GpuBox {
    fn of(objects: &Objects, object: usize) -> Self {
        let bounds = objects.hierarchy().leaf(object).map(|it| it.bounds());
        let (low, high) = bounds.map(|it| (it.min, it.max)).unwrap_or_default();
        Self {
            low,
            present: bounds.is_some().into(),
            high,
            occludes: objects.occludes(object).into(),
        }
    }
}

/// The programs for one sample count.
#[derive(Clone)]
struct Programs {
    samples: u32,
    reduce: ComputeProgram,
    halve: ComputeProgram,
    choose_early: ComputeProgram,
    choose_late: ComputeProgram,
}

impl Programs {
    fn new(device: &Device, samples: u32) -> Result<Self> {
        let source = with_depth(include_str!("cull.wgsl"), TILE, samples);
        let shader = Shader::wgsl(format!("{source} const ROUNDING = {ROUNDING:e};"));
        let program = |entry| device.compute_program(shader.clone().label("culling").entry(entry));
        Ok(Self {
            samples,
            reduce: program("reduce")?,
            halve: program("halve")?,
            choose_early: program("choose_early")?,
            choose_late: program("choose_late")?,
        })
    }
}

pub(super) struct Gpu {
    objects: usize,
    boxes: Buffer,
    uploaded: Option<Stamp>,
    draws: Buffer,
    programs: Option<Programs>,
    /// For targets of this size: the pyramid, with the other buffers.
    storage: Option<([u32; 2], Bindings)>,
    depths: DepthBindings,
}

impl Gpu {
    /// `None` if the device cannot make these draws from a buffer.
    pub fn new(device: &Device, args: &[DrawIndexedArgs]) -> Result<Option<Self>> {
        let (info, bytes) = (device.info(), ((1 + VISIBLE) * size_of_val(args)) as u64);
        let offsets = args.iter().any(|it| it.first_instance != 0);
        let needed =
            if offsets { Capability::IndirectFirstInstance } else { Capability::IndirectDraw };
        let fits = bytes <= info.limits.storage_bytes
            && args.len().div_ceil(64) <= info.limits.workgroups as usize;
        if args.is_empty() || !fits || !info.has(needed) {
            return Ok(None);
        }
        let culled = args.iter().map(|&it| DrawIndexedArgs { instances: 0, ..it }).cycle();
        let draws: Vec<_> = args.iter().copied().chain(culled.take(VISIBLE * args.len())).collect();
        let boxes =
            BufferDesc::new((args.len() * size_of::<GpuBox>()) as u64).label("culled boxes");
        Ok(Some(Self {
            objects: args.len(),
            boxes: device.buffer(boxes)?,
            uploaded: None,
            draws: device.buffer_with("culled draws", &draws)?,
            programs: None,
            storage: None,
            depths: DepthBindings::default(),
        }))
    }

    pub fn visible(&self) -> Choice<'_> {
        self.list(VISIBLE)
    }

    fn list(&self, list: usize) -> Choice<'_> {
        Choice::Buffer(&self.draws, list * self.objects)
    }

    pub fn render(
        &mut self,
        commands: &mut Commands,
        job: Job,
        mut draw: impl FnMut(&mut RenderPass, Choice),
    ) -> Result<Stats> {
        self.upload(commands, job.objects)?;
        let (programs, bindings) = self.prepare(commands.device(), &job)?;
        let Frustum { size, sign, depth_margin, growth, least_growth, .. } = *job.frustum;
        let run = |commands: &mut Commands, program, level, workgroups| {
            let view = View {
                clip_from_world: job.frustum.clip_from_world.to_cols_array_2d(),
                size,
                objects: self.objects as u32,
                level,
                margins: [sign, depth_margin, growth, least_growth],
            };
            let dispatch = commands.compute(program).bindings(&bindings[0]).bindings(&bindings[1]);
            dispatch.constants(&view).dispatch(workgroups)
        };
        let mut draw = |commands: &mut Commands, targets: Targets, list| {
            let mut pass = commands.render(targets)?;
            pass.set_depth(Depth::write(job.frustum.camera.compare(Compare::Less)));
            draw(&mut pass, self.list(list));
            pass.end()
        };
        let every_object = [self.objects.div_ceil(64) as u32, 1, 1];

        run(commands, &programs.choose_early, 0, every_object)?;
        draw(commands, job.targets.unfinished(), EARLY)?;
        for (level, [width, height]) in (0..).zip(levels(size)) {
            let program = if level == 0 { &programs.reduce } else { &programs.halve };
            run(commands, program, level, [width.div_ceil(8), height.div_ceil(8), 1])?;
        }
        run(commands, &programs.choose_late, 0, every_object)?;
        draw(commands, job.targets.resumed(), LATE)?;
        Ok(Stats { method: Method::HierarchicalZ, batches: 2, passes: 2, ..Stats::default() })
    }

    fn upload(&mut self, commands: &mut Commands, objects: &Objects) -> Result<()> {
        match objects.changes_since(self.uploaded.take()).filter(|it| it.len() <= FEW_CHANGES) {
            Some(changes) => {
                for change in changes {
                    let to = self.boxes.slice((change.object * size_of::<GpuBox>()) as u64..);
                    commands.write_buffer(to, &[GpuBox::of(objects, change.object)])?;
                }
            }
            None => {
                let all: Vec<_> = (0..self.objects).map(|it| GpuBox::of(objects, it)).collect();
                commands.write_buffer(&self.boxes, &all)?;
            }
        }
        self.uploaded = Some(objects.stamp(commands));
        Ok(())
    }

    /// The programs and both groups of bindings for the job's depth target.
    fn prepare(&mut self, device: &Device, job: &Job) -> Result<(Programs, [Bindings; 2])> {
        let (samples, size) = (job.depth.samples(), job.frustum.size);
        let kept = self.programs.take().filter(|it| it.samples == samples);
        let programs =
            self.programs.insert(kept.map_or_else(|| Programs::new(device, samples), Ok)?);
        let storage = match self.storage.take().filter(|(known, _)| *known == size) {
            Some((_, storage)) => storage,
            None => {
                let cells: u64 =
                    levels(size).map(|[width, height]| u64::from(width * height)).sum();
                let pyramid = device.buffer(BufferDesc::new(4 * cells).label("depth pyramid"))?;
                let storage = programs.reduce.bindings().set("pyramid", &pyramid);
                storage.set("boxes", &self.boxes).set("draws", &self.draws).build()?
            }
        };
        self.storage = Some((size, storage.clone()));
        let bind = || programs.reduce.bindings().set("depth", job.depth.mip(0)).build();
        Ok((programs.clone(), [self.depths.get(job.depth, bind)?, storage]))
    }
}

/// The size of each level of the pyramid over a target of `size`.
fn levels(size: [u32; 2]) -> impl Iterator<Item = [u32; 2]> {
    let halved = |size: &[u32; 2]| (*size != [1, 1]).then(|| size.map(|it| it.div_ceil(2)));
    std::iter::successors(Some(size.map(|it| it.div_ceil(TILE))), halved)
}
