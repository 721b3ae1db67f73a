//! The hierarchical Z-buffer on the CPU.

use occulter_scene::Bounds;

use crate::frustum::{Cells, Frustum};

/// The side of a cell of the finest level, in pixels.
pub(crate) const TILE: u32 = 4;

#[derive(Default)]
struct Level {
    size: [u32; 2],
    /// The greatest farness in each cell, by rows.
    cells: Vec<f32>,
}

impl Level {
    #[inline]
    fn at(&self, x: u32, y: u32) -> f32 {
        self.cells[(y * self.size[0] + x) as usize]
    }

    /// Sizes round up, so that an odd row or column is not lost.
    fn halved(&self) -> Self {
        let (size, width) = (self.size.map(|it| it.div_ceil(2)), self.size[0] as usize);
        let mut cells = Vec::with_capacity((size[0] * size[1]) as usize);
        for rows in self.cells.chunks(2 * width) {
            let (upper, lower) = (&rows[..width], &rows[rows.len() - width..]);
            let pairs = upper.chunks(2).zip(lower.chunks(2));
            cells
                .extend(pairs.map(|(a, b)| a[0].max(a[a.len() - 1]).max(b[0].max(b[b.len() - 1]))));
        }
        Self { size, cells }
    }
}

/// The farthest depth in ever larger cells, down to one.
pub(crate) struct Pyramid(Vec<Level>);

impl Pyramid {
    pub fn new(size: [u32; 2], cells: Vec<f32>) -> Self {
        let next = |level: &Level| (level.size != [1, 1]).then(|| level.halved());
        Self(std::iter::successors(Some(Level { size, cells }), next).collect())
    }

    /// Whether all that `bounds` covers is nearer than any of it.
    #[inline]
    pub fn hides(&self, frustum: &Frustum, bounds: &Bounds) -> bool {
        frustum.corners_in_front(bounds).is_some_and(|corners| {
            let footprint = frustum.footprint(&corners);
            self.covers(footprint.cells(TILE as f32, self.0[0].size), footprint.nearest)
        })
    }

    fn covers(&self, cells @ [first, last]: Cells, nearest: f32) -> bool {
        // The finest level on which they span at most two cells each way.
        let span = (last[0] - first[0]).max(last[1] - first[1]);
        let level = (span.next_power_of_two().ilog2() as usize).min(self.0.len() - 1);
        self.covers_on(level, cells.map(|it| it.map(|it| it >> level)), cells, nearest)
    }

    /// Looks at the cells of `level` within `here`, and closer at those that leave doubt.
    fn covers_on(&self, level: usize, here: Cells, cells: Cells, nearest: f32) -> bool {
        let closer = |cell: [u32; 2], finer: usize| {
            let first = [0, 1].map(|axis| (2 * cell[axis]).max(cells[0][axis] >> finer));
            let last = [0, 1].map(|axis| (2 * cell[axis] + 1).min(cells[1][axis] >> finer));
            self.covers_on(finer, [first, last], cells, nearest)
        };
        (here[0][1]..=here[1][1]).all(|y| {
            (here[0][0]..=here[1][0])
                .all(|x| self.0[level].at(x, y) < nearest || level > 0 && closer([x, y], level - 1))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_far_cell_uncovers_exactly_the_rectangles_around_it() {
        for size @ [width, height] in [[1, 1], [7, 3], [2, 9], [6, 5]] {
            let all = || (0..width * height).map(move |at| [at % width, at / width]);
            for hole in all() {
                let pyramid = Pyramid::new(size, all().map(|it| f32::from(it == hole)).collect());
                for (first, last) in all().flat_map(|first| all().map(move |last| (first, last))) {
                    if first[0] <= last[0] && first[1] <= last[1] {
                        let inside = (0..2).all(|it| (first[it]..=last[it]).contains(&hole[it]));
                        assert_eq!(pyramid.covers([first, last], 0.5), !inside);
                    }
                }
            }
        }
    }
}
