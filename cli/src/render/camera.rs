//! Placing the camera, and fitting its planes to the scene.

use glam::{DVec3, Vec3};
use occulter::scene::{Bounds, Camera, Lens};

use super::flags::CameraFlags;
use super::stage::Stage;
use super::values::Point;
use crate::failure::Outcome;

/// Where a camera is and what it looks at, in the inputs' coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub eye: Point,
    pub target: Point,
}

fn wide(point: [f32; 3]) -> DVec3 {
    Vec3::from(point).as_dvec3()
}

fn aspect([width, height]: [u32; 2]) -> f64 {
    f64::from(width) / f64::from(height)
}

impl CameraFlags {
    /// The pose that the flags give, completed so that a picture of `size` shows all of `stage`.
    pub fn pose(&self, stage: &Stage, size: [u32; 2]) -> Pose {
        if let (None, None, Some(pose)) = (self.eye, self.target, stage.pose) {
            return pose;
        }
        let target = self.target.unwrap_or(wide(stage.bounds().center()) + stage.origin());
        Pose { eye: self.eye.unwrap_or_else(|| self.framing(stage, target, size)), target }
    }

    /// The pose that shows all of `stage`, whatever eye and target the flags give.
    pub fn whole(&self, stage: &Stage, size: [u32; 2]) -> Pose {
        Self { eye: None, target: None, ..*self }.pose(stage, size)
    }

    /// The nearest eye in front, to the right and above from which everything is in the picture.
    fn framing(&self, stage: &Stage, target: Point, size: [u32; 2]) -> Point {
        /// The share of the picture's width or height that the boxes may fill.
        const FILLED: f64 = 0.94;
        let turn = glam::DQuat::from_rotation_arc(DVec3::Y, stage.up);
        let back = turn * DVec3::new(0.6, 0.5, 1.0).normalize();
        let right = stage.up.cross(back).normalize();
        let slope = FILLED * f64::from(self.fov / 2.0).tan();
        let distance = |corner| {
            let offset = wide(corner) + (stage.origin() - target);
            let across = offset.dot(right).abs() / aspect(size);
            offset.dot(back) + across.max(offset.dot(back.cross(right)).abs()) / slope
        };
        let whole = stage.bounds();
        let parts = if stage.parts.is_empty() { &[whole][..] } else { &stage.parts };
        let least = 0.1 * f64::from(whole.diagonal());
        target + back * parts.iter().flat_map(Bounds::corners).map(distance).fold(least, f64::max)
    }

    /// The camera at `pose`. It has reversed Z, and no far plane that cuts anything.
    pub fn camera(&self, stage: &Stage, pose: &Pose, size: [u32; 2]) -> Outcome<Camera> {
        let [eye, target] = [pose.eye, pose.target].map(|it| it - stage.origin());
        let (ahead, scale) = ((target - eye).normalize_or_zero(), stage.bounds().diagonal());
        let lens = match self.ortho {
            None => {
                let near = self.near.unwrap_or_else(|| self.clearance(stage, eye, size));
                Lens::perspective(self.fov, aspect(size) as f32, near)
            }
            Some(height) => {
                let corners = stage.boxes().chain([stage.bounds()]).flat_map(|it| it.corners());
                let depths = corners.map(|corner| (wide(corner) - eye).dot(ahead) as f32);
                let margin = 0.01 * scale;
                let least = depths.clone().fold(f32::INFINITY, f32::min);
                let near = self.near.unwrap_or((least * 0.999 - margin).max(0.0));
                let far = depths.fold(near, f32::max);
                let far = far + 0.001 * far.abs() + margin;
                Lens::orthographic(height, aspect(size) as f32, near, far)
            }
        };
        // Straight up or down, the default up says nothing, so the model's back is at the top.
        let along = self.up.is_none() && ahead.cross(stage.up).length() < 1e-6;
        let up = if along { stage.up.cross(DVec3::X) } else { stage.up };
        let [eye, target, up] = [eye, target, up].map(|it| it.as_vec3().into());
        Ok(Camera::look_at(eye, target, up, lens.reversed())?)
    }

    /// A near plane that is as far as it can safely be, since not every driver has the depth range
    /// under which reversed Z makes it harmless.
    fn clearance(&self, stage: &Stage, eye: DVec3, size: [u32; 2]) -> f32 {
        let distance = |it: Bounds| eye.distance(eye.clamp(wide(it.min), wide(it.max)));
        let scale = f64::from(stage.bounds().diagonal());
        let nearest = stage.boxes().map(distance).reduce(f64::min).unwrap_or(scale);
        let corner = f64::from(self.fov / 2.0).tan() * aspect(size).hypot(1.0);
        (0.9 * nearest / corner.hypot(1.0)).max(1e-4 * scale) as f32
    }
}
