//! Solids drawn through the technique, and checked against rays.

use std::cell::RefCell;
use std::collections::HashMap;

use glam::DVec3;
use occulter_core::{Commands, Compare, Depth, Format, Result, Texture, TextureDesc};
use occulter_csg::{Csg, Shape, Solid, Stats};
use occulter_scene::{Brush, Camera, Canvas, Scene, Shading};

use crate::compare::{Expect, Plane};
use crate::rays::{Hit, Reference, Sight};
use crate::{Check, Context, Failure};

pub const SIZE: [u32; 2] = [80, 60];

/// A solid on the CPU and on the device.
pub struct Subject {
    pub solid: Solid,
    pub section: Option<[f32; 4]>,
    pub shape: Shape,
    pub scene: Scene,
}

impl Subject {
    pub fn new(context: &Context, solid: Solid, section: Option<[f32; 4]>) -> Result<Self> {
        let mut shape = Shape::new(&context.device, &solid)?;
        shape.set_section(section)?;
        Ok(Self { scene: Scene::new(&context.device, &solid.model)?, solid, section, shape })
    }

    pub fn reference(&self, camera: &Camera) -> Reference<'_> {
        Reference::of_solid(&self.solid, self.section, camera, SIZE)
    }
}

/// Targets and the technique.
pub struct Studio<'a> {
    context: &'a Context,
    pub csg: Csg,
    pub color: Texture,
    pub depth: Texture,
    pub shading: Shading,
    /// Whether each face must have the material of the first object that it lies on.
    pub checks_objects: bool,
}

/// The default material with an entry point of `probe.wgsl`.
pub fn shading(context: &Context, visibility: &str, entry: &str) -> Result<Shading> {
    Shading::custom(
        &context.device,
        &[visibility, include_str!("probe.wgsl")].concat(),
        Some(entry),
    )
}

impl<'a> Studio<'a> {
    pub fn new(context: &'a Context) -> Result<Self> {
        Self::with_targets(context, context.device.info().depth_stencil_format(), 1)
    }

