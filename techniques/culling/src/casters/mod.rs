//! Shadow caster culling: only casters whose shadow falls on something visible are drawn.

mod geometry;
mod kept;
pub(crate) mod mask;
mod options;
mod receivers;
mod samples;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use occulter_core::{Commands, Device, RenderPass, Result, Targets};
use occulter_scene::Camera;
use occulter_shadow_maps::{LightView, Method as MapMethod, ShadowMaps};
pub use options::{CasterOptions, ReceiverMask};
pub use receivers::Receivers;

use self::geometry::GeometryMasks;
use self::kept::{KeptMaps, Work};
use self::mask::{Mask, Stamper};
use self::samples::SampleReader;
use crate::culler::view_of;
use crate::frame::Job;
use crate::{Culler, Objects, Opacity, Options, tiles};

/// The caller's way to draw a batch of objects from a camera.
type DrawFrom<'a> = dyn FnMut(&mut RenderPass, &Camera, &[usize]) + 'a;

/// What the steps of one [`CasterCuller::render`] share.
struct Call<'a> {
    commands: &'a mut Commands,
    maps: &'a mut ShadowMaps,
    objects: &'a Objects,
    draw: &'a mut DrawFrom<'a>,
    stats: CasterStats,
}

/// What a call of [`CasterCuller::render`] did, over all maps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CasterStats {
    /// The kind of mask that was used.
    pub mask: ReceiverMask,
    /// Maps that were drawn into.
    pub views: u32,
    /// Casters drawn, counted in each map.
    pub drawn: u32,
    /// Render passes.
    pub passes: u32,
    /// Occlusion queries.
    pub queries: u32,
    /// How often the CPU needed a result from the GPU.
    pub waits: u32,
}

/// Fills [`ShadowMaps`] with just the casters that matter to one camera's picture. Each lookup from a
/// visible surface gives what it would with all of them.
///
/// ```
/// # use occulter_core::{Commands, Result};
/// # use occulter_culling::{CasterCuller, Culler, Objects, Receivers};
/// # use occulter_scene::{Brush, Camera, Canvas, Light, Scene};
/// # use occulter_shadow_maps::ShadowMaps;
/// # fn frame(commands: &mut Commands, canvas: Canvas, camera: &Camera, scene: &Scene,
/// #     lights: &[Light], objects: &Objects, culler: &Culler, maps: &mut ShadowMaps) -> Result<()> {
/// let mut casters = CasterCuller::new(commands.device())?;
///
/// // In each frame, once `culler` has drawn the camera's depth:
/// let receivers = Receivers::new(camera, canvas.depth, objects, culler.visible());
/// maps.fit(commands, &receivers.focus()?, lights)?;
/// casters.render(commands, maps, &receivers, |pass, light, batch| {
///     scene.draw(pass, Brush::new(light).keep_face_culling(), batch.iter().copied());
/// })?;
/// // Now shade `culler.visible()` under `Depth::EQUAL`, with `maps.bindings()`.
/// # Ok(())
/// # }
/// ```
pub struct CasterCuller {
    /// The settings, which may change between calls.
    pub options: CasterOptions,
    /// By light, and by cascade or face.
    cullers: HashMap<[usize; 2], Culler>,
    samples: SampleReader,
    geometry: GeometryMasks,
    kept: KeptMaps,
}

