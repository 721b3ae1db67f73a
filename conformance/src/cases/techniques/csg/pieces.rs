//! The solids that the cases draw. Each fits in a cube from -2 to 2, unless it says otherwise.

use glam::{EulerRot, Mat4, Quat, Vec3};
use occulter_core::Result;
use occulter_csg::{Operation, Solid, Tree};
use occulter_scene::{Material, Mesh, Model, Object};

use crate::model::random::Random;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Cube,
    /// Along y.
    Cylinder,
    Ball,
    /// Around y.
    Ring,
}

use Kind::{Ball, Cube, Cylinder, Ring};

/// A model that grows by a primitive at a time. Its meshes are shaded flat.
pub struct Bench {
    pub model: Model,
    /// Applied to every primitive.
    pub frame: Mat4,
}

impl Bench {
    pub fn new(frame: Mat4) -> Self {
        let mut model = Model::new();
        let meshes = [Mesh::cube(), Mesh::cylinder(12), Mesh::sphere(10), Mesh::torus(0.3, 10)];
        model.meshes = meshes.iter().map(|it| it.with_creased_normals(0.01)).collect();
        model.materials.push(Material::default());
        Self { model, frame }
    }

    pub fn add(&mut self, kind: Kind, position: [f32; 3], scale: [f32; 3]) -> Tree {
        self.turned(kind, position, scale, Quat::IDENTITY)
    }

    pub fn turned(&mut self, kind: Kind, position: [f32; 3], scale: [f32; 3], turn: Quat) -> Tree {
        let place = Mat4::from_scale_rotation_translation(scale.into(), turn, position.into());
        self.model.objects.push(Object::new(
            kind as usize,
            0,
            (self.frame * place).to_cols_array_2d(),
        ));
        Tree::object(self.model.objects.len() - 1)
    }

    /// The box between two corners.
    pub fn block(&mut self, min: [f32; 3], max: [f32; 3]) -> Tree {
        let (min, max) = (Vec3::from(min), Vec3::from(max));
        self.add(Cube, min.midpoint(max).into(), ((max - min) / 2.0).into())
    }

    fn slab(&mut self) -> Tree {
        self.block([-2.0, -0.5, -2.0], [2.0, 0.5, 2.0])
    }
}

pub type Piece = fn(&mut Bench) -> Tree;

pub fn build(frame: Mat4, piece: impl FnOnce(&mut Bench) -> Tree) -> Result<Solid> {
    let mut bench = Bench::new(frame);
    let tree = piece(&mut bench);
    Solid::new(bench.model, tree)
}

pub fn askew() -> Mat4 {
    Mat4::from_euler(EulerRot::XYZ, 0.35, 0.9, -0.25)
}

pub fn flush_hole(bench: &mut Bench) -> Tree {
    bench.slab() - bench.add(Cylinder, [0.0; 3], [1.5, 0.5, 1.5])
}

/// A thousandth of the slab's width.
const WALL: f32 = 0.004;

pub const FLUSH: [(&str, Piece); 12] = [
    ("hole", flush_hole),
    ("corner", |it| it.block([-1.5; 3], [1.5; 3]) - it.block([-0.5; 3], [1.5; 3])),
    ("touching cutters", |it| {
        it.slab()
            - it.block([-1.5, 0.0, -1.5], [1.5, 0.5, 0.0])
            - it.block([-1.5, -0.5, -1.5], [1.5, 0.0, 1.5])
            - it.block([-1.0, 0.0, 0.0], [1.0, 0.5, 1.5])
    }),
    ("cutter outside", |it| it.slab() - it.add(Cylinder, [0.0, 1.0, 0.0], [1.5, 0.5, 1.5])),
    ("union", |it| {
        let halves = it.block([-2.0, -1.0, -2.0], [0.0, 0.5, 2.0])
            | it.block([0.0, -1.0, -2.0], [2.0, 0.5, 2.0]);
        halves - it.block([-1.0, -0.5, -1.0], [0.0, 0.5, 2.0])
    }),
    ("touching intersection", |it| {
        (it.slab() & it.block([-1.0, 0.5, -1.0], [1.0, 1.5, 1.0]))
            | it.add(Ball, [0.0, -1.0, 0.0], [0.8; 3])
    }),
    ("minus itself", |it| {
        let ring = it.add(Ring, [0.0; 3], [1.5; 3]);
        (ring.clone() - ring) | (it.slab() - it.slab()) | it.add(Ball, [0.0; 3], [0.8; 3])
    }),
    ("refilled", |it| {
        it.slab()
            - (it.add(Cylinder, [0.0; 3], [1.8, 0.5, 1.8])
                - it.add(Cube, [0.0; 3], [0.7, 0.5, 0.7]))
    }),
    ("thin lid", |it| it.slab() - it.block([-1.5, -0.5, -1.5], [1.5, 0.5 - WALL, 1.5])),
    ("thin floor", |it| it.slab() - it.block([-1.5, WALL - 0.5, -1.5], [1.5, 0.5, 1.5])),
    ("thin wall", |it| {
        it.slab()
            - it.block([-1.5, -0.5, -2.0], [1.5, 0.5, 0.0])
            - it.block([-1.5, -0.5, WALL], [1.5, 0.5, 2.0])
    }),
    ("huge cutter", |it| it.slab() - it.block([0.0, -199.5, -100.0], [200.0, 0.5, 100.0])),
];

