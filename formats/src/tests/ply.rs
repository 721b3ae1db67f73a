use occulter_scene::Alpha;

use super::*;
use crate::Place::{Line, Offset};

pub const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// An element's name, its properties with commas between them, and the values of each record.
pub type Element<'a> = (&'a str, &'a str, Vec<Vec<f64>>);

pub fn write(format: &str, elements: &[Element]) -> Vec<u8> {
    let (mut header, mut data) = (format!("ply\nformat {format} 1.0\n"), Vec::new());
    for (name, properties, records) in elements {
        header += &format!("element {name} {}\n", records.len());
        header.extend(properties.split(", ").map(|it| format!("property {it}\n")));
        for record in records {
            let mut values = record.iter().copied();
            let mut put =
                |scalar| values.next().inspect(|&it| data.extend(encode(format, scalar, it)));
            for property in properties.split(", ") {
                let words: Vec<_> = property.split(' ').collect();
                let count = if words[0] == "list" { put(words[1]).unwrap() } else { 1.0 };
                (0..count as usize).for_each(|_| _ = put(words[words.len() - 2]));
            }
            data.extend((format == "ascii").then_some(b'\n'));
        }
    }
    [header.as_bytes(), b"end_header\n", &data].concat()
}

fn encode(format: &str, scalar: &str, value: f64) -> Vec<u8> {
    let integer = (value as i64).to_le_bytes();
    let mut bytes = match scalar {
        _ if format == "ascii" => return format!("{value} ").into(),
        "float" | "float32" => (value as f32).to_le_bytes().to_vec(),
        "double" | "float64" => value.to_le_bytes().to_vec(),
        "char" | "uchar" | "int8" | "uint8" => integer[..1].to_vec(),
        "short" | "ushort" | "int16" | "uint16" => integer[..2].to_vec(),
        _ => integer[..4].to_vec(),
    };
    if format == "binary_big_endian" {
        bytes.reverse();
    }
    bytes
}

pub fn vertices(points: &[[f64; 3]]) -> Element<'static> {
    ("vertex", "double x, double y, double z", points.iter().map(|it| it.to_vec()).collect())
}

pub fn faces(faces: &[Vec<usize>]) -> Element<'static> {
    let record = |face: &Vec<usize>| [face.len()].iter().chain(face).map(|&it| it as f64).collect();
    ("face", "list uchar int vertex_indices", faces.iter().map(record).collect())
}

fn one_face() -> Element<'static> {
    faces(&[vec![0, 1, 2]])
}

#[test]
fn any_types_in_any_order_are_read() {
    let signed = ["char", "int8", "short", "int16", "int", "int32", "float", "float32", "double"];
    let unsigned = ["uchar", "uint8", "ushort", "uint16", "uint", "uint32", "float64"];
    let types = signed.map(|it| (it, -100.0)).into_iter().chain(unsigned.map(|it| (it, 200.0)));
    for ((scalar, z), format) in types.flat_map(|it| FORMATS.map(|format| (it, format))) {
        let vertex =
            format!("{scalar} z, list uchar float extra, {scalar} y, short age, {scalar} x");
        let face = format!("uchar flags, list {scalar} {scalar} vertex_index");
        let elements = [
            ("camera", "float focus, list int short lenses", vec![vec![0.5, 2.0, 7.0, 8.0]]),
            ("face", &*face, vec![vec![9.0, 3.0, 0.0, 1.0, 2.0]]),
            ("vertex", &*vertex, TRIANGLE.map(|[x, y, _]| vec![z, 1.0, 0.5, y, 7.0, x]).into()),
            ("edge", "int vertex1, int vertex2", vec![vec![0.0, 1.0]]),
        ];
        let found = triangles(&model("a.ply", write(format, &elements)));
        assert_eq!(found, [TRIANGLE.map(|[x, y, _]| [x, y, z])], "{format} {scalar}");
    }
}

#[test]
fn polygons_and_strips_become_triangles() {
    let dart = [[0.0, 0.0, 0.0], [2.0, 1.0, 0.0], [4.0, 0.0, 0.0], [2.0, 3.0, 0.0]];
    let strips =
        ("tristrips", "list int int vertex_indices", vec![vec![5.0, 0.0, 1.0, 3.0, 2.0, -1.0]]);
    for faces in [faces(&[vec![0, 1, 2, 3]]), strips] {
        let model = model("a.ply", write(FORMATS[2], &[vertices(&dart), faces]));
        assert_eq!(triangles(&model).iter().map(|it| normal(it).z).collect::<Vec<_>>(), [4.0; 2]);
    }
}

