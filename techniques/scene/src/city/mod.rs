//! A generated city: a large scene with much occlusion.

mod parts;

use std::f32::consts::FRAC_PI_2;

use glam::{Mat4, Quat, Vec3};
use occulter_core::{Error, Result};

use crate::random::Random;
use crate::{Material, Mesh, Model, Object};

/// The side of a house. A block is a ring of eight around a yard.
const LOT: f32 = 16.0;
/// From the middle of a block to its kerb.
const KERB: f32 = 1.5 * LOT + 3.0;
/// From one street to the next.
const PITCH: f32 = 2.0 * KERB + 10.0;

const WALLS: [[f32; 3]; 6] = [
    [0.80, 0.68, 0.50],
    [0.62, 0.30, 0.20],
    [0.82, 0.80, 0.74],
    [0.78, 0.56, 0.28],
    [0.48, 0.55, 0.58],
    [0.74, 0.52, 0.44],
];
const PAINTS: [[f32; 3]; 4] =
    [[0.7, 0.05, 0.04], [0.06, 0.18, 0.55], [0.85, 0.85, 0.85], [0.85, 0.6, 0.05]];

/// Square blocks of houses, with trees, lamps and cars along straight streets. It is measured in
/// metres, has y up, and has its middle at the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct City {
    seed: u64,
    blocks: u32,
}

/// Where a camera is and what it looks at.
type Pose = [[f32; 3]; 2];

impl City {
    /// Over 20,000 objects and 5 million triangles.
    pub const FULL: Self = Self { seed: 1, blocks: 31 };

    /// The direction of an afternoon sun.
    pub const SUN: [f32; 3] = [0.5, 0.75, 0.3];

    /// The city of `seed`, with 1 to 512 `blocks` along each side and 21 objects in each.
    pub fn new(seed: u64, blocks: u32) -> Result<Self> {
        let error = || Error::mismatch("a city", "1 to 512 blocks along a side", blocks);
        (1..=512).contains(&blocks).then_some(Self { seed, blocks }).ok_or_else(error)
    }

    /// Its geometry. Objects share a few dozen meshes.
    pub fn model(&self) -> Model {
        let (mut model, random) = (Model::new(), &mut Random::new(self.seed));
        let colors = [[1.0; 3]].iter().chain(&WALLS).chain(&PAINTS);
        model
            .materials
            .extend(colors.map(|&it| Material { two_sided: false, ..Material::new(it) }));
        let (plain, walls, paints) =
            (0..1, 1..1 + WALLS.len(), 1 + WALLS.len()..model.materials.len());

        let mut kinds = |count: usize, make: fn(&mut Random) -> Mesh| {
            model.meshes.extend((0..count).map(|_| make(random)));
            model.meshes.len() - count..model.meshes.len()
        };
        let [ground, lamps, cars] = [parts::ground, parts::lamp, parts::car].map(|it| kinds(1, it));
        let (trees, houses, towers) =
            (kinds(6, parts::tree), kinds(32, parts::house), kinds(4, parts::tower));

        for block in 0..self.blocks.pow(2) {
            let [x, z] = [block % self.blocks, block / self.blocks];
            let middle =
                Vec3::new(self.street(x), 0.0, self.street(z)) + (Vec3::X + Vec3::Z) * PITCH / 2.0;
            let mut place =
                |random: &mut Random, choices: [&std::ops::Range<usize>; 2], side, at| {
                    let [mesh, material] = choices.map(|it| it.start + random.below(it.len()));
                    let turn = quarter_turns(side);
                    let transform =
                        Mat4::from_translation(middle) * turn * Mat4::from_translation(at);
                    model.objects.push(Object::new(mesh, material, transform.to_cols_array_2d()));
                };
            place(random, [&ground, &plain], 0, Vec3::ZERO);
            for side in 0..4 {
                for x in [0.0, LOT] {
                    let kind = if random.below(120) == 0 { &towers } else { &houses };
                    place(random, [kind, &walls], side, Vec3::new(x, 0.0, LOT));
                }
                let [tree, lamp, car] = [[-22.0, -3.0], [3.0, 22.0], [-20.0, 20.0]]
                    .map(|[from, to]| random.between(from, to));
                place(random, [&trees, &plain], side, Vec3::new(tree, 0.0, KERB - 0.7));
                place(random, [&lamps, &plain], side, Vec3::new(lamp, 0.0, KERB - 0.4));
                place(random, [&cars, &paints], side, Vec3::new(car, 0.0, KERB + 1.2));
            }
        }
        model
    }

    /// The eye and the target at `share` of a walk round a few blocks in the middle. It ends, at 1,
    /// where it began.
    pub fn walk(&self, share: f32) -> Pose {
        let span = (self.blocks / 2).clamp(1, 2);
        let (first, side) = (self.street((self.blocks - span) / 2), span as f32 * PITCH);
        let point = |metres: f32| {
            let turns = (metres / side).rem_euclid(4.0);
            // A little off the middle of the road.
            let on_square = Vec3::new((turns.fract() - 0.5) * (side - 2.0), 0.0, side / 2.0 - 1.0);
            let middle = (Vec3::X + Vec3::Z) * (first + side / 2.0);
            middle + quarter_turns(turns as u32).transform_point3(on_square)
        };
        let metres = (4.0 * share + 0.3) * side;
        [point(metres) + Vec3::Y * 1.7, point(metres + 14.0) + Vec3::Y * 2.6].map(Into::into)
    }

    /// The eye and the target at `share` of a circle high over the roofs, with most of the city in
    /// view.
    pub fn flight(&self, share: f32) -> Pose {
        let turn = Quat::from_rotation_y(4.0 * FRAC_PI_2 * share + 0.2);
        let width = self.blocks.max(2) as f32 * PITCH;
        [Vec3::new(0.0, 0.75, 0.45), Vec3::new(0.0, 0.0, 0.08)].map(|it| (turn * it * width).into())
    }

    /// Where a street lies, along x or z.
    fn street(&self, number: u32) -> f32 {
        (number as f32 - self.blocks as f32 / 2.0) * PITCH
    }
}

/// Turns about y without rounding, so that walls stay on their boxes.
fn quarter_turns(count: u32) -> Mat4 {
    let x = [Vec3::X, Vec3::NEG_Z, Vec3::NEG_X, Vec3::Z][count as usize % 4];
    Mat4::from_mat3(glam::Mat3::from_cols(x, Vec3::Y, x.cross(Vec3::Y)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_full_city_has_its_size() {
        let model = City::FULL.model();
        assert_eq!(model.check(), Ok(()));
        assert!(
            model.objects.len() >= 20_000 && model.triangles() >= 5_000_000,
            "{}",
            model.triangles()
        );
    }

    #[test]
    fn the_seed_alone_decides() {
        let model = |seed| City::new(seed, 2).unwrap().model();
        assert!(model(7) == model(7) && model(7) != model(8));
        assert!(City::new(7, 0).is_err());
    }

    #[test]
    fn the_walk_is_smooth_and_runs_into_nothing() {
        for blocks in [1, 4, 5] {
            let city = City::new(3, blocks).unwrap();
            let model = city.model();
            let boxes: Vec<_> = model.objects.iter().map(|it| model.bounds_of(it)).collect();
            let eyes: Vec<_> = (0..=400).map(|step| city.walk(step as f32 / 400.0)[0]).collect();
            assert!(eyes.windows(2).all(|it| Vec3::from(it[0]).distance(it[1].into()) < 1.5));
            assert!(eyes.iter().all(|&eye| !boxes.iter().any(|it| it.contains(eye))));
        }
    }
}
