//! shadow volumes, shadow maps and depth peeling as multiples of a plain frame
//!
//! `--cpu` compares time on all cores instead of on the clock, which a busy machine disturbs less.

use std::time::Instant;

use bench_timing::{Outcome, Table, interleaved, median};
use occulter::depth_peeling::{Method, Transparency};
use occulter::scene::{
    Brush, Camera, Canvas, Lens, Light, Material, Mesh, Model, Scene, Shading, placed,
};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::shadow_volumes::{Caster, ShadowVolumes};
use occulter::{
    Api, Blend, Commands, Compare, Depth, Device, Format, Options, Texture, TextureDesc,
};

const SIZE: [u32; 2] = [1024, 768];
const ROUNDS: usize = 7;
const RINGS: usize = 4;

/// A way to draw the scene.
#[derive(Clone, Copy, PartialEq)]
enum Frame {
    Plain,
    Volumes {
        light_moves: bool,
    },
    Maps,
    /// Blends in the order drawn, which is what peeling puts right.
    Unsorted,
    Transparent(Method),
}

const FRAMES: [(&str, Frame); 8] = [
    ("plain, opaque", Frame::Plain),
    ("shadow volumes", Frame::Volumes { light_moves: false }),
    ("shadow volumes, moving light", Frame::Volumes { light_moves: true }),
    ("shadow maps", Frame::Maps),
    ("plain, blended unsorted", Frame::Unsorted),
    ("peeling", Frame::Transparent(Method::Peel)),
    ("dual peeling", Frame::Transparent(Method::Dual)),
    ("weighted blending", Frame::Transparent(Method::Weighted)),
];

/// Linked rings over a floor, each a mesh of its own.
struct Bench {
    device: Device,
    targets: [Texture; 2],
    camera: Camera,
    scene: Scene,
    casters: Vec<Caster>,
    volumes: ShadowVolumes,
    maps: ShadowMaps,
    mapped: Shading,
    transparency: [Transparency; 3],
    /// What the last peeling found.
    layers: u32,
    /// The seconds that each frame with a moving light spent recording its volumes.
    silhouettes: Vec<f64>,
}

impl Bench {
    fn new(device: &Device, triangles: u32) -> Outcome<Self> {
        let (mut model, mut casters) = (Model::new(), Vec::new());
        for index in 0..RINGS {
            let ring = Mesh::torus(0.3, (triangles as f32 / RINGS as f32).sqrt().round() as u32);
            let mut place = placed([1.3 * index as f32 - 1.95, 1.5, 0.0], [1.0; 3]);
            if index % 2 == 1 {
                (place[1], place[2]) = ([0.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 0.0]);
            }
            casters.push(Caster::new(device, &ring)?);
            model.add(ring, Material::new([0.8, 0.3, 0.1]).with_opacity(0.4), place);
        }
        model.add(Mesh::quad(), Material::default(), placed([0.0; 3], [12.0; 3]));
        let target = |format| device.texture(TextureDesc::new(format, SIZE));
        let lens = Lens::perspective(0.7, SIZE[0] as f32 / SIZE[1] as f32, 0.5);
        let transparency = || Transparency::new(device);
        Ok(Self {
            device: device.clone(),
            targets: [target(Format::Rgba8Srgb)?, target(device.info().depth_stencil_format())?],
            camera: Camera::look_at([3.5, 4.5, 5.5], [0.2, 1.0, 0.0], [0.0, 1.0, 0.0], lens)?,
            scene: Scene::new(device, &model)?,
            casters,
            volumes: ShadowVolumes::new(device)?,
            maps: ShadowMaps::new(device)?,
            mapped: Shading::custom(device, ShadowMaps::WGSL, None)?,
            transparency: [transparency()?, transparency()?, transparency()?],
            layers: 0,
            silhouettes: Vec::new(),
        })
    }

    fn draw(&mut self, frame: Frame, round: usize) -> Outcome {
        let moves = frame == Frame::Volumes { light_moves: true };
        let lights =
            [Light::sun([-0.4 + if moves { 0.01 * (round + 1) as f32 } else { 0.0 }, 1.0, 0.3])?];
        let mut commands = self.device.commands();
        self.scene.set_lighting(&mut commands, &self.camera, &lights)?;
        self.record(&mut commands, frame, &lights)?;
        Ok(self.device.submit(commands)?.wait()?)
    }

