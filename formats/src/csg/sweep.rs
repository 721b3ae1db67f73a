//! OpenSCAD's primitives and extrusions, with the vertices that its version 2021.01 gives them.
//! Each is an outline that moves through space in steps.

use glam::{DVec2, DVec3};

use super::node::{Fineness, Node, Value};
use super::outline::{self, Outline, direction};
use super::shell::Shell;
use crate::error::{Error, Result};
use crate::polygon::fill;

pub(super) fn cube(node: &Node, shell: &mut Shell) -> Result<()> {
    let size = DVec3::from(node.get("size", Value::sizes)?.unwrap_or([1.0; 3]));
    if size.min_element() <= 0.0 {
        return Ok(());
    }
    let centering = node.centering()?;
    let base = outline::rectangle(size.truncate(), centering);
    Sweep::new(1).add(shell, &base, |share, point| point.extend((share - centering) * size.z))
}

pub(super) fn cylinder(node: &Node, shell: &mut Shell) -> Result<()> {
    let (height, radius, centering) =
        (node.number("h", 1.0)?, node.number("r", 1.0)?, node.centering()?);
    let (bottom, top) = (node.number("r1", radius)?, node.number("r2", radius)?);
    if height <= 0.0 || bottom.min(top) < 0.0 || bottom.max(top) == 0.0 {
        return Ok(());
    }
    let base = outline::circle(1.0, node.fineness()?.sides(bottom.max(top))?);
    Sweep::new(1).add(shell, &base, |share, point| {
        (point * (bottom * (1.0 - share) + top * share)).extend((share - centering) * height)
    })
}

/// Rings of latitude, half a step away from the poles.
pub(super) fn sphere(node: &Node, shell: &mut Shell) -> Result<()> {
    let radius = node.number("r", 1.0)?;
    if radius <= 0.0 {
        return Ok(());
    }
    let sides = node.fineness()?.sides(radius)?;
    let rings = sides.div_ceil(2);
    Sweep::new(rings - 1).add(shell, &outline::circle(radius, sides), |share, point| {
        let polar = direction(180.0 * (share * (rings - 1) as f64 + 0.5) / rings as f64);
        (point * polar.y).extend(-radius * polar.x)
    })
}

pub(super) fn linear_extrude(node: &Node, base: &Outline, shell: &mut Shell) -> Result<()> {
    let (height, twist, centering) =
        (node.number("height", 100.0)?, node.number("twist", 0.0)?, node.centering()?);
    let scale = DVec2::from(node.get("scale", Value::sizes)?.unwrap_or([1.0; 2])).max(DVec2::ZERO);
    if height <= 0.0 {
        return Ok(());
    }
    let slices = node.get("slices", Value::number)?.filter(|&it| it >= 1.0);
    let slices =
        slices.unwrap_or(default_slices(base, height, twist.abs(), scale, node.fineness()?));
    let sweep = Sweep {
        backward: twist <= 0.0,
        pinched: scale.min_element() == 0.0,
        ..Sweep::new(slices as usize)
    };
    sweep.add(shell, base, |share, point| {
        let turned = direction(-twist * share).rotate(point);
        (turned * DVec2::ONE.lerp(scale, share)).extend((share - centering) * height)
    })
}

/// Enough slices that the path of the furthest corner is cut as finely as a circle.
fn default_slices(
    base: &Outline,
    height: f64,
    twist: f64,
    scale: DVec2,
    fineness: Fineness,
) -> f64 {
    let furthest =
        |scale: DVec2| outline::points(base).map(|it| (it * scale).length()).fold(0.0, f64::max);
    let (radius, drift, uniform) =
        (furthest(DVec2::ONE), furthest(scale - 1.0), scale.x == scale.y);
    let slices = match (twist > 0.0, fineness.count > 0.0) {
        (false, _) if uniform || drift < Fineness::TINY => 1.0,
        (false, true) => fineness.count.floor(),
        (false, false) => drift.hypot(height) / fineness.length,
        (true, _) if radius < Fineness::TINY => 1.0,
        (true, true) => twist / 360.0 * fineness.count,
        (true, false) => {
            // OpenSCAD measures a widening spiral as if it narrowed by as much.
            let growth = if uniform { scale.x.min(scale.x.recip()) } else { 1.0 };
            let path = spiral_length(radius, growth, twist.to_radians()).hypot(height);
            (twist / fineness.angle).min(path / fineness.length)
        }
    };
    slices.max(twist / 120.0).max(1.0).ceil()
}

