use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use occulter_core::Address;
use occulter_scene::Alpha;
use serde_json::{Value, json};

use super::*;
use crate::Place::{Line, Offset, Whole};

/// A file in the making. It starts with one node that shows one triangle.
#[derive(Clone)]
pub struct File {
    json: Value,
    buffer: Vec<u8>,
}

fn bytes_of(floats: &[f32]) -> Vec<u8> {
    floats.iter().flat_map(|it| it.to_le_bytes()).collect()
}

impl File {
    pub fn new() -> Self {
        let json = json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
            "accessors": [], "bufferViews": [],
        });
        let mut file = Self { json, buffer: Vec::new() };
        file.floats("VEC3", &TRIANGLE.map(|it| it.map(|it| it as f32)));
        file
    }

    fn push(&mut self, list: &str, entry: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(entry);
        list.len() - 1
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len()});
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn accessor(&mut self, shape: &str, component: u32, count: usize, bytes: &[u8]) -> Value {
        let view = self.view(bytes);
        let accessor =
            json!({"bufferView": view, "type": shape, "componentType": component, "count": count});
        self.push("accessors", accessor).into()
    }

    fn floats<const N: usize>(&mut self, shape: &str, values: &[[f32; N]]) -> Value {
        self.accessor(shape, 5126, values.len(), &bytes_of(values.as_flattened()))
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn with(&self, pointer: &str, value: Value) -> Self {
        let mut file = self.clone();
        let slot =
            pointer.split('/').fold(&mut file.json, |json, key| match key.parse::<usize>() {
                Ok(index) => &mut json[index],
                Err(_) => &mut json[key],
            });
        *slot = value;
        file
    }

    fn text(&self, uri: Option<&str>) -> String {
        let buffers = json!([{"byteLength": self.buffer.len(), "uri": uri}]);
        format!("{:#}", self.with("buffers", buffers).json)
    }

    pub fn embedded(&self) -> String {
        let data = BASE64_STANDARD.encode(&self.buffer);
        self.text(Some(&format!("data:application/octet-stream;base64,{data}")))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.text(None).into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let (length, buffer) = (28 + json.len() + self.buffer.len(), &self.buffer[..]);
        let header = [*b"glTF", word(2), word(length), word(json.len()), *b"JSON"];
        [header.as_flattened(), &json, &word(buffer.len()), b"BIN\0", buffer].concat()
    }

    #[track_caller]
    fn model(&self) -> Model {
        model("a.glb", self.glb())
    }
}

fn moved(offset: [f64; 3]) -> Triangle {
    TRIANGLE.map(|it| (DVec3::from(it) + DVec3::from(offset)).into())
}

#[test]
fn buffers_may_be_embedded_or_outside() {
    let (file, folder) = (File::new(), Folder::new());
    assert_eq!(triangles(&file.model()), [TRIANGLE]);
    assert_eq!(model("a.gltf", file.embedded()), file.model());
    folder.write("data/é 100%.bin", &file.buffer);
    for uri in ["data/%C3%A9%20100%25.bin", "data\\é 100%.bin"] {
        assert_eq!(folder.load("a.GLTF", file.text(Some(uri))).model, file.model());
    }
}

#[test]
fn nodes_nest_share_meshes_and_mirror() {
    let nodes = json!([
        {"translation": [10, 0, 0], "rotation": [0, 0, 0.5f64.sqrt(), 0.5f64.sqrt()], "children": [1, 2.0]},
        {"mesh": 0, "name": "left", "scale": [-2, 1, 1]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 5, 1]},
        {"mesh": 0, "name": "in no scene"},
    ]);
    let model = File::new().with("nodes", nodes).model();
    let left = [[10.0, 0.0, 0.0], [10.0, -2.0, 0.0], [9.0, 0.0, 0.0]];
    let right = [[10.0, 1.0, 5.0], [10.0, 2.0, 5.0], [9.0, 1.0, 5.0]];
    assert_near(&triangles(&model), &[left, right], 1e-6);
    assert_eq!((model.meshes.len(), &*model.objects[0].name), (1, "left"));
}

