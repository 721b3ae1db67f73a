//! The flat shapes that extrusions start from.

use glam::{DVec2, DVec3, Vec3Swizzles};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::{Precision, Solver};
use i_overlay::float::overlay::FloatOverlay;
use occulter_csg::Operation;

use super::hull;
use super::node::{Kind, Node, Value};
use crate::error::{Error, Place, Result, Warnings};
use crate::limits;

pub(super) type Ring = Vec<[f64; 2]>;

/// Separate pieces, each a counter-clockwise ring followed by its clockwise holes.
pub(super) type Outline = Vec<Vec<Ring>>;

/// The unit vector at an angle in degrees, exact along the axes.
pub(super) fn direction(degrees: f64) -> DVec2 {
    let direction = DVec2::from_angle(degrees.to_radians());
    if degrees % 90.0 == 0.0 { direction.round() } else { direction }
}

pub(super) fn circle(radius: f64, sides: usize) -> Outline {
    let corner = |at| (radius * direction(360.0 * at as f64 / sides as f64)).into();
    vec![vec![(0..sides).map(corner).collect()]]
}

/// A rectangle that starts `centering` of its size below zero.
pub(super) fn rectangle(size: DVec2, centering: f64) -> Outline {
    let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
    vec![vec![corners.map(|it| ((it - centering) * size).into()).into()]]
}

pub(super) fn points(outline: &Outline) -> impl Iterator<Item = DVec2> {
    outline.iter().flatten().flatten().map(|&it| it.into())
}

/// The children of `node`, combined by `operation`.
pub(super) fn combine(
    node: &Node,
    operation: Operation,
    warnings: &mut Warnings,
) -> Result<Outline> {
    let (mut operands, mut corners) = (Vec::new(), 0);
    for child in &node.children {
        if child.background || child.highlight {
            warnings.add(Place::Line(child.line), "flat shapes marked # or % get no ghost");
        }
        if !child.background {
            let outline =
                read(child, warnings).and_then(within_reach).map_err(|it| child.locate(it))?;
            corners += points(&outline).count() as u64;
            limits::check(corners, limits::OUTLINE_CORNERS, "corners in a flat shape")?;
            operands.push(outline);
        }
    }
    let mut operands = operands.into_iter();
    let first = operands.next().unwrap_or_default();
    let rule = match operation {
        _ if operands.len() == 0 => return Ok(first),
        Operation::Union => OverlayRule::Union,
        Operation::Difference => OverlayRule::Difference,
        Operation::Intersection => {
            let common = |a, b| overlay(&a, &b, OverlayRule::Intersect, FillRule::NonZero);
            return Ok(operands.fold(first, common));
        }
    };
    Ok(overlay(&first, &operands.flatten().collect(), rule, FillRule::NonZero))
}

fn overlay(first: &Outline, second: &Outline, rule: OverlayRule, fill: FillRule) -> Outline {
    // Finer snapping takes seconds over edges that nearly coincide. The grid has 2^29 steps.
    let solver = Solver::with_precision(Precision::LOW);
    FloatOverlay::with_subj_and_clip_custom(first, second, Default::default(), solver)
        .overlay(rule, fill)
}

fn read(node: &Node, warnings: &mut Warnings) -> Result<Outline> {
    Ok(match node.kind {
        Kind::Boolean(operation) => combine(node, operation, warnings)?,
        Kind::Color => combine(node, Operation::Union, warnings)?,
        Kind::Transform => transformed(node, combine(node, Operation::Union, warnings)?)?,
        Kind::Hull => {
            let ring = hull::flat(points(&combine(node, Operation::Union, warnings)?).collect());
            if ring.len() < 3 { Vec::new() } else { vec![vec![ring]] }
        }
        Kind::Square => match DVec2::from(node.get("size", Value::sizes)?.unwrap_or([1.0; 2])) {
            size if size.min_element() > 0.0 => rectangle(size, node.centering()?),
            _ => Vec::new(),
        },
        Kind::Circle => match node.number("r", 1.0)? {
            radius if radius > 0.0 => circle(radius, node.fineness()?.sides(radius)?),
            _ => Vec::new(),
        },
        Kind::Polygon => polygon(node)?,
        Kind::Import => {
            return Err(Error::unsupported(
                "import of a drawing is not supported; export that part as STL",
            ));
        }
        _ => {
            return Err(Error::broken(format!(
                "{} is a solid, but only flat shapes can be extruded",
                node.name
            )));
        }
    })
}

fn transformed(node: &Node, mut outline: Outline) -> Result<Outline> {
    let matrix = node.matrix()?;
    let turn = matrix.x_axis.truncate().xy().perp_dot(matrix.y_axis.truncate().xy());
    for ring in outline.iter_mut().flatten() {
        ring.iter_mut().for_each(|it| {
            *it = matrix.transform_point3(DVec3::new(it[0], it[1], 0.0)).xy().into()
        });
        if turn < 0.0 {
            ring.reverse();
        }
    }
    Ok(if turn == 0.0 { Vec::new() } else { outline })
}

fn polygon(node: &Node) -> Result<Outline> {
    let points: Ring = node.get("points", |it| it.list(Value::vector))?.unwrap_or_default();
    let paths = node.get("paths", |it| it.indices(points.len()))?.unwrap_or_default();
    let ring = |path: &Vec<u32>| path.iter().map(|&it| points[it as usize]).collect();
    let rings =
        if paths.is_empty() { vec![points.clone()] } else { paths.iter().map(ring).collect() };
    limits::check(
        rings.iter().map(|it| it.len() as u64).sum(),
        limits::FACE_CORNERS,
        "corners in a polygon",
    )?;
    Ok(overlay(
        &within_reach(vec![rings])?,
        &Outline::new(),
        OverlayRule::Subject,
        FillRule::EvenOdd,
    ))
}

/// Keeps from the Boolean operations what their grid cannot span.
fn within_reach(outline: Outline) -> Result<Outline> {
    let reach = points(&outline).map(|it| it.abs().max_element()).fold(0.0, f64::max);
    crate::points::check_reach(reach)?;
    Ok(if reach < limits::COORDINATE.recip() { Vec::new() } else { outline })
}