/// The length of the Archimedean spiral from `radius` to `growth` times that, over `angle`.
fn spiral_length(radius: f64, growth: f64, angle: f64) -> f64 {
    if growth == 1.0 {
        return radius * angle;
    }
    let pitch = radius * (growth - 1.0).abs() / angle;
    let from_middle = |at: f64| pitch / 2.0 * (at * at.hypot(1.0) + at.asinh());
    (from_middle(radius * growth / pitch) - from_middle(radius / pitch)).abs()
}

pub(super) fn rotate_extrude(node: &Node, profile: &Outline, shell: &mut Shell) -> Result<()> {
    let angle = Some(node.number("angle", 360.0)?).filter(|it| it.abs() < 360.0).unwrap_or(360.0);
    let (left, right) =
        outline::points(profile).fold((0.0, 0.0), |(min, max), it| (it.x.min(min), it.x.max(max)));
    // Boolean operations leave what lay on the axis a little to either side.
    let noise = 1e-7 * (right - left);
    if left < -noise && right > noise {
        return Err(Error::broken(format!(
            "the shape of rotate_extrude crosses the axis: x runs from {left} to {right}"
        )));
    }
    if angle == 0.0 {
        return Ok(());
    }
    let (sides, full) = (node.fineness()?.sides(right - left)?, angle == 360.0);
    let start = node.number("start", if full { 180.0 } else { 0.0 })?;
    let sweep = Sweep {
        closed: full,
        ..Sweep::new((sides as f64 * angle.abs() / 360.0).max(1.0) as usize)
    };
    sweep.add(shell, profile, |share, point| {
        let radius = if point.x.abs() > noise { point.x } else { 0.0 };
        (radius * direction(start + share * angle)).extend(point.y)
    })
}

struct Sweep {
    steps: usize,
    /// Whether it ends where it starts, and so has no caps.
    closed: bool,
    /// Whether it twists counter-clockwise or not at all, which decides between equal diagonals.
    backward: bool,
    /// Whether it ends in a line or a point, where the other diagonal is taken.
    pinched: bool,
}

impl Sweep {
    fn new(steps: usize) -> Self {
        Self { steps, closed: false, backward: false, pinched: false }
    }

    /// Adds the surface. `place` takes the share of the way, from 0 to 1, and a point of `base`.
    fn add(
        &self,
        shell: &mut Shell,
        base: &Outline,
        place: impl Fn(f64, DVec2) -> DVec3,
    ) -> Result<()> {
        let corners = outline::points(base).count() as u64;
        shell.expect(
            corners.saturating_mul(2).saturating_mul((self.steps as u64).saturating_add(1)),
        )?;
        let at = |step: usize, point: [f64; 2]| {
            let step = if self.closed { step % self.steps } else { step };
            place(step as f64 / self.steps as f64, point.into())
        };
        for piece in base {
            for (index, ring) in piece.iter().enumerate() {
                for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                    for step in 0..self.steps {
                        let [a, b, c, d] =
                            [at(step, from), at(step, to), at(step + 1, to), at(step + 1, from)];
                        let first = shorter(a - c, b - d).unwrap_or(self.backward == (index > 0));
                        match first != (self.pinched && step + 1 == self.steps) {
                            true => shell.extend([[a, b, c], [a, c, d]]),
                            false => shell.extend([[a, b, d], [b, c, d]]),
                        }
                    }
                }
            }
            if !self.closed {
                let points = piece.concat();
                for [a, b, c] in fill(piece).into_iter().map(|it| it.map(|it| points[it as usize]))
                {
                    shell.extend([
                        [c, b, a].map(|it| at(0, it)),
                        [a, b, c].map(|it| at(self.steps, it)),
                    ]);
                }
            }
        }
        Ok(())
    }
}

/// Whether the first diagonal is the shorter as seen from above, unless they agree to five digits.
fn shorter(first: DVec3, second: DVec3) -> Option<bool> {
    let [first, second] = [first, second].map(|it| it.truncate().length());
    (2e5 * (first - second).abs() > first + second).then_some(first < second)
}
