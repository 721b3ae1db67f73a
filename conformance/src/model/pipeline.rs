//! What happens to each fragment, in the order of the specifications.

use std::cmp::Ordering;

use occulter_core::{Compare, DepthBias, Format, Rect, StencilFace, StencilOp};

use super::interval::Verdict;
use super::raster::{Grid, Primitive};
use super::{Draw, Interval, Item, Load, Pass, SIZE, Script, Shade, blend, texel};

/// Whether `compare` passes an incoming value that is ordered so against the stored one.
pub fn holds(compare: Compare, order: Ordering) -> bool {
    match compare {
        Compare::Never => false,
        Compare::Less => order.is_lt(),
        Compare::Equal => order.is_eq(),
        Compare::LessEqual => order.is_le(),
        Compare::Greater => order.is_gt(),
        Compare::NotEqual => order.is_ne(),
        Compare::GreaterEqual => order.is_ge(),
        Compare::Always => true,
    }
}

/// What `op` makes of a stencil value, under the reference and write mask of `face`.
fn stencil_result(face: &StencilFace, op: StencilOp, old: u8) -> u8 {
    let new = match op {
        StencilOp::Keep => old,
        StencilOp::Zero => 0,
        StencilOp::Replace => face.reference,
        StencilOp::IncrementClamp => old.saturating_add(1),
        StencilOp::DecrementClamp => old.saturating_sub(1),
        StencilOp::Invert => !old,
        StencilOp::IncrementWrap => old.wrapping_add(1),
        StencilOp::DecrementWrap => old.wrapping_sub(1),
    };
    new & face.write_mask | old & !face.write_mask
}

/// All that decides a fragment's depth. Position is invariant, so equal surfaces have equal depths.
#[derive(Clone, Copy, PartialEq)]
struct Surface<'a> {
    corners: &'a [[f32; 4]],
    viewport: Rect,
    bias: DepthBias,
    written: bool,
    clamped: bool,
}

impl<'a> Surface<'a> {
    fn of(Draw { corners, state, .. }: &'a Draw) -> Self {
        let clamped = state.clamp && corners.iter().any(|it| !(0.0..=it[3]).contains(&it[2]));
        let (viewport, bias) = (state.viewport, state.bias);
        Self { corners, viewport, bias, written: state.shade == Shade::Depth, clamped }
    }
}

#[derive(Clone, Copy)]
pub struct Depth<'a> {
    pub value: Interval,
    surface: Option<Surface<'a>>,
}

impl Depth<'_> {
    fn of(value: Interval) -> Self {
        Self { value, surface: None }
    }

    fn test(&self, compare: Compare, stored: &Self) -> Verdict {
        if self.surface.is_some() && self.surface == stored.surface {
            return Verdict::of([holds(compare, Ordering::Equal)]);
        }
        let (ours, theirs) = (self.value, stored.value);
        let orders = [
            (ours.low < theirs.high, Ordering::Less),
            (ours.low <= theirs.high && ours.high >= theirs.low, Ordering::Equal),
            (ours.high > theirs.low, Ordering::Greater),
        ];
        Verdict::of(orders.into_iter().filter(|it| it.0).map(|it| holds(compare, it.1)))
    }
}

/// What the samples of one pixel may hold.
#[derive(Clone, Copy)]
pub struct Pixel<'a> {
    pub color: [Interval; 4],
    pub depth: [Depth<'a>; 2],
    /// `None` if it may be several values.
    pub stencil: [Option<u8>; 2],
}

impl Pixel<'_> {
    fn either(self, other: Self) -> Self {
        Self {
            color: std::array::from_fn(|at| self.color[at].hull(other.color[at])),
            depth: [0, 1].map(|at| {
                let (ours, theirs) = (self.depth[at], other.depth[at]);
                let surface = ours.surface.filter(|_| ours.surface == theirs.surface);
                Depth { value: ours.value.hull(theirs.value), surface }
            }),
            stencil: [0, 1].map(|at| self.stencil[at].filter(|&it| Some(it) == other.stencil[at])),
        }
    }
}