pub fn drilled(bench: &mut Bench) -> Tree {
    let body = bench.add(Cube, [0.0; 3], [1.5; 3]) & bench.add(Ball, [0.0; 3], [2.1; 3]);
    let turns = [Quat::IDENTITY, Quat::from_rotation_x(1.57), Quat::from_rotation_z(1.57)];
    body - Tree::union(turns.map(|turn| bench.turned(Cylinder, [0.0; 3], [0.8, 2.0, 0.8], turn)))
}

pub fn grooved(bench: &mut Bench) -> Tree {
    let pipe = bench.add(Cylinder, [0.0; 3], [1.4, 1.6, 1.4])
        - bench.add(Cylinder, [0.0; 3], [0.7, 1.6, 0.7]);
    pipe - Tree::union([-0.9, 0.0, 0.7].map(|y| bench.add(Ring, [0.0, y, 0.0], [1.35; 3])))
}

/// A pipe, a ball with a cavity, and a block whose blind hole meets a buried one.
pub fn plumbing(bench: &mut Bench) -> Tree {
    let pipe = bench.add(Cylinder, [-1.3, 0.0, 0.0], [0.8, 1.6, 0.8])
        - bench.add(Cylinder, [-1.3, 0.0, 0.0], [0.6, 1.6, 0.6]);
    let ball =
        bench.add(Ball, [0.0, 0.0, -1.5], [0.9; 3]) - bench.add(Ball, [0.0, 0.0, -1.5], [0.5; 3]);
    let holes =
        bench.block([0.3, 0.6, 0.0], [1.5, 1.0, 1.2]) | bench.add(Ball, [0.9, 0.1, 0.6], [0.8; 3]);
    pipe | ball | (bench.block([0.0, -1.0, -0.3], [1.8, 1.0, 1.5]) - holes)
}

/// [`grooved`], with the rings' triangles `turned` over.
fn regrooved(bench: &mut Bench, turned: fn(usize) -> bool) -> Tree {
    let ring = Mesh::torus(0.3, 10);
    let mut triangles = ring.triangles().to_vec();
    triangles.iter_mut().enumerate().filter(|it| turned(it.0)).for_each(|it| it.1.reverse());
    let ring = Mesh::new(ring.positions().to_vec(), triangles).expect("the indices are the same");
    bench.model.meshes[Ring as usize] = ring.with_creased_normals(0.01);
    grooved(bench)
}

pub const CONCAVE: [(&str, Piece); 6] = [
    ("grooves", grooved),
    ("inside out", |it| regrooved(it, |_| true)),
    ("mixed winding", |it| regrooved(it, |triangle| triangle % 3 == 0)),
    ("kept", |it| {
        it.turned(Ring, [0.0; 3], [1.6; 3], Quat::from_rotation_x(-0.5))
            - it.add(Ball, [0.3, 0.7, 1.4], [1.1; 3])
    }),
    ("hollow", |it| {
        let skin =
            it.add(Ring, [0.0; 3], [1.5, 3.0, 1.5]) - it.add(Ring, [0.0; 3], [1.5, 1.5, 1.5]);
        skin & it.block([-2.0, -2.0, -2.0], [0.7, 0.3, 2.0])
    }),
    ("intersection", |it| {
        it.add(Ring, [0.0; 3], [1.5, 3.0, 1.5])
            & it.turned(Ring, [0.0; 3], [1.5, 3.0, 1.5], Quat::from_rotation_x(0.6))
    }),
];

/// The middle of cell `index` of a square grid over the slab.
fn cell(index: u32, across: u32) -> [f32; 2] {
    [index % across, index / across].map(|it| (it as f32 + 0.5) * 4.0 / across as f32 - 2.0)
}

/// Trees whose normal form is vast.
pub const TANGLED: [(&str, Piece); 4] = [
    ("hundred intersections", |it| {
        let slab = it.slab();
        let lens = |index| {
            let [x, z] = cell(index, 10).map(|it| it * 0.7);
            it.add(Cube, [x, 0.5, z], [0.2, 0.6, 0.3])
                & it.add(Cube, [x, 0.5, z], [0.3, 0.2 + 0.1 * (index / 30) as f32, 0.2])
        };
        slab - Tree::union((0..100).map(lens))
    }),
    ("intersection of unions", |it| {
        let pair = |index| {
            let turn = Quat::from_rotation_y(index as f32 * 0.02);
            it.turned(Cube, [0.0; 3], [2.0, 0.5, 1.0], turn)
                | it.turned(Cube, [0.0; 3], [1.0, 1.2, 2.0], turn)
        };
        Tree::intersection((0..24).map(pair))
    }),
    ("deep", |it| {
        // Five sizes, each an odd number of times.
        let halves = (0..125).map(|level| 0.4 + 0.4 * (level / 25) as f32);
        let mut boxes = halves.map(|half| it.add(Cube, [0.0; 3], [half, 0.5, half]));
        let first = boxes.next().unwrap_or_default();
        boxes.fold(first, |inner, outer| outer - inner)
    }),
    ("balanced", |it| balanced(it, 6, 0)),
];

