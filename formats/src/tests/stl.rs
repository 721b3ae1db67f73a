use super::*;
use crate::Place::{Line, Offset, Whole};

pub fn text(name: &str, triangles: &[Triangle]) -> String {
    let facet = |triangle: &Triangle| {
        let corners = triangle.map(|[x, y, z]| format!("  vertex {x} {y:e} {z}\n")).concat();
        format!("facet normal 0 0 0\n outer loop\n{corners} endloop\nendfacet\n")
    };
    format!("solid {name}\n{}endsolid {name}\n", triangles.iter().map(facet).collect::<String>())
}

pub fn binary(header: &str, triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend([0; 12]);
        bytes.extend(triangle.as_flattened().iter().flat_map(|&it| (it as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

const NEXT: Triangle = [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];

#[test]
fn each_solid_is_an_object() {
    let model = model("a.stl", text("left part", &[TRIANGLE]) + &text("", &[NEXT]));
    assert_eq!(triangles(&model), [TRIANGLE, NEXT]);
    assert_eq!([&model.objects[0].name, &model.objects[1].name], ["left part", ""]);
}

#[test]
fn text_may_be_one_line_and_have_bad_normals() {
    let text =
        text("a", &[TRIANGLE; 4]).replace('\n', " ").replace("0 0 0  outer", "nan -1.#IND 0 outer");
    assert_eq!(triangles(&model("a.stl", text)), [TRIANGLE; 4]);
}

#[test]
fn a_binary_header_may_start_with_solid() {
    for header in ["", "solid part\nfacet normal"] {
        let mut bytes = binary(header, &[TRIANGLE, NEXT]);
        assert_eq!(triangles(&model("a.STL", &bytes)), [TRIANGLE, NEXT]);
        bytes.extend(b"\r\n");
        assert_eq!(triangles(&model("a.STL", &bytes)), [TRIANGLE, NEXT]);
        bytes.extend([0; 50]);
        warned(&load_bytes("a.stl", &bytes).unwrap(), &["offset 184: 52 bytes after"]);
    }
}

#[test]
fn corners_are_welded_across_the_noise_of_cad() {
    let noisy = [[1.0, -0.0, 1e-17], NEXT[1], NEXT[2]];
    assert_eq!(model("a.stl", binary("", &[TRIANGLE, noisy])).meshes[0].positions().len(), 4);
}

#[test]
fn far_coordinates_keep_their_shape() {
    assert_near(&triangles(&model("a.stl", text("", &[FAR]))), &[FAR], 1e-7);
    let far = TRIANGLE.map(|[x, y, z]| [x + 4_500_000.5, y, z]);
    let model = model("a.stl", binary("", &[far]));
    assert_eq!(triangles(&model), [far]);
    assert!(model.bounds().max[0] < 2.0);
}

#[test]
fn broken_files_say_why() {
    let (text, binary) = (text("a", &[TRIANGLE]), binary("solid", &[TRIANGLE, NEXT]));
    refused("a.stl", text.replace("endsolid a\n", ""), Line(8), "cut short");
    refused("a.stl", text.replace("vertex 1", "vertex 1,5"), Line(5), "decimal comma");
    refused("a.stl", text.replace("vertex 1", "vertex NaN"), Line(5), "NaN");
    refused("a.stl", text.replace("  vertex 1 0e0 0\n", ""), Line(6), "expected \"vertex\"");
    refused("a.stl", "solid a\nendsolid a", Whole, "no faces");
    refused("a.stl", &binary[..150], Offset(80), "counts 2 triangles, but the file holds 1");
    refused("a.stl", [1, 2, 3, 4, 5], Offset(5), "cut short");
    let patched = |at: usize, bytes: [u8; 4]| [&binary[..at], &bytes, &binary[at + 4..]].concat();
    refused("a.stl", patched(80, [255; 4]), Offset(80), "counts 4294967295 triangles");
    refused("a.stl", patched(80, [0; 4]), Offset(80), "counts 0 triangles");
    refused("a.stl", patched(150, f32::NAN.to_le_bytes()), Offset(150), "NaN");
}