impl CasterCuller {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            options: CasterOptions::default(),
            cullers: HashMap::new(),
            samples: SampleReader::new(),
            geometry: GeometryMasks::default(),
            kept: KeptMaps::new(device)?,
        })
    }

    /// Draws every view of the last [`fit`](ShadowMaps::fit) of `maps`. It may flush `commands` and
    /// wait for the GPU.
    ///
    /// `draw` draws a batch of objects from the given camera, and must leave the pass's fixed-function
    /// state as it is, but for the front face. The masks that use geometry call it for receivers too,
    /// and need every object of the batch, as lists of triangles.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        maps: &mut ShadowMaps,
        receivers: &Receivers,
        mut draw: impl FnMut(&mut RenderPass, &Camera, &[usize]),
    ) -> Result<CasterStats> {
        let (objects, views) = (receivers.objects, Vec::from_iter(maps.views().copied()));
        let call =
            &mut Call { commands, maps, objects, draw: &mut draw, stats: CasterStats::default() };
        let mut contents = self.kept.begin(call, self.options.incremental);
        for (view, wanted) in views.iter().zip(self.masks(call, &views, receivers)?) {
            if let Some(work) = self.kept.open(call, &mut contents, view, wanted)? {
                self.fill(call, view, &work)?;
                call.stats.views += 1;
            }
        }
        if self.options.incremental {
            self.kept.end(call, contents);
        }
        Ok(call.stats)
    }

    /// Makes the next incremental call draw afresh. Needed when anything else has drawn into the maps.
    pub fn forget_maps(&mut self) {
        self.kept.forget();
    }

    /// For each view, the cells that a lookup from a visible surface can read.
    fn masks(
        &mut self,
        call: &mut Call,
        views: &[LightView],
        receivers: &Receivers,
    ) -> Result<Vec<Mask>> {
        let Receivers { camera, depth, .. } = *receivers;
        // A multisampled pixel is shaded at a point that may be hidden, and so is in no sample.
        let usable =
            depth.samples() == 1 && tiles::is_readable(call.commands.device(), depth, depth.size());
        let kind = match self.options.mask {
            ReceiverMask::Fragment if !usable => ReceiverMask::BoundingVolume,
            kind => kind,
        };
        call.stats.mask = kind;
        if kind == ReceiverMask::None || views.is_empty() {
            return Ok(vec![Mask::full(call.maps.texture().size()[0]); views.len()]);
        }

        let (mut stampers, mut outlines) = (Vec::new(), Vec::new());
        for view in views {
            let stamper = stampers.push_mut(Stamper::new(call.maps, view, call.objects));
            let by_geometry = self.stamp_boxes(kind, view, receivers, stamper);
            let outline =
                (!by_geometry.is_empty()).then(|| self.geometry.draw(call, stamper, &by_geometry));
            outlines.push(outline.transpose()?);
        }
        let samples = (kind == ReceiverMask::Fragment)
            .then(|| self.samples.read(call.commands, camera, depth));
        let samples = samples.transpose()?;

        let passes = outlines.iter().flatten().count() as u32 + u32::from(samples.is_some());
        if passes > 0 {
            call.commands.flush()?;
            call.stats.passes += passes;
            call.stats.waits += 1;
        }
        for (stamper, outline) in stampers.iter_mut().zip(outlines) {
            if let Some(outline) = outline {
                geometry::stamp(stamper, &outline.wait()?);
            }
        }
        if let Some(samples) = samples {
            samples.stamp(&mut stampers)?;
        }
        Ok(stampers.into_iter().map(|it| it.mask).collect())
    }

    /// Marks the receivers that a mask of this `kind` takes by their boxes, and returns those that it
    /// takes by their triangles.
    fn stamp_boxes(
        &self,
        kind: ReceiverMask,
        view: &LightView,
        receivers: &Receivers,
        stamper: &mut Stamper,
    ) -> Vec<usize> {
        let casters = self.cullers.get(&[view.light, view.part]).map_or(&[][..], Culler::visible);
        let mut by_geometry = Vec::new();
        for &object in receivers.visible {
            let bounds = receivers.objects.hierarchy().bounds(object);
            match (kind, receivers.objects.opacity(object)) {
                (ReceiverMask::Fragment, Opacity::Opaque | Opacity::Cutout) => {}
                _ if bounds.is_empty() || !stamper.serves(&bounds) => {}
                (ReceiverMask::Geometry, Opacity::Opaque) => by_geometry.push(object),
                (ReceiverMask::Combined, Opacity::Opaque)
                    if casters.binary_search(&object).is_ok() =>
                {
                    by_geometry.push(object);
                }
                _ => stamper.add_box(&bounds),
            }
        }
        by_geometry
    }

    /// Draws the casters that reach the cells of `work`.
    fn fill(&mut self, call: &mut Call, view: &LightView, work: &Work) -> Result<()> {
        let Call { commands, maps, objects, draw, stats } = call;
        let texture = maps.texture().clone();
        let targets = Targets::depth_only(texture.layer(view.layer));
        let targets = if work.clears { targets.clear().clear_depth(0.0) } else { targets };
        let (depth, mut frustum) = view_of(commands.device(), &targets, &view.camera)?;
        frustum.clamps = view.clamps;
        let job = Job { targets, depth, frustum: &frustum, objects, mask: Some(&work.cells) };

        if maps.options.method == MapMethod::Midpoint {
            // It needs the second surface too, so no caster may hide another.
            let mut casters = Vec::new();
            job.hierarchy().search(|bounds| job.wants(bounds), |object| casters.push(object));
            casters.retain(|&object| objects.occludes(object));
            stats.drawn += casters.len() as u32;
            stats.passes +=
                maps.draw(commands, view, |pass| draw(pass, &view.camera, &casters))?.passes;
            return Ok(());
        }

        let culler = match self.cullers.entry([view.light, view.part]) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Culler::new(commands.device())?),
        };
        culler.options = Options { stable_ties: false, ..self.options.culling };
        let scissor = work.cells.extent();
        let done = culler.run(commands, job, &mut |pass, batch| {
            maps.set_caster_state(pass, view);
            pass.set_scissor(scissor);
            draw(pass, &view.camera, batch);
        })?;
        stats.drawn += done.drawn;
        stats.passes += done.passes;
        stats.queries += done.queries;
        stats.waits += done.waits;
        Ok(())
    }
}

impl std::fmt::Debug for CasterCuller {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("CasterCuller").field("options", &self.options).finish_non_exhaustive()
    }
}
