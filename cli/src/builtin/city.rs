//! The generated city, and two paths through it.

use glam::Vec3;
use occulter::Result;
use occulter::scene::City;

use crate::render::camera::Pose;
use crate::render::stage::Input;

fn pose(points: [[f32; 3]; 2]) -> Pose {
    let [eye, target] = points.map(|it| Vec3::from(it).as_dvec3());
    Pose { eye, target }
}

/// It is first seen from the start of the walk.
pub fn scene() -> Result<Input> {
    Ok(Input { pose: Some(pose(City::FULL.walk(0.0))), ..City::FULL.model().into() })
}

/// Along a street and round a corner, half a metre a frame.
pub fn walk() -> Vec<Pose> {
    (0..240).map(|frame| pose(City::FULL.walk(frame as f32 / 1024.0))).collect()
}

/// High over the roofs, with nearly all in view.
pub fn flight() -> Vec<Pose> {
    (0..60).map(|frame| pose(City::FULL.flight(frame as f32 / 1024.0))).collect()
}
