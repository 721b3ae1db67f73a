//! The search on the device: a front of points, one on each ray, moves away from the camera until
//! each point lies in the product or has left the depth range.
//!
//! No step moves a point past the place where its ray enters the product, so that is where it stops.

use occulter_core::{
    Bindings, Buffer, ColorMask, Commands, Compare, Cull, Depth, IndexFormat, Query, RenderPass,
    Result, StencilFace, StencilOp, Texture,
};

use crate::Stats;
use crate::membership::{Membership, Step};
use crate::schedule::{Draws, Job, Run, Schedule, Start};
use crate::shape::Geometry;
use crate::waves::with_leak;
use crate::workspace::{Images, Programs, Sheet, cover, set_state};

const BEHIND: Depth = Depth::test(Compare::Greater);
const FARTHEST: Depth = Depth::write(Compare::Greater);
const OVERWRITE: Depth = Depth::write(Compare::Always);
const ZERO: StencilFace = StencilFace::KEEP.on_pass(StencilOp::Zero);

/// Which faces of a literal are drawn.
const ENTRIES: Cull = Cull::Back;
const EXITS: Cull = Cull::Front;

/// What the searches of one call share.
pub(crate) struct Search<'a> {
    pub programs: Programs,
    pub geometries: &'a [Geometry],
    pub runs: &'a [Run],
    pub instances: Buffer,
    pub frame: &'a Bindings,
}

/// A job in progress.
struct Task<'a> {
    job: &'a Job,
    /// No stencil value in its area is higher.
    mark: u8,
    /// The wave of cutters to try next, and how many must yet be tried in vain.
    next_wave: usize,
    waves_left: usize,
    queries: Vec<Query>,
}

/// The outcome of a search.
pub(crate) struct Found {
    pub sheet: Sheet,
    /// If it was asked for, whether any ray found a face.
    pub any: Vec<Query>,
}

