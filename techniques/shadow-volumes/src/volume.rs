//! One instance's volume: whether it shows, how it is counted and closed, and its draws.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec3, Vec4};
use occulter_core::{
    DepthBias, IndexFormat, Rect, RenderPass, Stencil, StencilFace, StencilOp, Winding,
};
use occulter_scene::{Bounds, Camera, Light, Matrix};

use crate::Caster;
use crate::cache::Outline;
use crate::silhouette::Lighting;

/// A near cap lies in its caster, which the caller drew with another shader. This puts it behind
/// that, whatever the rounding and snapping. It cannot be too much for a caster that is drawn,
/// since nothing visible lies behind one.
const CAP_BIAS: DepthBias = DepthBias { constant: 64.0, slope: 1.0 };

/// A parallel view has no image of infinity, so a point light's volume ends at most this many times
/// further from the light than it starts.
const LONGEST_STRETCH: f64 = 1e4;

fn wide(matrix: &Matrix) -> DMat4 {
    Mat4::from_cols_array_2d(matrix).as_dmat4()
}

fn point(position: [f32; 3]) -> DVec3 {
    Vec3::from(position).as_dvec3()
}

/// What all volumes of one light and camera share.
pub(crate) struct Viewpoint<'a> {
    pub camera: &'a Camera,
    light: &'a Light,
    size: [u32; 2],
    source: DVec4,
    clip_from_world: DMat4,
    /// The corners of the picture on the near plane.
    window: [[f32; 3]; 4],
    /// Holds all that a parallel view shows; for a perspective, the window.
    seen: Bounds,
}

impl<'a> Viewpoint<'a> {
    pub fn new(camera: &'a Camera, light: &'a Light, size: [u32; 2]) -> Self {
        let corners = |depth| camera.corners_at(camera.distance(depth));
        let window = corners(camera.near_depth());
        let far = camera.is_orthographic().then(|| corners(camera.far_depth()));
        Self {
            camera,
            light,
            size,
            source: Vec4::from(light.source()).as_dvec4(),
            clip_from_world: wide(&camera.clip_from_world()),
            window,
            seen: Bounds::around(window.into_iter().chain(far.into_iter().flatten())),
        }
    }

    fn toward_light(&self, from: DVec3) -> DVec3 {
        self.source.truncate() - from * self.source.w
    }

    /// Whether anything in `bounds` might lie between the light and the window, and so cast onto it.
    /// Looks for a plane between the box and the pyramid that those two span.
    fn may_shade_window(&self, bounds: &Bounds) -> bool {
        let (window, corners) = (self.window.map(point), bounds.corners().map(point));
        let edge = |at: usize| window[(at + 1) % 4] - window[at];
        let sides = (0..4).map(|at| edge(at).cross(self.toward_light(window[at])));
        let axes = sides.chain([edge(0).cross(edge(1))]).chain(DVec3::AXES);
        let margin = 1e-4 * (corners[0].distance(window[0]) + f64::from(bounds.diagonal()));
        let separates = |axis: DVec3| {
            let reach = self.source.truncate().dot(axis);
            let apex = match self.source.w {
                0.0 if reach > 1e-9 => f64::INFINITY,
                0.0 => f64::NEG_INFINITY,
                _ => reach,
            };
            let pyramid = window.iter().map(|it| it.dot(axis)).fold(apex, f64::max);
            corners.iter().all(|it| it.dot(axis) > pyramid + margin)
        };
        !axes.filter_map(DVec3::try_normalize).any(|axis| separates(axis) || separates(-axis))
    }

    /// The far end of a volume, as `scale * vertex + offset` in homogeneous coordinates.
    fn far_end(&self, bounds: &Bounds) -> (f64, DVec4) {
        let (parallel, light) = (self.camera.is_orthographic(), self.source.truncate());
        if self.source.w == 0.0 {
            // Any length gives the same point at infinity, and one like the scene's clips best.
            let length = f64::from(self.seen.union(*bounds).diagonal());
            return (u8::from(parallel).into(), -self.source * 2.0 * length);
        }
        let nearest = light.distance(light.clamp(point(bounds.min), point(bounds.max)));
        let farthest = light.distance(point(self.seen.center())) + f64::from(self.seen.diagonal());
        let w = if parallel { (nearest / farthest).clamp(1.0 / LONGEST_STRETCH, 0.5) } else { 0.0 };
        (1.0, self.source * (w - 1.0))
    }
}

/// The constants of `extrude.wgsl`.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Extrusion {
    clip_from_object: Matrix,
    offset: [f32; 4],
    scale: f32,
    infinity: f32,
}

