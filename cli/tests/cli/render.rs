//! `occulter render`: its camera, files and refusals.

use serde_json::Value;

use crate::sandbox::Sandbox;

const SIZE: [u32; 2] = [8, 4];

/// A square in the plane z = `at[2]`, which reaches up and to the right from `at`.
fn square([x, y, z]: [f64; 3], side: f64) -> String {
    let corners = [[x, y], [x + side, y], [x + side, y + side], [x, y + side]];
    corners.map(|[x, y]| format!("v {x} {y} {z}\n")).concat() + "f 1 2 3 4\n"
}

/// A small square in front of a larger one.
fn squares() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("near.obj", square([0.0, 0.0, 1.0], 1.0));
    sandbox.write("far.obj", square([-1.0, -1.0, -2.0], 3.0));
    sandbox
}

const FRONT: &str = "render near.obj far.obj --size 8x4 --ortho 4 --eye 0,0,5 --target=0,0,-1";

#[test]
fn planes_hold_what_the_geometry_says_on_each_backend() {
    const IDS: [u32; 32] = [
        0, 0, 0, 2, 2, 2, 0, 0, //
        0, 0, 0, 2, 1, 2, 0, 0, //
        0, 0, 0, 2, 2, 2, 0, 0, //
        0, 0, 0, 0, 0, 0, 0, 0,
    ];
    let sandbox = squares();
    for backend in ["vulkan", "gl", "gles"] {
        let saves = "--save id=id.npy --save depth=depth.npy --save lit=lit.npy";
        let light = "--shadows volumes --light sun:1,0,3";
        sandbox.run(&format!("{FRONT} --backend {backend} {light} {saves}")).done();
        assert_eq!(sandbox.counts("id.npy", SIZE), IDS);
        for (depth, id) in sandbox.floats("depth.npy", SIZE).into_iter().zip(IDS) {
            let expected = [f32::INFINITY, 4.0, 7.0][id as usize];
            assert!(depth == expected || (depth - expected).abs() < 1e-5, "{depth} for {expected}");
        }
        let mut lit = IDS.map(|id| id.min(1) as f32);
        lit[8 + 3] = 0.0;
        assert_eq!(sandbox.floats("lit.npy", SIZE), lit);
    }
}

#[test]
fn a_light_from_behind_or_outside_its_cone_reaches_nothing() {
    let sandbox = squares();
    for (light, lit) in
        [("point:0,0,-9", 0.0), ("spot:0.5,0.5,3:0,0,-1:10", 1.0), ("sun:0,0,1", 9.0)]
    {
        sandbox.run(&format!("{FRONT} --light {light} --save lit=lit.npy")).done();
        assert_eq!(sandbox.floats("lit.npy", SIZE).iter().sum::<f32>(), lit, "{light}");
    }
}

#[test]
fn saving_planes_changes_no_picture() {
    let sandbox = Sandbox::new();
    let line = "render builtin:knot --ground --shadows volumes --size 64x48";
    sandbox.run(&format!("{line} -o plain.png")).done();
    sandbox.run(&format!("{line} -o saving.png --save lit=a --save depth=b --save id=c")).done();
    assert_eq!(sandbox.pixels("plain.png"), sandbox.pixels("saving.png"));
    let ids = sandbox.counts("c", [64, 48]);
    assert_eq!((ids[64 * 47], ids.contains(&1)), (2, true), "the ground comes last");
}

#[test]
fn any_place_and_size_is_framed_alike() {
    let sandbox = Sandbox::new();
    let picture = |at: [f64; 3], side| {
        sandbox.write("square.obj", square(at, side));
        sandbox
            .run("render square.obj --size 32x24 --ground --shadows volumes -o p.png --save id=id")
            .done();
        (sandbox.counts("id", [32, 24]), sandbox.pixels("p.png"))
    };
    let (ids, pixels) = picture([0.0; 3], 1.0);
    assert!(ids.iter().filter(|&&id| id == 1).count() > ids.len() / 4);
    for (at, side) in [([4e6, -7e6, 5e5], 1.0), ([0.0; 3], 1e-9), ([0.0; 3], 1e12)] {
        let (other_ids, other_pixels) = picture(at, side);
        assert_eq!(other_ids, ids, "{side} at {at:?}");
        let gaps = pixels.as_flattened().iter().zip(other_pixels.as_flattened());
        assert!(gaps.clone().all(|(a, b)| a.abs_diff(*b) <= 1), "{side} at {at:?}");
    }
}

