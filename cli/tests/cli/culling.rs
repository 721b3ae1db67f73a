//! `--culling`: fewer draws, and the same files.

use serde_json::Value;

use crate::sandbox::Sandbox;

const METHODS: [&str; 3] = ["frustum", "chc", "hiz"];

/// Renders `frames` frames of `line` with `method`, and gives its files and each frame's triangles.
fn render(sandbox: &Sandbox, line: &str, method: &str, frames: usize) -> (Vec<Vec<u8>>, Vec<u64>) {
    let saves =
        "-o {}.png --save id={}.id --save lit={}.lit --save depth={}.depth --stats stats.json";
    sandbox.run(&format!("render {line} --culling {method} {saves}")).done();
    let names =
        (0..frames).flat_map(|at| ["png", "id", "lit", "depth"].map(|it| format!("{at}.{it}")));
    (names.map(|it| sandbox.read(&it)).collect(), triangles(sandbox))
}

fn triangles(sandbox: &Sandbox) -> Vec<u64> {
    let stats: Value = serde_json::from_slice(&sandbox.read("stats.json")).unwrap();
    stats["frames"].as_array().unwrap().iter().map(|it| it["triangles"].as_u64().unwrap()).collect()
}

fn first_difference(one: &[Vec<u8>], other: &[Vec<u8>]) -> Option<usize> {
    one.iter().zip(other).position(|(a, b)| a != b)
}

#[test]
fn the_city_and_its_shadows_are_the_same_from_far_fewer_triangles() {
    let sandbox = Sandbox::new();
    let steps = [[-30.0, -28.0], [-29.5, -27.0]].map(
        |[x, z]| serde_json::json!({"eye": [x, 1.7, 31.0], "target": [x + 60.0, 4.0, z + 58.0]}),
    );
    sandbox.write("path.json", Value::from(steps.to_vec()).to_string());
    let line = "builtin:city --path path.json --size 97x61 --samples 1 --shadows maps";
    let (files, all) = render(&sandbox, line, "none", 2);
    assert!(all[0] > 5_000_000);
    for method in ["chc", "hiz"] {
        let (culled, drawn) = render(&sandbox, line, method, 2);
        assert_eq!(first_difference(&files, &culled), None, "{method}");
        assert!(drawn[1] < all[1] / 10, "{method} drew {drawn:?} of {all:?}");
    }
}

#[test]
fn culling_composes_with_the_other_techniques() {
    let sandbox = Sandbox::new();
    let lines = [
        "builtin:pavilion --ground --shadows volumes --backend gl",
        "builtin:glass --ground --shadows maps --backend gles --ortho 6",
        "builtin:pavilion builtin:csg-cube --ground --shadows maps --light point:3,6,2",
    ];
    // With several samples, llvmpipe shades an edge at a point that depends on what is drawn already.
    for line in lines.map(|it| format!("{it} --size 64x48 --samples 1")) {
        let (files, _) = render(&sandbox, &line, "none", 1);
        for method in METHODS {
            let (culled, _) = render(&sandbox, &line, method, 1);
            assert_eq!(first_difference(&files, &culled), None, "{line} under {method}");
        }
    }
}

#[test]
fn the_first_loaded_of_two_faces_in_one_plane_wins_under_every_method() {
    let sandbox = Sandbox::new();
    let square =
        |x: i32| format!("v {x} -2 0\nv {0} -2 0\nv {0} 2 0\nv {x} 2 0\nf 1 2 3 4\n", x + 8);
    sandbox.write("right.obj", square(0));
    sandbox.write("left.obj", square(-6));
    // The left one is seen first, and so is drawn first once both are.
    let steps = [-5, 0].map(|x| serde_json::json!({"eye": [x, 0, 5], "target": [x, 0, 0]}));
    sandbox.write("path.json", Value::from(steps.to_vec()).to_string());
    for method in METHODS {
        render(&sandbox, "right.obj left.obj --path path.json --size 4x1 --ortho 1", method, 2);
        assert_eq!(sandbox.counts("1.id", [4, 1]), [2, 2, 1, 1], "{method}");
    }
}

#[test]
fn the_built_in_walk_has_its_frames_and_a_wrong_name_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("dot.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let line = "render dot.obj --size 8x8 --culling frustum --stats stats.json --path builtin:";
    sandbox.run(&format!("{line}walk")).done();
    assert_eq!(triangles(&sandbox).len(), 240);
    sandbox.run(&format!("{line}swim")).fails(2, &["builtin:swim", "flight", "walk"]);
}
