//! The corners of a Boolean solid, for a hull to wrap.
//!
//! Each triangle is cut by the planes of the other primitives' triangles that touch it. Every piece
//! is then wholly on the solid or off it, and a point on either side of the piece tells which.

use glam::{DVec3, Vec3Swizzles};
use occulter_csg::{Operation, Tree};

use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::points::extent;

/// The triangles of a primitive, in place.
pub(super) type Surface = Vec<[DVec3; 3]>;

/// Points of the solid that `tree` makes of `surfaces`, its corners among them.
pub(super) fn of(tree: &Tree, surfaces: &[Surface]) -> Result<Vec<DVec3>> {
    let vertices = || tree.objects().flat_map(|it| surfaces[it].as_flattened()).copied();
    if tree.fold(
        |_| true,
        |operation, mut operands| operation == Operation::Union && operands.all(|it| it),
    ) {
        return Ok(vertices().collect());
    }
    let triangles = tree.objects().map(|it| surfaces[it].len() as u64).sum();
    limits::check(triangles, limits::CUT_HULL_TRIANGLES, "triangles in the cut parts of a hull")?;
    let [min, max] = extent(vertices());
    let tolerance = 1e-6 * min.abs().max(max.abs()).max_element();
    let boxes = surfaces.iter().map(|it| it.iter().map(|it| extent(*it)).collect()).collect();
    let solid = Solid { tree, surfaces, boxes, tolerance };

    let (mut corners, mut pieces_left) = (Vec::new(), 8 * limits::CUT_HULL_TRIANGLES as usize);
    for object in tree.objects() {
        for triangle in &surfaces[object] {
            let too_many = || {
                Error::new(
                    ErrorKind::TooLarge,
                    "the cuts in the hull are too intricate; export it as STL",
                )
            };
            let pieces = solid.cut(object, triangle, pieces_left).ok_or_else(too_many)?;
            pieces_left = pieces_left.saturating_sub(pieces.len());
            let step = 4.0 * tolerance * normal(triangle);
            let touches = |piece: &Vec<DVec3>| {
                let middle = piece.iter().sum::<DVec3>() / piece.len() as f64;
                step != DVec3::ZERO
                    && (solid.contains(middle - step) || solid.contains(middle + step))
            };
            corners.extend(pieces.into_iter().filter(touches).flatten());
        }
    }
    Ok(corners)
}

struct Solid<'a> {
    tree: &'a Tree,
    surfaces: &'a [Surface],
    /// The least and the greatest corner around each triangle.
    boxes: Vec<Vec<[DVec3; 2]>>,
    tolerance: f64,
}

impl Solid<'_> {
    /// The pieces of a triangle of `object`, unless there are more than `most`.
    fn cut(&self, object: usize, triangle: &[DVec3; 3], most: usize) -> Option<Vec<Vec<DVec3>>> {
        let near = |a: [DVec3; 2], b: [DVec3; 2]| {
            (a[0] - b[1]).max(b[0] - a[1]).max_element() <= self.tolerance
        };
        let (whole, mut pieces) = (extent(*triangle), vec![triangle.to_vec()]);
        let others = self.tree.objects().filter(|&it| it != object);
        let knives = others.flat_map(|it| self.surfaces[it].iter().zip(&self.boxes[it]));
        for (knife, &around) in knives.filter(|(_, around)| near(whole, **around)) {
            if self.misses(triangle, knife) {
                continue;
            }
            let normal = normal(knife);
            for index in 0..pieces.len() {
                if near(extent(pieces[index].iter().copied()), around) {
                    let other =
                        split(&mut pieces[index], |it| normal.dot(it - knife[0]), self.tolerance);
                    pieces.extend(other);
                }
            }
            if pieces.len() > most {
                return None;
            }
        }
        Some(pieces)
    }

    /// Whether `knife` is wholly to one side of the plane of `triangle`.
    fn misses(&self, triangle: &[DVec3; 3], knife: &[DVec3; 3]) -> bool {
        let heights = DVec3::from(knife.map(|it| normal(triangle).dot(it - triangle[0])));
        heights.min_element() > self.tolerance || heights.max_element() < -self.tolerance
    }

    fn contains(&self, point: DVec3) -> bool {
        let inside = |object: usize| {
            let spans =
                |[min, max]: &[DVec3; 2]| min.x <= point.x && point.x <= max.x && point.z <= max.z;
            let candidates =
                self.surfaces[object].iter().zip(&self.boxes[object]).filter(|it| spans(it.1));
            candidates.filter(|(triangle, _)| is_above(triangle, point)).count() % 2 == 1
        };
        self.tree.fold(inside, |operation, mut operands| match operation {
            Operation::Union => operands.any(|it| it),
            Operation::Intersection => operands.len() > 0 && operands.all(|it| it),
            Operation::Difference => operands.next() == Some(true) && !operands.any(|it| it),
        })
    }
}

/// Whether a ray up from `point` meets `triangle`. Two triangles judge their common edge alike, so
/// a ray through it meets exactly one.
fn is_above(triangle: &[DVec3; 3], point: DVec3) -> bool {
    let crosses = |at: &usize| {
        let (a, b) = (triangle[*at].xy(), triangle[(at + 1) % 3].xy());
        let (low, high) = if a.y < b.y { (a, b) } else { (b, a) };
        low.y <= point.y && point.y < high.y && (high - low).perp_dot(point.xy() - low) > 0.0
    };
    let normal = || normal(triangle);
    (0..3).filter(crosses).count() == 1 && normal().dot(triangle[0] - point) * normal().z > 0.0
}

/// Leaves in `piece` the part of positive `height`, and returns the other, if there are both.
fn split(
    piece: &mut Vec<DVec3>,
    height: impl Fn(DVec3) -> f64,
    tolerance: f64,
) -> Option<Vec<DVec3>> {
    if ![1.0, -1.0].iter().all(|side| piece.iter().any(|&it| side * height(it) > tolerance)) {
        return None;
    }
    let mut sides = [Vec::new(), Vec::new()];
    for (&from, &to) in piece.iter().zip(piece.iter().cycle().skip(1)) {
        let (start, end) = (height(from), height(to));
        sides[usize::from(start < 0.0)].push(from);
        if (start < 0.0) != (end < 0.0) {
            sides.iter_mut().for_each(|side| side.push(from.lerp(to, start / (start - end))));
        }
    }
    let [above, below] = sides;
    *piece = above;
    Some(below)
}

fn normal([a, b, c]: &[DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}
