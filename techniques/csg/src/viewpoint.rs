//! A camera, with a depth range of its own that just holds the solid.
//!
//! "Depth" in the scratch targets runs evenly from 0 at `start` to 1 at `end`, whatever the caller's
//! projection does. "Nearness" runs the other way, and is linear across the picture for any plane.

use glam::{DMat4, DVec3, DVec4, Mat4, UVec2, Vec2, Vec3};
use occulter_core::Rect;
use occulter_scene::{Bounds, Camera, Matrix};

use crate::plan::Plan;

/// `Frame` of `surface.wgsl`.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Frame {
    clip_from_world: Matrix,
    world_from_screen: Matrix,
    depth_from_world: [f32; 4],
    depth_per_length: f32,
    margin: f32,
    clip_z: f32,
    shrink: f32,
    setback: f32,
}

/// `Conversion` of `sheet.wgsl`.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Conversion {
    camera_depths: [f32; 2],
    shrink: f32,
    depth_shift: f32,
    pixel_shift: [f32; 2],
    rounding: [f32; 2],
}

/// How far surfaces are moved away from the camera when their depth is converted.
pub(crate) struct Shift {
    /// Along their normal.
    pub length: f64,
    /// In multiples of their slope.
    pub pixels: f32,
    /// In the camera's depth: a constant, and a share of the value.
    pub rounding: [f32; 2],
}

pub(crate) struct Viewpoint<'a> {
    pub camera: &'a Camera,
    /// The same, with the range from `start` to `end`.
    fitted: Camera,
    pub size: [u32; 2],
    /// The pixels that the solid can touch.
    pub area: Rect,
    /// Distances along the view axis.
    pub start: f64,
    end: f64,
    /// Whether `start` is the camera's near plane.
    pub clipped: bool,
    eye: DVec4,
    /// How far it may be behind a plane that counts as seen edge-on.
    grazing: f64,
    view: DMat4,
    projection: DMat4,
}

impl<'a> Viewpoint<'a> {
    /// Nothing, if the solid is out of sight. With `clamped`, the near plane hides nothing.
    pub fn new(camera: &'a Camera, size: [u32; 2], bounds: &Bounds, clamped: bool) -> Option<Self> {
        let [view, projection] =
            [camera.view(), camera.projection()].map(|it| Mat4::from_cols_array_2d(&it).as_dmat4());
        let (area, fitted) = (Rect::of_size(size), *camera);
        let mut this = Self {
            camera,
            fitted,
            size,
            area,
            start: 0.0,
            end: 0.0,
            clipped: false,
            eye: glam::Vec4::from(camera.eye()).into(),
            grazing: 0.0,
            view,
            projection,
        };
        let corners =
            Some(bounds).filter(|it| !it.is_empty())?.corners().map(|it| Vec3::from(it).into());
        let ([nearest, farthest], margin) =
            (this.distances(corners), 0.01 * f64::from(bounds.diagonal()));
        let [near, far] =
            [camera.near_depth(), camera.far_depth()].map(|it| f64::from(camera.distance(it)));
        this.clipped = !clamped && near > nearest - margin;
        (this.start, this.end) =
            (if this.clipped { near } else { nearest - margin }, farthest.min(far) + margin);
        this.grazing = 0.01 * if camera.is_orthographic() { 1.0 } else { this.end };
        if this.start >= this.end {
            return None;
        }
        this.fitted =
            Camera::new(camera.view(), this.clip_from_view().as_mat4().to_cols_array_2d()).ok()?;
        this.area = this.pixels(corners)?;
        Some(this)
    }

    fn depth_from_view(&self) -> DVec4 {
        DVec4::new(0.0, 0.0, -1.0, -self.start) / (self.end - self.start)
    }

    /// The camera's projection, with nearness for z.
    fn clip_from_view(&self) -> DMat4 {
        let mut rows = self.projection.transpose();
        rows.z_axis = (DVec4::W - self.depth_from_view()) * self.on_axis(self.start).w;
        rows.transpose()
    }

