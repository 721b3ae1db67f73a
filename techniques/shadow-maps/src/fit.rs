//! Fitting a light's views to what receives its shadows.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec3, Vec3Swizzles};
use occulter_core::Result;
use occulter_scene::{Camera, Light, LightKind};

use crate::cascade::{self, Cascade};
use crate::region::{Extent, HalfSpace, frustum};
use crate::steady::Steady;
use crate::{Focus, Options};

/// The most views of one light.
pub(crate) const SLOTS: usize = Options::MAX_CASCADES as usize;

/// The view of one map: a cascade of a sun, or a cube face or close-up of a lamp.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LightView {
    /// What to draw the casters with. It always has reversed Z.
    pub camera: Camera,
    /// The index of its light.
    pub light: usize,
    /// Which of that light's views it is, below 8. This stays the same from frame to frame.
    pub part: usize,
    /// Its layer of the maps' texture, and its index in [`views`](crate::ShadowMaps::views).
    pub layer: u32,
    /// Whether casters may lie before its near plane. They need depth clamp, and must not be culled.
    pub clamps: bool,
    /// From one texel to the next, to the right and down; for a lamp, at a distance of one.
    pub(crate) steps: [DVec3; 2],
    /// The gain in depth, times w, from a move by the vector to the light.
    pub(crate) depth_rate: f64,
}

impl LightView {
    /// The side of a square as large as a texel.
    fn texel(&self) -> f64 {
        (self.steps[0].length() * self.steps[1].length()).sqrt()
    }
}

/// One light, and the views that it needs.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub light: Light,
    /// From world directions to those of the light, which shines along -z.
    pub turn: DMat3,
    /// Of a sun.
    pub cascades: Vec<Cascade>,
    /// The plane that their distances are measured from.
    pub axis: DVec4,
    pub views: Vec<LightView>,
    range: [Steady; 2],
    texels: [[Steady; 2]; SLOTS],
}

/// What the fits of all lights share.
pub(crate) struct Fitter<'a> {
    pub focus: &'a Focus,
    pub options: &'a Options,
    pub size: u32,
    /// The least ratio of near to far distance that depth can resolve.
    pub depth_ratio: f64,
}

/// The directions of a cube's faces. `shadow.wgsl` chooses among them.
const FACES: [DVec3; 6] = [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z];

/// How many of the last [`FACES`] a lamp can light.
fn faces(light: &Light) -> usize {
    match light.kind() {
        LightKind::Spot { angle, .. } if angle <= std::f32::consts::FRAC_PI_2 => 1,
        _ => FACES.len(),
    }
}

/// The most close-ups of a lamp.
fn close_ups(options: &Options) -> usize {
    (SLOTS - FACES.len()).min(options.cascades as usize - 1)
}

/// The most views that `light` can take.
pub(crate) fn most_views(light: &Light, options: &Options) -> u32 {
    match light.kind() {
        LightKind::Sun { .. } => options.cascades,
        _ => (faces(light) + close_ups(options)) as u32,
    }
}

/// The rotation into a view that has `back` behind it, and above it the first of `ups` that will do.
fn looking(back: DVec3, ups: [DVec3; 3]) -> DMat3 {
    let right = ups.into_iter().map(|up| up.cross(back)).find(|it| it.length() > 1e-3);
    let right = right.unwrap_or(DVec3::X).normalize();
    DMat3::from_cols(right, back.cross(right), back).transpose()
}

/// The sides of the pyramid along -z of `view` that widens by `slope`.
fn pyramid(view: DMat4, slope: f64) -> [HalfSpace; 4] {
    let [x, y, ahead] = [view.row(0), view.row(1), -view.row(2) * slope];
    [ahead + x, ahead - x, ahead + y, ahead - y]
}