#[test]
fn colours_follow_their_type() {
    for (scalar, full) in [("uchar", 255.0), ("ushort", 65535.0), ("float", 1.0), ("float", 255.0)]
    {
        for (alpha, expected, blend) in [(0.2, 0.2, true), (1.0, 1.0, false), (0.0, 1.0, false)] {
            let channels = ["blue", "green", "red", "alpha"].map(|it| format!("{scalar} {it}"));
            let properties = format!("float x, float y, float z, {}", channels.join(", "));
            let records = TRIANGLE.map(|it| [&it[..], &[0.0, 0.0, full, alpha * full]].concat());
            let elements = [("vertex", &*properties, records.into()), one_face()];
            let model = model("a.ply", write(FORMATS[1], &elements));
            assert_eq!(model.meshes[0].colors(), [[1.0, 0.0, 0.0, expected]; 3], "{scalar}");
            assert_eq!(model.materials[0].alpha == Alpha::Blend, blend);
        }
    }
}

#[test]
fn faces_may_have_colours_and_a_texture() {
    let properties = "list uchar int vertex_indices, uchar red, uchar green, uchar blue, list uchar float texcoord";
    let record = |red| vec![3.0, 0.0, 1.0, 2.0, red, 0.0, 0.0, 6.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.25];
    let bytes = write(
        "ascii",
        &[vertices(&TRIANGLE), ("face", properties, vec![record(0.0), record(255.0)])],
    );
    let text =
        String::from_utf8(bytes).unwrap().replace("1.0\n", "1.0\ncomment TextureFile my map.png\n");
    let folder = Folder::new();
    folder.write("my map.png", png(&[BLUE]));
    let model = folder.load("a.ply", text).model;
    let mesh = &model.meshes[0];
    assert_eq!(
        mesh.triangles().iter().map(|it| mesh.colors()[it[0] as usize][0]).collect::<Vec<_>>(),
        [0.0, 1.0]
    );
    assert_eq!(mesh.uvs()[..3], [[0.0, 1.0], [1.0, 1.0], [0.0, 0.75]]);
    assert_eq!((model.materials[0].image, model.images[0].texels[0]), (Some(0), BLUE));
}

#[test]
fn binary_data_may_start_with_a_line_break_after_any_header() {
    for (first, newline) in
        [10.0, 13.0].into_iter().flat_map(|it| ["\n", "\r\n", "\r"].map(|end| (it, end)))
    {
        let records = TRIANGLE.map(|[x, y, _]| vec![first, x, y]);
        let bytes = write(
            FORMATS[1],
            &[("vertex", "uchar z, uchar x, uchar y", records.into()), one_face()],
        );
        let (header, data) = bytes.split_at(bytes.len() - 22);
        let header = String::from_utf8_lossy(header).replace('\n', newline);
        let found = triangles(&model("a.ply", [b"\xef\xbb\xbf", header.as_bytes(), data].concat()));
        assert_eq!(found, [TRIANGLE.map(|[x, y, _]| [x, y, first])]);
    }
}

#[test]
fn far_coordinates_keep_their_shape() {
    for format in FORMATS {
        let model = model("a.ply", write(format, &[vertices(&FAR), one_face()]));
        assert_near(&triangles(&model), &[FAR], 1e-7);
    }
}

#[test]
fn broken_files_say_why() {
    let text = String::from_utf8(write("ascii", &[vertices(&TRIANGLE), one_face()])).unwrap();
    for (from, to, line, cause) in [
        ("ply", "plx", 1, "must start with"),
        ("double y", "quad y", 5, "\"quad\" is no PLY type"),
        ("double y", "double w", 3, "needs x, y and z"),
        ("end_header\n", "", 9, "expected \"end_header\""),
        ("vertex 3", "vertex 4000000000", 3, "count of 4000000000"),
        ("vertex 3", "vertex -3", 3, "not a count"),
        ("vertex 3", "vertex 4", 13, "more than the header declares"),
        ("face 1", "face 0", 3, "3 points but no faces"),
        ("face 1", "face 2", 13, "cut short (face 2 of 2)"),
        ("1 0 0", "1,5 0 0", 11, "decimal comma"),
        ("1 0 0", "1 nan 0", 11, "NaN"),
        ("1 0 0", "1 0", 11, "fewer values"),
        ("3 0 1 2", "3 0 1 3", 13, "index 3 is out of range"),
        ("3 0 1 2", "3 0 -1 2", 13, "index -1 is out of range"),
        ("3 0 1 2", "2 0 1", 13, "needs 3 corners"),
    ] {
        refused("a.ply", text.replace(from, to), Line(line), cause);
    }
    warned(&load_bytes("a.ply", (text + "3 2 1 0").as_bytes()).unwrap(), &["line 14: data after"]);
    let bytes = write(FORMATS[1], &[vertices(&TRIANGLE), one_face()]);
    refused("a.ply", &bytes[..bytes.len() - 1], Offset(bytes.len() as u64 - 13), "cut short");
    refused("a.ply", &bytes[..bytes.len() - 20], Line(3), "cut short");
    refused("a.ply", &bytes[..40], Line(3), "cut short before");
}
