//! The four kinds of Boolean model in the paper of Guha and others, 2003.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Mat4, Quat, Vec3};
use occulter::Result;
use occulter::csg::{Solid, Tree};
use occulter::scene::{Material, Mesh, Model, Object};

use crate::render::stage::Input;

const STEEL: [f32; 3] = [0.16, 0.3, 0.55];
const SILVER: [f32; 3] = [0.68, 0.7, 0.72];
const COPPER: [f32; 3] = [0.85, 0.32, 0.08];
const BRASS: [f32; 3] = [0.85, 0.62, 0.12];

/// Adds a mesh, and an object for each of `places`, which it unites.
fn copies(
    model: &mut Model,
    mesh: Mesh,
    color: [f32; 3],
    places: impl IntoIterator<Item = Mat4>,
) -> Tree {
    let (mesh_index, material) = (model.meshes.len(), model.materials.len());
    model.meshes.push(mesh);
    model.materials.push(Material::new(color));
    Tree::union(places.into_iter().map(|place| {
        model.objects.push(Object::new(mesh_index, material, place.to_cols_array_2d()));
        Tree::object(model.objects.len() - 1)
    }))
}

fn scaled(x: f32, y: f32, z: f32) -> Mat4 {
    Mat4::from_scale(Vec3::new(x, y, z))
}

/// Cylinders along y, z and x.
fn crossed(radius: f32, half_length: f32) -> [Mat4; 3] {
    let turns =
        [Mat4::IDENTITY, Mat4::from_rotation_x(FRAC_PI_2), Mat4::from_rotation_z(FRAC_PI_2)];
    turns.map(|turn| turn * scaled(radius, half_length, radius))
}

/// A sheet minus 25 spheres.
pub fn grid() -> Result<Input> {
    let mut model = Model::new();
    let sheet = copies(&mut model, Mesh::cube(), STEEL, [scaled(2.6, 0.14, 2.6)]);
    let middle =
        |index: u8| Vec3::new(f32::from(index % 5) - 2.0, 0.18, f32::from(index / 5) - 2.0);
    let places =
        (0..25).map(|index| Mat4::from_translation(middle(index)) * scaled(0.42, 0.42, 0.42));
    let spheres = copies(&mut model, Mesh::sphere(48), BRASS, places);
    Ok(Solid::new(model, sheet - spheres)?.into())
}

/// A pipe with two helical grooves.
pub fn helix() -> Result<Input> {
    let (mut model, lying) = (Model::new(), Mat4::from_rotation_x(FRAC_PI_2));
    let pipe = copies(&mut model, Mesh::cylinder(96), SILVER, [lying * scaled(1.0, 2.0, 1.0)]);
    let bore = copies(&mut model, Mesh::cylinder(96), STEEL, [lying * scaled(0.6, 2.0, 0.6)]);
    let grooves = copies(
        &mut model,
        spring()?,
        COPPER,
        [0.0, PI].map(|it| lying * Mat4::from_rotation_y(it)),
    );
    Ok(Solid::new(model, pipe - bore - grooves)?.into())
}

/// Three turns of wire around y, at a radius of one.
fn spring() -> Result<Mesh> {
    const STEPS: u32 = 192;
    const SIDES: u32 = 20;
    let vertex = |index: u32| {
        let (along, around) =
            ((index / SIDES) as f32 / STEPS as f32, (index % SIDES) as f32 / SIDES as f32);
        let wire = Quat::from_rotation_z(TAU * around) * Vec3::X * 0.22;
        (Quat::from_rotation_y(3.0 * TAU * along) * (Vec3::X + wire)
            + Vec3::Y * (4.6 * along - 2.3))
            .into()
    };
    let wall = (0..STEPS * SIDES).flat_map(|at| {
        let next = at - at % SIDES + (at + 1) % SIDES;
        [[at, at + SIDES, next + SIDES], [at, next + SIDES, next]]
    });
    let last = STEPS * SIDES;
    let ends =
        (2..SIDES).flat_map(|side| [[0, side - 1, side], [last, last + side, last + side - 1]]);
    Mesh::new((0..last + SIDES).map(vertex).collect(), wall.chain(ends).collect())
}

/// What a cube and a sphere share, drilled three ways by cylinders as long as the cube.
pub fn cube() -> Result<Input> {
    let mut model = Model::new();
    let cube = copies(&mut model, Mesh::cube(), STEEL, [Mat4::IDENTITY]);
    let sphere = copies(&mut model, Mesh::sphere(96), SILVER, [scaled(1.36, 1.36, 1.36)]);
    let holes = copies(&mut model, Mesh::cylinder(64), COPPER, crossed(0.55, 1.0));
    Ok(Solid::new(model, (cube & sphere) - holes)?.into())
}

/// Three hollow pipes that open into each other.
pub fn pipes() -> Result<Input> {
    let mut model = Model::new();
    let outside = copies(&mut model, Mesh::cylinder(64), COPPER, crossed(0.6, 1.6));
    let inside = copies(&mut model, Mesh::cylinder(64), BRASS, crossed(0.45, 1.6));
    Ok(Solid::new(model, outside - inside)?.into())
}
