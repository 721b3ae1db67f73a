//! Cameras for scenes a few units across.

use occulter_core::Result;
use occulter_scene::{Camera, Lens};

/// The projections that every technique serves, for a picture of 4:3.
#[derive(Clone, Copy, Debug)]
pub enum View {
    Infinite,
    InfiniteReversed,
    Finite,
    FiniteReversed,
    Parallel,
    ParallelReversed,
    /// Like `Infinite`, with left and right swapped.
    Mirrored,
}

impl View {
    pub const ALL: [Self; 7] = [
        Self::Infinite,
        Self::InfiniteReversed,
        Self::Finite,
        Self::FiniteReversed,
        Self::Parallel,
        Self::ParallelReversed,
        Self::Mirrored,
    ];

    /// The camera in a scene whose lengths are multiplied by `scale`.
    pub fn camera(self, eye: [f32; 3], target: [f32; 3], scale: f32) -> Result<Camera> {
        let (aspect, near, far) = (4.0 / 3.0, 0.4 * scale, 24.0 * scale);
        let lens = match self {
            Self::Infinite | Self::InfiniteReversed | Self::Mirrored => {
                Lens::perspective(0.8, aspect, near)
            }
            Self::Finite | Self::FiniteReversed => Lens::perspective(0.8, aspect, near).far(far),
            _ => Lens::orthographic(6.0 * scale, aspect, near, far),
        };
        let reversed =
            matches!(self, Self::InfiniteReversed | Self::FiniteReversed | Self::ParallelReversed);
        let [eye, target] = [eye, target].map(|it| it.map(|it| it * scale));
        let lens = if reversed { lens.reversed() } else { lens };
        let camera = Camera::look_at(eye, target, [0.0, 1.0, 0.0], lens)?;
        let [x, y, z, offset] = camera.view().map(|column| column[0]);
        if matches!(self, Self::Mirrored) {
            camera.mirrored([x, y, z, -offset])
        } else {
            Ok(camera)
        }
    }

    /// From where the whole floor shows.
    pub fn overview(self) -> Result<Camera> {
        self.camera([1.3, 5.1, 6.2], [-0.3, 0.6, 0.0], 1.0)
    }
}
