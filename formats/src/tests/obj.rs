use image::ImageFormat;
use occulter_core::Address;
use occulter_scene::Alpha;

use super::*;
use crate::Place::{Line, Whole};

const POINTS: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

pub fn write(points: &[[f64; 3]], faces: &[Vec<usize>]) -> String {
    let points = points.iter().map(|[x, y, z]| format!("v {x} {y:e} {z}\n"));
    let face = |face: &Vec<usize>| face.iter().map(|it| format!(" {}", it + 1)).collect::<String>();
    points.chain(faces.iter().map(|it| format!("f{}\n", face(it)))).collect()
}

/// A textured triangle whose material file holds `material`.
fn with_material(folder: &Folder, material: &str) -> Loaded {
    folder.write("a.mtl", format!("newmtl m\n{material}"));
    folder.load("a.obj", format!("mtllib a.mtl\n{POINTS}vt 0.25 0.25\nusemtl m\nf 1/1 2/1 3/1"))
}

#[test]
fn every_way_to_write_a_face_gives_the_same_triangle() {
    let faces = ["1 2 3", "-3 -2 -1", "1/1 2/1 3/-1", "1//1 2//1 3//1", "1/1/1 2/1/1 3/1/1"];
    for face in faces.into_iter().chain(["1 \\\n2\\ \n 3", "1 2 3 # a face", "1/ 2/0 3//"]) {
        let text = format!("# C:\\models\\\n{POINTS}vt 0 0\nvn 0 0 1\nf {face}\nv 9 9 9\n");
        assert_eq!(triangles(&model("a.obj", text)), [TRIANGLE], "{face}");
    }
    assert_eq!(triangles(&model("a.obj", format!("f 1 2 3\n{POINTS}"))), [TRIANGLE]);
}

#[test]
fn a_concave_face_covers_its_own_area_from_any_first_corner() {
    let points = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3], [0, 2]];
    let points = points.map(|[y, z]| [5.0, y.into(), z.into()]);
    for first in 0..points.len() {
        let model = model("a.obj", write(&points, &[(0..9).map(|it| (first + it) % 9).collect()]));
        assert_eq!((area(&model), model.meshes[0].open_edges()), (7.0, 9));
        assert!(triangles(&model).iter().all(|it| normal(it).x >= 0.0));
    }
}

#[test]
fn vertex_colours_are_srgb_on_either_scale() {
    for (full, half) in [("1", "0.50196"), ("255", "128")] {
        let text = format!("v 0 0 0 {full} 0 0\nv 1 0 0 0 {half} 0\nv 0 1 0\nf 1 2 3");
        let model = model("a.obj", text);
        let colors = model.meshes[0].colors();
        assert_eq!((colors[0], colors[2]), ([1.0, 0.0, 0.0, 1.0], [1.0; 4]));
        assert!((colors[1][1] - 0.2159).abs() < 1e-4, "{colors:?}");
        assert_eq!(model.materials[0].color, [1.0; 4]);
    }
}

#[test]
fn names_and_materials_make_objects() {
    let folder = Folder::new();
    folder.write("my things.mtl", b"newmtl Material #1\nKd 1 0 0\nnewmtl caf\xe9\nKd 0 0 1\n");
    let faces = "o a\nusemtl Material #1\nf 1 2 3\nusemtl café\nf 1 2 3\no b\nf 1 2 3\nf 3 2 1";
    let loaded = folder.load("a.obj", format!("mtllib MY THINGS.MTL\n{POINTS}{faces}"));
    warned(&loaded, &[]);
    let Model { objects, materials, .. } = &loaded.model;
    let found: Vec<_> =
        objects.iter().map(|it| (&*it.name, materials[it.material].color)).collect();
    let [red, blue] = [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]];
    assert_eq!(found, [("a", red), ("a", blue), ("b", blue)]);
    assert!(materials.iter().all(|it| it.two_sided));
}

#[test]
fn opacity_comes_from_d_or_else_tr() {
    let cases = [("d 0.25", 0.25), ("Tr 0.25", 0.75), ("d 1\nTr 1", 1.0), ("Tr 0.1\nD 0.5", 0.5)];
    for (text, opacity) in cases.into_iter().chain([("Tr 1", 1.0), ("d -halo 0.5", 0.5)]) {
        let material = &with_material(&Folder::new(), text).model.materials[0];
        assert_eq!((material.color[3], material.alpha == Alpha::Blend), (opacity, opacity < 1.0));
    }
}

