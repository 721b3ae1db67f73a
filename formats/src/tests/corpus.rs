//! Other people's files, in the folder that `OCCULTER_CORPUS` names.

use super::*;

/// Triangles, as trimesh counts them.
const COUNTS: [(&str, u64); 27] = [
    ("meshes/spot.obj", 1654),
    ("meshes/spot_control_mesh.obj", 372),
    ("meshes/fish.obj", 21_568),
    ("meshes/torus.obj", 4608),
    ("meshes/cube_no_bottom.obj", 40),
    ("meshes/wingnut.obj", 6090),
    ("meshes/koala.obj", 99_994),
    ("meshes/plane_holes.obj", 16_747),
    ("formats/plate_holes.STL", 1252),
    ("formats/angle_block.STL", 704),
    ("formats/multibody.stl", 32),
    ("formats/soup.stl", 100),
    ("formats/reference.ply", 1610),
    ("formats/suzanne.ply", 968),
    ("formats/negative_indices.obj", 12),
    ("formats/quadknot.obj", 2880),
    ("formats/spider.obj", 1368),
    ("formats/spider_ascii.stl", 1368),
    ("formats/spider_binary.stl", 1368),
    ("formats/cube_binary_header_with_RN_newline.ply", 12),
    ("formats/cube_binary_starts_with_nl.ply", 12),
    ("formats/cube_with_vertexcolors.obj", 12),
    ("formats/float-color.ply", 1),
    ("formats/concave_polygon.obj", 64),
    ("gltf/AlphaBlendModeTest.glb", 61),
    ("gltf/BoxInterleaved.glb", 12),
    ("gltf/nested.glb", 36),
];

fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("OCCULTER_CORPUS").map(PathBuf::from);
    if folder.is_none() {
        eprintln!("skipped: OCCULTER_CORPUS is not set");
    }
    folder
}

#[test]
fn counts_are_those_of_trimesh() {
    let Some(corpus) = corpus() else { return };
    let model = |name| load(corpus.join(name)).unwrap().model;
    for (name, count) in COUNTS {
        assert_eq!(model(name).triangles(), count, "{name}");
    }
    assert_eq!(model("meshes/plane_holes.obj").meshes[0].open_edges(), 341);
    assert_eq!(volume(&model("formats/box_UTF16BE.obj")).abs(), 1.0);
}

#[test]
fn every_gltf_and_csg_file_opens_without_a_warning() {
    let Some(corpus) = corpus() else { return };
    let list =
        |folder: PathBuf| folder.read_dir().into_iter().flatten().map(|it| it.unwrap().path());
    let files = list(corpus.join("gltf")).flat_map(list).chain(list(corpus.join("csg")));
    let files: Vec<_> =
        files.filter(|it| it.extension().is_some_and(|it| it == "gltf" || it == "csg")).collect();
    assert!(files.len() >= 16, "{files:?}");
    for path in files {
        let loaded = load(&path).unwrap();
        warned(&loaded, &[]);
        let bounds = loaded
            .solid
            .inspect(|it| it.check().unwrap())
            .map_or(loaded.model.bounds(), |it| it.bounds());
        assert!(bounds.diagonal() > 0.0, "{path:?}");
    }
}

/// Its four parts do not touch, so their surfaces are those of the exact solid.
#[test]
fn extrusions_match_the_stl_that_openscad_made() {
    let Some(corpus) = corpus() else { return };
    let ours = load(corpus.join("csg/linear_extrude.csg")).unwrap().solid.unwrap().model;
    let theirs = load(corpus.join("csg/linear_extrude.stl")).unwrap().model;
    assert_eq!(ours.triangles(), theirs.triangles());
    for measure in [area, volume] {
        assert!((measure(&ours) / measure(&theirs) - 1.0).abs() < 1e-6);
    }
}
