//! Sets of a map's cells.
//!
//! The paper keeps its mask in the stencil, and finds it through queries. Here it is a small grid of
//! bits on the CPU, which a box is tested against at once, and which is easy to make conservative.

use glam::{Mat4, Vec2, Vec3A, Vec4, Vec4Swizzles};
use occulter_core::Rect;
use occulter_scene::Bounds;
use occulter_shadow_maps::{LightView, ShadowMaps};

use crate::Objects;
use crate::frustum::{Cells, Corners, Frustum, ROUNDING};

/// The most cells along a side.
const CELLS: u32 = 256;

type Row = [u128; 2];

/// The bits of columns `first..=last`.
#[inline]
fn columns(first: u32, last: u32) -> Row {
    let below = |end: u32| {
        [end, end.saturating_sub(128)].map(|it| u128::MAX.unbounded_shr(128 - it.min(128)))
    };
    let (all, before) = (below(last + 1), below(first));
    [all[0] & !before[0], all[1] & !before[1]]
}

/// Some of the square cells of a map.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mask {
    /// The width of the map, and of a cell, in texels.
    pub size: u32,
    pub side: u32,
    rows: Vec<Row>,
}

impl Mask {
    pub fn empty(size: u32) -> Self {
        let side = size.div_ceil(CELLS);
        Self { size, side, rows: vec![[0; 2]; size.div_ceil(side) as usize] }
    }

    pub fn full(size: u32) -> Self {
        let mut mask = Self::empty(size);
        mask.add([[0; 2], [mask.count() - 1; 2]]);
        mask
    }

    /// The number of cells along a side.
    pub fn count(&self) -> u32 {
        self.rows.len() as u32
    }

    pub fn is_empty(&self) -> bool {
        self.rows.iter().all(|row| *row == [0; 2])
    }

    #[inline]
    pub fn add(&mut self, [first, last]: Cells) {
        let bits = columns(first[0], last[0]);
        for row in &mut self.rows[first[1] as usize..=last[1] as usize] {
            *row = [row[0] | bits[0], row[1] | bits[1]];
        }
    }

    /// Replaces each word by what `join` makes of it and of that of `other`.
    pub fn join(&mut self, other: &Self, join: impl Fn(u128, u128) -> u128) {
        let pairs = self.rows.as_flattened_mut().iter_mut().zip(other.rows.as_flattened());
        pairs.for_each(|(own, &other)| *own = join(*own, other));
    }

    /// The cells within `pad` texels of what lies between `corners`.
    #[inline]
    pub fn cells(&self, corners: &Corners, pad: Vec2) -> Option<Cells> {
        let flip = Vec4::new(1.0, -1.0, 0.0, 1.0);
        let ahead = corners.iter().filter(|it| it.w > 0.0).map(|it| (*it * flip / it.w).xy());
        let [mut low, mut high] =
            ahead.fold([Vec2::MAX, Vec2::MIN], |[low, high], it| [low.min(it), high.max(it)]);
        // A corner behind the light stretches the hull without end, on each side that it lies beyond.
        let bounded = [low, high];
        for behind in corners.iter().filter(|it| it.w <= 0.0 && bounded[0].x <= bounded[1].x) {
            let point = (*behind * flip).xy();
            low = Vec2::select(point.cmplt(bounded[0] * behind.w), Vec2::MIN, low);
            high = Vec2::select(point.cmpgt(bounded[1] * behind.w), Vec2::MAX, high);
        }
        self.cells_between([low, high].map(|it| (it + 1.0) * (self.size as f32 / 2.0)), pad)
    }

    /// The cells within `pad` texels of a rectangle of texels.
    #[inline]
    pub fn cells_between(&self, [low, high]: [Vec2; 2], pad: Vec2) -> Option<Cells> {
        let (low, high) = (low - pad, high + pad);
        let outside = low.max_element() > self.size as f32 || high.min_element() < 0.0;
        let cell = |at: f32| ((at / self.side as f32) as u32).min(self.count() - 1);
        (!outside).then(|| [low, high].map(|it| it.to_array().map(cell)))
    }

    /// Whether anything in `bounds` can cover a texel of its cells.
    #[inline]
    pub fn is_reached(&self, frustum: &Frustum, bounds: &Bounds) -> bool {
        self.cells(&frustum.corners(bounds), Vec2::ZERO).is_some_and(|[first, last]| {
            let bits = columns(first[0], last[0]);
            let rows = &self.rows[first[1] as usize..=last[1] as usize];
            rows.iter().any(|row| row[0] & bits[0] | row[1] & bits[1] != 0)
        })
    }

