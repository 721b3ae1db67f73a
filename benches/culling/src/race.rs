//! Running several ways to draw over the same frames.

use bench_timing::{Outcome, Table, Time};
use occulter::scene::{Camera, City};

use crate::stage::Stage;
use crate::view::Viewer;

/// Stretches of consecutive frames, spread evenly over a path.
#[derive(Clone, Copy)]
pub struct Course {
    path: fn(&City, f32) -> [[f32; 3]; 2],
    /// The share of the path from one frame to the next.
    step: f32,
    stretches: u32,
    /// The frames of each stretch that only build a history, and those that are timed.
    lead_in: u32,
    timed: u32,
}

impl Course {
    /// A quarter of a metre a frame: 54 km/h at 60 frames a second.
    pub fn walk(stretches: u32, timed: u32) -> Self {
        Self { path: City::walk, step: 1.0 / 2048.0, stretches, lead_in: 9, timed }
    }

    /// Three metres a frame.
    pub fn flight(timed: u32) -> Self {
        Self { path: City::flight, step: 1.0 / 2048.0, stretches: 1, lead_in: 2, timed }
    }

    pub fn lead_in(self, frames: u32) -> Self {
        Self { lead_in: frames, ..self }
    }

    fn camera(&self, stage: &Stage, stretch: u32, frame: u32) -> Outcome<Camera> {
        let share = stretch as f32 / self.stretches as f32 + frame as f32 * self.step;
        stage.camera((self.path)(&stage.city, share))
    }
}

/// Sums over the timed frames.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub draws: u64,
    pub triangles: u64,
    pub queries: u64,
    pub changes: u64,
}

/// One way to draw, and what it has done.
pub struct Entry {
    name: &'static str,
    viewer: Box<dyn Viewer>,
    time: Time,
    pub work: Work,
}

impl Entry {
    pub fn new(name: &'static str, viewer: impl Viewer + 'static) -> Self {
        let time = Time { wall: 0.0, cpu: 0.0 };
        Self { name, viewer: Box::new(viewer), time, work: Work::default() }
    }

    fn run(&mut self, stage: &Stage, camera: &Camera, timed: bool) -> Outcome {
        self.viewer.prepare(stage, camera)?;
        let mut done = None;
        let time = Time::of(|| {
            done = Some(stage.frame(|it| self.viewer.draw(stage, it, camera))?);
            Ok(())
        })?;
        if let Some((stats, counts)) = done.filter(|_| timed) {
            self.time = Time { wall: self.time.wall + time.wall, cpu: self.time.cpu + time.cpu };
            self.work.draws += u64::from(stats.drawn);
            self.work.triangles += counts.triangles;
            self.work.queries += counts.queries;
            self.work.changes += u64::from(stats.state_changes);
        }
        Ok(())
    }
}

/// Lets the entries take turns at every frame, prints their means, and returns their total times.
pub fn race(
    title: &str,
    stage: &Stage,
    course: Course,
    entries: &mut [Entry],
) -> Outcome<Vec<Time>> {
    for stretch in 0..course.stretches {
        for frame in 0..course.lead_in + course.timed {
            let (camera, timed) = (course.camera(stage, stretch, frame)?, frame >= course.lead_in);
            for turn in 0..entries.len() {
                let entry = &mut entries[(turn + frame as usize) % entries.len()];
                // The very first frame compiles the shaders.
                if timed || entry.viewer.learns() || stretch + frame == 0 {
                    entry.run(stage, &camera, timed)?;
                }
            }
        }
    }

    let title = format!("{title:30}");
    let table = Table::new(&[
        &title,
        "ms    ",
        "CPU ms",
        "Objects",
        "Triangles",
        "Queries",
        "State changes",
    ]);
    for Entry { name, time, work, .. } in &*entries {
        let counts = [work.draws, work.triangles, work.queries, work.changes].map(|it| it as f64);
        let sums = [time.wall * 1e3, time.cpu * 1e3].into_iter().chain(counts);
        let means =
            sums.map(|sum| format!("{:.0}", sum / f64::from(course.stretches * course.timed)));
        table.row(&Vec::from_iter([name.to_string()].into_iter().chain(means)));
    }
    Ok(entries.iter().map(|it| it.time).collect())
}
