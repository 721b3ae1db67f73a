//! The search on the device: a front of points, one on each ray, moves away from the camera until
//! each point lies in the product or has left the depth range.
//!
//! No step moves a point past the place where its ray enters the product, so that is where it stops.

use occulter_core::{
    Bindings, Buffer, ColorMask, Commands, Compare, Cull, Depth, IndexFormat, Program, Query, Rect,
    RenderPass, Result, StencilFace, StencilOp, Texture,
};

use crate::Stats;
use crate::cutters::Cutters;
use crate::membership::{Membership, Step};
use crate::schedule::{Draws, Job, Run, Schedule, Start};
use crate::shape::Geometry;
use crate::viewpoint::Viewpoint;
use crate::waves::with_leak;
use crate::workspace::{Images, Pacer, Programs, Sheet, cover, set_state};

pub(crate) const BEHIND: Depth = Depth::test(Compare::Greater);
pub(crate) const FARTHEST: Depth = Depth::write(Compare::Greater);
const OVERWRITE: Depth = Depth::write(Compare::Always);
const ZERO: StencilFace = StencilFace::KEEP.on_pass(StencilOp::Zero);

/// Which faces of a literal are drawn.
pub(crate) const ENTRIES: Cull = Cull::Back;
pub(crate) const EXITS: Cull = Cull::Front;

/// What the searches of one call share.
pub(crate) struct Search<'a> {
    pub view: &'a Viewpoint<'a>,
    pub programs: Programs,
    pub geometries: &'a [Geometry],
    pub runs: &'a [Run],
    pub instances: Buffer,
    pub frame: &'a Bindings,
    pub pacer: Pacer,
}

/// A job in progress.
struct Task<'a> {
    job: &'a Job,
    marks: Marks,
    cutters: Cutters<'a>,
}

/// Hands out stencil values, so that an area seldom has to be cleared.
pub(crate) struct Marks {
    area: Rect,
    /// No sample of the area has a higher one.
    last: u8,
}

impl Marks {
    /// Gives the first of `count` values that no sample has. It may change any state of `pass`.
    pub fn reserve(&mut self, pass: &mut RenderPass, search: &Search, count: u8) -> u8 {
        if self.last.checked_add(count).is_none() {
            pass.set_scissor(self.area);
            search.programs.restencil(pass, ZERO);
            self.last = 0;
        }
        self.last += count;
        self.last - (count - 1)
    }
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
        let has_plain = !schedule.plain.is_empty() || schedule.waves.is_empty();
        let is_alone = layer.is_none() && schedule.waves.len() + usize::from(has_plain) == 1;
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

