//! One frame: the techniques, in the order in which they compose.

use occulter::scene::{Brush, Camera, Canvas, Light, Scene};
use occulter::{Commands, Compare, Depth, Device, RenderPass, Result, Targets};

use super::culling::{Culling, Shown, Subject};
use super::flags::{Flags, ShadowMethod};
use super::maps::Maps;
use super::solids::{Faces, Solids};
use super::stage::Stage;
use super::transparency::Glass;
use super::volumes::Volumes;
use crate::failure::warn;

/// The state of the method that `--shadows` chose.
pub enum Shadows {
    None,
    Volumes(Box<Volumes>),
    Maps(Box<Maps>),
}

impl Shadows {
    /// Binds what the method's shaders read.
    pub(super) fn bind(&self, pass: &mut RenderPass) {
        if let Self::Maps(maps) = self {
            pass.set_bindings(maps.technique.bindings());
        }
    }
}

/// A stage on a device, and the techniques that draw it.
pub struct Renderer {
    /// They may change between frames.
    pub lights: Vec<Light>,
    pub(super) scene: Scene,
    pub(super) shadows: Shadows,
    pub(super) solids: Option<Solids>,
    pub(super) culling: Option<Culling>,
    /// What the last opaque pass left for the passes after it.
    pub(super) shown: Shown,
    pub(super) transparency: Glass,
    background: [f32; 4],
}

impl Renderer {
    pub fn new(device: &Device, stage: &Stage, flags: &Flags, lights: Vec<Light>) -> Result<Self> {
        let mut scene = Scene::new(device, &stage.model)?;
        scene.set_ambient(stage.up.as_vec3().into(), 0.35);
        let solids = Solids::new(device, stage, &mut scene)?;
        let mut method = flags.techniques.shadows;
        if method == ShadowMethod::Volumes && solids.is_some() {
            warn(
                "a Boolean solid or a section has no mesh for shadow volumes, so shadow maps are used",
            );
            method = ShadowMethod::Maps;
        }
        let shadows = match method {
            ShadowMethod::None => Shadows::None,
            ShadowMethod::Volumes => Shadows::Volumes(Volumes::new(device, stage, &scene)?.into()),
            ShadowMethod::Maps => Shadows::Maps(Maps::new(device, stage)?.into()),
        };
        let transparency = Glass::new(device, stage, &flags.techniques.glass)?;
        let culling = Culling::new(device, &scene, flags.techniques.culling, solids.is_some())?;
        let shown = Shown::all(&scene);
        Ok(Self {
            lights,
            scene,
            shadows,
            solids,
            culling,
            shown,
            transparency,
            background: flags.background.0,
        })
    }

    /// Draws the whole picture into `canvas`.
    pub fn draw(&mut self, commands: &mut Commands, canvas: Canvas, camera: &Camera) -> Result<()> {
        self.scene.set_lighting(commands, camera, &self.lights)?;
        let mut shading = None;
        if let Shadows::Maps(maps) = &mut self.shadows {
            maps.fit(
                commands,
                camera,
                canvas.size(),
                &self.scene,
                &self.lights,
                self.solids.as_ref(),
            )?;
            shading = Some(maps.shading.clone());
        }
        let surveyed = self.masks_casters();
        if let Some(culling) = self.culling.as_mut().filter(|_| surveyed) {
            self.shown = culling.survey(commands, canvas.depth, camera, &self.scene)?;
        }
        self.fill_maps(commands, Subject::Picture, camera, canvas.depth)?;

        let brush = shading.iter().fold(Brush::new(camera), Brush::shading);
        let cleared = canvas.targets().clear_color(self.background);
        let adds_lights = matches!(self.shadows, Shadows::Volumes(_));
        if surveyed {
            self.draw_shown(commands, cleared, camera, brush)?;
        } else {
            let first = if adds_lights { brush.ambient() } else { brush };
            self.opaque(commands, Subject::Picture, cleared, camera, first)?;
        }

        self.draw_solids(commands, canvas, camera, brush, Faces::All)?;

        let scene = &self.scene;
        if let Shadows::Volumes(volumes) = &mut self.shadows {
            volumes.add_lights(
                commands,
                canvas,
                camera,
                scene,
                &self.lights,
                &self.shown.opaque,
            )?;
        }
        let glass = self.solids.as_ref().filter(|it| it.shape.has_transparency());
        if !self.shown.transparent.is_empty() || glass.is_some() {
            self.transparency.render(commands, canvas, camera, |pass| {
                self.shadows.bind(pass);
                scene.draw(pass, brush, self.shown.transparent.iter().copied());
                glass.inspect(|it| it.technique.draw_transparent(pass));
            })?;
        }
        Ok(())
    }

    /// Whether the shadow maps hold only the casters that matter to some depth samples.
    pub(super) fn masks_casters(&self) -> bool {
        matches!(self.shadows, Shadows::Maps(_))
            && self.culling.as_ref().is_some_and(Culling::masks_casters)
    }

    /// Clears the depth and stencil of `targets`, and draws the opaque surfaces with `brush`.
    pub(super) fn opaque(
        &mut self,
        commands: &mut Commands,
        subject: Subject,
        targets: Targets,
        camera: &Camera,
        brush: Brush,
    ) -> Result<()> {
        let Some(culling) = &mut self.culling else {
            return self.draw_shown(commands, targets, camera, brush);
        };
        self.shown = culling.render(
            commands,
            subject,
            emptied(targets, camera),
            camera,
            |pass, batch| {
                self.shadows.bind(pass);
                self.scene.draw(pass, brush, batch.iter().copied());
            },
        )?;
        Ok(())
    }

    /// Like [`opaque`](Self::opaque), for objects that are known already.
    fn draw_shown(
        &self,
        commands: &mut Commands,
        targets: Targets,
        camera: &Camera,
        brush: Brush,
    ) -> Result<()> {
        let mut pass = commands.render(emptied(targets, camera))?;
        pass.set_depth(Depth::write(camera.compare(Compare::Less)));
        self.shadows.bind(&mut pass);
        self.scene.draw(&mut pass, brush, self.shown.opaque.iter().copied());
        pass.end()
    }
}

fn emptied<'a>(targets: Targets<'a>, camera: &Camera) -> Targets<'a> {
    targets.clear_depth(camera.far_depth()).clear_stencil(0)
}
