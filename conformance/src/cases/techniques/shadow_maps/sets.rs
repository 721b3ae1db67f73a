//! The scenes and lights of the cases.

use glam::{Mat4, Quat, Vec3};
use occulter_core::Result;
use occulter_scene::{Camera, Lens, Light, Material, Matrix, Mesh, Model, placed};

#[derive(Clone, Copy, Debug)]
pub enum Lamp {
    Sun,
    /// 15° high, as are the next two.
    LowSunBeside,
    LowSunAhead,
    LowSunBehind,
    Point,
    /// Among the objects, so that it needs many faces.
    LowPoint,
    DistantPoint,
    Spot,
    WideSpot,
}

impl Lamp {
    pub const KINDS: [Self; 3] = [Self::LowSunBeside, Self::Point, Self::Spot];

    /// The light in a scene whose lengths are multiplied by `scale`.
    pub fn light(self, scale: f32) -> Result<Light> {
        let at = |position: [f32; 3]| position.map(|it| it * scale);
        match self {
            Self::Sun => sun(55.0, 110.0),
            Self::LowSunBeside => sun(15.0, 95.0),
            Self::LowSunAhead => sun(15.0, 170.0),
            Self::LowSunBehind => sun(15.0, -25.0),
            Self::Point => Light::point(at([2.4, 5.0, -1.1])),
            Self::LowPoint => Light::point(at([0.1, 1.5, 0.9])),
            Self::DistantPoint => Light::point(at([3e4, 4e4, -1e4])),
            Self::Spot => Light::spot(at([2.4, 6.0, -1.1]), [-2.0, -6.0, 1.3], 1.0),
            Self::WideSpot => Light::spot(at([2.9, 3.0, 0.4]), [-1.0, -0.8, 0.1], 2.8),
        }
    }
}

/// A sun by its height and by its bearing from +z towards +x, in degrees.
pub fn sun(height: f32, bearing: f32) -> Result<Light> {
    let ((up, out), (x, z)) = (height.to_radians().sin_cos(), bearing.to_radians().sin_cos());
    Light::sun([x * out, up, z * out])
}

pub fn turned(position: [f32; 3], scale: [f32; 3], angle: f32) -> Matrix {
    let turn = Quat::from_rotation_y(angle);
    Mat4::from_scale_rotation_translation(scale.into(), turn, position.into()).to_cols_array_2d()
}

pub fn of(objects: impl IntoIterator<Item = (Mesh, Matrix)>) -> Model {
    let mut model = Model::new();
    for (mesh, transform) in objects {
        model.add(mesh, Material::default(), transform);
    }
    model
}

/// A square at y = 0 that reaches `half` from the origin.
pub fn floor(half: f32) -> (Mesh, Matrix) {
    (Mesh::quad(), placed([0.0; 3], [half; 3]))
}

/// Closed meshes: a slab whose top is at y = 0, a box that rests on it, and a ball in the air.
pub fn solids() -> Model {
    of([
        (Mesh::cube(), placed([0.0, -0.25, 0.0], [9.0, 0.25, 9.0])),
        (Mesh::cube(), turned([1.4, 0.5, -0.4], [0.7, 0.5, 0.8], 0.5)),
        (Mesh::sphere(10), placed([-1.3, 1.1, 0.9], [0.7; 3])),
    ])
}

/// The [`solids`] on a floor without thickness, with all lengths multiplied by `scale`.
pub fn yard(scale: f32) -> Model {
    let mut model = solids();
    (model.meshes[0], model.objects[0].transform) = floor(9.0);
    for object in &mut model.objects {
        let transform = Mat4::from_cols_array_2d(&object.transform);
        object.transform = (Mat4::from_scale(Vec3::splat(scale)) * transform).to_cols_array_2d();
    }
    model
}

/// Boxes that grow with their distance along -z, on a floor that reaches the horizon.
pub fn avenue() -> Model {
    let boxes = [(1.0, -0.9), (2.5, 1.2), (6.0, -0.4), (16.0, 0.9)].map(|(size, x)| {
        (Mesh::cube(), turned([x * size, 0.3 * size, -4.0 * size], [0.3 * size; 3], 0.4))
    });
    // SwiftShader gets the camera's own depth wrong on a triangle whose corners all lie near the
    // horizon, so the floor ends at the camera's feet.
    of([(Mesh::quad(), placed([0.0, 0.0, -296.0], [300.0; 3]))].into_iter().chain(boxes))
}

/// A view along the [`avenue`], moved by `shift`.
pub fn down_the_avenue(shift: Vec3) -> Result<Camera> {
    let [eye, target] = [Vec3::new(0.0, 2.0, 0.0), Vec3::new(0.0, 0.0, -7.0)].map(|it| it + shift);
    Camera::look_at(
        eye.into(),
        target.into(),
        [0.0, 1.0, 0.0],
        Lens::perspective(0.8, 4.0 / 3.0, 0.01),
    )
}

/// A parallel view straight down on the origin that is `height` high, with +x to the right.
pub fn from_above(height: f32) -> Result<Camera> {
    let lens = Lens::orthographic(height, 4.0 / 3.0, 0.0, 8.0);
    Camera::look_at([0.0, 4.0, 0.0], [0.0; 3], [0.0, 0.0, -1.0], lens)
}
