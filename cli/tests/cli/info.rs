//! `occulter info`, and users' files through the command.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const POINTS: &str = "v 0 0 0\nv 0.1 0 0\nv 0 2 0\nv 0 0 3\n";

fn info(name: &str, contents: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write(name, contents);
    serde_json::from_str(&sandbox.run(&format!("info {name} --json")).done()).unwrap()
}

#[test]
fn a_solid_of_two_objects_is_closed() {
    let info = info("a.obj", &format!("{POINTS}g a\nf 1 3 2\nf 1 2 4\ng b\nf 1 4 3\nf 2 3 4\n"));
    assert_eq!([&info["triangles"], &info["objects"], &info["open_edges"]], [4, 2, 0]);
    assert_eq!(info["bounds"], json!({"min": [0.0, 0.0, 0.0], "max": [0.1, 2.0, 3.0]}));
}

#[test]
fn faults_are_counted() {
    let faults = ["open_edges", "non_manifold_edges", "flipped_edges", "degenerate_triangles"];
    for (faces, expected) in [
        ("f 1 2 3\nf 2 1 4", [4, 0, 0, 0]),
        ("f 1 2 3\nf 1 2 4", [4, 0, 1, 0]),
        ("f 1 2 3\nf 2 1 4\nv 1 1 1\nf 1 2 5", [7, 1, 0, 0]),
        ("f 1 2 3\nf 1 1 4", [3, 0, 0, 1]),
    ] {
        let info = info("a.obj", &format!("{POINTS}{faces}"));
        assert_eq!(faults.map(|it| info[it].as_u64().unwrap()), expected, "{faces}");
    }
}

#[test]
fn bounds_are_in_the_coordinates_of_the_file() {
    let info = info("a.obj", "v 4500000.25 0 0\nv 4500000.75 0 0\nv 4500000.25 1 0\nf 1 2 3");
    assert_eq!([&info["bounds"]["min"][0], &info["bounds"]["max"][0]], [4500000.25, 4500000.75]);
}

#[test]
fn cutters_do_not_enlarge_a_solid() {
    let cut = info("a.csg", "difference() { cube(size = 1); cube(size = [9, 9, 0.5]); }");
    assert_eq!((&cut["objects"], &cut["bounds"]["max"]), (&json!(2), &json!([1.0, 1.0, 1.0])));
    assert_eq!(info("a.csg", "group();")["bounds"], Value::Null);
}

#[test]
fn a_missing_material_file_is_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", format!("mtllib lost.mtl\n{POINTS}f 1 2 3"));
    let run = sandbox.run("info a.obj");
    run.fails(0, &["warning: a.obj: line 1", "lost.mtl"]);
    assert!(run.stdout.starts_with("triangles             1\n"), "{run:?}");
}

#[test]
fn a_broken_file_gets_one_message_and_no_output() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", format!("mtllib lost.mtl\n{POINTS}f 1 2 9"));
    for command in ["info a.obj --json", "render a.obj -o a.png"] {
        let run = sandbox.run(command);
        run.fails(2, &["a.obj: line 6", "index 9"]);
        assert_eq!((run.stderr.lines().count(), &*run.stdout), (1, ""));
    }
    assert_eq!(sandbox.files(), ["a.obj"]);
}

#[test]
fn place_and_size_do_not_change_the_picture() {
    let sandbox = Sandbox::new();
    let picture = |offset: f64, scale: f64| {
        let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.1], [0.2, 1.0, 0.0], [0.3, 0.3, 1.0]];
        let corners = corners.map(|it| it.map(|it| it * scale + offset));
        let points = corners.map(|[x, y, z]| format!("v {x:e} {y:e} {z:e}\n")).concat();
        sandbox.write("a.obj", points + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n");
        sandbox.run("render a.obj -o a.png --size 64x64 --ground").done();
        sandbox.pixels("a.png").concat()
    };
    let expected = picture(0.0, 1.0);
    for (offset, scale) in [(4.5e6, 0.01), (-1e11, 1.0), (0.0, 1e-12), (0.0, 1e12)] {
        let found = picture(offset, scale);
        let wrong = found.iter().zip(&expected).filter(|(a, b)| a.abs_diff(**b) > 2).count();
        assert!(wrong <= expected.len() / 200, "{wrong} values differ at {offset}, {scale}");
    }
}
