//! Seeded random files: sound ones read back as written, and damaged ones never panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Default::default()
    }
}

fn files() -> Vec<(String, Vec<u8>)> {
    let ply =
        ply::write(ply::FORMATS[2], &[ply::vertices(&TRIANGLE), ply::faces(&[vec![0, 1, 2, 1]])]);
    let csg = "hull() { cube(1); #sphere(r = 2); } rotate_extrude(angle = 90) polygon([[1,0], [2,0], [1,3]]);";
    let more = [
        ("stl", stl::binary("", &[TRIANGLE; 2])),
        ("ply", ply),
        ("glb", gltf::File::new().glb()),
        ("csg", csg.into()),
    ];
    let files = saved::samples().map(|(extension, text)| (extension, text.into_bytes()));
    files
        .into_iter()
        .chain(more)
        .map(|(extension, bytes)| (format!("a.{extension}"), bytes))
        .collect()
}

const SPLINTERS: [&[u8]; 14] = [
    b"",
    b"0",
    b"-1",
    b"9",
    b"4294967296",
    b"nan",
    b"1e38",
    b",",
    b"\n",
    b"\\\n",
    b"/",
    b"[",
    b"\0",
    b"\xff\xff",
];

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn triangles_read_back_at_any_scale_and_place(
        corners in vec([[-1.0..1.0f64, -1.0..1.0, -1.0..1.0], [-1.0..1.0, -1.0..1.0, -1.0..1.0], [-1.0..1.0, -1.0..1.0, -1.0..1.0]], 1..20),
        exponent in -20..20,
        distance in select(&[0.0, 1e3, -1e7][..]),
    ) {
        let scale = 10f64.powi(exponent);
        let place = |triangle: &Triangle| triangle.map(|it| it.map(|it| (it + distance) * scale));
        let expected: Vec<_> = corners.iter().map(place).collect();
        let faces: Vec<_> = (0..expected.len()).map(|at| vec![3 * at, 3 * at + 1, 3 * at + 2]).collect();
        let points = expected.as_flattened();
        let mut files = vec![("a.obj", obj::write(points, &faces).into()), ("a.stl", stl::text("", &expected).into())];
        files.extend(ply::FORMATS.map(|it| ("a.ply", ply::write(it, &[ply::vertices(points), ply::faces(&faces)]))));
        for (name, bytes) in files {
            assert_near(&triangles(&model(name, bytes)), &expected, 2e-7 * scale);
        }
    }

    #[test]
    fn a_star_is_covered_once(radii in vec(0.1..1.0f64, 4..40)) {
        let step = std::f64::consts::TAU / radii.len() as f64;
        let point = |(at, radius): (usize, &f64)| [radius * (step * at as f64).cos(), 0.0, radius * (step * at as f64).sin()];
        let points: Vec<_> = radii.iter().enumerate().map(point).collect();
        let expected: f64 = radii.iter().zip(radii.iter().cycle().skip(1)).map(|(a, b)| a * b * step.sin() / 2.0).sum();
        let model = model("a.obj", obj::write(&points, &[(0..points.len()).collect()]));
        prop_assert!((area(&model) - expected).abs() < 1e-5);
    }

    /// On a small grid, points repeat, line up and cross.
    #[test]
    fn any_polygon_extrudes_to_a_closed_mesh(points in vec([0..5, 0..5], 3..12), twist in 0..2) {
        let model = model("a.csg", format!("linear_extrude(height = 1, twist = {}) polygon({points:?});", twist * 50));
        prop_assert!(model.meshes.iter().all(|it| it.open_edges() == 0));
    }

    #[test]
    fn a_hull_is_closed_and_holds_every_point(places in vec([0..4, 0..4, 0..4], 1..8)) {
        let cube = |[x, y, z]: &[i32; 3]| format!("multmatrix([[1,0,0,{x}], [0,1,0,{y}], [0,0,1,{z}]]) cube(1);");
        let cubes: String = places.iter().map(cube).collect();
        let (hull, parts) = (model("a.csg", format!("hull() {{ {cubes} }}")), triangles(&model("a.csg", cubes)));
        prop_assert_eq!(hull.meshes[0].open_edges(), 0);
        for face in triangles(&hull) {
            let height = |point: &[f64; 3]| normal(&face).dot(DVec3::from(*point) - DVec3::from(face[0]));
            prop_assert!(parts.as_flattened().iter().all(|it| height(it) <= 0.0));
            prop_assert!(face.iter().all(|it| parts.as_flattened().contains(it)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damage_gives_a_sound_model_or_one_line(
        (name, mut bytes) in select(files()),
        edits in vec((any::<Index>(), 0..3usize, select(&SPLINTERS[..])), 1..4),
    ) {
        for (at, length, splinter) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + length), splinter.iter().copied());
        }
        match load_bytes(&name, &bytes) {
            Ok(loaded) => {
                loaded.model.check().unwrap();
                loaded.solid.iter().for_each(|it| it.check().unwrap());
            }
            Err(error) => prop_assert!(error.to_string().starts_with(&name) && !error.cause.contains('\n'), "{error}"),
        }
    }
}

#[test]
fn a_file_that_states_its_size_cannot_be_cut_unnoticed() {
    for (name, bytes) in files().into_iter().filter(|(name, _)| name != "a.obj" && name != "a.csg")
    {
        let whole = model(&name, &bytes);
        for length in 0..bytes.len() {
            if let Ok(loaded) = load_bytes(&name, &bytes[..length]) {
                assert_eq!(loaded.model, whole, "{name} cut to {length} bytes");
            }
        }
    }
}
