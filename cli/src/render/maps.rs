//! `--shadows maps`.

use occulter::scene::{Bounds, Brush, Camera, Light, Scene, Shading};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::{Commands, Device, Result};

use super::planes::lit_shading;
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

    /// Draws the maps of `lights` for a picture of `size`.
    pub fn update(
        &mut self,
        commands: &mut Commands,
        camera: &Camera,
        size: [u32; 2],
        scene: &Scene,
        lights: &[Light],
        solids: Option<&mut Solids>,
    ) -> Result<()> {
        let solids = solids.filter(|it| it.shape.has_opacity());
        let casters = casters(scene, self.ground, lights);
        let focus = Focus::new(camera, size, self.receivers.iter().copied())?.casters(
            casters
                .clone()
                .map(|it| scene.bounds(it))
                .chain(solids.iter().map(|it| it.shape.bounds())),
        )?;
        self.technique.update(commands, &focus, lights, |pass, view| {
            scene.draw(pass, Brush::new(&view.camera).keep_culling(), casters.clone());
        })?;
        if let Some(Solids { technique, shape }) = solids {
            let maps = &self.technique;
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