    pub fn with_targets(context: &'a Context, depth: Format, samples: u32) -> Result<Self> {
        let target =
            |format| context.device.texture(TextureDesc::new(format, SIZE).samples(samples));
        Ok(Self {
            context,
            csg: Csg::new(&context.device)?,
            color: target(Format::Rgba8Unorm)?,
            depth: target(depth)?,
            shading: shading(context, Shading::UNSHADOWED_WGSL, "probe")?,
            checks_objects: true,
        })
    }

    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.color, &self.depth)
    }

    /// Clears the targets, with `stencil` in every sample, and draws the opaque loose objects.
    pub fn begin(
        &self,
        commands: &mut Commands,
        subject: &Subject,
        camera: &Camera,
        stencil: u8,
    ) -> Result<()> {
        let targets = self.canvas().targets().clear().clear_depth(camera.far_depth());
        let mut pass = commands.render(targets.clear_stencil(stencil))?;
        pass.set_depth(Depth::write(camera.compare(Compare::Less)));
        let loose = subject
            .solid
            .loose_objects()
            .filter(|&it| subject.scene.opaque().any(|other| other == it));
        subject.scene.draw(&mut pass, Brush::new(camera).shading(&self.shading), loose);
        pass.end()
    }

    pub fn render(
        &mut self,
        subject: &Subject,
        camera: &Camera,
        stencil: u8,
    ) -> Result<(Commands, Stats)> {
        let mut commands = self.context.device.commands();
        self.begin(&mut commands, subject, camera, stencil)?;
        let (canvas, brush) =
            (Canvas::new(&self.color, &self.depth), Brush::new(camera).shading(&self.shading));
        let stats =
            self.csg.render(&mut commands, canvas, camera, &subject.shape, |pass, part| {
                part.draw(pass, &subject.scene, brush);
            })?;
        Ok((commands, stats))
    }

    /// Submits `commands`, and reads the colour with its samples averaged.
    pub fn picture(&self, commands: Commands) -> Result<Vec<[u8; 4]>> {
        self.context.picture(commands, &self.color)
    }

    /// Draws `subject` by every method, and compares depth, normals and objects with the rays.
    pub fn check(&mut self, subject: &Subject, camera: &Camera) -> Result<Stats, Failure> {
        use occulter_csg::Method::{Automatic, Peel};
        self.check_by(subject, camera, &[Peel, Automatic])
    }

    /// Like [`check`](Self::check), for some `methods`. It gives the statistics of the last.
    pub fn check_by(
        &mut self,
        subject: &Subject,
        camera: &Camera,
        methods: &[occulter_csg::Method],
    ) -> Result<Stats, Failure> {
        let (reference, mut last) = (subject.reference(camera), Stats::default());
        let known = RefCell::new(HashMap::new());
        let surface = |at: [f64; 2]| {
            *known
                .borrow_mut()
                .entry(at.map(f64::to_bits))
                .or_insert_with(|| reference.surface(&reference.sight.ray(at)))
        };
        let (faces, is_single) =
            (self.faces(&reference.sight, surface, camera), self.depth.samples() == 1);
        let depths = is_single.then(|| {
            reference.depth_from(self.context.device.info().limits.subpixel_bits, surface)
        });
        for &method in methods {
            self.csg.options.method = method;
            let (mut commands, stats) = self.render(subject, camera, 0)?;
            let stored = is_single.then(|| commands.read_texture(&self.depth)).transpose()?;
            let mut pixels = self.picture(commands)?;
            if let Some((depths, stored)) = depths.as_ref().zip(stored) {
                let distance = |depth| {
                    if depth == camera.far_depth() { f32::INFINITY } else { camera.distance(depth) }
                };
                let distances: Vec<_> = stored.wait()?.into_iter().map(distance).collect();
                depths.check(&format!("depth by {method:?}"), &distances)?;
            }
            if !self.checks_objects {
                pixels.iter_mut().for_each(|it| it[3] = 0);
            }
            let scaled: Vec<_> = pixels.iter().map(|it| spread(it.map(f32::from))).collect();
            faces.check(&format!("normals and objects by {method:?}"), &scaled)?;
            last = stats;
        }
        Ok(last)
    }

    /// What `probe` writes.
    fn faces(
        &self,
        sight: &Sight,
        surface: impl Fn([f64; 2]) -> Option<Hit>,
        camera: &Camera,
    ) -> Plane<[f32; 4]> {
        let (near, back) = (
            f64::from(camera.distance(camera.near_depth())),
            camera.view().map(|it| f64::from(it[2])),
        );
        let face = |at| {
            let Some(hit) = surface(at) else { return [0.0; 4] };
            let is_cap = (hit.t - near).abs() < 1e-5 * near;
            let normal = if is_cap { DVec3::from_slice(&back) } else { hit.normal.into() };
            let object = if self.checks_objects { hit.object % 255 + 1 } else { 0 };
            spread((127.5 + 127.5 * normal).extend(object as f64).as_vec4().into())
        };
        // A pixel's samples lie up to 0.4 of its width from the centre.
        let radius = Reference::EDGE + if self.depth.samples() > 1 { 0.4 } else { 0.0 };
        sight.plane(|center| {
            let value = face(center);
            let is_alike =
                |other: [f32; 4]| other.iter().zip(value).all(|(a, b)| (a - b).abs() < 0.5);
            if Sight::around(center, radius).all(|at| is_alike(face(at))) {
                Expect::Within(value, 2.0)
            } else {
                Expect::Ambiguous
            }
        })
    }
}

/// Keeps objects further apart than the tolerance of a normal.
fn spread([x, y, z, object]: [f32; 4]) -> [f32; 4] {
    [x, y, z, 4.0 * object]
}

/// Draws and checks `solid` from each of `cameras`.
pub fn check_views(
    studio: &mut Studio,
    solid: Solid,
    section: Option<[f32; 4]>,
    cameras: &[Camera],
) -> Check {
    let subject = Subject::new(studio.context, solid, section)?;
    cameras.iter().enumerate().try_for_each(|(index, camera)| {
        let named =
            |it: Failure| Failure { message: format!("view {index}: {}", it.message), ..it };
        studio.check(&subject, camera).map(drop).map_err(named)
    })
}