/// The targets and queries of a script.
pub struct Model<'a> {
    grid: Grid,
    color: Format,
    pub pixels: Vec<Pixel<'a>>,
    /// The samples that passed in each query.
    pub queries: Vec<Interval>,
}

impl<'a> Model<'a> {
    pub fn run(script: &'a Script, grid: Grid) -> Self {
        let zeros = Pixel {
            color: texel::stored(script.color, [0.0.into(); 4]),
            depth: [Depth::of(0.0.into()); 2],
            stencil: [Some(0); 2],
        };
        let mut model = Self {
            grid,
            color: script.color,
            pixels: vec![zeros; (SIZE[0] * SIZE[1]) as usize],
            queries: Vec::new(),
        };
        for pass in &script.passes {
            model.load(pass);
            model.items(pass, &pass.items, Verdict::Yes);
            model.store(pass);
        }
        model
    }

    fn load(&mut self, pass: &Pass) {
        for pixel in &mut self.pixels {
            if let Some(Load::Clear(color)) = pass.color {
                pixel.color = texel::stored(self.color, color.map(Interval::from));
            }
            if let Load::Clear(depth) = pass.depth {
                pixel.depth[pass.layer] = Depth::of(self.grid.stored(f64::from(depth).into()));
            }
            if let Load::Clear(stencil) = pass.stencil {
                pixel.stencil[pass.layer] = Some(stencil);
            }
        }
    }

    fn store(&mut self, pass: &Pass) {
        let [color, depth, stencil] = pass.discard;
        for pixel in &mut self.pixels {
            if color {
                pixel.color = [Interval::between(-1e9, 1e9); 4];
            }
            if depth {
                pixel.depth[pass.layer] = Depth::of(Interval::between(0.0, 1.0));
            }
            if stencil {
                pixel.stencil[pass.layer] = None;
            }
        }
    }

    /// Carries out `items` if `condition` holds, and returns the samples that passed.
    fn items(&mut self, pass: &Pass, items: &'a [Item], condition: Verdict) -> Interval {
        let mut passed = Interval::from(0.0);
        for item in items {
            match item {
                Item::Draw(draw) => passed = passed + self.draw(pass, draw, condition),
                Item::Query { exact, items } => {
                    let samples = self.items(pass, items, condition);
                    self.queries.push(if *exact { samples } else { samples.saturate() });
                }
                Item::When { back, items } => {
                    let query = self.queries.iter().nth_back(*back);
                    let outcome = |it: &Interval| Verdict::of([it.low > 0.0, it.high > 0.0]);
                    self.items(pass, items, query.map_or(Verdict::Yes, outcome));
                }
                Item::Flush => {}
            }
        }
        passed
    }

    fn draw(&mut self, pass: &Pass, draw: &'a Draw, condition: Verdict) -> Interval {
        let mut passed = Interval::from(0.0);
        let Some(primitive) = Primitive::new(draw, &self.grid) else { return passed };
        let (Rect { x, y, width, height }, surface) = (draw.state.scissor, Some(Surface::of(draw)));
        for at in (y..y + height).flat_map(|y| (x..x + width).map(move |x| [x, y])) {
            let covered = condition.and(primitive.covers(at));
            if covered.may_pass() {
                let depth = Depth { value: self.grid.stored(primitive.depth(at)), surface };
                let fragment = Fragment { pass, draw, front: primitive.front, covered, depth };
                let pixel = &mut self.pixels[(at[1] * SIZE[0] + at[0]) as usize];
                let verdict = fragment.apply(pixel, self.color);
                passed.low += f64::from(!verdict.may_fail());
                passed.high += f64::from(verdict.may_pass());
            }
        }
        passed * f64::from(self.grid.samples).into()
    }
}