#[test]
fn a_deep_chain_needs_no_stack() {
    let link = |at: usize| json!({"children": [at + 1], "translation": [0, 0, 0.5]});
    let nodes = (0..20_000).map(link).chain([json!({"mesh": 0})]).collect();
    assert_eq!(triangles(&File::new().with("nodes", nodes).model()), [moved([0.0, 0.0, 1e4])]);
}

#[test]
fn instances_are_placed_within_their_node() {
    let mut file = File::new();
    let translations = file.floats("VEC3", &[[0.0; 3], [1.0, 0.0, 0.0]]);
    let rotations = file.floats("VEC4", &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0]]);
    let scales = file.floats("VEC3", &[[0.5; 3], [1.0; 3]]);
    let attributes = json!({"TRANSLATION": translations, "ROTATION": rotations, "SCALE": scales});
    file = file.with("nodes/0/extensions/EXT_mesh_gpu_instancing/attributes", attributes);
    file = file.with("extensionsRequired", json!(["EXT_mesh_gpu_instancing"]));
    let turned = [[2.0, 0.0, 0.0], [0.0, 0.0, 0.0], [2.0, -2.0, 0.0]];
    assert_eq!(
        triangles(&file.with("nodes/0/scale", json!([2, 2, 2])).model()),
        [TRIANGLE, turned]
    );
}

#[test]
fn strips_and_fans_keep_their_winding_with_any_indices() {
    let mut file = File::new();
    let square = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    file.primitive()["attributes"]["POSITION"] = file.floats("VEC3", &square);
    for (mode, indices) in [(4, &[0u32, 1, 2, 0, 2, 3][..]), (5, &[0, 1, 3, 2]), (6, &[0, 1, 2, 3])]
    {
        for (component, size) in [(5121, 1), (5123, 2), (5125, 4)] {
            let bytes: Vec<_> =
                indices.iter().flat_map(|it| it.to_le_bytes()[..size].to_vec()).collect();
            file.primitive()["indices"] = file.accessor("SCALAR", component, indices.len(), &bytes);
            file.primitive()["mode"] = mode.into();
            let model = file.model();
            assert_eq!(triangles(&model).iter().map(normal).collect::<Vec<_>>(), [DVec3::Z; 2]);
            assert_eq!(model.meshes[0].open_edges(), 4);
            assert!(model.meshes[0].normals().iter().all(|it| *it == [0.0, 0.0, 1.0]));
        }
    }
}