        if has_plain {
            merge(commands, true, &|pass| {
                for (draws, rect) in &schedule.plain {
                    pass.set_scissor(*rect);
                    self.draw(pass, draws, ENTRIES);
                }
            })?;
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
    fn solve<'j>(
        &self,
        commands: &mut Commands,
        images: &mut Images,
        jobs: &'j [Job],
        (front, clear): (&Sheet, bool),
        before: Option<&Sheet>,
        stats: &mut Stats,
    ) -> Result<()> {
        let task = |job: &'j Job| Task {
            job,
            marks: Marks { area: job.area, last: 0 },
            cutters: Cutters::new(job),
        };
        let mut tasks: Vec<_> = jobs.iter().map(task).collect();
        let device = &commands.device().clone();
        let mut pass =
            commands.render(if clear { front.targets().clear() } else { front.targets() })?;
        jobs.iter().for_each(|job| self.start(&mut pass, job, clear, before));
        loop {
            stats.rounds += 1;
            self.leave_cutters(&mut pass, &mut tasks, stats)?;
            let mut test = |task: &mut Task| {
                pass.set_scissor(task.job.area);
                self.drop_what_left(&mut pass, task);
                self.test_membership(&mut pass, task)
            };
            let queries: Vec<_> = tasks.iter_mut().map(&mut test).collect();
            if queries.iter().any(Option::is_some) {
                stats.waits += 1;
                pass.flush()?;
            }
            pass.end()?;
            let failing = queries.iter().map(|it| it.as_ref().map_or(Ok(0), Query::wait));
            let mut failing = failing.collect::<Result<Vec<_>>>()?.into_iter();
            tasks.retain(|_| failing.next() > Some(0));
            let Some(area) =
                tasks.iter().map(|it| with_leak(it.job.area)).reduce(|a, b| a.union(b))
            else {
                return Ok(());
            };

            let old_front =
                images.old_front.get(device, images.desc(front.depth.format(), "CSG front"))?;
            commands.copy_texture(front.depth.view().rect(area), old_front.view().rect(area))?;
            pass = commands.render(front.targets())?;
            for task in &mut tasks {
                self.advance(&mut pass, task.job, &old_front);
                task.cutters.start_over();
            }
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

    fn leave_cutters(
        &self,
        pass: &mut RenderPass,
        tasks: &mut [Task],
        stats: &mut Stats,
    ) -> Result<()> {
        loop {
            let sweeps =
                tasks.iter_mut().map(|task| task.cutters.sweep(pass, self, &mut task.marks));
            if sweeps.filter(|&asked| asked).count() == 0 {
                return Ok(());
            }
            stats.waits += 1;
            pass.flush()?;
            tasks.iter_mut().try_for_each(|task| task.cutters.review(self.view))?;
        }
    }

    /// A point that has left a convex kept primitive, or never met it, is given up.
    fn drop_what_left(&self, pass: &mut RenderPass, task: &mut Task) {
        for group in task.job.kept.chunks(u8::MAX.into()) {
            let first = task.marks.reserve(pass, self, group.len() as u8);
            let mut stencil = StencilFace::test(Compare::Always, first).on_pass(StencilOp::Replace);
            for (mark, draws) in (first..=u8::MAX).zip(group) {
                set_state(pass, BEHIND, stencil, ColorMask::NONE);
                self.draw(pass, draws, EXITS);
                stencil = StencilFace::test(Compare::Equal, mark).on_pass(StencilOp::IncrementWrap);
            }
            set_state(
                pass,
                OVERWRITE,
                StencilFace::test(Compare::NotEqual, task.marks.last),
                ColorMask::ALL,
            );
            self.programs.fill(pass, 1.0, 0);
        }
    }

    /// Marks the points that lie outside the other factors, and asks whether there are any.
    fn test_membership(&self, pass: &mut RenderPass, task: &mut Task) -> Option<Query> {
        let Membership { steps, outside, .. } = task.job.rest.as_ref()?;
        task.marks.reserve(pass, self, u8::MAX);
        for step in steps {
            match step {
                Step::Count(draws, rect, stencil) => {
                    pass.set_scissor(*rect);
                    pass.set_depth(BEHIND);
                    pass.set_stencil(*stencil);
                    pass.set_color_mask(ColorMask::NONE);
                    self.draw(pass, draws, Cull::None);
                    self.pacer.pause(pass);
                }
                Step::Fill(rect, stencil) => {
                    pass.set_scissor(*rect);
                    self.programs.restencil(pass, *stencil);
                }
            }
        }
        pass.set_scissor(task.job.area);
        set_state(pass, BEHIND, *outside, ColorMask::NONE);
        Some(pass.any_samples(|pass| self.programs.fill(pass, 1.0, 0)))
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

    pub fn draw(&self, pass: &mut RenderPass, draws: &Draws, cull: Cull) {
        pass.set_program(&self.programs.surface);
        pass.set_bindings(self.frame);
        pass.set_vertex_buffer(1, &self.instances);
        pass.set_cull(cull);
        for Run { mesh, winding, instances } in &self.runs[draws.clone()] {
            let geometry = &self.geometries[*mesh];
            self.pacer.add(geometry.index_count as usize / 3 * instances.len());
            pass.set_front_face(*winding);
            pass.set_vertex_buffer(0, &geometry.vertices);
            geometry.neighbours.iter().for_each(|it| pass.set_vertex_buffer(2, it));
            pass.set_index_buffer(&geometry.indices, IndexFormat::U32);
            pass.draw_indexed_instanced(0..geometry.index_count, 0, instances.clone());
        }
    }
}

/// Covers the scissor with a program that reads `sheet`.
pub(crate) fn read(pass: &mut RenderPass, program: &Program, sheet: &Sheet) {
    pass.set_program(program);
    pass.set_bindings(&sheet.bindings);
    cover(pass);
}
