//! The ways to draw a frame.

use bench_timing::Outcome;
use occulter::culling::{
    CasterCuller, CasterOptions, Culler, Method, Options, ReceiverMask, Receivers, Stats,
};
use occulter::scene::{Brush, Camera, Node, Shading};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::{Commands, Depth, Format, RenderPass, Targets, Texture, TextureDesc};

use crate::stage::{SIZE, Stage};

/// The middle one of the paper's three sizes.
const MAP_SIZE: u32 = 2048;
/// As in the paper's game scene.
const CASCADES: u32 = 4;

pub trait Viewer {
    /// Whether a frame gains from those before it.
    fn learns(&self) -> bool;

    /// Work that is not timed.
    fn prepare(&mut self, _: &Stage, _: &Camera) -> Outcome {
        Ok(())
    }

    fn draw(&mut self, stage: &Stage, commands: &mut Commands, camera: &Camera) -> Outcome<Stats>;
}

/// Through a culler.
pub struct Culled(Culler);

impl Culled {
    pub fn new(stage: &Stage, options: Options) -> Outcome<Self> {
        let mut culler = Culler::new(&stage.device)?;
        culler.options = options;
        Ok(Self(culler))
    }
}

impl Viewer for Culled {
    fn learns(&self) -> bool {
        !matches!(self.0.options.method, Method::Frustum | Method::QueryPerNode)
    }

    fn draw(&mut self, stage: &Stage, commands: &mut Commands, camera: &Camera) -> Outcome<Stats> {
        stage.cull(commands, &mut self.0, camera)
    }
}

/// Just the objects that own a pixel, front to back.
pub struct Known {
    frustum: Culled,
    shading: Shading,
    ids: Texture,
    visible: Vec<usize>,
}

impl Known {
    pub fn new(stage: &Stage) -> Outcome<Self> {
        let source =
            "@fragment fn id(in: Varyings) -> @location(0) u32 { return draw.object + 1u; }";
        Ok(Self {
            frustum: Culled::new(stage, Options::default().method(Method::Frustum))?,
            shading: Shading::custom(
                &stage.device,
                &[Shading::UNSHADOWED_WGSL, source].concat(),
                Some("id"),
            )?,
            ids: stage.device.texture(TextureDesc::new(Format::R32Uint, SIZE))?,
            visible: Vec::new(),
        })
    }
}

impl Viewer for Known {
    fn learns(&self) -> bool {
        false
    }

    fn prepare(&mut self, stage: &Stage, camera: &Camera) -> Outcome {
        let targets = Targets::new(&self.ids).depth(&stage.depth).clear().clear_depth(0.0);
        let (ids, _) = stage.frame(|commands| {
            self.frustum.0.render(commands, targets, camera, &stage.objects, |pass, batch| {
                stage.scene.draw(
                    pass,
                    Brush::new(camera).shading(&self.shading),
                    batch.iter().copied(),
                );
                self.visible = batch.to_vec();
            })?;
            Ok(commands.read_texture(&self.ids)?)
        })?;
        let mut seen = vec![false; stage.scene.objects().len() + 1];
        ids.wait::<u32>()?.into_iter().for_each(|id| seen[id as usize] = true);
        self.visible.retain(|object| seen[object + 1]);
        Ok(())
    }

    fn draw(&mut self, stage: &Stage, commands: &mut Commands, camera: &Camera) -> Outcome<Stats> {
        let mut pass = commands.render(stage.targets())?;
        pass.set_depth(Depth::GREATER);
        stage.scene.draw(&mut pass, Brush::new(camera), self.visible.iter().copied());
        pass.end()?;
        let mut stats = Stats::default();
        stats.drawn = self.visible.len() as u32;
        Ok(stats)
    }
}

/// With a sun's shadow maps, and CHC++ in every view: depth, then the maps, then shading.
pub struct Shadowed {
    camera: Culled,
    casters: CasterCuller,
    maps: ShadowMaps,
    shading: Shading,
    depth_only: Shading,
    focused: bool,
}

impl Shadowed {
    pub fn new(stage: &Stage, options: CasterOptions, focused: bool) -> Outcome<Self> {
        let device = &stage.device;
        let (mut casters, mut maps) = (CasterCuller::new(device)?, ShadowMaps::new(device)?);
        casters.options = options;
        maps.options = maps.options.size(MAP_SIZE).cascades(CASCADES);
        let nothing = [Shading::UNSHADOWED_WGSL, "@fragment fn nothing() {}"].concat();
        Ok(Self {
            camera: Culled::new(stage, Options::default().method(Method::Chc))?,
            casters,
            maps,
            shading: Shading::custom(device, ShadowMaps::WGSL, None)?,
            depth_only: Shading::custom(device, &nothing, Some("nothing"))?,
            focused,
        })
    }
}

impl Viewer for Shadowed {
    fn learns(&self) -> bool {
        true
    }

    fn draw(&mut self, stage: &Stage, commands: &mut Commands, camera: &Camera) -> Outcome<Stats> {
        let Self { camera: Culled(culler), casters, maps, shading, depth_only, focused } = self;
        let Stage { scene, objects, depth, .. } = stage;
        let draw = |pass: &mut RenderPass, brush: Brush, batch: &[usize]| {
            scene.draw(pass, brush, batch.iter().copied());
        };

        // With no mask, nothing needs the camera's depth first, and one pass saves time.
        let masked = casters.options.mask != ReceiverMask::None;
        let mut stats = Stats::default();
        if masked {
            let targets = Targets::depth_only(depth).clear_depth(0.0);
            stats = culler.render(commands, targets, camera, objects, |pass, batch| {
                draw(pass, Brush::new(camera).shading(depth_only), batch);
            })?;
        }

        let receivers = Receivers::new(camera, depth, objects, culler.visible());
        let city = objects.hierarchy().root().map(Node::bounds);
        let focus = if *focused {
            receivers.focus()?
        } else {
            Focus::new(camera, SIZE, city)?.casters(city)?
        };
        maps.fit(commands, &focus, &stage.sun)?;
        let cast = casters.render(commands, maps, &receivers, |pass, light, batch| {
            draw(pass, Brush::new(light).keep_face_culling().shading(depth_only), batch);
        })?;

        let shade = |pass: &mut RenderPass, batch: &[usize]| {
            pass.set_bindings(maps.bindings());
            draw(pass, Brush::new(camera).shading(shading), batch);
        };
        if masked {
            let mut pass =
                commands.render(Targets::new(&stage.color).clear_color([0.0; 4]).depth(depth))?;
            pass.set_depth(Depth::EQUAL);
            shade(&mut pass, culler.visible());
            pass.end()?;
        } else {
            stats = culler.render(commands, stage.targets(), camera, objects, shade)?;
        }
        stats.drawn += cast.drawn;
        Ok(stats)
    }
}
