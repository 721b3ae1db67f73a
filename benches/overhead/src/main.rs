//! the cost of a draw, a pass, a query and a resource, beside wgpu and hand-written code
//!
//! `--json` prints the rows of the draws as JSON. `--times` leaves out the instructions, which need
//! Valgrind, and `--instructions` the times.

mod callgrind;
mod scene;
mod with_ash;
mod with_glow;
mod with_occulter;
mod with_wgpu;

use bench_timing::{Outcome, Table, interleaved};
use occulter::Api;
use serde_json::json;

use crate::scene::{Contender, DRAWS, Draws, Layer};

const NAMES: [&str; 3] = ["occulter", "wgpu", "raw"];
const ROUNDS: usize = 121;
/// Instructions are counted as the difference between frames of these many draws, and for this part
/// of each chore. Callgrind is slow, and its counts are exact.
const COUNTED_DRAWS: [u32; 2] = [200, 1200];
const COUNTED_PART: u32 = 5;

type Chore = fn(&mut dyn Layer, u32) -> Outcome;

const CHORES: [(&str, u32, Chore); 3] = [
    ("small passes", 1000, |layer, count| layer.passes(count)),
    ("queries", 5000, |layer, count| match layer.queries(count)? {
        passed if passed == count as usize => Ok(()),
        passed => Err(format!("only {passed} of {count} queries passed").into()),
    }),
    ("buffers and textures of 16 KiB", 500, |layer, count| layer.resources(count)),
];

fn layer(name: &str, api: Api) -> Outcome<Box<dyn Layer>> {
    Ok(match name {
        "occulter" => Box::new(with_occulter::Occulter::new(api)?),
        _ => Box::new(with_wgpu::Wgpu::new(api)?),
    })
}

fn raw(api: Api) -> Outcome<Box<dyn Contender>> {
    Ok(match api {
        Api::Vulkan => Box::new(with_ash::Ash::new()?),
        _ => Box::new(with_glow::Glow::new()?),
    })
}

/// What was measured of one workload, for each draw or other item, by contender.
#[derive(Clone, Default)]
struct Row {
    instructions: Vec<f64>,
    ns: Vec<f64>,
}

fn main() -> Outcome {
    bench_timing::keep_freed_memory();
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    if let ["--child", name, api] = arguments[..] {
        return count_in_child(name, api.parse()?);
    }
    let known = ["--json", "--times", "--instructions"];
    if let Some(unknown) = arguments.iter().find(|it| !known.contains(it)) {
        return Err(format!("{unknown} is not one of {}", known.join(", ")).into());
    }
    let [json, times_only, instructions_only] = known.map(|it| arguments.contains(&it));

    let rows = vec![Row::default(); Draws::ALL.len() + CHORES.len()];
    let mut results = [Api::Vulkan, Api::Gl].map(|api| (api, rows.clone()));
    for (api, rows) in &mut results {
        time(*api, rows, if instructions_only { 0 } else { ROUNDS })?;
    }
    for (api, rows) in results.iter_mut().filter(|_| !times_only) {
        NAMES.iter().try_for_each(|name| count(name, *api, rows))?;
    }
    if json {
        print_json(&results)
    } else {
        print_tables(&results)
    }
    Ok(())
}

/// Checks that the contenders draw the same pictures, and times them for `rounds`.
fn time(api: Api, rows: &mut [Row], rounds: usize) -> Outcome {
    let (mut layers, mut raw) = ([layer("occulter", api)?, layer("wgpu", api)?], raw(api)?);
    let (draw_rows, chore_rows) = rows.split_at_mut(Draws::ALL.len());
    let each = |times: Vec<bench_timing::Time>, count| {
        times.iter().map(|it| it.wall * 1e9 / f64::from(count)).collect()
    };
    for (draws, row) in Draws::ALL.into_iter().zip(draw_rows) {
        let [occulter, wgpu] = &mut layers;
        let mut all: [&mut dyn Contender; 3] = [&mut **occulter, &mut **wgpu, &mut *raw];
        let pictures = all.iter_mut().map(|it| it.frame(draws, DRAWS).and_then(|()| it.pixels()));
        check_alike(api, draws.name(), &pictures.collect::<Outcome<Vec<_>>>()?)?;
        if rounds > 0 {
            row.ns = each(interleaved(3, rounds, |at, _| all[at].frame(draws, DRAWS))?, DRAWS);
        }
    }
    for ((name, count, chore), row) in CHORES.into_iter().zip(chore_rows) {
        let pictures =
            layers.iter_mut().map(|it| chore(&mut **it, count).and_then(|()| it.pixels()));
        check_alike(api, name, &pictures.collect::<Outcome<Vec<_>>>()?)?;
        if rounds > 0 {
            row.ns =
                each(interleaved(2, rounds / 4, |at, _| chore(&mut *layers[at], count))?, count);
        }
    }
    Ok(())
}

