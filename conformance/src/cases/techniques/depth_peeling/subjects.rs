//! What is peeled: models within three units of the origin.

use glam::{Mat4, Vec3};
use occulter_core::Result;
use occulter_scene::{Camera, Material, Matrix, Mesh, Model, placed};

use crate::cases::techniques::views::View;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    /// Twelve, one inside the other.
    Spheres,
    /// Three that pass through each other.
    Tori,
    /// A bowl, a box without its lid and two sheets that cross them.
    Open,
    /// The tori, with opaque things in front of, between and behind them.
    Mixed,
}

impl Subject {
    pub const ALL: [Self; 4] = [Self::Spheres, Self::Tori, Self::Open, Self::Mixed];

    pub fn model(self) -> Result<Model> {
        let mut model = Model::new();
        let mut add = |mesh, opacity, transform| {
            model.add(mesh, tint(model.objects.len(), opacity), transform);
        };
        match self {
            Self::Spheres => (0..12u8).for_each(|at| {
                add(Mesh::sphere(8), 0.12, tipped([0.0; 3], 2.9 - 0.2 * f32::from(at), 0.3, 0.2));
            }),
            Self::Tori | Self::Mixed => {
                for (x, tip, turn) in [(-0.9, 1.2, 0.3), (0.9, 1.0, -0.5), (0.0, 0.3, 0.1)] {
                    add(Mesh::torus(0.4, 10), 0.4, tipped([x, 0.0, 0.0], 1.8, tip, turn));
                }
            }
            Self::Open => {
                let part = |mesh: Mesh, kept: usize| {
                    Mesh::new(mesh.positions().to_vec(), mesh.triangles()[..kept].to_vec())
                };
                add(part(Mesh::sphere(12), 60)?, 0.5, tipped([-0.6, 0.4, 0.0], 2.3, 0.5, 0.0));
                add(part(Mesh::cube(), 10)?, 0.3, tipped([1.2, 0.0, 0.0], 1.3, 0.2, 0.4));
                add(Mesh::quad(), 0.7, tipped([0.0; 3], 2.2, 1.2, 0.7));
                add(Mesh::quad(), 0.2, tipped([0.0; 3], 2.2, 1.7, -0.6));
            }
        }
        if self == Self::Mixed {
            add(Mesh::cube(), 1.0, tipped([-0.9, 0.4, 3.0], 0.4, 0.3, 0.3));
            add(Mesh::cube(), 1.0, tipped([0.9, -0.3, 0.0], 1.0, 0.5, 0.8));
            add(Mesh::quad(), 1.0, tipped([-2.0, 0.0, -3.0], 2.5, 1.4, 0.1));
        }
        Ok(model)
    }
}

/// The camera that shows all of a subject.
pub fn facing(view: View) -> Result<Camera> {
    view.camera([1.3, 2.1, 6.9], [0.0; 3], 1.0)
}

/// A material whose colour differs clearly from that of the next `index`.
pub fn tint(index: usize, opacity: f32) -> Material {
    let channel = |step: f32| ((index + 1) as f32 * step).fract();
    Material::new([0.618, 0.287, 0.853].map(channel)).with_opacity(opacity)
}

/// Tips a shape about x, turns it about y, scales it and moves it.
pub fn tipped(position: [f32; 3], scale: f32, tip: f32, turn: f32) -> Matrix {
    let rotation = Mat4::from_rotation_y(turn) * Mat4::from_rotation_x(tip);
    (Mat4::from_cols_array_2d(&placed(position, [scale; 3])) * rotation).to_cols_array_2d()
}

/// Sheets that fill the picture of [`facing`], in the order given: each with its z and material.
pub fn sheets(sheets: impl IntoIterator<Item = (f32, Material)>) -> Model {
    let mut model = Model::new();
    for (z, material) in sheets {
        let place = (Vec3::Z * z).into();
        model.add(Mesh::quad(), material, tipped(place, 12.0, std::f32::consts::FRAC_PI_2, 0.0));
    }
    model
}