/// Unions and intersections in turn, which takes the most partial results for its size.
fn balanced(bench: &mut Bench, height: u32, index: u32) -> Tree {
    if height == 0 {
        let [x, z] = cell(index * 7 % 9, 3).map(|it| it * 0.6);
        return bench.add(Cube, [x, 0.0, z], [1.1, 0.3 + 0.3 * (index % 4) as f32, 1.1]);
    }
    let operation = [Operation::Intersection, Operation::Union][height as usize % 2];
    Tree::combine(operation, [0, 1].map(|side| balanced(bench, height - 1, 2 * index + side)))
}

pub const MANY: [(&str, Piece); 5] = [
    ("nested cutters", |it| {
        it.slab() - Tree::union((0..512).map(|_| it.add(Cube, [0.0, 0.5, 0.0], [1.2, 0.6, 1.2])))
    }),
    ("nested kept", |it| {
        Tree::intersection(
            (0..300).map(|index| it.add(Cube, [index as f32 / 300.0, 0.0, 0.0], [2.0, 1.0, 1.5])),
        )
    }),
    ("products", |it| {
        let tile = |index| {
            let [x, z] = cell(index, 17);
            it.add(Cube, [x, 0.0, z], [0.2, 1.0, 0.2])
                - it.add(Cube, [x, 1.0, z], [0.3, 0.3 + 0.4 * (index / 100) as f32, 0.3])
        };
        Tree::union((0..289).map(tile))
    }),
    ("stacked cutters", |it| stacked(it, [2.5, 0.01, 2.5])),
    ("stacked in a pit", |it| stacked(it, [1.5, 0.1, 1.5])),
];

fn stacked(bench: &mut Bench, size: [f32; 3]) -> Tree {
    let slab = bench.slab();
    slab - Tree::union(
        (0..280).map(|at| bench.add(Cube, [0.0, 0.5 - at as f32 / 400.0, 0.0], size)),
    )
}

/// A pit of three layers. Rays from above cross them from the farthest middle to the nearest.
pub fn backwards(bench: &mut Bench) -> Tree {
    bench.block([-2.0, -1.5, -2.0], [2.0, 1.0, 2.0])
        - bench.block([-1.5, 0.5, -9.0], [1.5, 1.2, 1.5])
        - bench.block([-1.4, 0.0, -1.8], [1.4, 0.6, 1.4])
        - bench.block([-1.3, -0.5, -1.7], [1.3, 0.1, 5.0])
}

/// Terraces, milled with 10,000 cutters that overlap their neighbours.
pub fn terraces(bench: &mut Bench) -> Tree {
    let block = bench.block([-2.4, -1.0, -2.4], [2.4, 0.5, 2.4]);
    let cutter = |index| {
        let [x, z] = cell(index, 100);
        let depth = 0.1 + 0.05 * (index % 100 / 34 + index / 3400) as f32;
        bench.block([x - 0.03, 0.5 - depth, z - 0.03], [x + 0.03, 0.5, z + 0.03])
    };
    block - Tree::union((0..10_000).map(cutter))
}

/// A tree of `leaves` primitives. If they are `snapped` to a grid, many of their faces coincide.
pub fn random(bench: &mut Bench, random: &mut Random, leaves: u32, snapped: bool) -> Tree {
    if leaves > 1 {
        let operation = [
            Operation::Union,
            Operation::Difference,
            Operation::Difference,
            Operation::Union,
            Operation::Intersection,
        ];
        let (operation, left) = (operation[random.below(5) as usize], 1 + random.below(leaves - 1));
        return Tree::combine(
            operation,
            [left, leaves - left].map(|it| self::random(bench, random, it, snapped)),
        );
    }
    let mut vector = |low, high| [(); 3].map(|()| random.real(low, high) as f32);
    if snapped {
        let (min, max) = (vector(-2.0, 0.99).map(f32::floor), vector(0.0, 2.0).map(f32::ceil));
        let (min, max) = (Vec3::from(min) * 0.8, Vec3::from(max) * 0.8);
        let kind = if random.below(4) == 0 { Cylinder } else { Cube };
        return bench.add(kind, min.midpoint(max).into(), ((max - min) / 2.0).into());
    }
    let (position, mut scale, turn) = (vector(-0.9, 0.9), vector(0.7, 1.5), vector(-2.0, 2.0));
    scale[0] *= if random.below(4) == 0 { -1.0 } else { 1.0 };
    bench.turned(
        [Cube, Cylinder, Ball, Ring][random.below(4) as usize],
        position,
        scale,
        Quat::from_scaled_axis(turn.into()),
    )
}
