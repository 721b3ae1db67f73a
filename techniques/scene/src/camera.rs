//! Cameras, with normal or reversed Z.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec3};
use occulter_core::{Compare, Error, Rect, Result, Winding};

use crate::{Bounds, Matrix};

/// A projection onto clip space with z in 0..1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    perspective: bool,
    /// Half the height of the view; for a perspective, at a distance of one.
    half_height: f64,
    aspect: f64,
    near: f64,
    far: f64,
    reversed: bool,
}

impl Lens {
    /// A perspective with a vertical field of view, width over height, and no far plane.
    pub fn perspective(fov: f32, aspect: f32, near: f32) -> Self {
        let in_range = (0.0..std::f32::consts::PI).contains(&fov);
        let half_height = if in_range { (f64::from(fov) / 2.0).tan() } else { f64::NAN };
        Self {
            perspective: true,
            half_height,
            ..Self::orthographic(0.0, aspect, near, f32::INFINITY)
        }
    }

    /// A parallel view that is `height` high, with width over height.
    pub fn orthographic(height: f32, aspect: f32, near: f32, far: f32) -> Self {
        let [height, aspect, near, far] = [height, aspect, near, far].map(f64::from);
        Self { perspective: false, half_height: height / 2.0, aspect, near, far, reversed: false }
    }

    /// Puts the far plane at this distance.
    pub fn far(self, far: f32) -> Self {
        Self { far: far.into(), ..self }
    }

    /// Maps near to 1 and far to 0, which spreads the precision of float depth evenly.
    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }

    fn matrix(&self) -> Result<DMat4> {
        let Self { perspective, half_height, aspect, near, far, reversed } = *self;
        if ![half_height, aspect].iter().all(|it| it.is_finite() && *it > 0.0) {
            let reason = "its height and aspect must be above zero, and a field of view below 180°";
            return Err(Error::invalid("the camera", reason));
        }
        let usable = if perspective { near > 0.0 } else { near.is_finite() && far.is_finite() };
        if !(usable && near < far) {
            let expected = if perspective { "0 < near < far" } else { "finite near < far" };
            return Err(Error::mismatch("the camera", expected, format!("{near} and {far}")));
        }
        // Clip-space z is `slope * distance + offset`.
        let share = near / (far - near);
        let (slope, offset) = match (perspective, reversed) {
            (true, false) => (1.0 + share, -near * (1.0 + share)),
            (true, true) => (-share, near * (1.0 + share)),
            (false, false) => (1.0 / (far - near), -share),
            (false, true) => (-1.0 / (far - near), 1.0 + share),
        };
        let w = f64::from(u8::from(perspective));
        Ok(DMat4::from_cols(
            DVec4::X / (half_height * aspect),
            DVec4::Y / half_height,
            DVec4::new(0.0, 0.0, -slope, -w),
            DVec4::new(0.0, 0.0, offset, 1.0 - w),
        ))
    }
}

/// A view and a projection. View space is right-handed, and looks along -z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    view: DMat4,
    projection: DMat4,
}

fn narrow(matrix: DMat4) -> Matrix {
    matrix.as_mat4().to_cols_array_2d()
}

impl Camera {
    /// A camera from the caller's own matrices. The projection looks along -z, and gives y up and z from
    /// 0 to 1 or the reverse. The view may mirror.
    pub fn new(view: Matrix, projection: Matrix) -> Result<Self> {
        let [view, projection] =
            [view, projection].map(|it| Mat4::from_cols_array_2d(&it).as_dmat4());
        let determinant = (projection * view).determinant();
        if !determinant.is_finite() || determinant == 0.0 {
            return Err(Error::invalid("the camera", "its matrices are not finite and invertible"));
        }
        if projection.z_axis.w > 0.0 {
            let reason = "its projection looks along +z; negate that matrix's third column and the \
                view's third row";
            return Err(Error::invalid("the camera", reason));
        }
        Ok(Self { view, projection })
    }

    /// The camera that sees what this one does in a mirror: the plane of the points p with N·p = D,
    /// given as `[nx, ny, nz, d]`.
    pub fn mirrored(&self, plane: [f32; 4]) -> Result<Self> {
        let plane = glam::Vec4::from(plane).as_dvec4();
        let plane = plane.with_w(-plane.w) / plane.truncate().length();
        if !plane.is_finite() {
            return Err(Error::invalid(
                "the mirror",
                "its plane must be finite, and have a normal",
            ));
        }
        let column = |at| DMat4::IDENTITY.col(at) - 2.0 * plane[at] * plane.with_w(0.0);
        let reflection = DMat4::from_cols(column(0), column(1), column(2), column(3));
        Ok(Self { view: self.view * reflection, ..*self })
    }

    /// Whether its picture is a mirror image.
    pub fn is_mirrored(&self) -> bool {
        ((self.projection * self.view).determinant() > 0.0) != self.is_reversed()
    }

