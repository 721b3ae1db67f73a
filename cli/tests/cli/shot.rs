//! One view of some files, described both as flags and as a scene for the ray caster.

use std::path::{Path, PathBuf};
use std::process::Command;

use glam::Vec3;
use occulter::scene::{Camera, Lens, Light, Model};
use occulter_conformance::Check;
use occulter_conformance::rays::Reference;
use occulter_conformance::run::Driver;

use crate::sandbox::{OCCULTER, Sandbox};

/// The folder of real models, if `OCCULTER_CORPUS` names one.
pub fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("OCCULTER_CORPUS").filter(|it| !it.is_empty());
    if folder.is_none() {
        // Past the harness's capture, so that it shows for a test that passes.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let note = format!("skipped {test}: OCCULTER_CORPUS is not set\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    folder.map(|it| Path::new(&it).canonicalize().expect("OCCULTER_CORPUS"))
}

/// A model, seen from above and lit from the side.
pub struct Shot {
    pub sandbox: Sandbox,
    pub model: Model,
    pub camera: Camera,
    pub light: Light,
    inputs: Vec<PathBuf>,
    flags: String,
    light_flag: String,
}

fn commas(point: Vec3) -> String {
    format!("{},{},{}", point.x, point.y, point.z)
}

impl Shot {
    pub const SIZE: [u32; 2] = [160, 120];

    /// The model in `file`, and with `floor` a second input under it.
    pub fn new(file: &Path, floor: bool) -> Self {
        let (sandbox, mut inputs) = (Sandbox::new(), vec![file.to_owned()]);
        let mut model = occulter_formats::load(file).unwrap().model;
        let (bounds, origin) = (model.bounds(), glam::DVec3::from(model.origin).as_vec3());
        let (middle, size) = (Vec3::from(bounds.center()), bounds.diagonal());
        if floor {
            let under = origin + middle.with_y(bounds.min[1] - 0.01 * size);
            let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
            let vertex = |[x, z]: [f32; 2]| commas(under + Vec3::new(x, 0.0, z) * size);
            let vertices = corners.map(|it| format!("v {}\n", vertex(it).replace(',', " ")));
            sandbox.write("floor.obj", vertices.concat() + "f 1 2 3 4\n");
            inputs.push(sandbox.path("floor.obj"));
            model.append(occulter_formats::load(&inputs[1]).unwrap().model);
        }
        let [eye, lamp] =
            [[0.8, 0.55, 0.7], [0.2, 1.5, -0.6]].map(|it| middle + Vec3::from(it) * size);
        let lens = Lens::perspective(40f32.to_radians(), 4.0 / 3.0, 1e-3 * size);
        let camera = Camera::look_at(eye.into(), middle.into(), [0.0, 1.0, 0.0], lens).unwrap();
        let light = Light::point(lamp.into()).unwrap();
        let [eye, target, lamp] = [eye, middle, lamp].map(|it| commas(it + origin));
        let [width, height] = Self::SIZE;
        let flags = format!("--size {width}x{height} --eye {eye} --target {target}");
        Self { sandbox, model, camera, light, inputs, flags, light_flag: format!("point:{lamp}") }
    }

    /// The same under a sun that is 15° high.
    pub fn at_dusk(self) -> Self {
        let toward = Vec3::new(0.8, 15f32.to_radians().tan(), -0.6);
        let light = Light::sun(toward.into()).unwrap();
        Self { light, light_flag: format!("sun:{}", commas(toward)), ..self }
    }

    /// Renders `file` in place of the first input, whose solid it must describe.
    pub fn drawn_from(mut self, file: &Path) -> Self {
        self.inputs[0] = file.to_owned();
        self
    }

    pub fn reference(&self) -> Reference<'_> {
        Reference::new(&self.model, &self.camera, Self::SIZE)
    }

    /// Renders with `flags` added on each of the seven test drivers, and lets `check` judge the files.
    #[track_caller]
    pub fn on_every_driver(&self, flags: &str, check: impl Fn(&Driver, &Sandbox) -> Check) {
        for driver in Driver::test_drivers() {
            let mut command = Command::new(OCCULTER);
            driver.select(&mut command).arg("render").args(&self.inputs);
            let line = format!(
                "--backend {} {} --light {} {flags}",
                driver.api(),
                self.flags,
                self.light_flag
            );
            self.sandbox.run_as(&mut command, &line).done();
            if let Err(failure) = check(&driver, &self.sandbox) {
                panic!("{:?} {line} on {}: {failure}", self.inputs, driver.name());
            }
        }
    }
}
