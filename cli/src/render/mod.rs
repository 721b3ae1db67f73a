//! `occulter render`, and the parts of it that `view` and `demo` share.

pub mod camera;
pub mod color;
mod culling;
pub mod encode;
pub mod flags;
mod maps;
mod path;
mod planes;
pub mod renderer;
mod section;
mod solids;
pub mod stage;
mod transparency;
pub mod values;
mod volumes;

use std::path::{Path, PathBuf};
use std::time::Instant;

use occulter::Device;
use occulter::scene::{Camera, Film};

use self::encode::Picture;
use self::flags::Flags;
use self::planes::{Plane, Planes};
use self::renderer::Renderer;
use self::stage::Stage;
use crate::devices::check_silence;
use crate::failure::Outcome;
use crate::output::{Draft, Outputs};

/// The flags of `render`.
#[derive(clap::Args)]
pub struct Args {
    /// The PNG file to write
    #[arg(short, long, value_name = "OUT.png", required_unless_present_any = ["planes", "stats", "capture"])]
    output: Option<PathBuf>,
    /// Write the plane depth, lit, layers or id as a NumPy array. Repeatable
    #[arg(long = "save", value_name = "PLANE=FILE.npy", value_parser = planes::parse)]
    planes: Vec<(Plane, PathBuf)>,
    /// Write each frame's time and counts
    #[arg(long, value_name = "FILE.json")]
    stats: Option<PathBuf>,
    /// Record the run for `occulter replay`
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// A list of {"eye": [x,y,z], "target": [x,y,z]}, one frame each. `{}` in an output name becomes
    /// the frame's number; a name without it gets the last frame. builtin:walk and builtin:flight
    /// lead through builtin:city
    #[arg(long, value_name = "FILE.json", conflicts_with_all = ["eye", "target"])]
    path: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

/// What one frame took.
#[derive(Clone, Copy, serde::Serialize)]
pub struct FrameStats {
    pub ms: f64,
    pub draws: u64,
    pub triangles: u64,
    pub queries: u64,
    pub passes: u64,
}

pub fn run(args: &Args) -> Outcome {
    let flags = &args.flags;
    let path = args.path.as_deref().map(path::read).transpose()?;
    let mut outputs = args.outputs()?;
    let stage = Stage::load(flags, path.is_some())?;
    let poses = path.unwrap_or_else(|| vec![flags.camera.pose(&stage, flags.size)]);
    let cameras = poses.iter().map(|pose| flags.camera.camera(&stage, pose, flags.size));
    let cameras: Vec<_> = cameras.collect::<Outcome<_>>()?;
    let lights = stage.lights(&flags.techniques.lights, &poses[0])?;

    let capture = args.capture.as_deref().map(Draft::new).transpose()?;
    let options = capture.iter().fold(flags.device.options()?, |all, it| all.capture(it.path()));
    let device = occulter::open_with(&options)?;
    let film = flags.film(&device, flags.size)?;
    let mut renderer = Renderer::new(&device, &stage, flags, lights)?;
    let planes = (!args.planes.is_empty()).then(|| Planes::new(&device, flags.size));
    let (mut planes, mut frames) = (planes.transpose()?, Vec::new());
    let progress = indicatif::ProgressBar::new(cameras.len() as u64);
    for (frame, camera) in cameras.iter().enumerate() {
        frames.push(timed_frame(&device, &mut renderer, &film, camera)?);
        let file_of = |pattern: &Path| path::file_of(pattern, frame, cameras.len());
        if let Some(file) = args.output.as_deref().and_then(file_of) {
            outputs.add(&file, &Picture::read(&device, &film)?.png()?)?;
        }
        for (plane, pattern) in &args.planes {
            if let (Some(planes), Some(file)) = (&mut planes, file_of(pattern)) {
                let values = planes.read(&mut device.commands(), &mut renderer, camera, *plane)?;
                outputs.add(&file, &values.npy(flags.size))?;
            }
        }
        progress.inc(1);
    }
    progress.finish_and_clear();
    if let Some(file) = &args.stats {
        outputs.add(file, format!("{:#}\n", serde_json::json!({ "frames": frames })).as_bytes())?;
    }
    if let Some(capture) = capture {
        // The last texture that is read back is the picture of a replay.
        Picture::read(&device, &film)?;
        outputs.add_draft(capture)?;
    }
    check_silence(&device)?;
    outputs.commit()
}

impl Args {
    /// Finds out early whether the outputs can be written.
    fn outputs(&self) -> Outcome<Outputs> {
        let mut outputs = Outputs::default();
        self.flags.inputs.iter().chain(&self.path).for_each(|input| outputs.protect(input));
        let first = |pattern: &PathBuf| path::file_of(pattern, 0, 1);
        self.output.iter().filter_map(first).try_for_each(|file| outputs.check_picture(&file))?;
        let planes = self.planes.iter().filter_map(|(_, pattern)| first(pattern));
        let mut files = planes.chain(self.stats.clone()).chain(self.capture.clone());
        files.try_for_each(|file| outputs.check(&file))?;
        Ok(outputs)
    }
}

/// Draws and resolves one frame, and waits until the GPU is done with it.
pub fn timed_frame(
    device: &Device,
    renderer: &mut Renderer,
    film: &Film,
    camera: &Camera,
) -> Outcome<FrameStats> {
    let (start, mut commands) = (Instant::now(), device.commands());
    renderer.draw(&mut commands, film.canvas(), camera)?;
    film.resolve(&mut commands)?;
    let occulter::Counts { draws, triangles, queries, passes, .. } = commands.counts();
    device.submit(commands)?.wait()?;
    Ok(FrameStats { ms: start.elapsed().as_secs_f64() * 1e3, draws, triangles, queries, passes })
}

/// The picture that `flags` describe, of a stage that was loaded with them.
pub fn still(device: &Device, stage: &Stage, flags: &Flags) -> Outcome<Picture> {
    let pose = flags.camera.pose(stage, flags.size);
    let camera = flags.camera.camera(stage, &pose, flags.size)?;
    let lights = stage.lights(&flags.techniques.lights, &pose)?;
    let film = flags.film(device, flags.size)?;
    timed_frame(device, &mut Renderer::new(device, stage, flags, lights)?, &film, &camera)?;
    Ok(Picture::read(device, &film)?)
}