    /// How a triangle that faces it winds in its picture.
    pub fn front_face(&self) -> Winding {
        if self.is_mirrored() { Winding::Clockwise } else { Winding::CounterClockwise }
    }

    /// A camera at `eye` that has `target` in the middle of the picture and `up` above it.
    pub fn look_at(eye: [f32; 3], target: [f32; 3], up: [f32; 3], lens: Lens) -> Result<Self> {
        let [eye, target, up] = [eye, target, up].map(|it| Vec3::from(it).as_dvec3());
        let refuse = |reason| Error::invalid("the camera", reason);
        let back = (eye - target).try_normalize();
        let back = back.ok_or_else(|| refuse("its eye and target must be finite and differ"))?;
        let right = Some(up.normalize_or_zero().cross(back)).filter(|it| it.length() > 1e-9);
        let right = right.ok_or_else(|| refuse("its up must not be zero or along the view"))?;
        let right = right.normalize();
        let axes = [right, back.cross(right), back].map(|axis| axis.extend(-axis.dot(eye)));
        let view = DMat4::from_cols(axes[0], axes[1], axes[2], DVec4::W).transpose();
        Ok(Self { view, projection: lens.matrix()? })
    }

    /// From world space to view space.
    pub fn view(&self) -> Matrix {
        narrow(self.view)
    }

    /// From view space to clip space.
    pub fn projection(&self) -> Matrix {
        narrow(self.projection)
    }

    /// From world space to clip space.
    pub fn clip_from_world(&self) -> Matrix {
        narrow(self.projection * self.view)
    }

    /// From clip space to world space.
    pub fn world_from_clip(&self) -> Matrix {
        narrow((self.projection * self.view).inverse())
    }

    /// Whether its rays are parallel.
    pub fn is_orthographic(&self) -> bool {
        self.projection.z_axis.w == 0.0
    }

    /// Whether nearer surfaces have greater depth.
    pub fn is_reversed(&self) -> bool {
        let DMat4 { z_axis, w_axis, .. } = self.projection;
        if self.is_orthographic() { z_axis.z > 0.0 } else { w_axis.z > 0.0 }
    }

    /// The depth of what is infinitely far, unless a far plane clips that.
    pub fn depth_at_infinity(&self) -> Option<f32> {
        let DMat4 { x_axis, y_axis, z_axis, .. } = self.projection;
        let depth = z_axis.z / z_axis.w;
        (x_axis.z == 0.0 && y_axis.z == 0.0 && (0.0..=1.0).contains(&depth)).then_some(depth as f32)
    }

    /// The depth of the near plane.
    pub fn near_depth(&self) -> f32 {
        u8::from(self.is_reversed()).into()
    }

    /// The depth of the far plane, which is what depth is cleared to.
    pub fn far_depth(&self) -> f32 {
        1.0 - self.near_depth()
    }

    /// A comparison that is written for normal Z, as this camera needs it.
    pub fn compare(&self, normal: Compare) -> Compare {
        if self.is_reversed() { normal.reversed() } else { normal }
    }

    /// Where its rays come from: a point with w = 1, or for parallel rays a direction with w = 0.
    pub fn eye(&self) -> [f32; 4] {
        let eye = if self.is_orthographic() { DVec4::Z } else { DVec4::W };
        (self.view.inverse() * eye).as_vec4().into()
    }

    /// The distance along the view axis of what has `depth` in the middle of the picture.
    pub fn distance(&self, depth: f32) -> f32 {
        let point = self.projection.inverse() * DVec4::new(0.0, 0.0, depth.into(), 1.0);
        (-point.z / point.w.abs()) as f32
    }

