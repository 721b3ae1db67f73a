//! From a primitive in clip space to the pixels that it covers, and their depths.

use occulter_core::{Cull, Format, Rect, Topology, Winding};

use super::interval::Verdict;
use super::{Draw, Interval, SIZE, Shade, State};

type Point = [f64; 4];

/// What the arithmetic of a rasteriser, in `f32`, may add to a depth near one.
const DEPTH_NOISE: f64 = 1.0 / (1 << 21) as f64;

/// What rasterisation depends on beside the draw.
#[derive(Clone, Copy)]
pub struct Grid {
    pub subpixel_bits: u32,
    /// Whether the error of a depth shrinks with the depth.
    pub precise_depth: bool,
    pub samples: u32,
    pub depth: Format,
}

impl Grid {
    /// How far from a pixel's centre its samples may lie, along each axis. The layer promises no
    /// pattern, but none puts a sample nearer than a sixteenth to the border.
    fn reach(&self) -> f64 {
        if self.samples == 1 { 0.0 } else { 7.0 / 16.0 }
    }

    /// What the depth buffer may store for `depth`: fixed point is rounded or truncated.
    pub fn stored(&self, depth: Interval) -> Interval {
        let (depth, Some(bits)) = (depth.saturate(), self.depth.fixed_depth_bits()) else {
            return depth.saturate();
        };
        let steps = f64::from((1u32 << bits) - 1);
        Interval { low: (depth.low * steps).floor(), high: (depth.high * steps).round() }
            .map(|step| step / steps)
    }
}

/// A primitive after clipping and culling, in pixels.
pub struct Primitive {
    pub front: bool,
    /// Clockwise in the picture.
    outline: Vec<[f64; 2]>,
    /// For a line, its major axis, and the part of that in which its ends leave no doubt.
    certain: Option<(usize, Interval)>,
    /// How far snapping may move an edge.
    margin: f64,
    /// Depth is the product of this with (column, row, 1).
    plane: [f64; 3],
    /// What rounding may add to any of its depths.
    noise: f64,
    bias: Interval,
    shade: Shade,
    reach: f64,
}

impl Primitive {
    /// `None` if nothing is left of the draw.
    pub fn new(draw: &Draw, grid: &Grid) -> Option<Self> {
        let corners = draw.corners.iter().map(|it| it.map(f64::from)).collect();
        match draw.topology() {
            Topology::Triangles => Self::polygon(corners, &draw.state, grid),
            _ => Self::thin(corners, &draw.state),
        }
    }

    /// A point or a line, with one sample. The specifications agree only on those that pass through
    /// the centres of pixels, and not on the pixels at a line's ends.
    fn thin(corners: Vec<Point>, state: &State) -> Option<Self> {
        let place = |it: &Point| (project(it, state.viewport), it[2] / it[3]);
        let places: Vec<_> = clip(corners, state.clamp).iter().map(place).collect();
        let extent = |axis: usize| places.iter().map(|it| it.0[axis].into()).reduce(Interval::hull);
        let axis = usize::from(extent(1)?.radius() > extent(0)?.radius());
        let (span, along) = (extent(axis)?, |it: &&([f64; 2], f64)| it.0[axis]);
        let order = |a: &_, b: &_| along(a).total_cmp(&along(b));
        let (&(from, near), &(to, far)) =
            (places.iter().min_by(order)?, places.iter().max_by(order)?);

        let length = (span.high - span.low).max(1e-9);
        let (rise, slope) = ((to[1 - axis] - from[1 - axis]) / length, (far - near) / length);
        let beyond = if places.len() == 1 { 0.5 } else { 1.0 };
        let corner = |major: f64, side: f64| {
            let minor = from[1 - axis] + rise * (major - span.low) + side;
            if axis == 0 { [major, minor] } else { [minor, major] }
        };
        let (Interval { low, high }, side) =
            (span.widen(beyond), if axis == 0 { 0.5 } else { -0.5 });
        let mut plane = [0.0, 0.0, near - slope * span.low];
        plane[axis] = slope;
        Some(Self {
            front: true,
            outline: vec![
                corner(low, -side),
                corner(high, -side),
                corner(high, side),
                corner(low, side),
            ],
            certain: (places.len() > 1).then(|| (axis, span.widen(-0.6))),
            margin: 0.0,
            plane,
            // A line's depth may be taken up to half a pixel along it.
            noise: DEPTH_NOISE + slope.abs() / 2.0,
            bias: 0.0.into(),
            shade: state.shade,
            reach: 0.0,
        })
    }

