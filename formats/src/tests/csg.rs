use std::f64::consts::{PI, TAU};

use occulter_csg::{Solid, Tree};
use occulter_scene::Alpha;

use super::*;
use crate::Place::{Line, Whole};

fn solid(text: &str) -> Solid {
    load_bytes("a.csg", text.as_bytes()).unwrap().solid.unwrap()
}

fn moved([x, y, z]: [f64; 3], child: &str) -> String {
    format!(
        "multmatrix([[1, 0, 0, {x}], [0, 1, 0, {y}], [0, 0, 1, {z}], [0, 0, 0, 1]]) {{ {child} }}"
    )
}

/// Demands one closed primitive of this volume.
#[track_caller]
fn assert_volume(text: &str, expected: f64) {
    let model = model("a.csg", text);
    assert_eq!((model.objects.len(), model.meshes[0].open_edges()), (1, 0), "{text}");
    assert!((volume(&model) / expected - 1.0).abs() < 1e-5, "{text}: {}", volume(&model));
}

#[test]
fn booleans_stay_a_tree_over_shared_meshes() {
    let cube = "cube(size = [1, 1, 1], center = false);";
    let cutters =
        format!("intersection() {{ sphere(r = 1); {cube} }} render(convexity = 2) {{ {cube} }}");
    let solid = solid(&format!("group() {{ difference() {{ {cube} {cutters} }} }} {cube}"));
    let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(Tree::object);
    assert_eq!(solid.tree, Tree::difference([a, b & c, d]) | e);
    assert_eq!(solid.model.meshes.len(), 2);
    solid.check().unwrap();
}

#[test]
fn transforms_nest_and_the_outermost_colour_wins() {
    let mirror = "multmatrix([[-2, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])";
    let inner = moved([1.0, 0.0, 0.0], "color([0, 0, 1, 1]) cube(size = [1, 2, 3]);");
    let model = solid(&format!("color([1, 0, 0, 0.5]) {mirror} {inner}")).model;
    assert_eq!((model.bounds().min, model.bounds().max), ([-4.0, 0.0, 0.0], [-2.0, 2.0, 3.0]));
    assert_eq!(
        (model.materials[0].color, model.materials[0].alpha),
        ([1.0, 0.0, 0.0, 0.5], Alpha::Blend)
    );
}

#[test]
fn marked_parts_are_ghosts_and_only_highlights_cut() {
    let solid = solid(
        "difference() {\n%\tsphere(r = 9);\n\tcube(size = 2);\n#\tcube(size = 1);\n* cube(5); }",
    );
    assert_eq!(solid.tree, Tree::object(0) - Tree::object(1));
    let ghosts = solid.loose_objects().map(|it| &solid.model.objects[it]);
    let ghosts: Vec<_> =
        ghosts.map(|it| (&*it.name, solid.model.materials[it.material].alpha)).collect();
    assert_eq!(ghosts, [("sphere at line 2", Alpha::Blend), ("cube at line 4", Alpha::Blend)]);
    warned(
        &load_bytes("a.csg", b"%difference() { cube(2); cube(1); }").unwrap(),
        &["without its cuts"],
    );
    assert_volume("cube(1); group() { !cube(2); }", 8.0);
}

#[test]
fn nothing_is_an_empty_solid() {
    let empty = ["\n", "group();", "cube(size = [1, 0, 1]);", "linear_extrude(height = 1);"];
    for text in empty
        .into_iter()
        .chain(["difference() { group(); cube(1); }", "intersection() { cube(1); group(); }"])
    {
        assert!(solid(text).bounds().is_empty(), "{text}");
    }
}

#[test]
fn circles_have_the_sides_that_openscad_documents() {
    let cases = [
        ("r = 1", 5),
        ("r = 5", 16),
        ("r = 100", 30),
        ("r = 100, $fa = 5", 72),
        ("r = 1, $fs = 0.5", 13),
    ];
    for (arguments, sides) in
        cases.into_iter().chain([("r = 9, $fn = 7.9", 7), ("r = 9, $fn = 1", 3)])
    {
        let count = |text: String| model("a.csg", text).meshes[0].positions().len();
        assert_eq!(count(format!("cylinder(h = 1, {arguments});")), 2 * sides, "{arguments}");
        assert_eq!(
            count(format!("sphere({arguments});")),
            sides * sides.div_ceil(2),
            "{arguments}"
        );
    }
}

#[test]
fn primitives_have_their_volumes() {
    assert_volume("cube(size = [1, 2, 3], center = true);", 6.0);
    assert_volume("cylinder($fn = 4, h = 3, r1 = 2, r2 = 0, center = false);", 8.0);
    // Two squares at 45 degrees of latitude.
    assert_volume("sphere($fn = 4, r = 1);", 2f64.sqrt());
    let points = "points = [[0, 0, 0], [2, 0, 0], [0, 3, 0], [0, 0, 4]]";
    assert_volume(
        &format!("polyhedron({points}, faces = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]);"),
        4.0,
    );
}

