//! `--opacity`, `--transparency`, `--max-layers` and the `layers` plane.

use std::process::Command;

use occulter::scene::Alpha;
use occulter_conformance::run::Driver;

use crate::sandbox::{OCCULTER, Sandbox};
use crate::shot::{Shot, corpus};

const SIZE: [u32; 2] = [6, 1];

/// Five sheets, of which the pixel in column x sees x.
const STAIRS: &str =
    "render stairs.obj --size 6x1 --ortho 1 --eye 3,0,9 --target 3,0,0 --samples 1";

fn stairs() -> Sandbox {
    let sheet = |x| format!("v {x} -1 {x}\nv 7 -1 {x}\nv 7 1 {x}\nv {x} 1 {x}\nf -4 -3 -2 -1\n");
    let sandbox = Sandbox::new();
    sandbox.write("stairs.obj", [3, 1, 5, 2, 4].map(sheet).concat());
    sandbox
}

#[test]
fn every_method_gives_the_alpha_and_the_count_of_the_sheets() {
    let sandbox = stairs();
    for (backend, method) in [("vulkan", "dual"), ("gl", "peel"), ("gles", "weighted")] {
        let flags = format!("--backend {backend} --transparency {method} --background transparent");
        sandbox.run(&format!("{STAIRS} {flags} --opacity 0.3 -o a.png --save layers=n")).done();
        assert_eq!(sandbox.counts("n", SIZE), [0, 1, 2, 3, 4, 5]);
        for (sheets, [.., alpha]) in (0..).zip(sandbox.pixels("a.png")) {
            let expected = 255.0 * (1.0 - 0.7f32.powi(sheets));
            assert!((f32::from(alpha) - expected).abs() <= 1.0, "{alpha} for {sheets} by {method}");
        }
    }
}

#[test]
fn four_samples_work_on_every_driver() {
    let sandbox = stairs();
    // The edge of each sheet runs down the middle of a pixel.
    let line = "render stairs.obj --size 6x1 --ortho 1 --eye 3.5,0,9 --target 3.5,0,0 --samples 4";
    for driver in Driver::test_drivers() {
        let flags = format!("--backend {} --background transparent --opacity 0.3", driver.api());
        let mut command = Command::new(OCCULTER);
        sandbox.run_as(driver.select(&mut command), &format!("{line} {flags} -o a.png")).done();
        for (sheets, [.., alpha]) in (0..).zip(sandbox.pixels("a.png")) {
            let through = 0.7f32.powi(sheets).midpoint(0.7f32.powi((sheets + 1).min(5)));
            let error = f32::from(alpha) - 255.0 * (1.0 - through);
            assert!(error.abs() <= 2.0, "{alpha} in column {sheets} on {}", driver.name());
        }
    }
}

#[test]
fn dual_peeling_halves_the_passes_on_the_weakest_driver() {
    let sandbox = stairs();
    let [single, dual] = ["peel", "dual"].map(|method| {
        let mut command = Command::new(OCCULTER);
        Driver::test_driver("gles30-floor").unwrap().select(&mut command);
        let flags = format!("--backend gles --opacity 0.3 --transparency {method} --stats s");
        sandbox.run_as(&mut command, &format!("{STAIRS} {flags}")).done();
        let stats: serde_json::Value = serde_json::from_slice(&sandbox.read("s")).unwrap();
        // Each pass over the geometry is in one query.
        stats["frames"][0]["queries"].as_u64().unwrap()
    });
    assert!(single >= 6 && dual <= single / 2 + 1, "{dual} passes against {single}");
}

#[test]
fn the_count_is_of_surfaces_whatever_they_hide() {
    let sandbox = stairs();
    for (opacity, most) in [(0.0, 5), (0.999, 5), (1.0, 0)] {
        sandbox.run(&format!("{STAIRS} --opacity {opacity} --save layers=n")).done();
        assert_eq!(sandbox.counts("n", SIZE), [0, 1, 2, 3, 4, 5].map(|it| it.min(most)));
    }
}

#[test]
fn the_faces_of_a_cut_solid_are_counted() {
    let sandbox = Sandbox::new();
    let corners = (0..8).map(|at| format!("v {} {} {}\n", 1 + at % 2 * 4, (at & 2) - 1, at / 4));
    let faces = "f 1 5 7 3\nf 2 4 8 6\nf 1 2 6 5\nf 3 7 8 4\nf 1 3 4 2\nf 5 6 8 7\n";
    sandbox.write("stairs.obj", corners.collect::<String>() + faces);
    sandbox.run(&format!("{STAIRS} --opacity 0.3 --section 1,0,1,4.25 --save layers=n")).done();
    assert_eq!(sandbox.counts("n", SIZE), [0, 2, 2, 2, 0, 0]);
}

#[test]
fn a_budget_caps_the_count_and_is_reported_if_it_is_too_small() {
    let sandbox = stairs();
    for (budget, warns) in [(2, true), (5, false)] {
        let run =
            sandbox.run(&format!("{STAIRS} --opacity 0.3 --max-layers {budget} --save layers=n"));
        assert_eq!(run.stderr.contains("--max-layers"), warns, "{run:?}");
        run.done();
        assert_eq!(sandbox.counts("n", SIZE), [0, 1, 2, 3, 4, 5].map(|it| it.min(budget)));
    }
    sandbox.run(&format!("{STAIRS} -o a.png --max-layers -1")).fails(2, &["--max-layers"]);
    sandbox.run(&format!("{STAIRS} -o a.png --transparency sorted")).fails(2, &["peel", "dual"]);
}

#[test]
fn the_layers_of_real_models_match_rays() {
    let Some(corpus) = corpus() else { return };
    for model in ["meshes/spot.obj", "meshes/koala.obj"] {
        let mut shot = Shot::new(&corpus.join(model), false);
        shot.model.materials.iter_mut().for_each(|it| it.alpha = Alpha::Blend);
        let layers = shot.reference().layers();
        shot.on_every_driver("--opacity 0.3 --save layers=n", |_, saved| {
            layers.check("layers", &saved.counts("n", Shot::SIZE))
        });
    }
}
