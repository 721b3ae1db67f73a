//! The technique's entry points.

use occulter_core::{
    Capability, Commands, Compare, Counts, Depth, Device, Error, RenderPass, Result, Targets, View,
};
use occulter_scene::{Camera, Canvas};

use crate::front::{Found, Search, read};
use crate::layers::Layers;
use crate::paint::{Painter, Painting};
use crate::schedule::{Goal, Schedule, Scheduler};
use crate::viewpoint::{Shift, Viewpoint};
use crate::workspace::{Images, Sheet, Workspace};
use crate::{Options, Part, Shape, Stats};

/// Renders [`Shape`]s.
pub struct Csg {
    /// The settings, which may change between calls.
    pub options: Options,
    workspace: Workspace,
    layers: Layers,
}

/// The layers of a solid's surface, one after the other.
struct Walk<'a> {
    search: Search<'a>,
    images: &'a mut Images,
    /// For the first layer, and for exits and entries behind it if the solid is transparent.
    schedules: &'a [Schedule],
    stats: Stats,
    before: Counts,
    last: Option<Sheet>,
}

impl Csg {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        for capability in
            [Capability::Stencil, Capability::TwoSidedDepth, Capability::OcclusionQuery]
        {
            device.info().require(capability, "CSG")?;
        }
        Ok(Self {
            options: Options::default(),
            workspace: Workspace::new(device)?,
            layers: Layers::default(),
        })
    }

    /// Adds the opaque faces of `shape` to `canvas`, under the depth that it holds, and keeps the
    /// transparent ones for [`draw_transparent`](Self::draw_transparent). The canvas needs stencil.
    ///
    /// `draw` binds its own program and resources, and draws a [`Part`] whose fragments the pass
    /// then selects. It must not change depth, stencil, scissor or face culling. The call may flush
    /// `commands`. It waits for them unless the solid is opaque, and each product is made of convex
    /// primitives whose cutters are at most three or do not touch each other.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        shape: &Shape,
        mut draw: impl FnMut(&mut RenderPass, Part),
    ) -> Result<Stats> {
        let (Options { method, stencil_bits, max_layers, transparent }, format) =
            (self.options, canvas.depth.format());
        if !(1..=8).contains(&stencil_bits) {
            return Err(Error::mismatch("CSG", "1 to 8 stencil bits", stencil_bits));
        }
        if !format.has_stencil() {
            return Err(Error::mismatch("CSG", "a canvas with stencil", format!("{format:?}")));
        }
        (self.layers.count, self.layers.far_depth) = (0, camera.far_depth());
        let (device, plan) = (&commands.device().clone(), shape.plan());
        let Some(view) = &Viewpoint::new(camera, canvas.size(), &plan.bounds, false) else {
            return Ok(Stats::default());
        };

        let mut scheduler = Scheduler::new(plan, view, method);
        let (schedules, mut marks) = (schedules(&mut scheduler, shape), Vec::new());
        let mut paintings = |it: &Schedule| {
            [true, false].map(|opaque| {
                Painting::new(&scheduler, &shape.geometries, &it.showings, opaque, &mut marks)
            })
        };
        let paintings: Vec<_> = schedules.iter().map(&mut paintings).collect();
        let (marks, stencil_mask) =
            (self.workspace.marks.write(commands, &marks)?, u8::MAX >> (8 - stencil_bits));
        let mut painter =
            Painter { view, section: plan.section, marks, stencil_mask, draw: &mut draw };

        let mut walk = Walk::new(
            &mut self.workspace,
            commands,
            shape,
            &scheduler,
            &schedules,
            canvas.samples(),
        )?;
        while let Some((sheet, schedule)) = walk.next(commands, max_layers)? {
            let [opaque, blended] = &paintings[schedule];
            if !opaque.is_empty() {
                painter.paint(commands, walk.images, (canvas, canvas.targets()), &sheet, opaque)?;
            }
            if transparent && !blended.is_empty() {
                let layer = self.layers.add(device, walk.images, format)?;
                let canvas = Canvas::new(&layer.color, &layer.depth);
                let targets = canvas.targets().clear().clear_depth(camera.far_depth());
                painter.paint(commands, walk.images, (canvas, targets), &sheet, blended)?;
            }
        }
        Ok(walk.finish(commands))
    }

    /// Draws the transparent faces that the last [`render`](Self::render) shaded, under the state of
    /// `pass`, whose targets have the size and samples of that canvas.
    ///
    /// It is meant for the `draw` of an order-independent method such as depth peeling, beside any
    /// other transparent geometry.
    pub fn draw_transparent(&self, pass: &mut RenderPass) {
        self.layers.draw(pass);
    }

    /// Adds `shape` to the shadow map of a light's `camera`, under the depth that it holds.
    ///
    /// Every material casts, and for parallel rays so does what lies before the near plane. Faces are
    /// moved away from the light by `slope_bias` times their change of depth over a texel.
    pub fn cast<'a>(
        &mut self,
        commands: &mut Commands,
        map: impl Into<View<'a>>,
        camera: &Camera,
        shape: &Shape,
        slope_bias: f32,
    ) -> Result<Stats> {
        if !slope_bias.is_finite() {
            return Err(Error::mismatch("CSG", "a finite slope bias", slope_bias));
        }
        let (target, plan) = (map.into(), shape.plan());
        let Some(view) =
            &Viewpoint::new(camera, target.size(), &plan.bounds, camera.is_orthographic())
        else {
            return Ok(Stats::default());
        };
        let mut scheduler = Scheduler::new(plan, view, self.options.method);
        let (schedules, texture) = ([scheduler.schedule(Goal::FirstEntry)], target.texture());
        let mut walk = Walk::new(
            &mut self.workspace,
            commands,
            shape,
            &scheduler,
            &schedules,
            texture.samples(),
        )?;
        while let Some((sheet, _)) = walk.next(commands, None)? {
            let mut pass = commands.render(Targets::depth_only(target))?;
            pass.set_scissor(view.area);
            pass.set_depth(Depth::write(camera.compare(Compare::Less)));
            pass.set_constants(&view.conversion(Shift {
                length: 0.0,
                pixels: slope_bias,
                rounding: [0.0; 2],
            }));
            read(&mut pass, &walk.images.programs.convert, &sheet);
            pass.end()?;
        }
        Ok(walk.finish(commands))
    }
}

