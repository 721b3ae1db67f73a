//! The inputs' Boolean solids, and what `--section` cuts.

use occulter::csg::{Csg, Shape, Solid};
use occulter::scene::{Brush, Camera, Canvas, Scene};
use occulter::{Commands, Device, Result};

use super::renderer::Renderer;
use super::stage::Stage;

/// The technique, and the union of all solids.
pub struct Solids {
    pub technique: Csg,
    pub shape: Shape,
}

impl Solids {
    /// Nothing, if the stage has no solid. It takes the primitives out of the lists of `scene`.
    pub fn new(device: &Device, stage: &Stage, scene: &mut Scene) -> Result<Option<Self>> {
        if stage.tree.objects().next().is_none() {
            return Ok(None);
        }
        let mut shape = Shape::new(device, &Solid::new(stage.model.clone(), stage.tree.clone())?)?;
        shape.set_section(stage.section)?;
        scene.unlist(stage.tree.objects());
        Ok(Some(Self { technique: Csg::new(device)?, shape }))
    }
}

/// Which faces of the solids are shaded.
#[derive(Clone, Copy, PartialEq)]
pub enum Faces {
    Opaque,
    /// The transparent ones are kept for the transparency method.
    All,
}

impl Renderer {
    /// Moves the plane that cuts the solids.
    pub fn set_section(&mut self, plane: Option<[f32; 4]>) -> Result<()> {
        self.solids.iter_mut().try_for_each(|it| it.shape.set_section(plane))
    }

    /// Adds the solids' opaque faces to `canvas`.
    pub(super) fn draw_solids(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        brush: Brush,
        faces: Faces,
    ) -> Result<()> {
        let Some(Solids { technique, shape }) = &mut self.solids else { return Ok(()) };
        technique.options.transparent = faces == Faces::All;
        if faces == Faces::All || shape.has_opacity() {
            technique.render(commands, canvas, camera, shape, |pass, part| {
                self.shadows.bind(pass);
                part.draw(pass, &self.scene, brush);
            })?;
        }
        Ok(())
    }
}
