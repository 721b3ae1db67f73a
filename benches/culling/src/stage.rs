//! A city on a device, with targets to draw it into.

use bench_timing::Outcome;
use occulter::culling::{Culler, Objects, Stats};
use occulter::scene::{Brush, Camera, City, Lens, Light, Scene};
use occulter::{Commands, Counts, Device, Format, Targets, Texture, TextureDesc};

pub const SIZE: [u32; 2] = [1280, 720];

pub struct Stage {
    pub device: Device,
    pub city: City,
    pub scene: Scene,
    pub objects: Objects,
    pub sun: [Light; 1],
    pub color: Texture,
    pub depth: Texture,
    triangles: u64,
}

impl Stage {
    pub fn new(device: &Device, city: City) -> Outcome<Self> {
        let (model, sun) = (city.model(), [Light::sun(City::SUN)?]);
        let mut scene = Scene::new(device, &model)?;
        let mut commands = device.commands();
        // Only the gloss depends on the eye, so one setting serves all frames.
        let [eye, target] = city.walk(0.0);
        scene.set_lighting(&mut commands, &camera(eye, target)?, &sun)?;
        device.submit(commands)?;
        Ok(Self {
            device: device.clone(),
            city,
            objects: Objects::of_scene(&scene)?,
            scene,
            sun,
            color: device.texture(TextureDesc::new(Format::Rgba8Srgb, SIZE))?,
            depth: device.texture(TextureDesc::new(Format::Depth32Float, SIZE))?,
            triangles: model.triangles(),
        })
    }

    pub fn camera(&self, [eye, target]: [[f32; 3]; 2]) -> Outcome<Camera> {
        camera(eye, target)
    }

    /// Colour and depth, cleared.
    pub fn targets(&self) -> Targets<'_> {
        Targets::new(&self.color).depth(&self.depth).clear().clear_depth(0.0)
    }

    /// Records a frame, and waits until the GPU is done with it.
    pub fn frame<R>(
        &self,
        record: impl FnOnce(&mut Commands) -> Outcome<R>,
    ) -> Outcome<(R, Counts)> {
        let mut commands = self.device.commands();
        let done = (record(&mut commands)?, commands.counts());
        self.device.submit(commands)?.wait()?;
        Ok(done)
    }

    /// Draws the picture through `culler`.
    pub fn cull(
        &self,
        commands: &mut Commands,
        culler: &mut Culler,
        camera: &Camera,
    ) -> Outcome<Stats> {
        let brush = Brush::new(camera);
        Ok(culler.render(commands, self.targets(), camera, &self.objects, |pass, batch| {
            self.scene.draw(pass, brush, batch.iter().copied());
        })?)
    }
}

fn camera(eye: [f32; 3], target: [f32; 3]) -> Outcome<Camera> {
    let lens = Lens::perspective(60f32.to_radians(), SIZE[0] as f32 / SIZE[1] as f32, 0.1);
    Ok(Camera::look_at(eye, target, [0.0, 1.0, 0.0], lens.reversed())?)
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} triangles in {} objects", self.triangles, self.scene.objects().len())
    }
}