    /// Its texels, as rectangles that do not overlap.
    pub fn rectangles(&self) -> Vec<Rect> {
        let (mut rectangles, mut top) = (Vec::new(), 0);
        for alike in self.rows.chunk_by(Row::eq) {
            let (bottom, mut column) = (top + alike.len() as u32, 0);
            let has = |column: u32| {
                column < CELLS && alike[0][column as usize / 128] >> (column % 128) & 1 == 1
            };
            while let Some(left) = (column..self.count()).find(|&it| has(it)) {
                column = (left..).find(|&it| !has(it)).unwrap_or(CELLS);
                rectangles.push(self.texels([left, top], [column, bottom]));
            }
            top = bottom;
        }
        rectangles
    }

    /// The rectangle of texels around all of its cells.
    pub fn extent(&self) -> Rect {
        let used = |row: &Row| *row != [0; 2];
        let (Some(top), Some(bottom)) =
            (self.rows.iter().position(used), self.rows.iter().rposition(used))
        else {
            return Rect::default();
        };
        let [low, high] =
            self.rows.iter().fold([0; 2], |all, row| [all[0] | row[0], all[1] | row[1]]);
        let left = low.trailing_zeros() + if low == 0 { high.trailing_zeros() } else { 0 };
        let right = CELLS - high.leading_zeros() - if high == 0 { low.leading_zeros() } else { 0 };
        self.texels([left, top as u32], [right, bottom as u32 + 1])
    }

    fn texels(&self, start: [u32; 2], end: [u32; 2]) -> Rect {
        let [[x, y], [right, bottom]] =
            [start, end].map(|it| it.map(|it| (it * self.side).min(self.size)));
        Rect::new(x, y, right - x, bottom - y)
    }
}

/// Marks the cells that lookups from receivers can read.
pub(super) struct Stamper {
    pub mask: Mask,
    pub frustum: Frustum,
    /// The planes between which receivers look this map up.
    pub slab: [Vec4; 2],
    /// How far a lookup reads from its receiver, in texels.
    reach: Vec2,
    /// What the rounding of positions adds to that, where w is one.
    blur: Vec2,
}

impl Stamper {
    pub fn new(maps: &ShadowMaps, view: &LightView, objects: &Objects) -> Self {
        let size = maps.texture().size()[0];
        let world_from_clip = Mat4::from_cols_array_2d(&view.camera.world_from_clip());
        let texel = Vec2::from([0, 1].map(|axis| world_from_clip.col(axis).xyz().length()));
        let texel = texel * 2.0 / size as f32;
        // Texels need not be square, and off the axis of a lamp a move shows up to twice as long.
        let offset = 2.0 * maps.options.normal_offset * texel.length() / texel;
        let all = objects
            .hierarchy()
            .root()
            .map_or([[0.0; 3]; 2], |it| [it.bounds().min, it.bounds().max]);
        let magnitude = Vec3A::from(all[0]).abs().max(Vec3A::from(all[1]).abs()).max_element();
        Self {
            mask: Mask::empty(size),
            frustum: Frustum::new(&view.camera, [size; 2], ROUNDING),
            slab: maps.slab(view).map(|it| Vec4::from(it) + Vec4::W * (2.0 * ROUNDING * magnitude)),
            reach: offset + (maps.options.filter as f32 / 2.0 + 1.0),
            blur: 2.0 * ROUNDING * magnitude / texel,
        }
    }

    /// Whether a receiver in `bounds` can look this map up.
    pub fn serves(&self, bounds: &Bounds) -> bool {
        self.frustum.touches(bounds) && self.frustum.touches_all(&self.slab, bounds)
    }

    /// How far lookups read from receivers that have a w of at least `least_w`.
    #[inline]
    pub fn pad(&self, least_w: f32) -> Vec2 {
        self.reach + if least_w > 0.0 { self.blur / least_w } else { Vec2::ZERO }
    }

    pub fn add_box(&mut self, bounds: &Bounds) {
        let corners = self.frustum.corners(bounds);
        self.add_hull(&corners, corners.iter().map(|it| it.w).fold(f32::MAX, f32::min));
    }

    #[inline]
    pub fn add_hull(&mut self, corners: &Corners, least_w: f32) {
        if let Some(cells) = self.mask.cells(corners, self.pad(least_w)) {
            self.mask.add(cells);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_hold_exactly_the_cells() {
        // Cells of four texels, of which the last is cut to one.
        let mut mask = Mask::empty(1021);
        assert_eq!((mask.is_empty(), mask.extent()), (true, Rect::default()));
        mask.add([[130, 2], [255, 3]]);
        assert_eq!(mask.extent(), Rect::new(520, 8, 501, 8));
        mask.add([[100, 3], [128, 3]]);
        let rows =
            [Rect::new(520, 8, 501, 4), Rect::new(400, 12, 116, 4), Rect::new(520, 12, 501, 4)];
        assert_eq!((mask.rectangles(), mask.extent()), (rows.into(), Rect::new(400, 8, 621, 8)));
        assert_eq!(Mask::full(100).rectangles(), [Rect::of_size([100; 2])]);
    }
}
