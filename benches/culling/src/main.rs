//! Each culling method on a walk through the city and a flight over it
//!
//! Arguments choose parts (`walk`, `queries`, `flight`, `shadows`, `scale`) and backends (`vulkan`,
//! `gl`, `gles`). With none of a kind, all parts run, on Vulkan and GL.

mod heap;
mod race;
mod stage;
mod view;

use bench_timing::{Outcome, Table, Time};
use occulter::culling::{CasterOptions, Culler, Method, Objects, Options, ReceiverMask};
use occulter::scene::City;
use occulter::{Api, Device};

use crate::race::{Course, Entry, race};
use crate::stage::Stage;
use crate::view::{Culled, Known, Shadowed};

type Part = fn(&Stage) -> Outcome<Vec<Verdict>>;

const PARTS: [(&str, Part); 5] = [
    ("walk", walk),
    ("queries", queries),
    ("flight", flight),
    ("shadows", shadows),
    ("scale", scale),
];

/// A ratio, what it is of, and its target.
struct Verdict(&'static str, String, &'static str);

fn main() -> Outcome {
    let (mut apis, mut parts) = (Vec::new(), Vec::new());
    for argument in std::env::args().skip(1) {
        match PARTS.iter().find(|(name, _)| *name == argument) {
            Some(part) => parts.push(*part),
            None => apis.push(argument.parse()?),
        }
    }
    for api in if apis.is_empty() { vec![Api::Vulkan, Api::Gl] } else { apis } {
        let device: Device = occulter::open_with(&occulter::Options::new().api(api))?;
        let stage = Stage::new(&device, City::FULL)?;
        let [width, height] = stage::SIZE;
        println!("\n{} ({api}), {width}x{height}, {stage}", device.info().name);
        let mut verdicts = Vec::new();
        for (_, part) in if parts.is_empty() { &PARTS[..] } else { &parts } {
            verdicts.extend(part(&stage)?);
        }
        let table =
            Table::new(&[&format!("{:60}", "Ratio"), "Measured             ", "Target      "]);
        verdicts
            .iter()
            .for_each(|Verdict(what, ratio, target)| table.row(&[what, &**ratio, target]));
    }
    Ok(())
}

fn culled(stage: &Stage, name: &'static str, options: Options) -> Outcome<Entry> {
    Ok(Entry::new(name, Culled::new(stage, options)?))
}

/// Frustum culling, then the methods that look for occlusion.
fn methods(stage: &Stage) -> Outcome<Vec<Entry>> {
    let with = |name, method| culled(stage, name, Options::default().method(method));
    let methods = [
        ("frustum", Method::Frustum),
        ("CHC++", Method::Chc),
        ("hierarchical Z", Method::HierarchicalZ),
    ];
    methods.into_iter().map(|(name, method)| with(name, method)).collect()
}

fn fastest(times: &[Time]) -> Time {
    *times.iter().min_by(|a, b| a.wall.total_cmp(&b.wall)).expect("a race has entries")
}

fn ratio(over: Time, under: Time) -> String {
    format!("{:.2} (CPU {:.2})", over.wall / under.wall, over.cpu / under.cpu)
}

fn walk(stage: &Stage) -> Outcome<Vec<Verdict>> {
    let mut entries = methods(stage)?;
    entries.push(culled(stage, "hierarchical Z, stable ties", Options::default().stable_ties())?);
    entries.push(Entry::new("truly visible, known before", Known::new(stage)?));
    let times = race("Street walk", stage, Course::walk(7, 2), &mut entries)?;
    let best = fastest(&times[1..3]);
    Ok(vec![
        Verdict("Walk: frustum culling over the best method", ratio(times[0], best), "at least 5"),
        Verdict(
            "Walk: the best method over the truly visible",
            ratio(best, times[4]),
            "at most 1.5",
        ),
    ])
}

