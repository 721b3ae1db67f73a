//! The readers, tried through the public API on files that the tests write.

mod corpus;
mod csg;
mod gltf;
mod memory;
mod obj;
mod ply;
mod properties;
mod saved;
mod stl;

use std::io::Cursor;
use std::path::PathBuf;

use glam::{DVec3, Mat4, Vec3};
use occulter_scene::Model;

use crate::{Loaded, Place, load, load_bytes};

/// An empty folder, with a space and an accent in its name.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("mes modèles ").tempdir().unwrap())
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    #[track_caller]
    fn load(&self, name: &str, contents: impl AsRef<[u8]>) -> Loaded {
        load(self.write(name, contents)).unwrap()
    }
}

/// The model of a file that must load without a warning.
#[track_caller]
fn model(name: &str, contents: impl AsRef<[u8]>) -> Model {
    let loaded = load_bytes(name, contents.as_ref()).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    loaded.solid.map_or(loaded.model, |it| it.model)
}

/// Demands an error that names the file, `place` and `cause`.
#[track_caller]
fn refused(name: &str, contents: impl AsRef<[u8]>, place: Place, cause: &str) {
    let error = load_bytes(name, contents.as_ref()).map(|_| ()).unwrap_err();
    assert!(error.place == place && error.cause.contains(cause), "{error}");
    assert!(error.to_string().starts_with(&format!("{name}: {place}")), "{error}");
}

/// Demands one warning for each of `causes`.
#[track_caller]
fn warned(loaded: &Loaded, causes: &[&str]) {
    let alike = loaded.warnings.iter().zip(causes).all(|(warning, cause)| warning.contains(cause));
    assert!(alike && loaded.warnings.len() == causes.len(), "{:?}", loaded.warnings);
}

type Triangle = [[f64; 3]; 3];

const TRIANGLE: Triangle = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

/// A triangle of a few centimetres, in survey coordinates that `f32` rounds to half a metre.
const FAR: Triangle = [
    [500_000.123, 4_500_000.456, 120.5],
    [500_000.173, 4_500_000.456, 120.5],
    [500_000.123, 4_500_000.486, 120.51],
];

/// Every triangle, in the coordinates of the file.
fn triangles(model: &Model) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for object in &model.objects {
        let mesh = &model.meshes[object.mesh];
        let transform = Mat4::from_cols_array_2d(&object.transform).as_dmat4();
        let local = |it: u32| Vec3::from(mesh.positions()[it as usize]).as_dvec3();
        let place = |it| transform.transform_point3(local(it)) + DVec3::from(model.origin);
        triangles.extend(mesh.triangles().iter().map(|it| it.map(|it| place(it).to_array())));
    }
    triangles
}

#[track_caller]
fn assert_near(found: &[Triangle], expected: &[Triangle], tolerance: f64) {
    let pairs = found.iter().flatten().flatten().zip(expected.iter().flatten().flatten());
    let near = pairs.map(|(a, b)| (a - b).abs()).all(|it| it <= tolerance);
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Twice the area of a triangle, along its normal.
fn normal(triangle: &Triangle) -> DVec3 {
    let [a, b, c] = triangle.map(DVec3::from);
    (b - a).cross(c - a)
}

fn area(model: &Model) -> f64 {
    triangles(model).iter().map(|it| normal(it).length() / 2.0).sum()
}

fn volume(model: &Model) -> f64 {
    triangles(model).iter().map(|it| normal(it).dot(it[0].into()) / 6.0).sum()
}

/// An image file of one row.
fn picture(texels: &[[u8; 4]], format: image::ImageFormat) -> Vec<u8> {
    let image = image::RgbaImage::from_raw(texels.len() as u32, 1, texels.concat()).unwrap();
    let mut bytes = Cursor::new(Vec::new());
    image::DynamicImage::from(image).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn png(texels: &[[u8; 4]]) -> Vec<u8> {
    picture(texels, image::ImageFormat::Png)
}

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