    /// The corners of the picture at `distance` along the view axis, in the order of a loop.
    pub fn corners_at(&self, distance: f32) -> [[f32; 3]; 4] {
        let on_axis = self.projection * DVec4::new(0.0, 0.0, -f64::from(distance), 1.0);
        let world_from_clip = (self.projection * self.view).inverse();
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| {
            let ndc = DVec3::new(x, y, on_axis.z / on_axis.w);
            world_from_clip.project_point3(ndc).as_vec3().into()
        })
    }

    /// The pixels of a picture of `size` that anything in `bounds` can touch, if there are any.
    pub fn pixels_of(&self, bounds: &Bounds, size: [u32; 2]) -> Option<Rect> {
        let corners = bounds.corners().map(|[x, y, z]| [x, y, z, 1.0]);
        self.pixels_of_hull(&corners, size).filter(|_| !bounds.is_empty())
    }

    /// Like [`pixels_of`](Self::pixels_of) for the convex hull of homogeneous points, which may be
    /// directions and may lie behind the eye.
    pub fn pixels_of_hull(&self, points: &[[f32; 4]], size: [u32; 2]) -> Option<Rect> {
        let clip_from_world = self.projection * self.view;
        let clip = points.iter().map(|it| clip_from_world * DVec4::from(it.map(f64::from)));
        if clip.clone().all(|it| it.z < 0.0) || clip.clone().all(|it| it.z > it.w) {
            return None;
        }
        // The least `axis · point / w` of the hull's part in front of the eye, as a pixel's edge.
        let least = |axis: DVec4, pixels: u32| {
            let ahead = clip.clone().filter(|it| it.w > 0.0).map(|it| it.dot(axis) / it.w);
            let bound = ahead.fold(f64::INFINITY, f64::min).min(1.5);
            let holds = clip.clone().all(|it| it.w > 0.0 || it.dot(axis) >= bound * it.w);
            // A margin covers snapping, and rounding in the caller's own vertex shader.
            if holds { ((bound + 1.0) / 2.0 * f64::from(pixels) - 0.125) as u32 } else { 0 }
        };
        let span = |axis: DVec4, pixels: u32| {
            let start = least(axis, pixels);
            let length = pixels.checked_sub(start)?.checked_sub(least(-axis, pixels))?;
            (length > 0).then_some((start, length))
        };
        let ((x, width), (y, height)) = (span(DVec4::X, size[0])?, span(-DVec4::Y, size[1])?);
        Some(Rect::new(x, y, width, height))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UP: [f32; 3] = [0.0, 1.0, 0.0];

    fn camera(lens: Lens) -> Camera {
        Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], UP, lens).unwrap()
    }

    #[test]
    fn every_lens_puts_its_planes_at_the_ends_of_the_depth_range() {
        let perspective = Lens::perspective(1.0, 1.5, 0.5);
        let lenses = [
            (perspective, f32::INFINITY),
            (perspective.far(20.0), 20.0),
            (Lens::orthographic(2.0, 1.5, 0.5, 20.0), 20.0),
        ];
        for (lens, far) in lenses {
            for (camera, reversed) in [(camera(lens), false), (camera(lens.reversed()), true)] {
                assert_eq!(camera.is_reversed(), reversed);
                assert!((camera.distance(camera.near_depth()) - 0.5).abs() < 1e-6);
                assert!((1.0 / camera.distance(camera.far_depth()) - 1.0 / far).abs() < 1e-6);
                assert_eq!(camera.depth_at_infinity().is_some(), far.is_infinite());
                assert!((camera.corners_at(2.0)[0][2] - 3.0).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn pixels_cover_a_box_and_little_more() {
        let camera = camera(Lens::perspective(std::f32::consts::FRAC_PI_2, 1.0, 0.1));
        let pixels = |min, max| camera.pixels_of(&Bounds { min, max }, [100, 100]);
        assert_eq!(pixels([0.55, 1.05, 0.0], [1.55, 2.05, 0.0]), Some(Rect::new(55, 29, 11, 11)));
        assert_eq!(pixels([0.55, -9.0, 0.0], [1.0, 9.0, 9.0]), Some(Rect::new(55, 0, 45, 100)));
        assert_eq!(pixels([-1.0, -1.0, 6.0], [1.0, 1.0, 7.0]), None);
        assert_eq!(pixels([6.0, 0.0, 0.0], [7.0, 1.0, 9.0]), None);
    }

    #[test]
    fn a_mirror_moves_the_eye_and_turns_the_winding() {
        let lenses = [Lens::perspective(1.0, 1.0, 1.0), Lens::orthographic(1.0, 1.0, 1.0, 9.0)];
        for lens in lenses.into_iter().flat_map(|it| [it, it.reversed()]) {
            let plain = Camera::look_at([1.0, 5.0, 3.0], [0.0; 3], [0.0, 1.0, 0.0], lens).unwrap();
            let mirrored = plain.mirrored([0.0, 2.0, 0.0, 4.0]).unwrap();
            assert_eq!([plain.is_mirrored(), mirrored.is_mirrored()], [false, true]);
            let eye = Vec3::from_slice(&mirrored.eye());
            assert!(plain.is_orthographic() || eye.distance(Vec3::new(1.0, -1.0, 3.0)) < 1e-5);
            assert!(plain.mirrored([0.0; 4]).is_err());
        }
        let left_handed = [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 1.0],
            [0.0, 0.0, -1.0, 0.0],
        ];
        assert!(Camera::new(crate::IDENTITY, left_handed).unwrap_err().to_string().contains("+z"));
    }

    #[test]
    fn degenerate_cameras_are_refused() {
        let lens = Lens::perspective(1.0, 1.0, 0.1);
        assert!(Camera::look_at([0.0; 3], [0.0; 3], UP, lens).is_err());
        assert!(Camera::look_at(UP, [0.0; 3], UP, lens).is_err());
        for lens in
            [lens.far(0.1), Lens::perspective(7.0, 1.0, 0.1), Lens::perspective(1.0, 1.0, 0.0)]
        {
            assert!(Camera::look_at([1.0; 3], [0.0; 3], UP, lens).is_err());
        }
    }
}