    fn polygon(corners: Vec<Point>, state: &State, grid: &Grid) -> Option<Self> {
        let (area, slopes) = solve([corners[0], corners[1], corners[2]]);
        let front = (area > 0.0) == (state.front == Winding::CounterClockwise);
        if area == 0.0 || state.cull == if front { Cull::Front } else { Cull::Back } {
            return None;
        }

        let clipped = clip(corners.clone(), state.clamp);
        let project = |point: &Point| project(point, state.viewport);
        let mut outline: Vec<_> = clipped.iter().map(project).collect();
        if area > 0.0 {
            outline.reverse();
        }
        // Every driver keeps sixteenths of a pixel, so vertices that lie on them do not move.
        let on_grid = |it: f64| (it * 16.0 - (it * 16.0).round()).abs() < 1e-4;
        // Clipping also cuts the edges between the triangles that the polygon is drawn as.
        let fan = corners[1..].windows(2).map(|edge| vec![corners[0], edge[0], edge[1]]);
        let mut vertices = fan.flat_map(|it| clip(it, state.clamp)).chain(corners.clone());
        let exact = vertices.all(|it| it[3] > 0.0 && project(&it).into_iter().all(on_grid));
        let margin = if exact { 0.0 } else { 1.5 / f64::from(1u32 << grid.subpixel_bits.min(8)) };

        let Rect { x, y, width, height } = state.viewport;
        let [across, down] =
            [2.0 * slopes[0] / f64::from(width), -2.0 * slopes[1] / f64::from(height)];
        let corner = slopes[2] - slopes[0] + slopes[1];
        let plane = [across, down, corner - across * f64::from(x) - down * f64::from(y)];

        // The specifications allow either measure of the slope. Snapping changes it, the more so in
        // the slivers that clipping leaves.
        let slope = Interval::between(across.abs().max(down.abs()), across.hypot(down))
            * if exact { Interval::between(0.999, 1.001) } else { Interval::between(0.5, 2.0) };
        let bias = bias_step(&[&corners[..], &clipped].concat(), grid.depth)
            * f64::from(state.bias.constant).into()
            + slope * f64::from(state.bias.slope).into();
        let [width, height] = SIZE.map(f64::from);
        let largest = (across * width).abs() + (down * height).abs() + plane[2].abs();
        let noise = DEPTH_NOISE * largest.max(if grid.precise_depth { 0.0 } else { 1.0 });
        let (shade, reach) = (state.shade, grid.reach());
        (outline.len() >= 3).then_some(Self {
            front,
            outline,
            certain: None,
            margin,
            plane,
            noise,
            bias,
            shade,
            reach,
        })
    }

    /// Whether it covers every sample of a pixel, or none.
    pub fn covers(&self, [x, y]: [u32; 2]) -> Verdict {
        if self.shade == Shade::Chequer && (x + y) % 2 == 1 {
            return Verdict::No;
        }
        let [x, y] = [x, y].map(|it| f64::from(it) + 0.5);
        let sides = edges(&self.outline).filter_map(|([ax, ay], [bx, by])| {
            let (dx, dy) = (bx - ax, by - ay);
            let length = dx.hypot(dy);
            let inside = (dx * (y - ay) - dy * (x - ax)) / length;
            let doubt = self.margin + 1e-3 + self.reach * (dx.abs() + dy.abs()) / length;
            (length > 1e-6).then(|| Verdict::of([inside > doubt, inside > -doubt]))
        });
        let near_end =
            self.certain.is_some_and(|(axis, it)| !(it.low..it.high).contains(&[x, y][axis]));
        sides.min().unwrap_or(Verdict::No).and(if near_end { Verdict::Maybe } else { Verdict::Yes })
    }