#[test]
fn extrusions_of_booleans_have_their_volumes() {
    let frame = format!(
        "difference() {{ square(size = [4, 4]); {} }}",
        moved([1.0, 1.0, 0.0], "square(2);")
    );
    let mirror = "multmatrix([[-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])";
    let holed =
        "polygon(points = [[0,0], [4,0], [0,4], [1,1], [2,1], [1,2]], paths = [[0,1,2], [3,4,5]]);";
    for (shape, area) in [
        (frame.clone(), 12.0),
        (format!("{{ {frame} square(2); {mirror} square(1); }}"), 14.0),
        ("intersection() { circle($fn = 4, r = 2); square(5); }".into(), 2.0),
        (format!("hull() {{ square(1); {} }}", moved([3.0, 0.0, 0.0], "square(1);")), 4.0),
        (holed.into(), 7.5),
    ] {
        assert_volume(&format!("linear_extrude(height = 3) {shape}"), 3.0 * area);
        assert_volume(&format!("linear_extrude(height = 3, scale = [0, 0]) {shape}"), area);
    }
    // Pappus's rule, for a path that is a polygon.
    let turn = |steps: f64, angle: f64| 12.0 * 2.0 * steps * (angle / steps).sin();
    assert_volume(&format!("rotate_extrude(angle = 360, $fn = 7) {frame}"), turn(7.0, TAU));
    assert_volume(
        &format!("rotate_extrude(angle = -180, $fn = 7) {mirror} {frame}"),
        turn(3.0, PI),
    );
}

/// The volumes are those of the STL files that OpenSCAD 2021.01 makes of the same text.
#[test]
fn twists_are_sliced_as_openscad_slices_them() {
    let shape = moved([5.0, 2.0, 0.0], "square(size = [4, 3]);");
    assert_volume(
        &format!("linear_extrude(height = 10, twist = 300, scale = 3, $fa = 1) {shape}"),
        513.4646,
    );
    assert_volume(
        &format!("linear_extrude(height = 10, twist = 30, scale = [3, 1]) {shape}"),
        238.7847,
    );
    assert_volume(&format!("rotate_extrude(angle = 100) {shape}"), 145.4473);
    let odd = model("a.csg", format!("rotate_extrude($fn = 5) {shape}"));
    assert_eq!(odd.bounds().min[0], -9.0);
}

#[test]
fn hulls_wrap_what_is_left_after_cuts() {
    assert_volume(&format!("hull() {{ cube(1); {} }}", moved([3.0, 0.0, 0.0], "cube(1);")), 4.0);
    assert_volume("hull() difference() { cube(5); cube([5, 2, 5]); }", 75.0);
    assert_volume("hull() difference() { cube(2); cube(1); }", 8.0 - 1.0 / 6.0);
    assert_volume(
        &format!("hull() intersection() {{ cube(2); {} }}", moved([1.0, 0.5, 0.0], "cube(2);")),
        3.0,
    );
    let sphere = "sphere(r = 3, $fn = 24);";
    assert_volume(&format!("hull() {sphere}"), volume(&model("a.csg", sphere)));
}

#[test]
fn imports_are_found_beside_the_file_and_must_be_closed() {
    let (folder, mut cube) = (Folder::new(), triangles(&model("a.csg", "cube(2);")));
    let text = "\nimport(file = \"parts\\nut.STL\", layer = \"\", origin = [0, 0], scale = 1, timestamp = 7);";
    folder.write("parts/nut.stl", stl::binary("", &cube));
    assert_eq!(triangles(&folder.load("a.csg", text).solid.unwrap().model), cube);
    cube.pop();
    folder.write("parts/nut.stl", stl::binary("", &cube));
    let error = load(folder.write("a.csg", text)).unwrap_err().to_string();
    assert!(error.contains("line 2") && error.contains("nut.STL\" has 3 open edges"), "{error}");
}

#[test]
fn nesting_is_deep_but_limited() {
    let nested = |depth| format!("{}cube(1);{}", "group() {".repeat(depth), "}".repeat(depth));
    assert_volume(&nested(9_999), 1.0);
    refused("a.csg", nested(10_001), Line(1), "limit is 10000");
    refused("a.csg", format!("cube({}", "[".repeat(30_000)), Line(1), "limit is 10000");
}

#[test]
fn what_cannot_be_read_is_named() {
    for (text, cause) in [
        (
            "minkowski(convexity = 0) { cube(1); }",
            "\"minkowski\" is not supported; export that part as STL",
        ),
        ("linear_extrude(height = 1) text(text = \"a\"b\");", "\"text\" is not supported"),
        ("linear_extrude(height = 1, v = [1, 0, 1]);", "argument \"v\" of linear_extrude"),
        ("import(file = \"lost.stl\");", "\"lost.stl\" is missing"),
        ("circle(r = 1);", "circle is flat"),
        ("rotate_extrude() cube(1);", "cube is a solid"),
        ("rotate_extrude() circle(r = 1);", "crosses the axis"),
        (
            "polyhedron(points = [[0,0,0], [1,0,0], [0,1,0]], faces = [[0,1,2]]);",
            "polyhedron has 3 open edges",
        ),
        ("polyhedron(points = [[0,0,0]], faces = [[0,1,2]]);", "index 1 is out of range"),
        ("sphere(r = -nan);", "NaN"),
        ("sphere(r = 1,5);", "decimal commas"),
        ("cube(size = [1,5, 2, 3]);", "decimal commas"),
        ("cube(1) cube(2);", "\";\" is missing"),
        ("sphere(r = 1, $fn = 90000);", "limit is 50000000"),
        ("linear_extrude(height = 1, slices = 1e30) square(1);", "limit is 50000000"),
        ("group() { cube(1);", "cut short"),
    ] {
        refused("a.csg", format!("cube(1); /* a\ncomment */\n{text}"), Line(3), cause);
    }
    refused("a.scad", "cube(1);", Whole, "openscad -o \"a.csg\" \"a.scad\"");
}