fn check_alike(api: Api, workload: &str, pictures: &[Vec<u8>]) -> Outcome {
    let drawn = |picture: &Vec<u8>| picture.chunks(4).filter(|it| it[3] != 0).count();
    if drawn(&pictures[0]) > 0 && pictures.iter().all(|it| *it == pictures[0]) {
        return Ok(());
    }
    let drawn: Vec<_> = NAMES.iter().zip(pictures.iter().map(drawn)).collect();
    Err(format!("{workload} on {api}: the pictures differ or are blank; pixels drawn: {drawn:?}")
        .into())
}

fn count(name: &str, api: Api, rows: &mut [Row]) -> Outcome {
    let costs = callgrind::run(&["--child", name, &api.to_string()])?;
    let (draws, chores) =
        costs.split_at_checked(2 * Draws::ALL.len()).ok_or("a profile is missing")?;
    let draws = draws
        .chunks(2)
        .map(|it| (it[1] as f64 - it[0] as f64) / f64::from(COUNTED_DRAWS[1] - COUNTED_DRAWS[0]));
    let chores =
        chores.iter().zip(CHORES).map(|(&cost, it)| cost as f64 / f64::from(it.1 / COUNTED_PART));
    draws.chain(chores).zip(rows).for_each(|(cost, row)| row.instructions.push(cost));
    Ok(())
}

fn count_in_child(name: &str, api: Api) -> Outcome {
    type Measure = fn(&mut dyn FnMut() -> Outcome) -> Outcome;
    let frames = |contender: &mut dyn Contender, measure: Measure| {
        let mut all =
            Draws::ALL.into_iter().flat_map(|draws| COUNTED_DRAWS.map(|count| (draws, count)));
        all.try_for_each(|(draws, count)| {
            measure(&mut || contender.submit(draws, count)).and_then(|()| contender.wait())
        })
    };
    let warm_then_counted: [Measure; 2] = [|work| work(), callgrind::counted];
    if name == "raw" {
        let contender = &mut *raw(api)?;
        return warm_then_counted.into_iter().try_for_each(|measure| frames(contender, measure));
    }
    let layer = &mut *layer(name, api)?;
    warm_then_counted.into_iter().try_for_each(|measure| {
        frames(layer, measure)?;
        CHORES
            .iter()
            .try_for_each(|(_, count, chore)| measure(&mut || chore(layer, count / COUNTED_PART)))
    })
}

fn print_json(results: &[(Api, Vec<Row>)]) {
    let named = |values: &[f64]| {
        let pairs = NAMES
            .iter()
            .zip(values)
            .map(|(name, it)| (name.to_string(), json!((it * 10.0).round() / 10.0)));
        pairs.collect::<serde_json::Map<_, _>>()
    };
    let rows = results.iter().flat_map(|(api, rows)| {
        Draws::ALL.iter().zip(rows).map(move |(draws, row)| {
            json!({
                "backend": api.to_string(),
                "workload": draws.name(),
                "instructions": named(&row.instructions),
                "ns": named(&row.ns),
            })
        })
    });
    println!("{:#}", rows.collect::<serde_json::Value>());
}

fn print_tables(results: &[(Api, Vec<Row>)]) {
    let chores = CHORES.map(|(name, count, _)| format!("{count} {name}"));
    let names: Vec<_> = Draws::ALL.iter().map(|it| it.name().to_owned()).chain(chores).collect();
    let table = |title: &str, values: fn(&Row) -> &[f64]| {
        let title = format!("{title:<36}");
        let table = Table::new(&[
            "API   ",
            &title,
            "Occulter",
            "wgpu   ",
            "by hand",
            "of wgpu",
            "of by hand",
        ]);
        for (api, rows) in results {
            for (name, values) in names.iter().zip(rows.iter().map(values)) {
                let value =
                    |at| values.get(at).map_or(String::new(), |it: &f64| format!("{it:.0}"));
                let ratio = |at| {
                    values.get(at).map_or(String::new(), |it| format!("{:.3}", values[0] / it))
                };
                table.row(&[
                    api.to_string(),
                    name.clone(),
                    value(0),
                    value(1),
                    value(2),
                    ratio(1),
                    ratio(2),
                ]);
            }
        }
    };
    let first = &results[0].1[0];
    if !first.instructions.is_empty() {
        table("Own instructions, each", |row| &row.instructions);
    }
    if !first.ns.is_empty() {
        table("Nanoseconds until idle, each", |row| &row.ns);
    }
}