    /// The least and the greatest distance of a box along the view axis.
    pub fn distances(&self, corners: [DVec3; 8]) -> [f64; 2] {
        let distances = corners.map(|it| -self.view.row(2).dot(it.extend(1.0)));
        distances.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &it| {
            [low.min(it), high.max(it)]
        })
    }

    /// The pixels of the solid's area that a box can touch.
    pub fn pixels(&self, corners: [DVec3; 8]) -> Option<Rect> {
        let corners = corners.map(|it| it.as_vec3().extend(1.0).into());
        self.fitted.pixels_of_hull(&corners, self.size)?.intersection(self.area)
    }

    /// Whether the rasteriser may take a face in `plane` for a front face.
    pub fn may_face(&self, plane: DVec4) -> bool {
        plane.dot(self.eye) > -self.grazing
    }

    /// A corner and two sides in clip space, around what a box covers of `rect`.
    pub fn parallelogram(&self, rect: Rect, corners: Option<[DVec3; 8]>) -> [Vec2; 3] {
        /// Fewer pixels are not worth a tighter fit.
        const FEW: u32 = 4096;
        let area = |[_, a, b]: &[Vec2; 3]| a.perp_dot(*b).abs();
        let [x, y, width, height] = [rect.x, rect.y, rect.width, rect.height].map(|it| it as f32);
        let mut best = [Vec2::new(x, y), Vec2::X * width, Vec2::Y * height];
        if let Some(corners) = corners
            .filter(|&it| rect.width * rect.height > FEW && self.distances(it)[0] > self.start)
        {
            let screen_from_world = self.screen_from_view() * self.view;
            let points =
                corners.map(|it| screen_from_world.project_point3(it).truncate().as_vec2());
            for along in [1, 2, 4].iter().filter_map(|&it| (points[it] - points[0]).try_normalize())
            {
                let turned = points.map(|it| Vec2::new(it.dot(along), along.perp_dot(it)));
                let (min, max) = (
                    turned.into_iter().fold(Vec2::MAX, Vec2::min) - 1.0,
                    turned.into_iter().fold(Vec2::MIN, Vec2::max) + 1.0,
                );
                let fitted =
                    [along.rotate(min), along * (max - min).x, along.perp() * (max - min).y];
                best = if area(&fitted) < area(&best) { fitted } else { best };
            }
        }
        let [corner, a, b] =
            best.map(|it| it * Vec2::new(2.0, -2.0) / UVec2::from(self.size).as_vec2());
        [corner + Vec2::new(-1.0, 1.0), a, b]
    }

    /// To column, row and nearness.
    fn screen_from_view(&self) -> DMat4 {
        let [x, y] = self.size.map(|it| f64::from(it) / 2.0);
        DMat4::from_translation(DVec3::new(x, y, 0.0))
            * DMat4::from_scale(DVec3::new(x, -y, 1.0))
            * self.clip_from_view()
    }

    fn on_axis(&self, distance: f64) -> DVec4 {
        self.projection * DVec4::new(0.0, 0.0, -distance, 1.0)
    }

    /// The size of things at `end`, over their size at `start`.
    fn shrink(&self) -> f64 {
        self.on_axis(self.start).w / self.on_axis(self.end).w
    }

    /// The length that the shorter side of a pixel has at `end`.
    fn pixel_length(&self) -> f64 {
        let [width, height] = self.size.map(f64::from);
        let scales = [self.projection.x_axis.x * width, self.projection.y_axis.y * height];
        2.0 * self.on_axis(self.end).w / scales[0].abs().max(scales[1].abs())
    }

    pub fn frame(&self, plan: &Plan) -> Frame {
        let depth_from_world = self.view.transpose() * self.depth_from_view();
        let depth_per_length = depth_from_world.truncate().length();
        Frame {
            clip_from_world: self.camera.clip_from_world(),
            world_from_screen: (self.view.inverse() * self.screen_from_view().inverse())
                .as_mat4()
                .to_cols_array_2d(),
            depth_from_world: depth_from_world.as_vec4().into(),
            depth_per_length: depth_per_length as f32,
            margin: ((2.0 * self.pixel_length() + 256.0 * plan.least_error) * depth_per_length)
                as f32,
            clip_z: self.on_axis(self.start).w as f32 / 2.0,
            shrink: self.shrink() as f32,
            setback: (16.0 * plan.least_error * depth_per_length) as f32,
        }
    }

    pub fn conversion(&self, shift: Shift) -> Conversion {
        let [far, near] = [self.end, self.start].map(|it| self.on_axis(it)).map(|it| it.z / it.w);
        Conversion {
            camera_depths: [far as f32, (near - far) as f32],
            shrink: self.shrink() as f32,
            depth_shift: (shift.length / (self.end - self.start)) as f32,
            pixel_shift: [shift.pixels, (2.0 * shift.length / self.pixel_length()) as f32],
            rounding: shift.rounding.map(|it| it * (far - near).signum() as f32),
        }
    }

    /// Places `Mesh::quad` on the near plane, well over all of the picture.
    pub fn near_plane(&self) -> DMat4 {
        let (on_axis, world_from_view) = (self.on_axis(self.start), self.view.inverse());
        let half = |axis: usize| {
            2.0 * (on_axis.w + on_axis[axis].abs()) / self.projection.col(axis)[axis].abs()
        };
        let middle = DVec4::new(0.0, 0.0, -self.start, 1.0);
        world_from_view
            * DMat4::from_cols(
                DVec4::X * half(0).copysign(self.view.determinant()),
                DVec4::Z * half(0),
                DVec4::NEG_Y * half(1),
                middle,
            )
    }
}
