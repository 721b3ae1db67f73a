//! A tube tied into a torus knot: one closed mesh that shadows and overlaps itself.

use std::f32::consts::TAU;

use glam::Vec3;
use occulter::Result;
use occulter::scene::{IDENTITY, Material, Mesh, Model};

use crate::render::stage::Input;

/// The knot that winds twice around y and three times through the hole. It is about 2 wide.
pub fn mesh() -> Result<Mesh> {
    const STEPS: u32 = 240;
    const SIDES: u32 = 24;
    let ring = |turn: f32| Vec3::new((2.0 * turn).cos(), 0.0, (2.0 * turn).sin());
    let outward = |turn: f32| ring(turn) * (3.0 * turn).cos() + Vec3::Y * (3.0 * turn).sin();
    let middle = |turn| 0.6 * ring(turn) + 0.3 * outward(turn);
    let vertex = |index: u32| {
        let turn = TAU * (index / SIDES) as f32 / STEPS as f32;
        let along = (middle(turn + 1e-2) - middle(turn - 1e-2)).normalize();
        let (sin, cos) = (TAU * (index % SIDES) as f32 / SIDES as f32).sin_cos();
        (middle(turn) + 0.14 * (outward(turn) * cos + along.cross(outward(turn)) * sin)).into()
    };
    let quad = |index: u32| {
        let corner = |(step, side)| (index / SIDES + step) % STEPS * SIDES + (index + side) % SIDES;
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(corner);
        [[a, b, c], [a, c, d]]
    };
    let all = 0..STEPS * SIDES;
    Mesh::new(all.clone().map(vertex).collect(), all.flat_map(quad).collect())
}

pub fn scene() -> Result<Input> {
    let mut model = Model::new();
    model.add(mesh()?, Material::new([0.8, 0.3, 0.08]), IDENTITY);
    Ok(model.into())
}
