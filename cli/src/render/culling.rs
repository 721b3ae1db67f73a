//! `--culling`.

use occulter::culling::{CasterCuller, Culler, Method, Objects, Options, ReceiverMask, Receivers};
use occulter::scene::{Brush, Camera, Scene};
use occulter::shadow_maps::ShadowMaps;
use occulter::{Commands, Device, RenderPass, Result, Targets, Texture};

/// The values of `--culling`.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum CullingMethod {
    /// Draw every object
    None,
    /// Skip what is outside the view
    Frustum,
    /// Also skip what is hidden, found by occlusion queries (CHC++)
    Chc,
    /// Also skip what is hidden, found in a pyramid of depth
    Hiz,
}

/// What is being drawn. Each has a history of its own, so that saving planes changes no frame.
#[derive(Clone, Copy)]
pub enum Subject {
    Picture,
    Planes,
}

/// The objects that the passes of a frame have to draw, in the order loaded.
#[derive(Default)]
pub struct Shown {
    pub opaque: Vec<usize>,
    pub transparent: Vec<usize>,
}

impl Shown {
    pub fn all(scene: &Scene) -> Self {
        Self { opaque: scene.opaque().collect(), transparent: scene.transparent().collect() }
    }
}

/// The objects' boxes, and the cullers of each [`Subject`].
pub struct Culling {
    objects: Objects,
    all: Shown,
    cullers: [(Culler, CasterCuller); 2],
}

impl Culling {
    /// Nothing, for the method that culls nothing. Solids have no boxes here and receive shadows
    /// anywhere, so `with_solids` rules out receiver masks.
    pub fn new(
        device: &Device,
        scene: &Scene,
        method: CullingMethod,
        with_solids: bool,
    ) -> Result<Option<Self>> {
        let method = match method {
            CullingMethod::None => return Ok(None),
            CullingMethod::Frustum => Method::Frustum,
            CullingMethod::Chc => Method::Chc,
            CullingMethod::Hiz => Method::HierarchicalZ,
        };
        let cullers = || -> Result<_> {
            let (mut camera, mut casters) = (Culler::new(device)?, CasterCuller::new(device)?);
            camera.options = Options::default().method(method);
            if method == Method::Frustum {
                casters.options.culling = camera.options;
            }
            if method == Method::Frustum || with_solids {
                casters.options.mask = ReceiverMask::None;
            }
            Ok((camera, casters))
        };
        let (objects, all) = (Objects::of_scene(scene)?, Shown::all(scene));
        Ok(Some(Self { objects, all, cullers: [cullers()?, cullers()?] }))
    }

    /// Whether the shadow maps need the camera's depth first.
    pub fn masks_casters(&self) -> bool {
        self.cullers[0].1.options.mask != ReceiverMask::None
    }

    /// Has `draw` fill `targets` as it would with all opaque objects in order.
    pub fn render(
        &mut self,
        commands: &mut Commands,
        subject: Subject,
        targets: Targets,
        camera: &Camera,
        draw: impl FnMut(&mut RenderPass, &[usize]),
    ) -> Result<Shown> {
        let (culler, _) = &mut self.cullers[subject as usize];
        culler.options.stable_ties = true;
        culler.render(commands, targets, camera, &self.objects, draw)?;
        Ok(self.shown(subject))
    }

    /// Draws the picture's depth alone, in which ties make no difference.
    pub fn survey(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        camera: &Camera,
        scene: &Scene,
    ) -> Result<Shown> {
        let (culler, _) = &mut self.cullers[Subject::Picture as usize];
        culler.options.stable_ties = false;
        let targets = Targets::depth_only(depth).clear_depth(camera.far_depth());
        culler.render(commands, targets, camera, &self.objects, |pass, batch| {
            scene.draw(pass, Brush::new(camera).ambient(), batch.iter().copied());
        })?;
        Ok(self.shown(Subject::Picture))
    }

    fn shown(&self, subject: Subject) -> Shown {
        let visible = self.cullers[subject as usize].0.visible().iter();
        let (transparent, opaque) =
            visible.partition(|it| self.all.transparent.binary_search(it).is_ok());
        Shown { opaque, transparent }
    }

    /// Fills the fitted `maps` for what `camera` last drew of `subject`, into `depth`.
    pub fn cast(
        &mut self,
        commands: &mut Commands,
        subject: Subject,
        (camera, depth): (&Camera, &Texture),
        maps: &mut ShadowMaps,
        draw: impl FnMut(&mut RenderPass, &Camera, &[usize]),
    ) -> Result<()> {
        let (culler, casters) = &mut self.cullers[subject as usize];
        let receivers = Receivers::new(camera, depth, &self.objects, culler.visible());
        casters.render(commands, maps, &receivers, draw).map(drop)
    }
}