#[test]
fn a_transparent_background_has_straight_alpha() {
    let sandbox = squares();
    sandbox.run(&format!("{FRONT} -o opaque.png")).done();
    sandbox.run(&format!("{FRONT} -o clear.png --background transparent --opacity 0.5")).done();
    let [opaque, clear] = ["opaque.png", "clear.png"].map(|it| sandbox.pixels(it));
    assert_eq!((opaque[0], clear[0]), ([0xdf, 0xe5, 0xec, 255], [0; 4]));
    for (at, alpha) in [(3, 128), (8 + 4, 191)] {
        let expected = [opaque[at][0], opaque[at][1], opaque[at][2], alpha];
        assert!((0..4).all(|it| clear[at][it].abs_diff(expected[it]) <= 2), "{:?}", clear[at]);
    }
}

#[test]
fn a_path_gives_a_file_and_statistics_for_each_frame() {
    let sandbox = squares();
    let step = |z| format!(r#"{{"eye": [0.5, 0.5, {z}], "target": [0.5, 0.5, 0]}}"#);
    let path = format!("\u{feff}[{},\r\n{}]", step(2), step(3));
    sandbox.write("path.json", path.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let line = "render near.obj far.obj --size 8x4 --samples 1 --path path.json";
    sandbox.run(&format!("{line} -o last.png --save depth=d{{}}.npy --stats stats.json")).done();
    for (file, depth) in [("d0.npy", 1.0), ("d1.npy", 2.0)] {
        assert!((sandbox.floats(file, SIZE)[8 + 4] - depth).abs() < 1e-5);
    }
    let stats: Value = serde_json::from_slice(&sandbox.read("stats.json")).unwrap();
    let [_, frame] = &stats["frames"].as_array().unwrap()[..] else { panic!("{stats}") };
    let counts = ["draws", "triangles", "queries", "passes"].map(|it| frame[it].as_u64().unwrap());
    assert_eq!(counts, [2, 4, 0, 1]);
    assert!(frame["ms"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_refused_run_says_why_and_changes_no_file() {
    let sandbox = squares();
    sandbox.write("out.png", "kept");
    sandbox.write("bad.json", "[{\"eye\": [0, 0, 1]}]");
    let before = sandbox.files();
    let refusals: [(&str, &[&str]); 14] = [
        ("absent.obj", &["absent.obj"]),
        ("builtin:teapot", &["builtin:teapot", "knot"]),
        ("near.obj --size 0x1", &["--size"]),
        ("near.obj --size 999999x1", &["999999"]),
        ("near.obj --samples 3", &["3", "samples"]),
        ("near.obj --opacity -1", &["from 0 to 1"]),
        ("near.obj --light sun:0,0,0", &["direction"]),
        ("near.obj --eye -1,0,0 --target -1,0,0", &["eye and target"]),
        ("near.obj --eye 0,0,3 --target 0,0,0 --up 0,0,-1", &["up"]),
        ("near.obj --near -1", &["near"]),
        ("near.obj --path bad.json", &["bad.json", "target", "line 1"]),
        ("near.obj --save normals=n.npy", &["normals", "depth"]),
        ("near.obj --save depth=near.obj", &["near.obj", "already"]),
        ("near.obj --size 8x4 --save depth=new.npy --stats no/stats.json", &["no/stats.json"]),
    ];
    for (line, words) in refusals {
        sandbox.run(&format!("render -o out.png {line}")).fails(2, words);
        assert_eq!((sandbox.files(), sandbox.read("out.png")), (before.clone(), b"kept".to_vec()));
    }
    sandbox.run("render near.obj -o out.jpg").fails(2, &["out.jpg", "PNG"]);
}
