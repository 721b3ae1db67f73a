//! The fragment mask.
//!
//! The paper draws receivers from the light and tests each fragment against the camera's depth, which
//! loses surfaces that the light sees edge-on. This goes the other way, and loses none: the camera's
//! samples are carried into the light's view, a tile at a time.

use glam::{DMat4, Mat4, Vec2, Vec3, Vec4, Vec4Swizzles};
use occulter_core::{Commands, Format, Readback, Result, Texture};
use occulter_scene::Camera;

use super::mask::Stamper;
use crate::frustum::{Frustum, PIXEL_MARGIN, ROUNDING, corners_of, greatest};
use crate::tiles::Tiles;

const TILE: u32 = 8;
/// A range that runs across the cells is cut into at most this many pieces.
const MOST_PIECES: u32 = 32;

pub(super) struct SampleReader(Tiles);

/// The camera's samples on their way to the CPU.
pub(super) struct Samples {
    ranges: Readback,
    tiles: [u32; 2],
    frustum: Frustum,
}

impl SampleReader {
    pub fn new() -> Self {
        Self(Tiles::new(include_str!("ranges.wgsl"), Format::Rgba32Uint, TILE))
    }

    pub fn read(
        &mut self,
        commands: &mut Commands,
        camera: &Camera,
        depth: &Texture,
    ) -> Result<Samples> {
        let margin = Frustum::depth_margin(commands.device().info(), camera, depth.format());
        Ok(Samples {
            ranges: self.0.read(commands, depth, camera.far_depth())?,
            tiles: self.0.count(depth.size()),
            frustum: Frustum::new(camera, depth.size(), margin),
        })
    }
}

impl Samples {
    /// Marks them in each light's view.
    pub fn stamp(self, stampers: &mut [Stamper]) -> Result<()> {
        let volumes = self.volumes(&self.ranges.wait()?);
        let world_from_clip = self.frustum.clip_from_world.as_dmat4().inverse();
        let inverse_w = world_from_clip.row(3).as_vec4();
        for stamper in stampers {
            let light: DMat4 = stamper.frustum.clip_from_world.as_dmat4();
            let light_from_clip = (light * world_from_clip).as_mat4();
            let slab = stamper.slab.map(|it| {
                (world_from_clip.transpose() * it.as_dvec4()).normalize_or_zero().as_vec4()
            });
            for &[start, size] in &volumes {
                let outside = |plane: &Vec4| {
                    greatest(*plane, (start + size / 2.0).into(), (size.abs() / 2.0).into()) < 0.0
                };
                if !slab.iter().any(outside) {
                    stamp_volume(stamper, &light_from_clip, inverse_w, [start, size]);
                }
            }
        }
        Ok(())
    }

    /// Boxes in the camera's clip space, each as its least corner and its size, around all samples.
    fn volumes(&self, ranges: &[[f32; 2]]) -> Vec<[Vec3; 2]> {
        let pixel = Vec2::new(2.0, -2.0) / Vec2::from(self.frustum.size.map(|it| it as f32));
        // Lookups from a depth buffer lift their point by some steps of depth.
        let slack = |depth: f32| 4.0 * (self.frustum.depth_margin + ROUNDING * depth);
        let used = (0..).zip(ranges).filter(|(_, [low, high])| low <= high);
        let volume = |(at, &[low, high]): (u32, &[f32; 2])| {
            let tile = Vec2::new((at / 2 % self.tiles[0]) as f32, (at / 2 / self.tiles[0]) as f32);
            let corner = (tile * TILE as f32 - PIXEL_MARGIN) * pixel + Vec2::new(-1.0, 1.0);
            let (low, high) = ((low - slack(low)).max(0.0), (high + slack(high)).min(1.0));
            [corner.extend(low), ((TILE as f32 + 2.0 * PIXEL_MARGIN) * pixel).extend(high - low)]
        };
        used.map(volume).collect()
    }
}

/// `inverse_w` gives the factor by which `light_from_clip` scales the light's clip space at a point.
#[inline]
fn stamp_volume(
    stamper: &mut Stamper,
    light_from_clip: &Mat4,
    inverse_w: Vec4,
    [start, size]: [Vec3; 2],
) {
    let first = *light_from_clip * start.extend(1.0);
    let [x, y, z] = [0, 1, 2].map(|axis| light_from_clip.col(axis) * size[axis]);
    let corners = corners_of(first, [x, y, z]);
    let beyond = |a: Vec4| {
        Vec4::new(a.x, -a.x, a.y, -a.y).cmpgt(Vec4::splat(a.w)).bitmask()
            | u32::from(a.z < 0.0) << 4
    };
    if corners.iter().fold(u32::MAX, |all, &it| all & beyond(it)) != 0 {
        return;
    }
    let scale = [0.0, size.z].map(|it| inverse_w.dot((start + Vec3::Z * it).extend(1.0)));
    let least_w = (first.w / scale[0]).min(corners[4].w / scale[1]);

    let across = (corners[4].xy() / corners[4].w - first.xy() / first.w).abs().min_element();
    let pieces = ((across * stamper.mask.count() as f32 / 4.0).ceil() as u32).clamp(1, MOST_PIECES);
    for piece in 0..pieces {
        let step = z / pieces as f32;
        stamper.add_hull(&corners_of(first + step * piece as f32, [x, y, step]), least_w);
    }
}
