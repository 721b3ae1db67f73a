//! Arrangements of simple shapes that show shadows and transparency.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Mat4, Vec3};
use occulter::Result;
use occulter::scene::{Material, Matrix, Mesh, Model, placed};

use super::knot;
use crate::render::camera::Pose;
use crate::render::stage::Input;

const STONE: [f32; 3] = [0.72, 0.68, 0.6];
const ORANGE: [f32; 3] = [0.85, 0.28, 0.05];
const TEAL: [f32; 3] = [0.02, 0.42, 0.48];
const GOLD: [f32; 3] = [0.9, 0.62, 0.08];
const WINE: [f32; 3] = [0.55, 0.04, 0.16];

/// Tips a shape about x, turns it about y, scales it and moves it.
fn tipped(position: [f32; 3], scale: f32, tip: f32, turn: f32) -> Matrix {
    let rotation = Mat4::from_rotation_y(turn) * Mat4::from_rotation_x(tip);
    (Mat4::from_cols_array_2d(&placed(position, [scale; 3])) * rotation).to_cols_array_2d()
}

fn seen(model: Model, eye: [f64; 3], target: [f64; 3]) -> Input {
    Input { pose: Some(Pose { eye: eye.into(), target: target.into() }), ..model.into() }
}

/// A knot in a ring of columns, under a roof of slats.
pub fn pavilion() -> Result<Input> {
    let mut model = Model::new();
    let mut stone =
        |mesh, position, scale| model.add(mesh, Material::new(STONE), placed(position, scale));
    stone(Mesh::cylinder(96), [0.0, 0.06, 0.0], [2.75, 0.06, 2.75]);
    stone(Mesh::cylinder(96), [0.0, 0.18, 0.0], [2.45, 0.06, 2.45]);
    stone(Mesh::torus(0.045, 96), [0.0, 2.72, 0.0], [2.1; 3]);
    for column in 0..8 {
        let at = 2.1 * Vec3::X.rotate_y(TAU * (column as f32 + 0.5) / 8.0);
        stone(Mesh::cylinder(24), [at.x, 1.45, at.z], [0.08, 1.25, 0.08]);
    }
    for slat in -4..=4 {
        let x = 0.46 * slat as f32;
        let transform = placed([x, 2.85, 0.0], [0.05, 0.04, (2.4f32.powi(2) - x * x).sqrt()]);
        model.add(Mesh::cube(), Material::new([0.4, 0.2, 0.08]), transform);
    }
    model.add(knot::mesh()?, Material::new(ORANGE), tipped([0.0, 1.3, 0.0], 1.0, FRAC_PI_2, 0.2));
    model.add(Mesh::sphere(48), Material::new(TEAL), placed([3.2, 0.45, 1.3], [0.45; 3]));
    model.add(Mesh::cube(), Material::new(GOLD), tipped([-2.9, 0.3, 2.0], 0.3, 0.0, 0.6));
    Ok(seen(model, [1.0, 4.3, 8.6], [0.1, 1.0, 0.3]))
}

/// Glass shapes that pass through each other, so that no order of objects is right.
pub fn glass() -> Result<Input> {
    let mut model = Model::new();
    let glass = |color, opacity| Material::new(color).with_opacity(opacity);
    model.add(knot::mesh()?, Material::new(ORANGE), tipped([0.0; 3], 0.8, FRAC_PI_2, 0.2));
    model.add(Mesh::sphere(96), glass([0.3, 0.55, 0.9], 0.18), placed([0.0; 3], [1.05; 3]));
    for (color, tip, turn) in [(TEAL, 0.25, 0.3), (GOLD, 1.1, 1.0), (WINE, 1.1, -0.9)] {
        model.add(Mesh::torus(0.17, 96), glass(color, 0.45), tipped([0.0; 3], 1.3, tip, turn));
    }
    Ok(seen(model, [0.6, 1.5, 4.6], [0.0, -0.05, 0.0]))
}
