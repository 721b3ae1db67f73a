//! Boxes in a camera's view, with the margins that make every test conservative.
//!
//! A box and its object are different triangles, so they snap and round differently. Each box is
//! therefore grown by a part of a pixel, and moved a few steps of depth towards the eye.

use glam::{Mat4, Vec2, Vec3A, Vec4, Vec4Swizzles};
use occulter_core::{Capability, DeviceInfo, Format};
use occulter_scene::{Bounds, Camera};

/// In pixels: half the width of a line or point, and the snapping of the object and of the box.
pub(crate) const PIXEL_MARGIN: f32 = 0.5 + 2.0 / 16.0;
/// Some 16 roundings of an `f32`, as a share of its size.
pub(crate) const ROUNDING: f32 = 1.0 / (1 << 20) as f32;

/// A camera over a target.
#[derive(Clone, Copy)]
pub(crate) struct Frustum {
    pub camera: Camera,
    pub clip_from_world: Mat4,
    pub size: [u32; 2],
    /// 1 if depth grows with distance, else -1. Depth times this is called farness.
    pub sign: f32,
    /// How far stored depth can be off, beyond its own [`ROUNDING`].
    pub depth_margin: f32,
    /// [`PIXEL_MARGIN`] in world units, where w is one.
    pub growth: f32,
    /// What rounding does to world coordinates around the camera.
    pub least_growth: f32,
    /// Left, right, bottom, top, far and near, facing inwards.
    planes: [Vec4; 6],
    /// Whether what is in front of the near plane is drawn too.
    pub clamps: bool,
    eye: Vec4,
}

/// The corners of a grown box in clip space, in the order of [`Bounds::corners`].
pub(crate) type Corners = [Vec4; 8];

/// The first and the last cell of a rectangle in a grid.
pub(crate) type Cells = [[u32; 2]; 2];

/// What a box covers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    /// Its least and greatest x and y, in pixels from the top left. They may lie outside.
    pub pixels: [Vec2; 2],
    /// The least farness.
    pub nearest: f32,
}

