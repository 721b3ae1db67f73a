//! The scenes of the cases.

use occulter_core::Result;
use occulter_scene::{Camera, City, Lens, Material, Matrix, Mesh, Model, Object, placed};

/// A model of boxes, each given by its centre and half its size.
pub fn boxes(boxes: impl IntoIterator<Item = [[f32; 3]; 2]>) -> Model {
    let mut model = Model::new();
    model.meshes.push(Mesh::cube());
    model.materials.extend([Material::default(), Material::default().with_opacity(0.5)]);
    model
        .objects
        .extend(boxes.into_iter().map(|[center, half]| Object::new(0, 0, placed(center, half))));
    model
}

/// The material of [`boxes`] that is transparent.
pub const GLASS: usize = 1;

/// Numbers in -1..1 that fill their cube evenly.
pub fn scattered(index: usize) -> [f32; 3] {
    [0.819_172_5, 0.671_043_6, 0.549_700_5]
        .map(|it: f64| ((index as f64 * it + 0.5).fract() * 2.0 - 1.0) as f32)
}

/// Walls, crates, flat cards and specks of less than a pixel, some eight units across.
pub fn clutter(count: usize) -> Model {
    boxes((0..count).map(|index| {
        let [x, y, z] = scattered(index);
        let size = scattered(index * index).map(|it| 0.2 + 0.12 * it);
        let half = match index % 20 {
            0 => [1.1, 0.9, 0.05],
            1..4 => [size[0], 0.0, size[2]],
            4..6 => [size[0], size[1], 0.0],
            6..13 => size.map(|it| it / 10.0),
            _ => size,
        };
        [[4.0 * x, 1.0 + 1.5 * y, 4.0 * z], half]
    }))
}

/// Scales `model` about the origin, and then moves it along each axis.
pub fn moved(mut model: Model, scale: f32, offset: f32) -> Model {
    let by = glam::Mat4::from_cols_array_2d(&placed([offset; 3], [scale; 3]));
    let apply = |it: &Matrix| (by * glam::Mat4::from_cols_array_2d(it)).to_cols_array_2d();
    model.objects.iter_mut().for_each(|it| it.transform = apply(&it.transform));
    model
}

pub fn town() -> Result<City> {
    City::new(5, 3)
}

/// A camera in the town.
pub fn camera([eye, target]: [[f32; 3]; 2]) -> Result<Camera> {
    Camera::look_at(eye, target, [0.0, 1.0, 0.0], Lens::perspective(1.0, 4.0 / 3.0, 0.1).reversed())
}

/// A parallel view along -z in which a unit is a pixel, and the origin is the bottom left corner.
pub fn in_pixels(size: [u32; 2]) -> Result<Camera> {
    let [width, height] = size.map(|it| it as f32);
    let lens = Lens::orthographic(height, width / height, 0.0, 100.0);
    let at = |z| [width / 2.0, height / 2.0, z];
    Camera::look_at(at(10.0), at(0.0), [0.0, 1.0, 0.0], lens)
}
