//! The models, as unions of products, and the camera that circles them. No faces coincide, since the
//! contenders would then draw different pictures.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat4, Vec3};
use occulter::scene::{Camera, Lens, Mesh};

pub const SIZE: [u32; 2] = [512, 512];
pub const FOV: f32 = 0.7;
pub const NEAR: f32 = 1.0;
pub const FAR: f32 = 12.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Cube,
    Cylinder,
    Sphere,
    Torus,
}

/// In the order of [`Kind`], with normals.
pub fn meshes() -> [Mesh; 4] {
    [Mesh::cube(), Mesh::cylinder(32), Mesh::sphere(32), Mesh::torus(0.2, 48)]
        .map(|it| it.with_creased_normals(0.7))
}

#[derive(Clone, Copy)]
pub struct Operand {
    pub kind: Kind,
    pub transform: Mat4,
    pub subtracted: bool,
}

impl Operand {
    fn kept(kind: Kind, position: [f32; 3], scale: [f32; 3]) -> Self {
        Self {
            kind,
            transform: Mat4::from_translation(position.into()) * Mat4::from_scale(scale.into()),
            subtracted: false,
        }
    }

    fn cut(kind: Kind, position: [f32; 3], scale: [f32; 3]) -> Self {
        Self { subtracted: true, ..Self::kept(kind, position, scale) }
    }

    fn turned(self, turn: Mat4) -> Self {
        Self { transform: turn * self.transform, ..self }
    }

    pub fn color(&self) -> [f32; 4] {
        if self.subtracted { [0.9, 0.5, 0.2, 1.0] } else { [0.3, 0.5, 0.9, 1.0] }
    }
}

pub struct Workload {
    pub name: &'static str,
    pub products: Vec<Vec<Operand>>,
}

pub fn all() -> [Workload; 6] {
    use Kind::{Cube, Cylinder, Sphere, Torus};
    let (kept, cut, middle) = (Operand::kept, Operand::cut, [0.0; 3]);
    let axes = [Mat4::IDENTITY, Mat4::from_rotation_x(FRAC_PI_2), Mat4::from_rotation_z(FRAC_PI_2)];
    let grid = |across: u16, y| {
        let place = move |step: u16| (f32::from(step) + 0.5) * 2.8 / f32::from(across) - 1.4;
        (0..across * across).map(move |index| [place(index % across), y, place(index / across)])
    };
    // An even scatter over the top half of the block: the R3 sequence.
    let scattered = (0..100u8).map(|index| {
        let unit =
            (Vec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5) * f32::from(index) + 0.5).fract();
        (Vec3::new(-1.2, 0.0, -1.2) + unit * Vec3::new(2.4, 0.8, 2.4)).to_array()
    });
    let product = |name, first: &[Operand], cutters: Vec<Operand>| Workload {
        name,
        products: vec![[first, &cutters].concat()],
    };
    let pipe =
        [kept(Cylinder, middle, [0.55, 1.5, 0.55]), cut(Cylinder, middle, [0.42, 1.6, 0.42])];
    [
        product(
            "drilled cube and sphere",
            &[kept(Cube, middle, [1.1; 3]), kept(Sphere, middle, [1.5; 3])],
            axes.map(|it| cut(Cylinder, middle, [0.6, 1.3, 0.6]).turned(it)).into(),
        ),
        product(
            "sheet minus 25 spheres",
            &[kept(Cube, middle, [1.5, 0.1, 1.5])],
            grid(5, 0.05).map(|it| cut(Sphere, it, [0.24; 3])).collect(),
        ),
        product(
            "block minus 100 spheres",
            &[kept(Cube, middle, [1.2, 0.7, 1.2])],
            scattered.map(|it| cut(Sphere, it, [0.28; 3])).collect(),
        ),
        Workload {
            name: "three hollow pipes",
            products: axes.map(|turn| pipe.map(|it| it.turned(turn)).into()).into(),
        },
        product(
            "pipe with three grooves",
            &[kept(Cylinder, middle, [1.0, 1.3, 1.0]), cut(Cylinder, middle, [0.6, 1.4, 0.6])],
            [-0.7, 0.0, 0.7].map(|y| cut(Torus, [0.0, y, 0.0], [1.0; 3])).into(),
        ),
        product(
            "plate with 400 holes",
            &[kept(Cube, middle, [1.5, 0.06, 1.5])],
            grid(20, 0.0).map(|it| cut(Cylinder, it, [0.05, 0.1, 0.05])).collect(),
        ),
    ]
}

pub fn camera(frame: usize) -> occulter::Result<Camera> {
    let (sin, cos) = (0.4 + 0.17 * frame as f32).sin_cos();
    Camera::look_at(
        [4.6 * sin, 3.4, 4.6 * cos],
        [0.0; 3],
        [0.0, 1.0, 0.0],
        Lens::perspective(FOV, 1.0, NEAR).far(FAR),
    )
}
