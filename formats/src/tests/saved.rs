//! A file as people save it gives the same model as a clean one.

use super::*;
use crate::ErrorKind;

/// A clean file of each text format, with `café` in a comment or a name.
pub fn samples() -> [(&'static str, String); 5] {
    let (points, faces) = ([[0.0, 0.0, 0.0], [1.5, 0.0, 0.0], [0.0, 1.5, 0.25]], [vec![0, 1, 2]]);
    let ply = ply::write("ascii", &[ply::vertices(&points), ply::faces(&faces)]);
    let ply = String::from_utf8(ply).unwrap().replace("1.0\n", "1.0\ncomment café\n");
    let csg = "// café\ndifference() {\n cube(size = [1.5, 2, 3], center = true);\n sphere($fn = 6, r = 1);\n}\n";
    [
        ("obj", format!("# café\n{}", obj::write(&points, &faces))),
        ("stl", stl::text("café", &[points])),
        ("ply", ply),
        ("csg", csg.into()),
        ("gltf", gltf::File::new().embedded().replacen('{', "{\"extras\": \"café\",", 1)),
    ]
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16LE, unmarked", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE, unmarked", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-32", marked.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect()),
        ("Latin-1", text.chars().map(|it| it as u8).collect()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines", format!("\n{}", text.replace('\n', "  \n\n")).into()),
        ("no last newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\u{1a}").into()),
        ("exponents", text.replace("1.5e0", "1.5").replace("1.5", "15E-001").into()),
    ]
}

#[test]
fn encodings_and_layouts_change_nothing() {
    let folder = Folder::new();
    for (extension, text) in samples() {
        let expected = triangles(&model(&format!("a.{extension}"), &text));
        let mut variants = variants(&text);
        variants.extend((extension != "gltf").then(|| ("upper case", text.to_uppercase().into())));
        for (variant, bytes) in variants {
            let path = folder.write(&format!("pièce 1.{}", extension.to_uppercase()), bytes);
            let loaded = load(path).unwrap_or_else(|error| panic!("{variant}: {error}"));
            warned(&loaded, &[]);
            let model = loaded.solid.map_or(loaded.model, |it| it.model);
            assert_eq!(triangles(&model), expected, "{extension}, {variant}");
        }
    }
}

#[test]
fn a_name_that_ends_in_half_a_character_does_not_swallow_the_next_line() {
    let model = model("a.obj", b"g \x95\x5c\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
    assert_eq!(triangles(&model), [TRIANGLE]);
}

#[test]
fn what_is_no_model_is_named() {
    refused("a.stl", "", Place::Whole, "empty");
    refused("a.csg", "", Place::Whole, "empty");
    refused("a.glb", "version https://git-lfs.github.com/spec/v1\n", Place::Whole, "Git LFS");
    refused("a.obj", "\n<!DOCTYPE html><html>", Place::Whole, "web page");
    refused("a.ply", b"PK\x03\x04", Place::Whole, "archive");
    refused("a.fbx", "Kaydara", Place::Whole, "must end in");
    let folder = Folder::new();
    let path = folder.write("a.obj/huge.stl", "");
    assert!(load(path.parent().unwrap()).unwrap_err().cause.contains("folder"));
    let missing = load(path.with_extension("ply")).unwrap_err();
    assert_eq!(missing.kind, ErrorKind::Io(std::io::ErrorKind::NotFound));
}