    /// The depth of its samples in a pixel, before it is stored.
    pub fn depth(&self, [x, y]: [u32; 2]) -> Interval {
        let [across, down, origin] = self.plane;
        let centre = across * (f64::from(x) + 0.5) + down * (f64::from(y) + 0.5) + origin;
        let spread = (self.margin + self.reach) * (across.abs() + down.abs());
        let z = Interval::from(centre).widen(self.noise + spread) + self.bias;
        match self.shade {
            Shade::Depth => z.saturate().map(|z| 0.875 - 0.75 * z).widen(DEPTH_NOISE),
            _ => z,
        }
    }
}

fn edges<T: Copy>(corners: &[T]) -> impl Iterator<Item = (T, T)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// A triangle's signed area, positive if counter-clockwise, and the factors of x, y and w that give
/// its z. Both hold for triangles that reach behind the eye (Olano and Greer, 1997).
fn solve(triangle: [Point; 3]) -> (f64, [f64; 3]) {
    let determinant = |columns: [usize; 3]| {
        let [a, b, c] = triangle.map(|point| columns.map(|column| point[column]));
        a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
            + a[2] * (b[0] * c[1] - b[1] * c[0])
    };
    let area = determinant([0, 1, 3]);
    (area, [[2, 1, 3], [0, 2, 3], [0, 1, 2]].map(|columns| determinant(columns) / area))
}

/// Sutherland and Hodgman's clipping. Clamping takes the near and far planes away.
fn clip(mut corners: Vec<Point>, clamp: bool) -> Vec<Point> {
    let planes: [fn(Point) -> f64; 7] = [
        |[.., w]| w - 1e-9,
        |[x, .., w]| w + x,
        |[x, .., w]| w - x,
        |[_, y, _, w]| w + y,
        |[_, y, _, w]| w - y,
        |[_, _, z, _]| z,
        |[_, _, z, w]| w - z,
    ];
    for distance in &planes[..if clamp { 5 } else { 7 }] {
        let mut kept = Vec::new();
        for (a, b) in edges(&corners) {
            let (from, to) = (distance(a), distance(b));
            kept.extend((from >= 0.0).then_some(a));
            if from * to < 0.0 {
                kept.push(std::array::from_fn(|at| a[at] + (b[at] - a[at]) * from / (from - to)));
            }
        }
        corners = kept;
    }
    corners
}

fn project(&[x, y, _, w]: &Point, viewport: Rect) -> [f64; 2] {
    [
        f64::from(viewport.x) + f64::from(viewport.width) * (1.0 + x / w) / 2.0,
        f64::from(viewport.y) + f64::from(viewport.height) * (1.0 - y / w) / 2.0,
    ]
}

/// The unit of constant bias. For floats it is the last place of some depth of the polygon: the
/// largest of each triangle that it is cut into, or the fragment's own where a shader adds the
/// bias. For a triangle that reaches below zero, SwiftShader takes the span of its depths.
fn bias_step(corners: &[Point], format: Format) -> Interval {
    if let Some(bits) = format.fixed_depth_bits() {
        return Interval::between(0.999, 1.001).map(|it| it / f64::from(1u32 << bits));
    }
    let depths = corners.iter().map(|it| Interval::from(it[2] / it[3]));
    let Interval { low, high } = depths.reduce(Interval::hull).unwrap_or(0.0.into());
    let depths = Interval::between(low.max(0.0), high.max(0.0) - low.min(0.0));
    depths.map(|depth| (depth.log2().floor() - 23.0).exp2())
}
