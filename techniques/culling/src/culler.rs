//! Culling for one view.

use occulter_core::{Commands, Device, Error, RenderPass, Result, Targets, Texture};
use occulter_scene::Camera;

use crate::chc::{Coherence, Traversal};
use crate::frame::{Draw, Frame, Job};
use crate::frustum::Frustum;
use crate::history::History;
use crate::proxies::Proxies;
use crate::two_pass::TwoPass;
use crate::{Method, Objects, Options, tiles};

/// What a call did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The method that ran.
    pub method: Method,
    /// Objects that may be visible, transparent ones included.
    pub visible: u32,
    /// Objects drawn.
    pub drawn: u32,
    /// The batches that they came in.
    pub batches: u32,
    /// Render passes.
    pub passes: u32,
    /// Occlusion queries.
    pub queries: u32,
    /// Switches from drawing objects to querying boxes, or back.
    pub state_changes: u32,
    /// How often the CPU needed a result from the GPU.
    pub waits: u32,
    /// Whether [`Options::stable_ties`] had the frame drawn again.
    pub redrawn: bool,
}

/// Draws what one camera sees. It learns from frame to frame, so keep one for each view.
///
/// ```
/// # use occulter::scene::*;
/// # let (device, mut model) = (occulter::open()?, Model::new());
/// # let (film, mut commands) = (Film::new(&device, [32, 32], 1)?, device.commands());
/// # let (canvas, lens) = (film.canvas(), Lens::perspective(0.8, 1.0, 0.1));
/// # let camera = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
/// # commands.render(canvas.targets().clear())?.end()?;
/// use occulter::culling::{Culler, Objects};
///
/// for (z, size) in [(0.0, 1.0), (-5.0, 0.2)] {
///     model.add(Mesh::cube(), Material::default(), placed([0.0, 0.0, z], [size; 3]));
/// }
/// let scene = Scene::new(&device, &model)?;
/// let (mut culler, objects) = (Culler::new(&device)?, Objects::of_scene(&scene)?);
///
/// for _frame in 0..3 {
///     culler.render(&mut commands, canvas.cleared(&camera), &camera, &objects, |pass, batch| {
///         scene.draw(pass, Brush::new(&camera), batch.iter().copied());
///     })?;
/// }
/// assert_eq!(culler.visible(), [0]);
///
/// let hiding_all = canvas.targets().clear_depth(camera.near_depth());
/// assert!(culler.render(&mut commands, hiding_all, &camera, &objects, |_, _| ()).is_err());
/// # Ok::<(), occulter::Error>(())
/// ```
pub struct Culler {
    /// The settings, which may change between calls.
    pub options: Options,
    history: History,
    coherence: Coherence,
    proxies: Proxies,
    two_pass: TwoPass,
    visible: Vec<usize>,
}

impl Culler {
    /// The technique with its default options.
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            options: Options::default(),
            history: History::default(),
            coherence: Coherence::default(),
            proxies: Proxies::new(device)?,
            two_pass: TwoPass::new(),
            visible: Vec::new(),
        })
    }

    /// Draws the `objects` that `camera` can see into `targets`, a `Canvas` or any others with depth.
    /// They are cleared and resolved as for one pass, and what their depth already holds occludes.
    ///
    /// `draw` gets a pass with the depth test set, and a batch of objects to draw in any order. It
    /// must not change the depth test, the colour mask, the viewport or the scissor. Every method
    /// but [`Method::Frustum`] flushes `commands`, and waits for the GPU.
    pub fn render<'a>(
        &mut self,
        commands: &mut Commands,
        targets: impl Into<Targets<'a>>,
        camera: &Camera,
        objects: &Objects,
        mut draw: impl FnMut(&mut RenderPass, &[usize]),
    ) -> Result<Stats> {
        let targets = targets.into();
        let (depth, frustum) = view_of(commands.device(), &targets, camera)?;
        self.run(
            commands,
            Job { targets, depth, frustum: &frustum, objects, mask: None },
            &mut draw,
        )
    }

    /// The objects that may be visible in the last frame, transparent ones included, by number.
    /// Later passes of that frame need draw no others.
    pub fn visible(&self) -> &[usize] {
        &self.visible
    }

    pub(crate) fn run(
        &mut self,
        commands: &mut Commands,
        job: Job,
        draw: &mut Draw,
    ) -> Result<Stats> {
        let Self { options, history, coherence, proxies, two_pass, visible } = self;
        if options.stable_ties && job.targets.depth_clear().is_none() {
            return Err(Error::invalid(
                "culling",
                "stable ties need targets that clear their depth",
            ));
        }
        let readable = tiles::is_readable(commands.device(), job.depth, job.frustum.size);
        let method = match options.method {
            Method::HierarchicalZ if !readable => Method::Chc,
            method => method,
        };

        let mut frame = Frame::new(job, *options, commands, draw);
        visible.clear();
        match method {
            Method::Frustum => {
                job.hierarchy().search(|bounds| job.wants(bounds), |object| visible.push(object));
                visible.iter().for_each(|&object| frame.enqueue(object));
            }
            Method::QueryPerNode => {
                Traversal::new(&mut frame, proxies, history, coherence, visible).stop_and_wait()?;
            }
            Method::Chc => {
                Traversal::new(&mut frame, proxies, history, coherence, visible).coherent()?;
            }
            Method::HierarchicalZ => two_pass.render(&mut frame, history, visible)?,
        }
        visible.sort_unstable();
        Ok(Stats { method, ..frame.finish(visible)? })
    }
}

/// The depth of `targets`, and `camera` over it.
pub(crate) fn view_of<'a>(
    device: &Device,
    targets: &Targets<'a>,
    camera: &Camera,
) -> Result<(&'a Texture, Frustum)> {
    if targets.depth_clear() == Some(camera.near_depth()) {
        let reason = "depth is cleared to the camera's near plane, which hides everything; use \
            `Canvas::cleared`, or clear to `Camera::far_depth`";
        return Err(Error::invalid("culling", reason));
    }
    let depth = targets.depth_view();
    let depth = depth.ok_or_else(|| Error::invalid("culling", "its targets have no depth"))?;
    let margin = Frustum::depth_margin(device.info(), camera, depth.texture().format());
    Ok((depth.texture(), Frustum::new(camera, depth.size(), margin)))
}

impl std::fmt::Debug for Culler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Culler").field("options", &self.options).finish_non_exhaustive()
    }
}