impl std::fmt::Debug for Csg {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Csg").field("options", &self.options).finish_non_exhaustive()
    }
}

fn schedules(scheduler: &mut Scheduler, shape: &Shape) -> Vec<Schedule> {
    let goals = [Goal::FirstEntry, Goal::NextExit, Goal::NextEntry];
    goals[..if shape.has_transparency() { 3 } else { 1 }]
        .iter()
        .map(|&it| scheduler.schedule(it))
        .collect()
}

impl<'a> Walk<'a> {
    fn new(
        workspace: &'a mut Workspace,
        commands: &mut Commands,
        shape: &'a Shape,
        scheduler: &'a Scheduler,
        schedules: &'a [Schedule],
        samples: u32,
    ) -> Result<Self> {
        let Scheduler { plan, view, instances, runs, .. } = scheduler;
        workspace.select(commands.device(), view.size, samples)?;
        commands.write_buffer(&workspace.frame, &[view.frame(plan)])?;
        let (instances, images) =
            (workspace.instances.write(commands, instances)?, &mut workspace.images[0]);
        let (programs, frame) = (images.programs.clone(), &workspace.frame_bindings);
        let search = Search {
            view,
            programs,
            geometries: &shape.geometries,
            runs,
            instances,
            frame,
            pacer: Default::default(),
        };
        let stats = Stats { products: plan.products.len() as u32, ..Stats::default() };
        Ok(Self { search, images, schedules, stats, before: commands.counts(), last: None })
    }

    /// The next layer and the index of its schedule, unless there is none or it would pass `limit`.
    fn next(
        &mut self,
        commands: &mut Commands,
        limit: Option<u32>,
    ) -> Result<Option<(Sheet, usize)>> {
        let (layer, is_transparent) = (self.stats.layers, self.schedules.len() > 1);
        if layer > 0 && !is_transparent {
            return Ok(None);
        }
        let index = if layer == 0 { 0 } else { 2 - layer as usize % 2 };
        let place = (is_transparent.then_some(layer), self.last.as_ref());
        let Found { sheet, any } = self.search.find(
            commands,
            self.images,
            &self.schedules[index],
            place,
            &mut self.stats,
        )?;
        if is_transparent {
            commands.flush()?;
            self.stats.waits += 1;
            let exists = any.iter().map(|it| it.wait()).sum::<Result<u64>>()? > 0;
            self.stats.truncated = exists && Some(layer) == limit;
            if !exists || self.stats.truncated {
                return Ok(None);
            }
        }
        self.stats.layers += 1;
        Ok(Some((self.last.insert(sheet).clone(), index)))
    }

    fn finish(self, commands: &Commands) -> Stats {
        let (now, before) = (commands.counts(), self.before);
        Stats {
            passes: (now.passes - before.passes) as u32,
            queries: (now.queries - before.queries) as u32,
            ..self.stats
        }
    }
}
