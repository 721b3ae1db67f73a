//! The fitted views, laid out as `shadow.wgsl` reads them.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, DVec4, Vec3};
use occulter_scene::{LightKind, Matrix};

use crate::ShadowMaps;
use crate::cascade::view_axis;
use crate::fit::{Fit, Fitter, LightView, SLOTS};
use crate::region::widen;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct View {
    map_from_world: Matrix,
    right: [f32; 3],
    depth_rate: f32,
    down: [f32; 3],
    layer: u32,
    fade: f32,
    end: f32,
    padding: [f32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Table {
    view_axis: [f32; 4],
    size: f32,
    filter_width: u32,
    normal_offset: f32,
    position_error: f32,
    depth_error: f32,
    count: u32,
    padding: [f32; 2],
    lights: [[[f32; 4]; 4]; ShadowMaps::MAX_LIGHTS],
    views: [[View; SLOTS]; ShadowMaps::MAX_LIGHTS],
}

impl Table {
    /// `depth_step` is the spacing of the maps' depths, where that is even.
    pub fn new(fitter: &Fitter, fits: &[Fit], depth_step: f32) -> Self {
        let Fitter { focus, options, size, .. } = fitter;
        let corners = focus.receivers.iter().flat_map(|it| [it.min, it.max]);
        let magnitude = corners.map(|it| Vec3::from(it).abs().max_element()).fold(0.0, f32::max);
        let mut table = Self {
            view_axis: focus.camera.as_ref().map_or(DVec4::ZERO, view_axis).as_vec4().into(),
            size: *size as f32,
            filter_width: options.filter,
            normal_offset: options.normal_offset,
            position_error: 4.0 * f32::EPSILON * magnitude,
            depth_error: 4.0 * depth_step,
            count: fits.len() as u32,
            ..Self::zeroed()
        };
        for ((fit, light), views) in fits.iter().zip(&mut table.lights).zip(&mut table.views) {
            let cone = match fit.light.kind() {
                LightKind::Spot { angle, .. } => (angle / 2.0).cos(),
                _ => -2.0,
            };
            let [x, y, z] = [0, 1, 2].map(|row| fit.turn.row(row).as_vec3().extend(cone).into());
            *light = [fit.light.source(), x, y, z];
            for view in &fit.views {
                views[view.part] = View::new(view);
            }
            for (view, cascade) in views.iter_mut().zip(&fit.cascades) {
                (view.fade, view.end) = (cascade.fade as f32, cascade.end as f32);
            }
        }
        table
    }
}

impl View {
    fn new(view: &LightView) -> Self {
        let map_from_clip = DMat4::from_translation(DVec3::new(0.5, 0.5, 0.0))
            * DMat4::from_scale(DVec3::new(0.5, -0.5, 1.0));
        let map_from_world = map_from_clip * widen(view.camera.clip_from_world());
        Self {
            map_from_world: map_from_world.as_mat4().to_cols_array_2d(),
            right: view.steps[0].as_vec3().into(),
            depth_rate: view.depth_rate as f32,
            down: view.steps[1].as_vec3().into(),
            layer: view.layer + 1,
            ..Self::zeroed()
        }
    }
}