    fn record(&mut self, commands: &mut Commands, frame: Frame, lights: &[Light]) -> Outcome {
        let (scene, camera, brush) = (&self.scene, &self.camera, Brush::new(&self.camera));
        let (canvas, rings, all) =
            (Canvas::new(&self.targets[0], &self.targets[1]), 0..RINGS, 0..=RINGS);
        if frame == Frame::Maps {
            let focus = Focus::new(camera, SIZE, all.clone().map(|it| scene.bounds(it)))?;
            self.maps.update(commands, &focus, lights, |pass, view| {
                scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), rings.clone());
            })?;
        }

        let mut pass = commands.render(canvas.targets().clear())?;
        pass.set_depth(Depth::LESS);
        match frame {
            Frame::Plain => scene.draw(&mut pass, brush, all.clone()),
            Frame::Volumes { .. } => scene.draw(&mut pass, brush.ambient(), all.clone()),
            Frame::Maps => {
                pass.set_bindings(self.maps.bindings());
                scene.draw(&mut pass, brush.shading(&self.mapped), all.clone());
            }
            Frame::Unsorted | Frame::Transparent(_) => scene.draw(&mut pass, brush, [RINGS]),
        }
        if frame == Frame::Unsorted {
            use occulter::{BlendFactor::*, BlendOp::Add};
            pass.set_depth(Depth::test(Compare::Less));
            pass.set_blend(Blend::new(SrcAlpha, Add, OneMinusSrcAlpha));
            scene.draw(&mut pass, brush, rings.clone());
        }
        pass.end()?;

        match frame {
            Frame::Volumes { light_moves } => {
                let places = scene.objects().iter().map(|it| it.transform);
                let (casters, start) =
                    (self.casters.iter().zip(places).collect::<Vec<_>>(), Instant::now());
                self.volumes.render(
                    commands,
                    canvas,
                    camera,
                    lights,
                    &casters,
                    |pass, light| {
                        scene.draw(pass, brush.light(light), all.clone());
                    },
                )?;
                self.silhouettes.extend(light_moves.then(|| start.elapsed().as_secs_f64()));
            }
            Frame::Transparent(method) => {
                let technique = &mut self.transparency[method as usize];
                let bounds = rings.clone().map(|it| scene.bounds(it)).reduce(|a, b| a.union(b));
                (technique.options.method, technique.options.bounds) = (method, bounds);
                let stats = technique.render(commands, canvas, camera, |pass| {
                    scene.draw(pass, brush, rings.clone());
                })?;
                self.layers = if method == Method::Peel { stats.layers } else { self.layers };
            }
            _ => {}
        }
        Ok(())
    }
}

fn main() -> Outcome {
    let on_cores = std::env::args().any(|it| it == "--cpu");
    for api in [Api::Vulkan, Api::Gl] {
        let device = occulter::open_with(&Options::new().api(api))?;
        let measure = |triangles| -> Outcome<_> {
            let mut bench = Bench::new(&device, triangles)?;
            let times =
                interleaved(FRAMES.len(), ROUNDS, |at, round| bench.draw(FRAMES[at].1, round))?;
            let ms: Vec<_> =
                times.iter().map(|it| 1e3 * if on_cores { it.cpu } else { it.wall }).collect();
            Ok((ms, bench.layers, 1e3 * median(bench.silhouettes)))
        };
        let (small, large) = (measure(100_000)?, measure(1_000_000)?);

        let title = format!("{:<30}", format!("Frame on {api}"));
        let table =
            Table::new(&[&title, "100k, ms", "of plain", "1M, ms", "of plain", "1M of 100k"]);
        for (at, (name, _)) in FRAMES.iter().enumerate() {
            let cells = |ms: &[f64]| [format!("{:.1}", ms[at]), format!("{:.2}", ms[at] / ms[0])];
            let ([a, b], [c, d]) = (cells(&small.0), cells(&large.0));
            table.row(&[name.to_string(), a, b, c, d, format!("{:.1}", large.0[at] / small.0[at])]);
        }
        println!("\nLayers peeled: {} and {}.", small.1, large.1);
        let (ms, share) = (large.2, 100.0 * large.2 / large.0[2]);
        println!(
            "Silhouettes of 1M triangles, with recording: {ms:.1} ms, {share:.1}% of their frame."
        );
    }
    Ok(())
}