impl Frustum {
    pub fn new(camera: &Camera, size: [u32; 2], depth_margin: f32) -> Self {
        let clip_from_world = Mat4::from_cols_array_2d(&camera.clip_from_world());
        let world_from_clip = Mat4::from_cols_array_2d(&camera.world_from_clip());
        let pixel = world_from_clip.x_axis.xyz().abs() * (2.0 / size[0] as f32)
            + world_from_clip.y_axis.xyz().abs() * (2.0 / size[1] as f32);
        let place = Mat4::from_cols_array_2d(&camera.view()).as_dmat4().inverse().w_axis;

        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_world.row(row));
        let mut ends = [w - z, z].map(|plane| plane + w * (depth_margin + ROUNDING));
        if camera.is_reversed() {
            ends.reverse();
        }
        Self {
            camera: *camera,
            clip_from_world,
            size,
            sign: if camera.is_reversed() { -1.0 } else { 1.0 },
            depth_margin,
            growth: PIXEL_MARGIN * pixel.max_element(),
            least_growth: ROUNDING * place.xyz().abs().max_element() as f32,
            planes: [w + x, w - x, w + y, w - y, ends[0], ends[1]],
            clamps: false,
            eye: camera.eye().into(),
        }
    }

    /// The [`depth_margin`](Self::depth_margin) of `camera` in a target of `format`.
    pub fn depth_margin(info: &DeviceInfo, camera: &Camera, format: Format) -> f32 {
        let float = matches!(format, Format::Depth32Float | Format::Depth32FloatStencil8);
        // Only this depth is a plain quotient, whose error shrinks with it.
        let relative = camera.depth_at_infinity() == Some(0.0);
        match format {
            Format::Depth16 => 2.0 / 65535.0,
            _ if float && relative && info.has(Capability::PreciseDepth) => 0.0,
            _ => ROUNDING,
        }
    }

    /// The centre and the half size of `bounds` with its margin.
    #[inline]
    fn grown(&self, bounds: &Bounds) -> [Vec3A; 2] {
        let (min, max) = (Vec3A::from(bounds.min), Vec3A::from(bounds.max));
        let (center, half) = ((min + max) * 0.5, (max - min) * 0.5);
        let w = greatest(self.clip_from_world.row(3), center, half).max(0.0);
        let rounding = ROUNDING * (center.abs() + half).max_element() + self.least_growth;
        [center, half + (self.growth * w + rounding)]
    }

    /// Whether anything in `bounds` can be drawn.
    #[inline]
    pub fn touches(&self, bounds: &Bounds) -> bool {
        self.touches_all(&self.planes[..6 - usize::from(self.clamps)], bounds)
    }

    /// Whether `bounds` reaches the inner side of each of `planes`.
    #[inline]
    pub fn touches_all(&self, planes: &[Vec4], bounds: &Bounds) -> bool {
        let [center, half] = self.grown(bounds);
        !planes.iter().any(|&plane| greatest(plane, center, half) < 0.0)
    }

    /// A key that puts near boxes first.
    #[inline]
    pub fn order(&self, bounds: &Bounds) -> i32 {
        let [min, max] = [bounds.min, bounds.max].map(Vec3A::from);
        let eye = Vec3A::from_vec4(self.eye);
        let distance = match self.eye.w {
            0.0 => -(eye * min).max(eye * max).element_sum(),
            _ => eye.clamp(min, max).distance_squared(eye),
        };
        // The bits of a float sort like the float once the negative ones are turned round.
        let bits = distance.to_bits() as i32;
        if bits < 0 { bits ^ i32::MAX } else { bits }
    }

    /// The corners of `bounds`, wherever they lie.
    #[inline]
    pub fn corners(&self, bounds: &Bounds) -> Corners {
        let ([center, half], matrix) = (self.grown(bounds), &self.clip_from_world);
        let first = *matrix * (center - half).extend(1.0);
        corners_of(first, [0, 1, 2].map(|axis| matrix.col(axis) * (2.0 * half[axis])))
    }

    /// The corners of `bounds` with the margin of depth, unless they reach the near plane. Nothing
    /// can hide a box that does.
    #[inline]
    pub fn corners_in_front(&self, bounds: &Bounds) -> Option<Corners> {
        let mut corners = self.corners(bounds);
        let near = self.sign.min(0.0);
        for corner in &mut corners {
            corner.z -= self.sign * (self.depth_margin * corner.w + ROUNDING * corner.z.abs());
            let beyond_near = self.sign * corner.z > near * corner.w;
            if !(beyond_near && corner.w > 0.0) {
                return None;
            }
        }
        Some(corners)
    }

    /// The corner of `bounds` whose three faces are all that the eye can see of it.
    pub fn nearest_corner(&self, bounds: &Bounds) -> usize {
        let toward = Vec3A::from_vec4(self.eye) - Vec3A::from(bounds.center()) * self.eye.w;
        toward.cmpgt(Vec3A::ZERO).bitmask() as usize
    }

    /// What lies between `corners`, all of which have a w above zero.
    #[inline]
    pub fn footprint(&self, corners: &Corners) -> Footprint {
        let flip = Vec4::new(1.0, -1.0, self.sign, 1.0);
        let points = corners.iter().map(|corner| *corner * flip / corner.w);
        let [low, high] =
            points.fold([Vec4::MAX, Vec4::MIN], |[low, high], it| [low.min(it), high.max(it)]);
        let half = Vec2::from(self.size.map(|it| it as f32)) / 2.0;
        Footprint { pixels: [low, high].map(|it| (it.xy() + 1.0) * half), nearest: low.z }
    }
}

impl Footprint {
    /// The first and last of `count` cells, each `side` pixels wide, that it touches or is next to.
    #[inline]
    pub fn cells(&self, side: f32, count: [u32; 2]) -> Cells {
        self.pixels.map(|at| [0, 1].map(|axis| ((at[axis] / side) as u32).min(count[axis] - 1)))
    }
}

/// The corners of the box that has these edges at `first`.
#[inline]
pub(crate) fn corners_of(first: Vec4, [x, y, z]: [Vec4; 3]) -> Corners {
    let [a, b, c, d] = [first, first + x, first + y, first + x + y];
    [a, b, c, d, a + z, b + z, c + z, d + z]
}

/// The greatest value that a plane's equation takes in a box.
#[inline]
pub(crate) fn greatest(plane: Vec4, center: Vec3A, half: Vec3A) -> f32 {
    let normal = Vec3A::from_vec4(plane);
    (normal * center + normal.abs() * half).element_sum() + plane.w
}
