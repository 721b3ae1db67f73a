//! Sorting work into waves whose members share no pixel, and so can be drawn together.

use occulter_core::Rect;

/// What the order of the items means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// Nothing.
    Free,
    /// An item comes after the earlier ones that it overlaps.
    Kept,
}

/// What a scissor may let through: some multisampling rasterisers reach past its left and top edges,
/// as the case `scissor.multisampled` shows.
pub(crate) fn with_leak(rect: Rect) -> Rect {
    rect.union(Rect::new(rect.x.saturating_sub(1), rect.y.saturating_sub(1), 1, 1))
}

/// The parts of `area` outside a `hole` in it.
pub(crate) fn around(area: Rect, hole: Option<Rect>) -> impl Iterator<Item = Rect> {
    let hole = hole.unwrap_or(Rect::new(area.x, area.y, 0, 0));
    let ([right, bottom], [end_x, end_y]) = (hole.end(), area.end());
    let parts = [
        Rect::new(area.x, area.y, area.width, hole.y - area.y),
        Rect::new(area.x, hole.y, hole.x - area.x, hole.height),
        Rect::new(right, hole.y, end_x - right, hole.height),
        Rect::new(area.x, bottom, area.width, end_y - bottom),
    ];
    parts.into_iter().filter(|it| it.width > 0 && it.height > 0)
}

/// Groups `items`, whose rectangles lie in `area`.
pub(crate) fn waves<T>(items: Vec<(T, Rect)>, area: Rect, order: Order) -> Vec<Vec<(T, Rect)>> {
    // Fine enough to keep the items apart, and coarse enough to cost little for a few.
    let cells = (6 * items.len().isqrt() as u32).clamp(1, 512);
    let cell = [area.width, area.height].map(|it| it.div_ceil(cells));
    let columns = area.width.div_ceil(cell[0]) as usize;
    // For each cell, a bit for each wave from `first` on that touches it.
    let mut taken = vec![0u64; columns * area.height.div_ceil(cell[1]) as usize];
    let (mut waves, mut first) = (Vec::<Vec<_>>::new(), 0);
    for (item, rect) in items {
        let span = |start: u32, length: u32, cell: u32| {
            (start / cell) as usize..(start + length).div_ceil(cell) as usize
        };
        let reach = with_leak(rect).intersection(area).unwrap_or(rect);
        let across = span(reach.x - area.x, reach.width, cell[0]);
        let rows = span(reach.y - area.y, reach.height, cell[1]);
        let rows = rows.map(|row| row * columns + across.start..row * columns + across.end);
        let busy = rows.clone().flat_map(|row| &taken[row]).fold(0, |all, it| all | it);
        let mut wave = match order {
            Order::Free => busy.trailing_ones(),
            Order::Kept => u64::BITS - busy.leading_zeros(),
        };
        if wave == u64::BITS {
            taken.fill(0);
            (first, wave) = (waves.len(), 0);
        }
        rows.for_each(|row| taken[row].iter_mut().for_each(|it| *it |= 1 << wave));
        if first + wave as usize == waves.len() {
            waves.push(Vec::new());
        }
        waves[first + wave as usize].push((item, rect));
    }
    waves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_items_get_different_waves() {
        let rect =
            |it: u32| Rect::new(7 + it * 37 % 90, 3 + it * 53 % 80, 1 + it % 60, 1 + it * 7 % 50);
        for order in [Order::Free, Order::Kept] {
            let items = (0..600).map(|it| (it, rect(it))).collect();
            let waves = waves(items, Rect::new(7, 3, 150, 130), order);
            let mut wave_of = [usize::MAX; 600];
            for (wave, members) in waves.iter().enumerate() {
                members.iter().for_each(|it| wave_of[it.0 as usize] = wave);
            }
            assert!((65..600).contains(&waves.len()) && !wave_of.contains(&usize::MAX));
            for (a, b) in (0..600).flat_map(|b| (0..b).map(move |a| (a, b))) {
                if rect(a).intersection(rect(b)).is_some() {
                    let (a, b) = (wave_of[a as usize], wave_of[b as usize]);
                    assert!(a < b || a > b && order == Order::Free);
                }
            }
        }
    }
}