#[test]
fn interleaved_and_sparse_data_are_read() {
    let mut file = File::new();
    let vertex = |[x, y, z]: [f64; 3]| {
        [vec![255, 0, 51, 0], bytes_of(&[x as f32, y as f32, z as f32])].concat()
    };
    let view = file.view(&TRIANGLE.map(vertex).concat());
    file.json["bufferViews"][view]["byteStride"] = 16.into();
    file.json["accessors"] = json!([
        {"bufferView": view, "byteOffset": 4, "type": "VEC3", "componentType": 5126, "count": 3},
        {"bufferView": view, "type": "VEC3", "componentType": 5121, "normalized": true, "count": 3},
    ]);
    file.primitive()["attributes"]["COLOR_0"] = 1.into();
    assert_eq!(triangles(&file.model()), [TRIANGLE]);
    assert_eq!(file.model().meshes[0].colors(), [[1.0, 0.0, 0.2, 1.0]; 3]);

    let (indices, values) = (file.view(&[2]), file.view(&bytes_of(&[0.0, 7.0, 0.0])));
    let sparse = json!({"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}});
    file = file.with("accessors/0/sparse", sparse);
    assert_eq!(triangles(&file.model()), [[TRIANGLE[0], TRIANGLE[1], [0.0, 7.0, 0.0]]]);
    file = file.with("accessors/0/bufferView", Value::Null);
    assert_eq!(triangles(&file.model()), [[[0.0; 3], [0.0; 3], [0.0, 7.0, 0.0]]]);
}

#[test]
fn materials_keep_colour_alpha_and_sidedness() {
    assert!(!File::new().model().materials[0].two_sided);
    let file = File::new().with("meshes/0/primitives/0/material", 0.into());
    for (mode, alpha) in
        [("OPAQUE", Alpha::Opaque), ("MASK", Alpha::Mask(0.25)), ("BLEND", Alpha::Blend)]
    {
        let two_sided = mode == "MASK";
        let base = json!({"baseColorFactor": [0.5, 0.25, 1, 0.75]});
        let material = json!({"pbrMetallicRoughness": base, "alphaMode": mode, "alphaCutoff": 0.25, "doubleSided": two_sided});
        let found = &file.with("materials", json!([material])).model().materials[0];
        assert_eq!(
            (found.color, found.alpha, found.two_sided),
            ([0.5, 0.25, 1.0, 0.75], alpha, two_sided)
        );
    }
}

#[test]
fn textures_come_from_views_data_and_files() {
    let (mut file, folder, image) = (File::new(), Folder::new(), png(&[RED, BLUE]));
    file.primitive()["attributes"]["TEXCOORD_1"] = file.floats("VEC2", &[[1.0, 0.0]; 3]);
    file.primitive()["material"] = 0.into();
    let transform =
        json!({"offset": [0, 1], "rotation": std::f64::consts::FRAC_PI_2, "scale": [0.5, 1]});
    let texture =
        json!({"index": 0, "texCoord": 1, "extensions": {"KHR_texture_transform": transform}});
    file.json["materials"] = json!([{"pbrMetallicRoughness": {"baseColorTexture": texture}}]);
    file.json["textures"] = json!([{"source": 0, "sampler": 0}]);
    file.json["samplers"] = json!([{"wrapS": 33071, "wrapT": 33648}]);
    folder.write("my map.png", &image);
    let data = format!("data:image/png;base64,{}", BASE64_STANDARD.encode(&image));
    for source in [
        json!({"bufferView": file.view(&image)}),
        json!({"uri": data}),
        json!({"uri": "my%20map.png"}),
    ] {
        let model = folder.load("a.glb", file.with("images", json!([source])).glb()).model;
        assert_eq!(
            (&model.images[0].texels[..], model.materials[0].image),
            (&[RED, BLUE][..], Some(0))
        );
        assert_eq!(model.images[0].address, [Address::Clamp, Address::Mirror]);
        assert!(glam::Vec2::new(0.0, 0.5).abs_diff_eq(model.meshes[0].uvs()[0].into(), 1e-6));
    }
    for (uri, cause) in
        [("lost.png", "\"lost.png\" is left out"), ("http://localhost/a.png", "URL")]
    {
        warned(&folder.load("a.glb", file.with("images", json!([{"uri": uri}])).glb()), &[cause]);
    }
}

#[test]
fn morph_weights_and_skins_give_the_pose() {
    let mut file = File::new();
    file.primitive()["targets"] = json!([{"POSITION": file.floats("VEC3", &[[0.0, 0.0, 4.0]; 3])}]);
    file = file.with("meshes/0/weights", json!([0.5]));
    assert_eq!(triangles(&file.model()), [moved([0.0, 0.0, 2.0])]);

    file.primitive()["attributes"]["JOINTS_0"] =
        file.accessor("VEC4", 5121, 3, &[0, 1, 0, 0].repeat(3));
    file.primitive()["attributes"]["WEIGHTS_0"] = file.floats("VEC4", &[[0.75, 0.25, 0.0, 0.0]; 3]);
    let inverses =
        [Mat4::IDENTITY, Mat4::from_translation(-Vec3::X * 4.0)].map(|it| it.to_cols_array());
    file.json["skins"] =
        json!([{"joints": [1, 2], "inverseBindMatrices": file.floats("MAT4", &inverses)}]);
    file.json["nodes"] = json!([{"mesh": 0, "skin": 0, "scale": [9, 9, 9]}, {"children": [2]}, {"translation": [12, 0, 0]}]);
    assert_eq!(
        triangles(&file.with("scenes/0/nodes", json!([0, 1])).model()),
        [moved([2.0, 0.0, 2.0])]
    );
}

#[test]
fn far_nodes_keep_their_distance() {
    let nodes = json!([{"mesh": 0, "translation": FAR[0]}, {"mesh": 0, "translation": FAR[2]}]);
    let model = File::new().with("nodes", nodes).with("scenes", json!([])).model();
    assert_near(&triangles(&model), &[moved(FAR[0]), moved(FAR[2])], 1e-6);
}

#[test]
fn broken_entries_say_why() {
    let mut file = File::new();
    let indices = file.accessor("SCALAR", 5121, 3, &[0, 1, 3]);
    let bad = file.floats("VEC3", &[[0.0; 3], [f32::NAN; 3], [1.0; 3]]);
    let doubling =
        (0..60).map(|at| json!({"children": [at + 1, at + 1]})).chain([json!({"mesh": 0})]);
    let zeros = json!({"type": "VEC3", "componentType": 5126, "count": 300_000_000});
    for (pointer, value, entry, cause) in [
        (
            "extensionsRequired",
            json!(["KHR_draco_mesh_compression"]),
            "extensionsRequired",
            "KHR_draco_mesh",
        ),
        ("asset/version", json!("1.0"), "asset.version", "export it as 2.0"),
        ("nodes", json!([{"children": [1]}, {"children": [0], "mesh": 0}]), "nodes[1]", "cycle"),
        ("nodes/0/children", json!([0]), "nodes[0]", "cycle"),
        ("nodes/0/children", json!([5]), "nodes[0]", "index 5 is out of range"),
        ("nodes/0/mesh", json!(1), "nodes[0]", "there are 1 meshes"),
        ("nodes/0/scale", json!([1e300, 1, 1]), "nodes[0]", "too large"),
        ("nodes", doubling.collect(), "nodes", "limit"),
        ("scene", json!(2), "scene", "out of range"),
        ("meshes/0/primitives/0/indices", indices, "accessors[1]", "index 3 is out of range"),
        ("meshes/0/primitives/0/attributes/POSITION", bad, "accessors[2]", "element 1: NaN"),
        ("meshes/0/primitives/0/material", json!(0), "meshes[0].primitives[0]", "0 materials"),
        ("accessors/0/count", json!(4e9), "accessors[0]", "count of 4000000000"),
        ("accessors/0", zeros, "accessors[0]", "larger than the file"),
        ("bufferViews/0/byteLength", json!(999), "bufferViews[0]", "do not fit"),
    ] {
        refused("a.glb", file.with(pointer, value).glb(), Place::Entry(entry.into()), cause);
    }
    refused("a.glb", file.with("meshes/0/primitives/0/mode", 0.into()).glb(), Whole, "no faces");
}

#[test]
fn broken_containers_say_why() {
    let (file, buffer) = (File::new(), || Place::Entry("buffers[0]".into()));
    refused("a.glb", &file.glb()[..100], Offset(8), "cut short");
    refused("a.glb", b"glTF\x02", Offset(4), "cut short");
    refused("a.gltf", "{\"asset\":\n{\"ver", Line(2), "cut short");
    let commas = r#"{"asset": {"version": "2.0"}, "nodes": [{"scale": [0,5, 0,5, 0,5]}]}"#;
    refused("a.gltf", commas, Line(1), "decimal commas");
    refused("a.gltf", "{\"asset\":\n\nNaN}", Line(3), "column 1");
    refused("a.gltf", file.text(Some("lost.bin")), buffer(), "\"lost.bin\" is missing");
    refused("a.gltf", file.text(Some("https://localhost/a.bin")), buffer(), "is a URL");
    refused("a.gltf", file.text(Some("data:;base64,AAAA")), buffer(), "3 of 36 bytes");
}