pub(crate) struct Volume<'a> {
    caster: &'a Caster,
    pub lighting: Lighting,
    pub z_pass: bool,
    scissor: Rect,
    extrusion: Extrusion,
}

impl<'a> Volume<'a> {
    /// The volume of `caster` at `transform`, unless it cannot change the picture.
    pub fn new(
        view: &Viewpoint,
        caster: &'a Caster,
        transform: &Matrix,
        z_pass: bool,
    ) -> Option<Self> {
        let bounds =
            Some(caster.bounds.transformed(transform)).filter(|it| view.light.reaches(it))?;
        let corners = bounds.corners().map(point);
        let away = corners.map(|it| (-view.toward_light(it)).extend(0.0));
        let hull =
            [corners.map(|it| it.extend(1.0)), away].map(|it| it.map(|it| it.as_vec4().into()));
        let scissor = view.camera.pixels_of_hull(hull.as_flattened(), view.size)?;

        // Between two points outside a closed surface, a ray leaves it as often as it enters. The
        // triangles where it enters then cast the whole shadow, at half the cost.
        let transform = wide(transform);
        let light_inside =
            view.source.w != 0.0 && bounds.contains(view.source.truncate().as_vec3().into());
        let window_inside = !bounds.intersection(Bounds::around(view.window)).is_empty();
        let weights = match caster.shape.inverted != (transform.determinant() < 0.0) {
            _ if !caster.shape.closed || light_inside || window_inside => [1, -1],
            false => [1, 0],
            true => [0, -1],
        };

        let (scale, offset) = view.far_end(&bounds);
        let extrusion = Extrusion {
            clip_from_object: (view.clip_from_world * transform).as_mat4().to_cols_array_2d(),
            offset: (view.clip_from_world * offset).as_vec4().into(),
            scale: scale as f32,
            infinity: view.camera.depth_at_infinity().unwrap_or(-1.0),
        };
        let lighting = Lighting { source: into_object(&transform, view.source), weights };
        let z_pass = z_pass && !view.may_shade_window(&bounds);
        Some(Self { caster, lighting, z_pass, scissor, extrusion })
    }

    /// Counts the volume in the stencil bits `bits`.
    pub fn draw(&self, pass: &mut RenderPass, view: &Viewpoint, outline: &Outline, bits: u8) {
        let Outline { ref indices, cap_end, sides_end } = *outline;
        if sides_end == 0 {
            return;
        }
        let (face, up, down) = (
            StencilFace::KEEP.write_mask(bits),
            StencilOp::IncrementWrap,
            StencilOp::DecrementWrap,
        );
        // Both leave the same count: entries less exits before the surface, or the reverse behind it.
        pass.set_stencil(match self.z_pass {
            true => Stencil::two_sided(face.on_pass(up), face.on_pass(down)),
            false => Stencil::two_sided(face.on_depth_fail(down), face.on_depth_fail(up)),
        });
        pass.set_depth_clamp(!self.z_pass && self.extrusion.infinity < 0.0);
        pass.set_scissor(self.scissor);
        pass.set_constants(&self.extrusion);
        pass.set_vertex_buffer(0, &self.caster.vertices);
        pass.set_index_buffer(indices, IndexFormat::U32);

        let away = if view.camera.is_reversed() { -1.0 } else { 1.0 };
        pass.set_front_face(Winding::CounterClockwise);
        pass.set_depth_bias(DepthBias {
            constant: away * CAP_BIAS.constant,
            slope: away * CAP_BIAS.slope,
        });
        pass.draw_indexed(0..cap_end);
        pass.set_depth_bias(DepthBias::NONE);
        pass.draw_indexed(cap_end..sides_end);
        // A sun's volume meets in one point at infinity, and needs no far cap.
        if !self.z_pass && self.extrusion.scale != 0.0 {
            pass.set_front_face(Winding::Clockwise);
            pass.draw_indexed_instanced(0..cap_end, self.caster.shape.vertices(), 0..1);
        }
    }
}

/// Takes `source` into an object's space by the adjugate of `transform`. Unlike the inverse, that
/// keeps the sides of triangles as they are in the world, and exists for a flattened object too.
fn into_object(transform: &DMat4, source: DVec4) -> [f32; 4] {
    let [x, y, z, origin] = [0, 1, 2, 3].map(|column| transform.col(column).truncate());
    let offset = source.truncate() - origin * source.w;
    let rows = [y.cross(z), z.cross(x), x.cross(y)];
    let source = DVec3::from(rows.map(|row| row.dot(offset))).extend(x.dot(rows[0]) * source.w);
    source.normalize_or_zero().as_vec4().into()
}
