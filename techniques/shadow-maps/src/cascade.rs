//! Splitting a camera's view into the cascades of a sun.

use glam::{DVec3, DVec4, Vec3};
use occulter_scene::{Bounds, Camera};

use crate::Options;
use crate::region::{Extent, HalfSpace, frustum, widen};
use crate::steady::Steady;

/// One slice of the view, by distance along its axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cascade {
    pub start: f64,
    /// Where the next one starts, and this one begins to fade.
    pub fade: f64,
    pub end: f64,
}

impl Cascade {
    /// Beyond any scene, and still finite in a shader.
    const FAR: f64 = 1e37;
    pub const WHOLE: Self = Self { start: -Self::FAR, fade: Self::FAR, end: Self::FAR };

    pub fn cuts(&self, axis: DVec4) -> [HalfSpace; 2] {
        [axis - DVec4::W * self.start, DVec4::W * self.end - axis]
    }
}

/// The plane whose value at a point is its distance along the view axis.
pub(crate) fn view_axis(camera: &Camera) -> DVec4 {
    -widen(camera.view()).row(2)
}

/// Splits what `camera` sees of `receivers` so that every cascade needs about as many texels.
pub(crate) fn split(
    camera: &Camera,
    receivers: &[Bounds],
    options: &Options,
    [nearest, farthest]: &mut [Steady; 2],
) -> Vec<Cascade> {
    let Some((near, far)) = distances(camera, receivers) else { return vec![Cascade::WHOLE] };
    // A cascade is one unit long on this scale: it doubles the distance under a perspective, and is
    // as deep as it is wide in a parallel view.
    let [corner, _, opposite, _] = camera.corners_at(near as f32).map(Vec3::from);
    let width = f64::from(corner.distance(opposite)).max(f64::MIN_POSITIVE);
    let width = width.log2().round().exp2();
    let parallel = camera.is_orthographic();
    let to_scale = |distance: f64| if parallel { distance / width } else { distance.log2() };
    let from_scale = |place: f64| if parallel { place * width } else { place.exp2() };

    let (first, last) = (-nearest.at_least(-to_scale(near)), farthest.at_least(to_scale(far)));
    let count = ((last - first - 0.3).ceil() as u32).clamp(1, options.cascades);
    let border = |index: f64| from_scale(first + (last - first) * index / f64::from(count));
    let mut cascades = vec![Cascade::WHOLE; count as usize];
    for index in 1..cascades.len() {
        let fade = border(index as f64 - f64::from(options.blend));
        (cascades[index - 1].fade, cascades[index - 1].end) = (fade, border(index as f64));
        cascades[index].start = fade;
    }
    cascades
}

/// The distances between which surfaces are expected.
pub(crate) fn distances(camera: &Camera, receivers: &[Bounds]) -> Option<(f64, f64)> {
    let (axis, sides) = (view_axis(camera), frustum(camera));
    let near_plane = f64::from(camera.distance(camera.near_depth()));
    let ranges = receivers.iter().filter_map(|&bounds| {
        let seen = Extent::of(&[bounds], &sides, |it| DVec3::splat(axis.dot(it.extend(1.0))))?;
        let (near, far) = (seen.min.x.max(near_plane), seen.max.x.max(near_plane));
        // A box around the eye does not tell where its surfaces begin, and the near plane is
        // usually much too close a guess.
        let around_eye = !camera.is_orthographic() && near < 2.0 * near_plane;
        Some((if around_eye { near.max(far / 256.0) } else { near }, far))
    });
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