#[test]
fn textures_are_found_as_windows_names_them() {
    let folder = Folder::new();
    folder.write("maps/brique rouge é.png", png(&[RED, BLUE]));
    for name in ["maps\\Brique Rouge É.PNG", "C:\\Users\\me\\maps\\brique rouge é.png"] {
        let loaded = with_material(&folder, &format!("Kd 0 0 0\nmap_Kd -s 2 2 1 -clamp on {name}"));
        warned(&loaded, &[]);
        let Model { images, materials, meshes, .. } = &loaded.model;
        assert_eq!(
            (&images[0].texels[..], images[0].address[0]),
            (&[RED, BLUE][..], Address::Clamp)
        );
        assert_eq!((materials[0].image, materials[0].color), (Some(0), [1.0; 4]));
        assert_eq!(meshes[0].uvs()[0], [0.5, 0.5]);
    }
}

#[test]
fn four_kinds_of_image_are_read() {
    let folder = Folder::new();
    for format in [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tga] {
        folder.write("map", picture(&[RED; 8], format));
        let model = with_material(&folder, "map_Kd map").model;
        let [red, green, _, alpha] = model.images[0].texels[7];
        assert!(red > 250 && green < 5 && alpha == 255, "{format:?}");
        assert_eq!(model.meshes[0].uvs()[0], [0.25, 0.75]);
    }
}

#[test]
fn an_opacity_map_joins_the_colour_map() {
    let folder = Folder::new();
    folder.write("color.png", png(&[RED]));
    for (grey, alpha) in [(0, Alpha::Mask(0.5)), (100, Alpha::Blend)] {
        folder.write("holes.png", png(&[[255; 4], [grey, grey, grey, 255]]));
        let model = with_material(&folder, "map_Kd color.png\nmap_d holes.png").model;
        assert_eq!(model.images[0].texels, [RED, [255, 0, 0, grey]]);
        assert_eq!(model.materials[0].alpha, alpha);
    }
}

#[test]
fn what_is_missing_is_a_warning() {
    let folder = Folder::new();
    folder.write("bad.png", &png(&[RED])[..40]);
    for (name, cause) in
        [("lost.png", "is missing"), ("bad.png", ""), ("http://localhost/a.png", "URL")]
    {
        let loaded = with_material(&folder, &format!("Kd 1 0 0\nmap_Kd {name}"));
        warned(&loaded, &[&format!("a.mtl: line 3: the texture \"{name}\" is left out")]);
        warned(&loaded, &[cause]);
        assert_eq!(loaded.model.materials[0].color, [1.0, 0.0, 0.0, 1.0]);
    }
    let loaded = folder.load("b.obj", format!("mtllib lost.mtl\n{POINTS}usemtl m\nf 1 2 3\nl 1 2"));
    warned(&loaded, &["\"lost.mtl\" is missing", "line 7: lines and points"]);
}

#[test]
fn a_broken_material_file_is_named() {
    let folder = Folder::new();
    let path = folder.write("a.mtl", "newmtl m\nKd 0,5 0,5 0,5");
    let error = load(folder.write("a.obj", "\n\n\nmtllib a.mtl")).unwrap_err();
    assert_eq!((error.path, error.place), (path, Line(2)));
}

#[test]
fn far_coordinates_keep_their_shape_despite_an_unused_vertex() {
    let text = write(&FAR, &[vec![0, 1, 2]]) + "v 0 0 0";
    assert_near(&triangles(&model("a.obj", text)), &[FAR], 1e-7);
}

#[test]
fn broken_files_say_why() {
    for (line, cause) in [
        ("f 1 2 4", "vertex index 4 is out of range: there are 3"),
        ("f 0 1 2", "index 0 is out of range"),
        ("f -4 1 2", "index -4 is out of range"),
        ("f 1 2", "needs 3 corners"),
        ("f 1 2 x", "\"x\" is not a number"),
        ("f 1 2 \\", "cut short"),
        ("v 1 2", "needs 3 numbers"),
        ("v 1 nan 2", "NaN is not a finite"),
        ("v 1 2 1.#QNAN", "not a number"),
        ("v 1 2 1e39", "not a finite"),
        ("v 1,5 2,5 3,5", "decimal comma"),
        ("v1.5 2 3", "no OBJ statement"),
    ] {
        refused("a.obj", format!("{POINTS}{line}"), Line(4), cause);
    }
    refused(
        "a.obj",
        format!("{POINTS}vt 0 0\nf 1/1 2/2 3/1"),
        Line(5),
        "texture coordinate index 2",
    );
    refused("a.obj", format!("{POINTS}vt 0 0\nf 1/1 2/1 3"), Line(5), "cut short");
    refused("a.obj", POINTS, Whole, "3 points but no faces");
    refused("a.obj", format!("{POINTS}f{}", " 1".repeat(100_001)), Line(4), "limit is 100000");
    refused("a.obj", format!("{POINTS}v 1e35 0 0\nf 1 2 4"), Whole, "limit is 1e30");
    refused("a.obj", b"\x64\x86\x03\0\0\0\0\0\x01", Whole, "binary");
}
