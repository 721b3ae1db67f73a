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
}

impl View {
    pub const ALL: [Self; 6] = [
        Self::Infinite,
        Self::InfiniteReversed,
        Self::Finite,
        Self::FiniteReversed,
        Self::Parallel,
        Self::ParallelReversed,
    ];

    /// The camera in a scene whose lengths are multiplied by `scale`.
    pub fn camera(self, eye: [f32; 3], target: [f32; 3], scale: f32) -> Result<Camera> {
        let (aspect, near, far) = (4.0 / 3.0, 0.4 * scale, 24.0 * scale);
        let lens = match self {
            Self::Infinite | Self::InfiniteReversed => Lens::perspective(0.8, aspect, near),
            Self::Finite | Self::FiniteReversed => Lens::perspective(0.8, aspect, near).far(far),
            _ => Lens::orthographic(6.0 * scale, aspect, near, far),
        };
        let reversed =
            matches!(self, Self::InfiniteReversed | Self::FiniteReversed | Self::ParallelReversed);
        let [eye, target] = [eye, target].map(|it| it.map(|it| it * scale));
        Camera::look_at(eye, target, [0.0, 1.0, 0.0], if reversed { lens.reversed() } else { lens })
    }

    /// From where the whole floor shows.
    pub fn overview(self) -> Result<Camera> {
        self.camera([1.3, 5.1, 6.2], [-0.3, 0.6, 0.0], 1.0)
    }
}