impl Fitter<'_> {
    /// Fits the views of light number `index`, as much like those of `previous` as will do.
    pub fn fit(&self, index: usize, light: &Light, previous: Option<&Fit>) -> Result<Fit> {
        let previous = previous.filter(|it| it.light.kind() == light.kind());
        let (range, texels) = previous.map(|it| (it.range, it.texels)).unwrap_or_default();
        let (turn, cascades, views) = (self.turn(light), Vec::new(), Vec::new());
        let axis = self.focus.camera.as_ref().map_or(DVec4::ZERO, cascade::view_axis);
        let mut fit = Fit { light: *light, turn, cascades, axis, views, range, texels };
        let seen: Vec<_> = self.focus.camera.iter().flat_map(frustum).collect();
        if matches!(light.kind(), LightKind::Sun { .. }) {
            self.fit_cascades(&mut fit, &seen)?;
        } else {
            self.fit_faces(&mut fit, seen)?;
        }
        fit.views.iter_mut().for_each(|view| view.light = index);
        Ok(fit)
    }

    fn turn(&self, light: &Light) -> DMat3 {
        let back = match light.kind() {
            LightKind::Sun { toward } => Vec3::from(toward),
            LightKind::Spot { direction, .. } => -Vec3::from(direction),
            _ => return DMat3::IDENTITY,
        };
        // With the scene's thinnest axis up, a low light sees the ground as a level strip, and all
        // rows of the map can be spent on that.
        let (size, mut ups) = (self.focus.bounds().size(), [1, 2, 0]);
        ups.sort_by(|&a, &b| size[a].total_cmp(&size[b]));
        looking(back.as_dvec3().normalize(), ups.map(|axis| DVec3::AXES[axis]))
    }

    fn fit_cascades(&self, fit: &mut Fit, seen: &[HalfSpace]) -> Result<()> {
        let Focus { camera, receivers, .. } = self.focus;
        fit.cascades = match camera {
            Some(camera) => cascade::split(camera, receivers, self.options, &mut fit.range),
            None => vec![Cascade::WHOLE],
        };
        let eye = Eye { view: DMat4::from_mat3(fit.turn), perspective: false, slope: 0.0 };
        for (part, cascade) in fit.cascades.iter().enumerate() {
            if let Some(extent) =
                self.shadowed(&eye, &[], &[seen, &cascade.cuts(fit.axis)].concat())
            {
                fit.views.push(self.view(&eye, extent, part, &mut fit.texels[part])?);
            }
        }
        Ok(())
    }

    /// A spot is a cube turned its way, of which a narrow one lights a single face.
    fn fit_faces(&self, fit: &mut Fit, mut seen: Vec<HalfSpace>) -> Result<()> {
        let position = Vec3::from_slice(&fit.light.source()).as_dvec3();
        let light_from_world = DMat4::from_mat3(fit.turn) * DMat4::from_translation(-position);
        if let LightKind::Spot { angle, .. } = fit.light.kind() {
            seen.extend(pyramid(light_from_world, (f64::from(angle) / 2.0).tan()));
        }
        let eye = |ahead: DVec3| {
            let turn = DMat4::from_mat3(looking(-ahead, [DVec3::Y, DVec3::Z, DVec3::X]));
            Eye { view: turn * light_from_world, perspective: true, slope: 1.0 }
        };
        let faces = FACES.into_iter().enumerate().skip(FACES.len() - faces(&fit.light));
        for (part, eye) in faces.clone().map(|(part, ahead)| (part, eye(ahead))) {
            if let Some(extent) = self.shadowed(&eye, &pyramid(eye.view, eye.slope), &seen) {
                fit.views.push(self.view(&eye, extent, part, &mut fit.texels[part])?);
            }
        }

        let Some(camera) = self.focus.camera.filter(|it| !it.is_orthographic()) else {
            return Ok(());
        };
        let ray = light_from_world.transform_point3(Vec3::from_slice(&camera.eye()).into());
        let nearest = faces.map(|it| it.1).max_by(|a, b| a.dot(ray).total_cmp(&b.dot(ray)));
        // Wider than the face, so that a close-up can lie across its edge.
        let wide = Eye { slope: 3.0, ..eye(nearest.unwrap_or(DVec3::NEG_Z)) };
        self.fit_close_ups(fit, &wide, &camera, ray.length(), &seen)
    }

    /// Adds finer views of what is so close to the camera that a texel of a face spans a pixel. They
    /// are a lamp's cascades. `away` is the distance from the lamp to the camera.
    fn fit_close_ups(
        &self,
        fit: &mut Fit,
        eye: &Eye,
        camera: &Camera,
        away: f64,
        seen: &[HalfSpace],
    ) -> Result<()> {
        let Some((near, far)) = cascade::distances(camera, &self.focus.receivers) else {
            return Ok(());
        };
        let pixel = 2.0 / f64::from(camera.projection()[1][1].abs() * self.focus.picture[1] as f32);
        let (axis, sides) = (cascade::view_axis(camera), pyramid(eye.view, eye.slope));
        let mut coarse = fit.views.iter().map(LightView::texel).fold(0.0, f64::max);
        let (mut part, mut end) = (FACES.len(), far);
        while part < FACES.len() + close_ups(self.options) {
            // Powers of two hold still while the camera moves.
            end = (end / 2.0).min(coarse * away / pixel).log2().round().exp2();
            let cuts = [seen, &[DVec4::W * end - axis]].concat();
            let extent = (end > near).then(|| self.shadowed(eye, &sides, &cuts)).flatten();
            let Some(extent) = extent else { break };
            let mut steady = fit.texels[part];
            let view = self.view(eye, extent, part, &mut steady)?;
            if view.texel() < coarse / 2.0 {
                (fit.texels[part], coarse) = (steady, view.texel());
                fit.views.push(view);
                part += 1;
            }
        }
        Ok(())
    }

    /// Where within `sides` a shadow can fall on receivers within `seen`, as `eye` places it.
    fn shadowed(&self, eye: &Eye, sides: &[HalfSpace], seen: &[HalfSpace]) -> Option<Extent> {
        let place = |point| eye.place(point);
        let receivers = Extent::of(&self.focus.receivers, &[sides, seen].concat(), place)?;
        let Some(casters) = &self.focus.casters else { return Some(receivers) };
        let casters = Extent::of(casters, sides, place)?;
        let min = receivers.min.max(casters.min).with_z(receivers.min.z.min(casters.min.z));
        let max = receivers.max.min(casters.max).with_z(receivers.max.z);
        (min.cmple(max).all() && casters.min.z <= max.z).then_some(Extent { min, max })
    }

    /// A view of `extent` whose texels lie on a grid that stands still in the world.
    fn view(
        &self,
        eye: &Eye,
        Extent { min, max }: Extent,
        part: usize,
        steady: &mut [Steady; 2],
    ) -> Result<LightView> {
        let size = f64::from(self.size);
        // Filters at the rim read a margin, and snapping moves the window by up to half a texel.
        let usable = size - 2.0 * (self.options.reach() + 1.0);
        let span = (max - min).xy();
        // Finer texels than this would be lost in the rounding of positions.
        let magnitude = min.abs().max(max.abs());
        let magnitude = if eye.perspective { magnitude.with_z(0.0) } else { magnitude };
        let least = (span.max_element() / 64.0).max(magnitude.max_element() * 1e-4).max(1e-18);
        let texel = |axis: usize| steady[axis].at_least((span[axis].max(least) / usable).log2());
        let texel = DVec2::from([0, 1].map(texel).map(f64::exp2));
        let center = (min.midpoint(max).xy() / texel).round() * texel;
        let scale = 2.0 / (texel * size);

        // Biased receivers must stay behind the casters that are clamped to the near plane.
        let widest = texel.max_element() * if eye.perspective { max.z } else { 1.0 };
        let margin = (max.z - min.z) / 16.0 + 32.0 * self.options.reach() * widest;
        let far = (max.z + margin).max(if eye.perspective { 1e-18 } else { f64::MIN });
        let (x, y, shift) = (DVec4::X * scale.x, DVec4::Y * scale.y, -center * scale);
        let (near, depth_rate, projection);
        if eye.perspective {
            near = (min.z - margin).max(min.z / 2.0).max(far * self.depth_ratio);
            depth_rate = near * far / (far - near);
            let z = DVec4::new(-shift.x, -shift.y, near / (far - near), -1.0);
            projection = DMat4::from_cols(x, y, z, DVec4::Z * depth_rate);
        } else {
            near = min.z - margin;
            depth_rate = 1.0 / (far - near);
            let w = DVec4::new(shift.x, shift.y, far * depth_rate, 1.0);
            projection = DMat4::from_cols(x, y, DVec4::Z * depth_rate, w);
        }

        let narrow = |matrix: DMat4| matrix.as_mat4().to_cols_array_2d();
        Ok(LightView {
            camera: Camera::new(narrow(eye.view), narrow(projection))?,
            light: 0,
            part,
            layer: 0,
            clamps: self.focus.casters.is_none() || near > min.z,
            steps: [eye.view.row(0).truncate() * texel.x, eye.view.row(1).truncate() * -texel.y],
            depth_rate,
        })
    }
}

/// A view before its window is known.
struct Eye {
    view: DMat4,
    perspective: bool,
    /// Of the sides of a perspective.
    slope: f64,
}

impl Eye {
    /// Where a point shows on the image plane, and its distance along the axis.
    fn place(&self, point: DVec3) -> DVec3 {
        let point = self.view.transform_point3(point);
        if !self.perspective {
            return point.with_z(-point.z);
        }
        // Points are within the view, but at its apex rounding can put them anywhere.
        let (distance, limit) = ((-point.z).max(1e-30), DVec2::splat(self.slope));
        (point.xy() / distance).clamp(-limit, limit).extend(distance)
    }
}
