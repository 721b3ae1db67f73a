//! Moving the camera and the light by hand.

use std::f64::consts::PI;

use glam::{DQuat, DVec2};

use crate::render::camera::Pose;
use crate::render::flags::CameraFlags;
use crate::render::values::{LightFlag, Point};

/// A movement of the pointer in pixels, or of the wheel in notches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Orbit(DVec2),
    Pan(DVec2),
    Zoom(f64),
}

/// `offset`, turned about `up` and then raised towards it, which it never quite reaches.
fn swing(offset: Point, up: Point, around: f64, raise: f64) -> Point {
    const POLE: f64 = 0.01;
    let right = up.cross(offset).normalize_or(up.any_orthonormal_vector());
    let from_up = (offset.angle_between(up) - raise).clamp(POLE, PI - POLE);
    DQuat::from_axis_angle(up, around)
        * DQuat::from_axis_angle(right, from_up)
        * (up * offset.length())
}

impl Motion {
    /// Moves a camera whose picture is `height` pixels high, in a scene of about `scale`.
    pub fn apply(
        self,
        pose: &mut Pose,
        lens: &mut CameraFlags,
        up: Point,
        height: u32,
        scale: f64,
    ) {
        let (back, height) = (pose.eye - pose.target, f64::from(height.max(1)));
        match self {
            Self::Orbit(pixels) => {
                let turn = pixels * PI / height;
                pose.eye = pose.target + swing(back, up, -turn.x, turn.y);
            }
            Self::Pan(pixels) => {
                let seen = 2.0 * back.length() * f64::from(lens.fov / 2.0).tan();
                let right = up.cross(back).normalize_or(up.cross(Point::X).cross(back.normalize()));
                let step = pixels * lens.ortho.map_or(seen, f64::from) / height;
                let shift = back.normalize().cross(right) * step.y - right * step.x;
                (pose.eye, pose.target) = (pose.eye + shift, pose.target + shift);
            }
            Self::Zoom(notches) => {
                let zoomed =
                    |it: f64| (it * 0.85f64.powf(notches)).clamp(1e-3 * scale, 1e3 * scale);
                match &mut lens.ortho {
                    Some(seen) => *seen = zoomed(f64::from(*seen)) as f32,
                    None => pose.eye = pose.target + back.normalize() * zoomed(back.length()),
                }
            }
        }
    }
}

/// `light`, some steps further around `pivot` and above it.
pub fn turn_light(
    light: LightFlag,
    pivot: Point,
    up: Point,
    [right, raise]: [f64; 2],
) -> LightFlag {
    const STEP: f64 = PI / 18.0;
    let turned = |offset| swing(offset, up, right * STEP, raise * STEP);
    match light {
        LightFlag::Sun(toward) => LightFlag::Sun(turned(toward)),
        LightFlag::Point(at) | LightFlag::Spot(at, ..) if at == pivot => light,
        LightFlag::Point(at) => LightFlag::Point(pivot + turned(at - pivot)),
        LightFlag::Spot(at, axis, cone) => {
            let [from, to] = [at - pivot, turned(at - pivot)];
            let turn = DQuat::from_rotation_arc(from.normalize(), to.normalize());
            LightFlag::Spot(pivot + to, turn * axis, cone)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moved(motion: Motion) -> Pose {
        let mut pose = Pose { eye: Point::Z * 2.0, target: Point::ZERO };
        let fov = std::f32::consts::FRAC_PI_2;
        let mut lens =
            CameraFlags { eye: None, target: None, up: None, fov, ortho: None, near: None };
        motion.apply(&mut pose, &mut lens, Point::Y, 100, 1.0);
        pose
    }

    #[test]
    fn the_model_follows_the_pointer() {
        let near = |a: Point, b: [f64; 3]| a.distance(b.into()) < 1e-6;
        assert!(near(moved(Motion::Orbit(DVec2::new(50.0, 0.0))).eye, [-2.0, 0.0, 0.0]));
        assert!(near(moved(Motion::Pan(DVec2::new(50.0, 25.0))).target, [-2.0, 1.0, 0.0]));
        assert!(near(moved(Motion::Zoom(1.0)).eye, [0.0, 0.0, 1.7]));
        let overhead = moved(Motion::Orbit(DVec2::new(0.0, 1e4))).eye;
        assert!(overhead.y > 1.99 && overhead.z > 0.0);
        assert!(near(moved(Motion::Zoom(1e6)).eye, [0.0, 0.0, 1e-3]));
    }
}
