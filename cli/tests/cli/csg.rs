//! Boolean solids and sections through `render`.

use occulter::csg::Solid;
use occulter_conformance::rays::Reference;
use occulter_conformance::run::Driver;

use crate::sandbox::Sandbox;
use crate::shot::{Shot, corpus};

/// A plate from (-2, -2, 0) to (2, 2, 1), with a square hole that is flush at both ends.
const PLATE: &str = "difference() {
    multmatrix([[1, 0, 0, -2], [0, 1, 0, -2], [0, 0, 1, 0], [0, 0, 0, 1]]) { cube(size = [4, 4, 1]); }
    multmatrix([[1, 0, 0, -1], [0, 1, 0, -1], [0, 0, 1, 0], [0, 0, 0, 1]]) { cube(size = [2, 2, 1]); }
}";

/// A square at z = -1, from -3 to 3.
const FLOOR: &str = "v -3 -3 -1\nv 3 -3 -1\nv 3 3 -1\nv -3 3 -1\nf 1 2 3 4\n";

const SIZE: [u32; 2] = [32, 32];
const FROM_ABOVE: &str = "--size 32x32 --ortho 8 --eye 0,0,5 --target 0,0,0";

/// The values of a plane from above at y = 0.1 and each of these x.
fn along_x<T: Copy, const N: usize>(plane: &[T], places: [f32; N]) -> [T; N] {
    places.map(|x| plane[15 * 32 + (16.0 + 4.0 * x) as usize])
}

fn plate(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plate.csg", PLATE);
    sandbox.write("floor.obj", FLOOR);
    sandbox.run(&format!("render floor.obj plate.csg {FROM_ABOVE} {flags}")).done();
    sandbox
}

fn depths<const N: usize>(saved: &Sandbox, places: [f32; N]) -> [f32; N] {
    along_x(&saved.floats("d", SIZE), places).map(|it| (it * 1e3).round() / 1e3)
}

fn subpixel_bits(driver: &Driver) -> u32 {
    if driver.name() == "swiftshader" { 4 } else { 8 }
}

#[test]
fn a_solid_has_planes_beside_other_inputs() {
    let saved = plate("--save depth=d --save id=i");
    assert_eq!(depths(&saved, [0.1, 1.6, 2.6, 3.6]), [6.0, 4.0, 6.0, f32::INFINITY]);
    assert_eq!(along_x(&saved.counts("i", SIZE), [0.1, 1.6, 3.6]), [1, 2, 0]);
}

#[test]
fn a_section_caps_solids_and_clips_what_is_open() {
    let saved = plate("--section 0,0,2,0.5 --save depth=d");
    assert_eq!(depths(&saved, [0.1, 1.6]), [6.0, 4.75]);
    let saved = plate("--section=-1,0,0,1.5 --save depth=d");
    assert_eq!(depths(&saved, [-2.6, -1.9, -1.4, 0.1]), [f32::INFINITY, f32::INFINITY, 4.0, 6.0]);
    saved.run("render plate.csg --section 0,0,0,1 -o out.png").fails(2, &["--section", "zero"]);
}

#[test]
fn a_solid_casts_by_either_method() {
    for method in ["maps", "volumes"] {
        let saved = plate(&format!("--shadows {method} --light sun:1,0,2 --save lit=l"));
        let lit = along_x(&saved.floats("l", SIZE), [-2.4, -1.4, -0.6, 0.6, 2.6]);
        assert_eq!(lit, [0.0, 1.0, 1.0, 0.0, 1.0], "{method}");
    }
}

#[test]
fn a_transparent_solid_shows_its_two_sides() {
    let saved = plate("--opacity 0.5 --background transparent --save depth=d -o out.png");
    assert_eq!(depths(&saved, [0.1, 1.6]), [f32::INFINITY; 2]);
    let alphas = along_x(&saved.pixels("out.png"), [0.1, 1.6, 3.6]).map(|it| it[3]);
    assert!(alphas.iter().zip([128, 223, 0]).all(|(a, b)| a.abs_diff(b) <= 1), "{alphas:?}");
}

#[test]
fn an_empty_solid_is_an_empty_picture() {
    let sandbox = Sandbox::new();
    sandbox.write("none.csg", "difference() { cube(size = [1, 1, 1]); cube(size = [1, 1, 1]); }");
    sandbox.run("render none.csg --size 32x32 --background transparent -o out.png").done();
    assert!(sandbox.pixels("out.png").iter().all(|it| it[3] == 0));
}

#[test]
fn the_built_in_solids_show() {
    for name in ["cube", "grid", "helix", "pipes"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("render builtin:csg-{name} --size 32x32 --save id=i")).done();
        let mut objects = sandbox.counts("i", SIZE);
        objects.sort_unstable();
        objects.dedup();
        assert!(objects.len() >= 4, "{name} shows only {objects:?}");
    }
}

#[test]
fn exports_have_the_depth_of_their_meshes() {
    let Some(corpus) = corpus() else { return };
    let files = corpus.join("csg").read_dir().unwrap().map(|it| it.unwrap().path());
    let exports: Vec<_> = files.filter(|it| it.extension().is_some_and(|it| it == "csg")).collect();
    assert!(!exports.is_empty());
    for export in exports {
        let shot = Shot::new(&export.with_extension("stl"), false).drawn_from(&export);
        let reference = shot.reference();
        let [coarse, fine] = [4, 8].map(|bits| reference.depth(bits));
        shot.on_every_driver("--samples 1 --save depth=d", |driver, saved| {
            let expected = if subpixel_bits(driver) == 4 { &coarse } else { &fine };
            expected.check("depth", &saved.floats("d", Shot::SIZE))
        });
    }
}

#[test]
fn a_section_through_a_real_mesh_matches_rays() {
    let Some(corpus) = corpus() else { return };
    let shot = Shot::new(&corpus.join("meshes/wingnut.obj"), false);
    let solid = Solid::union_of(shot.model.clone()).unwrap();
    let [x, y, _] = solid.bounds().center();
    let (distance, origin) = (x + 0.25 * y, shot.model.origin[0] + 0.25 * shot.model.origin[1]);
    let reference =
        Reference::of_solid(&solid, Some([1.0, 0.25, 0.0, distance]), &shot.camera, Shot::SIZE);
    let flags =
        format!("--samples 1 --section 1,0.25,0,{} --save depth=d", f64::from(distance) + origin);
    shot.on_every_driver(&flags, |driver, saved| {
        reference.depth(subpixel_bits(driver)).check("depth", &saved.floats("d", Shot::SIZE))
    });
}
