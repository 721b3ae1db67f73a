//! The geometry mask: receivers drawn at one sample to a cell.
//!
//! A wall that the light sees edge-on covers no sample, and still shows shadows. So each triangle is
//! also drawn as points and, by reading its indices as a strip, as two of its edges. Every point of it
//! is then within [`MISS`] cells of a fragment.

use glam::{Mat4, Vec2, Vec3};
use occulter_core::{Depth, Format, Readback, Result, Targets, TextureDesc, Topology};
use occulter_scene::{Camera, Scratch};

use super::Call;
use super::mask::Stamper;

/// A point that is 1.5 cells from both edges has a sample of its triangle that near, and a line leaves
/// no gap wider than as much again.
const MISS: u32 = 3;

#[derive(Default)]
pub(super) struct GeometryMasks(Scratch);

impl GeometryMasks {
    /// Draws `receivers` over the cells of `stamper` and a border, and starts to read that back.
    pub fn draw(
        &mut self,
        call: &mut Call,
        stamper: &Stamper,
        receivers: &[usize],
    ) -> Result<Readback> {
        let Call { commands, draw, .. } = call;
        let (mask, light) = (&stamper.mask, &stamper.frustum.camera);
        let width = mask.count() + 2 * MISS;
        let scale = mask.size as f32 / (width * mask.side) as f32;
        let shift = scale - 1.0 + 2.0 * MISS as f32 / width as f32;
        let widen = Mat4::from_translation(Vec3::new(shift, -shift, 0.0))
            * Mat4::from_scale(Vec3::new(scale, scale, 1.0));
        let projection = widen * Mat4::from_cols_array_2d(&light.projection());
        let camera = Camera::new(light.view(), projection.to_cols_array_2d())?;

        let desc = TextureDesc::new(Format::Depth32Float, [width; 2]).label("receiver mask");
        let target = self.0.get(commands.device(), desc)?;
        let mut pass = commands.render(Targets::depth_only(&target).clear_depth(0.0))?;
        pass.set_depth(Depth::GREATER);
        for topology in [Topology::Triangles, Topology::LineStrip, Topology::Points] {
            pass.set_topology(topology);
            draw(&mut pass, &camera, receivers);
        }
        pass.end()?;
        commands.read_texture(&target)
    }
}

/// Marks what was read back.
pub(super) fn stamp(stamper: &mut Stamper, depths: &[f32]) {
    let (light, side) = (stamper.frustum.camera, stamper.mask.side as f32);
    let nearest = depths.iter().copied().fold(0.0, f32::max);
    let pad = stamper.pad(if light.is_orthographic() { 1.0 } else { light.distance(nearest) });
    for (y, row) in depths.chunks((stamper.mask.count() + 2 * MISS) as usize).enumerate() {
        let mut x = 0;
        for run in row.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)) {
            let low = Vec2::new(x as f32, y as f32) - 2.0 * MISS as f32;
            x += run.len();
            let texels = [low * side, Vec2::new(x as f32, y as f32 + 1.0) * side];
            if let Some(cells) = stamper.mask.cells_between(texels, pad).filter(|_| run[0] > 0.0) {
                stamper.mask.add(cells);
            }
        }
    }
}
