//! `--shadows volumes`.

use occulter::scene::{Brush, Camera, Canvas, Light, Matrix, Scene};
use occulter::shadow_volumes::{Caster, ShadowVolumes};
use occulter::{Commands, Device, Result, Stencil, Texture};

use super::stage::{Stage, casters};

/// The technique, and what casts.
pub struct Volumes {
    technique: ShadowVolumes,
    casters: Casters,
}

struct Casters {
    /// By mesh, for those that an opaque object uses.
    meshes: Vec<Option<Caster>>,
    ground: Option<usize>,
}

impl Casters {
    fn placed(&self, scene: &Scene, lights: &[Light]) -> Vec<(&Caster, Matrix)> {
        let casting = casters(scene, self.ground, lights).filter_map(|index| {
            let object = &scene.objects()[index];
            Some((self.meshes[object.mesh].as_ref()?, object.transform))
        });
        casting.collect()
    }
}

impl Volumes {
    pub fn new(device: &Device, stage: &Stage, scene: &Scene) -> Result<Self> {
        let mut meshes: Vec<_> = stage.model.meshes.iter().map(|_| None).collect();
        for mesh in scene.opaque().map(|index| scene.objects()[index].mesh) {
            if meshes[mesh].is_none() {
                meshes[mesh] = Some(Caster::new(device, &stage.model.meshes[mesh])?);
            }
        }
        let casters = Casters { meshes, ground: stage.ground };
        Ok(Self { technique: ShadowVolumes::new(device)?, casters })
    }

    /// Adds `lights` to the `shown` objects, which `canvas` holds under ambient light.
    pub fn add_lights(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        scene: &Scene,
        lights: &[Light],
        shown: &[usize],
    ) -> Result<()> {
        let (casters, brush) = (self.casters.placed(scene, lights), Brush::new(camera));
        self.technique.render(commands, canvas, camera, lights, &casters, |pass, light| {
            scene.draw(pass, brush.light(light), shown.iter().copied());
        })?;
        Ok(())
    }

    /// Marks the shadow of `light` in the stencil of `depth`, and gives the test for the rest.
    pub fn mask(
        &mut self,
        commands: &mut Commands,
        depth: &Texture,
        camera: &Camera,
        scene: &Scene,
        light: Light,
    ) -> Result<Stencil> {
        let casters = self.casters.placed(scene, &[light]);
        self.technique.mask(commands, depth, camera, &light, &casters)?;
        Ok(self.technique.lit())
    }
}