impl Search<'_> {
    /// Finds the first faces of `schedule`, behind the layer `before` if its jobs start there. With
    /// the number of a `layer`, the result outlasts the next search and says whether it is empty.
    pub fn find(
        &self,
        commands: &mut Commands,
        images: &mut Images,
        schedule: &Schedule,
        (layer, before): (Option<u32>, Option<&Sheet>),
        stats: &mut Stats,
    ) -> Result<Found> {
        let device = &commands.device().clone();
        let (front, mut any) = (images.sheet(device, 0)?, Vec::new());
        let is_alone =
            layer.is_none() && schedule.waves.len() + usize::from(!schedule.plain.is_empty()) == 1;
        let sheet =
            images.sheet(device, if is_alone { 0 } else { 1 + layer.unwrap_or(0) as usize % 2 })?;
        let mut merge = |commands: &mut Commands, clear: bool, draw: &dyn Fn(&mut RenderPass)| {
            let mut pass =
                commands.render(if clear { sheet.targets().clear() } else { sheet.targets() })?;
            pass.set_depth(Depth::LESS);
            match layer {
                Some(_) => any.push(pass.any_samples(draw)),
                None => draw(&mut pass),
            }
            pass.end()
        };

        let has_plain = !schedule.plain.is_empty() || schedule.waves.is_empty();
        if has_plain {
            merge(commands, true, &|pass| self.draw(pass, &schedule.plain, ENTRIES))?;
        }
        for (index, jobs) in schedule.waves.iter().enumerate() {
            self.solve(commands, images, jobs, (&front, is_alone), before, stats)?;
            if !is_alone {
                merge(commands, index == 0 && !has_plain, &|pass| {
                    for job in jobs {
                        pass.set_scissor(job.area);
                        read(pass, &self.programs.merge, &front);
                    }
                })?;
            }
        }
        Ok(Found { sheet, any })
    }

    /// Algorithm 1 of the paper for products that share no pixel, with a shortcut for convex factors.
    fn solve(
        &self,
        commands: &mut Commands,
        images: &mut Images,
        jobs: &[Job],
        (front, clear): (&Sheet, bool),
        before: Option<&Sheet>,
        stats: &mut Stats,
    ) -> Result<()> {
        let task = |job| Task { job, mark: 0, next_wave: 0, waves_left: 0, queries: Vec::new() };
        let mut tasks: Vec<_> = jobs.iter().map(task).collect();
        let device = &commands.device().clone();
        let mut pass =
            commands.render(if clear { front.targets().clear() } else { front.targets() })?;
        jobs.iter().for_each(|job| self.start(&mut pass, job, clear, before));
        loop {
            stats.rounds += 1;
            self.leave_cutters(&mut pass, &mut tasks, stats)?;
            for task in &mut tasks {
                pass.set_scissor(task.job.area);
                self.drop_what_left(&mut pass, task);
                self.test_membership(&mut pass, task);
            }
            submit_queries(&mut pass, &tasks, stats)?;
            let mut unfinished = Vec::new();
            for mut task in tasks {
                if task.queries.pop().map_or(Ok(0), |it| it.wait())? > 0 {
                    unfinished.push(task);
                }
            }
            pass.end()?;
            tasks = unfinished;
            let Some(area) =
                tasks.iter().map(|it| with_leak(it.job.area)).reduce(|a, b| a.union(b))
            else {
                return Ok(());
            };

            let old_front =
                images.old_front.get(device, images.desc(front.depth.format(), "CSG front"))?;
            commands.copy_texture(front.depth.view().rect(area), old_front.view().rect(area))?;
            pass = commands.render(front.targets())?;
            tasks.iter().for_each(|task| self.advance(&mut pass, task.job, &old_front));
        }
    }

    /// Puts the front where rays have entered every convex kept primitive.
    fn start(&self, pass: &mut RenderPass, job: &Job, is_clear: bool, before: Option<&Sheet>) {
        pass.set_scissor(job.area);
        set_state(pass, OVERWRITE, ZERO, ColorMask::ALL);
        let mut entered = 0;
        match (&job.start, before) {
            (Start::Primitive(draws), _) => {
                if !is_clear {
                    self.programs.fill(pass, 1.0, 0);
                }
                set_state(pass, Depth::LESS, StencilFace::KEEP, ColorMask::ALL);
                self.draw(pass, draws, ENTRIES);
                entered = usize::from(job.starts_with_kept);
            }
            (Start::Plane(face), _) => self.programs.fill(pass, 0.0, *face),
            (Start::Layer, before) => {
                before.iter().for_each(|it| read(pass, &self.programs.resume, it))
            }
        }
        set_state(pass, FARTHEST, StencilFace::KEEP, ColorMask::ALL);
        job.kept[entered..].iter().for_each(|draws| self.draw(pass, draws, ENTRIES));
    }

    /// Tries the waves of convex cutters in turn, until none holds a point of the front.
    fn leave_cutters(
        &self,
        pass: &mut RenderPass,
        tasks: &mut [Task],
        stats: &mut Stats,
    ) -> Result<()> {
        tasks
            .iter_mut()
            .for_each(|task| (task.next_wave, task.waves_left) = (0, task.job.cutters.len()));
        while tasks.iter().any(|task| task.waves_left > 0) {
            for task in tasks.iter_mut().filter(|task| task.waves_left > 0) {
                pass.set_scissor(task.job.area);
                for _ in 0..std::mem::take(&mut task.waves_left) {
                    self.leave_wave(pass, task);
                }
            }
            submit_queries(pass, tasks, stats)?;
            for task in tasks.iter_mut() {
                for (tried_since, query) in task.queries.drain(..).rev().enumerate() {
                    if query.wait()? > 0 {
                        task.waves_left = task.job.cutters.len() - 1 - tried_since;
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// A point that is not in front of a convex cutter moves to the cutter's far side.
    fn leave_wave(&self, pass: &mut RenderPass, task: &mut Task) {
        let cutters = &task.job.cutters;
        let (wave, mark) = (&cutters[task.next_wave], self.reserve_marks(pass, task, 1));
        task.next_wave = (task.next_wave + 1) % cutters.len();
        set_state(
            pass,
            BEHIND,
            StencilFace::test(Compare::Always, mark).on_pass(StencilOp::Replace),
            ColorMask::NONE,
        );
        self.draw(pass, wave, EXITS);
        set_state(pass, FARTHEST, StencilFace::test(Compare::NotEqual, mark), ColorMask::ALL);
        if task.job.tangled && cutters.len() > 1 {
            task.queries.push(pass.any_samples(|pass| self.draw(pass, wave, ENTRIES)));
        } else {
            self.draw(pass, wave, ENTRIES);
        }
    }

    /// A point that has left a convex kept primitive, or never met it, is given up.
    fn drop_what_left(&self, pass: &mut RenderPass, task: &mut Task) {
        for group in task.job.kept.chunks(u8::MAX.into()) {
            let first = self.reserve_marks(pass, task, group.len() as u8);
            let mut stencil = StencilFace::test(Compare::Always, first).on_pass(StencilOp::Replace);
            for (mark, draws) in (first..=task.mark).zip(group) {
                set_state(pass, BEHIND, stencil, ColorMask::NONE);
                self.draw(pass, draws, EXITS);
                stencil = StencilFace::test(Compare::Equal, mark).on_pass(StencilOp::IncrementWrap);
            }
            set_state(
                pass,
                OVERWRITE,
                StencilFace::test(Compare::NotEqual, task.mark),
                ColorMask::ALL,
            );
            self.programs.fill(pass, 1.0, 0);
        }
    }

    /// Marks the points that lie outside the other factors, and asks whether there are any.
    fn test_membership(&self, pass: &mut RenderPass, task: &mut Task) {
        let Some(Membership { steps, outside, .. }) = &task.job.rest else { return };
        self.reserve_marks(pass, task, u8::MAX);
        for step in steps {
            match step {
                Step::Count(draws, rect, stencil) => {
                    pass.set_scissor(*rect);
                    pass.set_depth(BEHIND);
                    pass.set_stencil(*stencil);
                    pass.set_color_mask(ColorMask::NONE);
                    self.draw(pass, draws, Cull::None);
                }
                Step::Fill(rect, stencil) => {
                    pass.set_scissor(*rect);
                    self.programs.restencil(pass, *stencil);
                }
            }
        }
        pass.set_scissor(task.job.area);
        set_state(pass, BEHIND, *outside, ColorMask::NONE);
        task.queries.push(pass.any_samples(|pass| self.programs.fill(pass, 1.0, 0)));
    }

    /// Moves the marked points to the next face through which their ray enters any literal.
    fn advance(&self, pass: &mut RenderPass, job: &Job, old_front: &Texture) {
        let Some(Membership { outside, literals, .. }) = &job.rest else { return };
        pass.set_scissor(job.area);
        set_state(pass, OVERWRITE, *outside, ColorMask::ALL);
        self.programs.fill(pass, 1.0, 0);
        pass.set_depth(Depth::LESS.and(Compare::Greater, old_front));
        self.draw(pass, literals, ENTRIES);
    }

    /// Gives the first of `count` stencil values that no sample has.
    fn reserve_marks(&self, pass: &mut RenderPass, task: &mut Task, count: u8) -> u8 {
        if task.mark.checked_add(count).is_none() {
            self.programs.restencil(pass, ZERO);
            task.mark = 0;
        }
        task.mark += count;
        task.mark - (count - 1)
    }

    fn draw(&self, pass: &mut RenderPass, draws: &Draws, cull: Cull) {
        pass.set_program(&self.programs.surface);
        pass.set_bindings(self.frame);
        pass.set_vertex_buffer(1, &self.instances);
        pass.set_cull(cull);
        for Run { mesh, winding, instances } in &self.runs[draws.clone()] {
            let geometry = &self.geometries[*mesh];
            pass.set_front_face(*winding);
            pass.set_vertex_buffer(0, &geometry.vertices);
            pass.set_index_buffer(&geometry.indices, IndexFormat::U32);
            pass.draw_indexed_instanced(0..geometry.index_count, 0, instances.clone());
        }
    }
}

/// Covers the scissor with a program that reads `sheet`.
pub(crate) fn read(pass: &mut RenderPass, program: &occulter_core::Program, sheet: &Sheet) {
    pass.set_program(program);
    pass.set_bindings(&sheet.bindings);
    cover(pass);
}

fn submit_queries(pass: &mut RenderPass, tasks: &[Task], stats: &mut Stats) -> Result<()> {
    if tasks.iter().any(|task| !task.queries.is_empty()) {
        stats.waits += 1;
        pass.flush()?;
    }
    Ok(())
}
