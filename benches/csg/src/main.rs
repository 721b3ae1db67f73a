//! Boolean solids beside OpenCSG, on OpenGL at 512×512. Takes [FRAMES [PART OF A MODEL'S NAME]].

mod gl;
mod ours;
mod peer;
mod workloads;

use bench_timing::{Outcome, Table, Time, interleaved};
use occulter::{Api, Options};

use crate::ours::Ours;
use crate::peer::{Peer, Setting};
use crate::workloads::{Workload, camera};

/// The share of pixels that may differ, as they do along edges.
const TOLERANCE: f64 = 0.002;

fn main() -> Outcome {
    let mut arguments = std::env::args().skip(1);
    let frames = arguments.next().map_or(Ok(37), |it| it.parse::<usize>())?.max(1);
    let filter = arguments.next().unwrap_or_default();
    let (device, peer) = (occulter::open_with(&Options::new().api(Api::Gl))?, Peer::new()?);
    if device.info().name != peer.renderer {
        return Err(format!(
            "OpenCSG would run on {}, not on {}",
            peer.renderer,
            device.info().name
        )
        .into());
    }
    println!("{}, {}", device.info().name, device.info().driver);
    println!(
        "Medians of {frames} frames, in ms. Ratios are OpenCSG's time over Occulter's, then the same in CPU time."
    );
    let table = Table::new(&[
        "Model                  ",
        "Occulter",
        "Automatic",
        "Ratio",
        "CPU  ",
        "Best setting         ",
        "Best  ",
        "Ratio",
        "CPU  ",
    ]);

    let mut ratios = Vec::new();
    for workload in workloads::all().iter().filter(|it| it.name.contains(&filter)) {
        let mut ours = Ours::new(&device, workload)?;
        let settings = [Setting::AUTOMATIC, best_setting(&mut ours, &peer, workload)?];
        let times = interleaved(3, frames, |contender, frame| match contender {
            0 => ours.draw(&camera(frame)?).map(drop),
            _ => peer.draw(workload, &camera(frame)?, settings[contender - 1]),
        })?;
        let row = [1, 2].map(|it| [times[it].wall / times[0].wall, times[it].cpu / times[0].cpu]);
        let ([own, automatic, best], [[a, b], [c, d]]) = (
            [0, 1, 2].map(|it| format!("{:.1}", times[it].wall * 1e3)),
            row.map(|it| it.map(ratio)),
        );
        table.row(&[
            workload.name.into(),
            own,
            automatic,
            a,
            b,
            settings[1].to_string(),
            best,
            c,
            d,
        ]);
        ratios.push(row);
    }
    let mean = |at: usize| {
        ratio(
            ratios.iter().map(|it| it.as_flattened()[at].powf(1.0 / ratios.len() as f64)).product(),
        )
    };
    table.row(&["geometric mean", "", "", &mean(0), &mean(1), "", "", &mean(2), &mean(3)]);
    Ok(())
}

fn ratio(value: f64) -> String {
    format!("{value:.2}×")
}

/// Checks that both draw the same, and finds the fastest setting under which they do.
fn best_setting(ours: &mut Ours, peer: &Peer, workload: &Workload) -> Outcome<Setting> {
    let camera = camera(0)?;
    ours.draw(&camera)?;
    let expected = ours.picture()?;
    if expected.iter().filter(|it| it[3] > 0).count() < expected.len() / 8 {
        return Err(format!("{}: the picture is nearly empty", workload.name).into());
    }
    let difference = |setting| -> Outcome<f64> {
        peer.draw(workload, &camera, setting)?;
        let differs =
            |(a, b): &([u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 3);
        Ok(peer.picture()?.into_iter().zip(&expected).filter(differs).count() as f64
            / expected.len() as f64)
    };
    let share = difference(Setting::AUTOMATIC)?;
    if share > TOLERANCE {
        return Err(format!(
            "{}: the pictures differ in {:.2}% of the pixels",
            workload.name,
            100.0 * share
        )
        .into());
    }
    let mut best = (f64::INFINITY, Setting::AUTOMATIC);
    for setting in Setting::hand_picked() {
        if difference(setting)? <= TOLERANCE {
            for _ in 0..3 {
                let time = Time::of(|| peer.draw(workload, &camera, setting))?.wall;
                best = if time < best.0 { (time, setting) } else { best };
                if time > 3.0 * best.0 {
                    break;
                }
            }
        }
    }
    Ok(best.1)
}