fn queries(stage: &Stage) -> Outcome<Vec<Verdict>> {
    let chc = Options::default().method(Method::Chc);
    let mut entries = [
        culled(stage, "one query per node", chc.method(Method::QueryPerNode))?,
        culled(stage, "CHC++", chc)?,
        culled(stage, "  without multiqueries", chc.without_multiqueries())?,
        culled(stage, "  without tight bounds", chc.without_tight_bounds())?,
    ];
    race("Queries on the walk", stage, Course::walk(3, 2), &mut entries)?;
    let [plain, chc] = [0, 1].map(|it| entries[it].work);
    let fewer = |plain: u64, chc: u64| format!("{:.1}", plain as f64 / chc as f64);
    let (queries, changes) = (fewer(plain.queries, chc.queries), fewer(plain.changes, chc.changes));
    Ok(vec![
        Verdict("Queries: one per node over CHC++", queries, "at least 5"),
        Verdict("State changes: one query per node over CHC++", changes, "at least 20"),
    ])
}

fn flight(stage: &Stage) -> Outcome<Vec<Verdict>> {
    let times = race("Flight", stage, Course::flight(3), &mut methods(stage)?)?;
    Ok(vec![
        Verdict("Flight: CHC++ over frustum culling", ratio(times[1], times[0]), "at most 1.1"),
        Verdict(
            "Flight: hierarchical Z over frustum culling",
            ratio(times[2], times[0]),
            "at most 1.1",
        ),
    ])
}

fn shadows(stage: &Stage) -> Outcome<Vec<Verdict>> {
    let masks = [
        ("CHC++ alone in both views", ReceiverMask::None, false),
        ("bounding volume mask", ReceiverMask::BoundingVolume, false),
        ("geometry mask", ReceiverMask::Geometry, false),
        ("combined mask", ReceiverMask::Combined, false),
        ("fragment mask", ReceiverMask::Fragment, false),
        ("fragment mask, focused", ReceiverMask::Fragment, true),
    ];
    let entry = |(name, mask, focused)| {
        Ok(Entry::new(name, Shadowed::new(stage, CasterOptions::default().mask(mask), focused)?))
    };
    let mut entries = masks.into_iter().map(entry).collect::<Outcome<Vec<_>>>()?;
    let times = race("Walk with shadow maps", stage, Course::walk(3, 2).lead_in(3), &mut entries)?;
    let what = "Shadows: CHC++ alone over the best mask, with the same maps";
    Ok(vec![Verdict(what, ratio(times[0], fastest(&times[1..5])), "at least 3")])
}

fn scale(stage: &Stage) -> Outcome<Vec<Verdict>> {
    let large = Stage::new(&stage.device, City::new(1, 98)?)?;
    let table = Table::new(&[
        "Objects",
        "Build ms",
        "Move 1000 ms",
        "Objects MB",
        "Culler MB",
        "Bytes each",
    ]);
    for stage in [stage, &large] {
        let count = stage.scene.objects().len();
        let mut objects = Objects::new([])?;
        let build = Time::of(|| {
            objects = Objects::of_scene(&stage.scene)?;
            Ok(())
        })?;
        let mut moved = (0..count).step_by(count / 1000).take(1000);
        let moving = Time::of(|| {
            // Each goes to where another is, far away.
            Ok(moved.try_for_each(|it| objects.set(it, stage.scene.bounds(it * 7919 % count)))?)
        })?;
        let mut culler = Culler::new(&stage.device)?;
        for method in [Method::Chc, Method::HierarchicalZ] {
            culler.options.method = method;
            stage.frame(|commands| {
                stage.cull(commands, &mut culler, &stage.camera(stage.city.walk(0.0))?)
            })?;
        }
        let bytes = [heap::held_by(objects), heap::held_by(culler)];
        let [build, moving] = [build, moving].map(|it| format!("{:.1}", it.cpu * 1e3));
        let [objects, culler] = bytes.map(|it| format!("{:.1}", it as f64 / 1e6));
        let each = (bytes[0] + bytes[1]) / count;
        table.row(&[count.to_string(), build, moving, objects, culler, each.to_string()]);
    }
    let times =
        race("Walk at ten times the objects", &large, Course::walk(3, 1), &mut methods(&large)?)?;
    let what = "Ten times the objects: frustum over the best method";
    Ok(vec![Verdict(what, ratio(times[0], fastest(&times[1..])), "")])
}