struct Fragment<'a, 'p> {
    pass: &'p Pass,
    draw: &'a Draw,
    front: bool,
    covered: Verdict,
    depth: Depth<'a>,
}

impl<'a> Fragment<'a, '_> {
    /// Updates `pixel`, and tells whether the fragment passed every test.
    fn apply(&self, pixel: &mut Pixel<'a>, format: Format) -> Verdict {
        let (state, layer, old) = (&self.draw.state, self.pass.layer, *pixel);
        let (first, write, second) = state.depth;
        let face = if self.front { state.stencil.front } else { state.stencil.back };
        let stencils = || old.stencil[layer].map_or(0..=255, |it| it..=it);

        let second = second.unwrap_or(Compare::Always);
        let alive = self.covered.and(self.depth.test(second, &old.depth[1 - layer]));
        let reference = face.reference & face.read_mask;
        let stencil = Verdict::of(
            stencils().map(|it| holds(face.compare, reference.cmp(&(it & face.read_mask)))),
        );
        let depth = self.depth.test(first, &old.depth[layer]);

        let after = |op| {
            let mut results = stencils().map(|it| stencil_result(&face, op, it));
            let mut new = old;
            new.stencil[layer] = results.next().filter(|&first| results.all(|it| it == first));
            new
        };
        let written = || {
            let mut new = after(face.pass);
            if write {
                new.depth[layer] = self.depth;
            }
            if self.pass.color.is_some() {
                new.color = blend::write(format, state, self.color(), old.color);
            }
            new
        };
        let passed = alive.and(stencil).and(depth);
        let outcomes = [
            alive.may_fail().then_some(old),
            (alive.may_pass() && stencil.may_fail()).then(|| after(face.fail)),
            (alive.and(stencil).may_pass() && depth.may_fail()).then(|| after(face.depth_fail)),
            passed.may_pass().then(written),
        ];
        *pixel = outcomes.into_iter().flatten().reduce(Pixel::either).unwrap_or(old);
        passed
    }

    fn color(&self) -> [f32; 4] {
        let [red, green, blue, alpha] = self.draw.color;
        let exchanged = self.draw.state.shade == Shade::Facing && !self.front;
        if exchanged { [blue, green, red, alpha] } else { self.draw.color }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{full, polygon, rect};
    use super::*;

    fn counts(pass: Pass, samples: u32) -> Vec<[f64; 2]> {
        let script = Script::from(pass).samples(samples);
        let depth = Format::Depth24Stencil8;
        let model =
            Model::run(&script, Grid { subpixel_bits: 4, precise_depth: true, samples, depth });
        model.queries.iter().map(|it| [it.low, it.high]).collect()
    }

    #[test]
    fn a_quad_counts_its_area() {
        let quad = || [rect(3, 2, 10, 10, 0.5).test(Compare::Less)];
        let wall = rect(0, 0, 8, 16, 0.25).write(Compare::Less);
        let pass = Pass::cleared().query(true, quad()).draw(wall).query(true, quad());
        assert_eq!(counts(pass.clone(), 1), [[100.0; 2], [50.0; 2]]);
        assert_eq!(counts(pass, 4), [[400.0; 2], [200.0; 2]]);
    }

    #[test]
    fn centres_on_an_edge_are_left_open() {
        let triangle = polygon(&[[0.0, 0.0, 0.5], [0.0, 4.0, 0.5], [4.0, 4.0, 0.5]]);
        assert_eq!(counts(Pass::cleared().query(true, [triangle]), 1), [[6.0, 10.0]]);
    }

    #[test]
    fn clamping_keeps_what_clipping_drops() {
        let slope = full(0.0).tilt(0.5, 0.0);
        let pass = Pass::cleared().query(true, [slope.clone()]).query(true, [slope.clamp(true)]);
        assert_eq!(counts(pass, 1), [[256.0; 2], [512.0; 2]]);
    }
}
