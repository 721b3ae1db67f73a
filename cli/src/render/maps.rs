//! `--shadows maps`.

use occulter::scene::{Bounds, Brush, Camera, Light, Scene, Shading};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::{Commands, Device, RenderPass, Result, Texture};

use super::culling::Subject;
use super::planes::lit_shading;
use super::renderer::{Renderer, Shadows};
use super::solids::Solids;
use super::stage::{Stage, casters};

/// The technique, and the programs that look its maps up.
pub struct Maps {
    pub technique: ShadowMaps,
    /// For the picture.
    pub shading: Shading,
    /// For the `lit` plane.
    pub lit_shading: Shading,
    receivers: Vec<Bounds>,
    ground: Option<usize>,
}

impl Maps {
    pub fn new(device: &Device, stage: &Stage) -> Result<Self> {
        Ok(Self {
            technique: ShadowMaps::new(device)?,
            shading: Shading::custom(device, ShadowMaps::WGSL, None)?,
            lit_shading: lit_shading(device, ShadowMaps::WGSL)?,
            receivers: stage.boxes().collect(),
            ground: stage.ground,
        })
    }

    /// Fits the maps of `lights` to a picture of `size`.
    pub fn fit(
        &mut self,
        commands: &mut Commands,
        camera: &Camera,
        size: [u32; 2],
        scene: &Scene,
        lights: &[Light],
        solids: Option<&Solids>,
    ) -> Result<()> {
        let solids = solids.filter(|it| it.shape.has_opacity());
        let casters = casters(scene, self.ground, lights);
        let focus = Focus::new(camera, size, self.receivers.iter().copied())?.casters(
            casters
                .clone()
                .map(|it| scene.bounds(it))
                .chain(solids.iter().map(|it| it.shape.bounds())),
        )?;
        self.technique.fit(commands, &focus, lights).map(drop)
    }
}

impl Renderer {
    /// Draws the fitted maps, if there are any. Where culling masks their casters, `depth` holds what
    /// `camera` sees of `subject`.
    pub(super) fn fill_maps(
        &mut self,
        commands: &mut Commands,
        subject: Subject,
        camera: &Camera,
        depth: &Texture,
    ) -> Result<()> {
        let Self { shadows: Shadows::Maps(maps), scene, .. } = self else { return Ok(()) };
        let casters: Vec<_> = casters(scene, maps.ground, &self.lights).collect();
        let draw = |pass: &mut RenderPass, light: &Camera, batch: &[usize]| {
            let casting = batch.iter().copied().filter(|it| casters.binary_search(it).is_ok());
            scene.draw(pass, Brush::new(light).keep_face_culling(), casting);
        };
        let maps = &mut maps.technique;
        match &mut self.culling {
            Some(culling) => culling.cast(commands, subject, (camera, depth), maps, draw)?,
            None => {
                for view in Vec::from_iter(maps.views().copied()) {
                    maps.draw(commands, &view, |pass| draw(pass, &view.camera, &casters))?;
                }
            }
        }
        let solids = self.solids.as_mut().filter(|it| it.shape.has_opacity());
        if let Some(Solids { technique, shape }) = solids {
            for view in maps.views() {
                technique.cast(
                    commands,
                    maps.target(view),
                    &view.camera,
                    shape,
                    maps.options.slope_bias,
                )?;
            }
        }
        Ok(())
    }
}
