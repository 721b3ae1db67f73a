//! The meshes of the city. Each stands on y = 0, and has the street on its +z side.

use glam::{Mat4, Quat, Vec3};

use super::{KERB, LOT, PITCH, quarter_turns};
use crate::Mesh;
use crate::random::Random;

const STOREY: f32 = 3.3;
const WHITE: [f32; 3] = [1.0; 3];
const GLASS: [f32; 3] = [0.07, 0.11, 0.18];
const IRON: [f32; 3] = [0.05; 3];

/// A mesh that is put together from coloured shapes.
struct Assembly(Mesh);

impl Assembly {
    fn new() -> Self {
        Self(Mesh::unchecked(Vec::new(), Vec::new()))
    }

    fn add(&mut self, shape: &Mesh, transform: Mat4, [red, green, blue]: [f32; 3]) {
        let Mesh { positions, triangles, colors, .. } = &mut self.0;
        let first = positions.len() as u32;
        triangles.extend(shape.triangles.iter().map(|it| it.map(|vertex| first + vertex)));
        let placed = shape.positions.iter().map(|&it| transform.transform_point3(it.into()));
        positions.extend(placed.map(<[f32; 3]>::from));
        colors.resize(positions.len(), [red, green, blue, 1.0]);
    }

    fn solid(&mut self, shape: &Mesh, center: [f32; 3], radii: [f32; 3], color: [f32; 3]) {
        self.add(shape, Mat4::from_cols_array_2d(&crate::placed(center, radii)), color);
    }

    /// A box around the y axis between two heights.
    fn slab(&mut self, radius: f32, [bottom, top]: [f32; 2], color: [f32; 3]) {
        let (center, half) = (f32::midpoint(bottom, top), (top - bottom) / 2.0);
        self.solid(&Mesh::cube(), [0.0, center, 0.0], [radius, half, radius], color);
    }

    fn finish(self) -> Mesh {
        let Mesh { positions, mut triangles, colors, .. } = self.0;
        // Details are added after what they lie on. Drawn before it, they save its shading.
        triangles.reverse();
        let mut mesh = Mesh::unchecked(positions, triangles);
        mesh.colors = colors;
        mesh
    }
}

/// Turns a shape's +y to +z.
fn upright(center: [f32; 3], radii: [f32; 3]) -> Mat4 {
    let turn = Quat::from_rotation_x(std::f32::consts::FRAC_PI_2);
    Mat4::from_scale_rotation_translation(radii.into(), turn, center.into())
}

/// A block's pavement, and half of each street around it.
pub fn ground(_: &mut Random) -> Mesh {
    let (mut ground, quad) = (Assembly::new(), Mesh::quad());
    ground.solid(&quad, [0.0, -0.15, 0.0], [PITCH / 2.0, 1.0, PITCH / 2.0], [0.13, 0.13, 0.14]);
    ground.slab(KERB, [-0.2, 0.0], [0.48, 0.46, 0.43]);
    for side in 0..4 {
        for dash in -4..=4 {
            let place =
                crate::placed([dash as f32 * 6.0, -0.13, PITCH / 2.0 - 0.05], [1.3, 1.0, 0.05]);
            ground.add(&quad, quarter_turns(side) * Mat4::from_cols_array_2d(&place), [0.8; 3]);
        }
    }
    ground.finish()
}

pub fn house(random: &mut Random) -> Mesh {
    building(5 + random.below(6), 6 + random.below(3), random)
}

pub fn tower(random: &mut Random) -> Mesh {
    building(16 + random.below(12), 7, random)
}

fn building(storeys: usize, bays: usize, random: &mut Random) -> Mesh {
    let (mut building, quad, cube) = (Assembly::new(), Mesh::quad(), Mesh::cube());
    let (radius, eaves) = (LOT / 2.0, storeys as f32 * STOREY + random.between(0.4, 1.4));
    // The walls reach into the pavement, and just into the neighbours, which leaves no cracks.
    let wall = radius + random.between(0.02, 0.25);
    building.slab(wall, [-0.1, eaves], WHITE);
    building.slab(wall + 0.15, [STOREY, STOREY + random.between(0.2, 0.4)], [0.8; 3]);
    building.slab(wall + 0.3, [eaves - 0.1, eaves + 0.4], [0.55, 0.5, 0.5]);
    for _ in 0..3 {
        let [x, z, size] =
            [[-5.0, 5.0], [-5.0, 5.0], [0.5, 2.0]].map(|[a, b]| random.between(a, b));
        building.solid(&cube, [x, eaves + 0.4, z], [size, 0.6 + size / 2.0, size], [0.7; 3]);
    }

    let bay = LOT / (bays as f32 + 0.5);
    let window = [bay * random.between(0.22, 0.36), 1.0, random.between(0.7, 1.0)];
    for at in 0..4 * storeys * bays {
        let (side, storey, column) = (at % 4, at / 4 / bays, at / 4 % bays);
        let x = (column as f32 - (bays - 1) as f32 / 2.0) * bay;
        let place = upright([x, storey as f32 * STOREY + 1.9, wall + 0.06], window);
        let shine = random.between(0.6, 1.8);
        building.add(&quad, quarter_turns(side as u32) * place, GLASS.map(|it| it * shine));
    }
    building.finish()
}

pub fn tree(random: &mut Random) -> Mesh {
    let mut tree = Assembly::new();
    tree.solid(&Mesh::cylinder(6), [0.0, 1.9, 0.0], [0.16, 2.0, 0.16], [0.14, 0.09, 0.05]);
    for _ in 0..4 {
        let ranges = [[-0.8, 0.8], [4.0, 5.6], [-0.4, 0.6], [1.1, 1.6], [0.2, 0.34]];
        let [x, y, z, radius, green] = ranges.map(|[low, high]| random.between(low, high));
        tree.solid(&Mesh::sphere(8), [x, y, z], [radius; 3], [0.08, green, 0.05]);
    }
    tree.finish()
}

pub fn lamp(_: &mut Random) -> Mesh {
    let mut lamp = Assembly::new();
    lamp.solid(&Mesh::cylinder(6), [0.0, 2.4, 0.0], [0.07, 2.5, 0.07], IRON);
    lamp.solid(&Mesh::cube(), [0.0, 4.8, 0.5], [0.04, 0.04, 0.5], IRON);
    lamp.solid(&Mesh::sphere(8), [0.0, 4.6, 1.0], [0.22; 3], [1.0, 0.95, 0.7]);
    lamp.finish()
}

pub fn car(_: &mut Random) -> Mesh {
    let (mut car, cube) = (Assembly::new(), Mesh::cube());
    car.solid(&cube, [0.0, 0.45, 0.0], [2.1, 0.32, 0.85], WHITE);
    car.solid(&cube, [-0.2, 0.98, 0.0], [1.1, 0.25, 0.75], GLASS);
    car.solid(&cube, [-0.2, 1.25, 0.0], [1.15, 0.04, 0.78], WHITE);
    for [x, z] in [[-1.3, -0.8], [-1.3, 0.8], [1.3, -0.8], [1.3, 0.8]] {
        car.add(&Mesh::cylinder(8), upright(Vec3::new(x, 0.17, z).into(), [0.34, 0.1, 0.34]), IRON);
    }
    car.finish()
}
