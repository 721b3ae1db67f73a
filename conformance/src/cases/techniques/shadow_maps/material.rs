//! The default material as caster and receiver.

use glam::{DVec3, Vec3};
use occulter_core::{Format, Result};
use occulter_scene::{
    Alpha, Brush, Camera, Image, Light, Material, Mesh, Model, Scene, Shading, placed,
};
use occulter_shadow_maps::{Method, ShadowMaps};

use super::sets::{self, Lamp, floor};
use super::studio::{SIZE, Studio, channel, expected};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane};
use crate::rays::Reference;
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    table!(method in [Method::Nearest, Method::Midpoint] => {
        let about = "Light falls through the holes of a masked material.";
        let name = name!("shadow_maps.material.alpha_mask", method);
        cases.add(name, about, move |context| alpha_mask(context, method));
    });
    let about = "Normals that are smoother than their faces bring no acne.";
    cases.add("shadow_maps.material.smooth", about, smooth);
    let about = "Pixels that several triangles share are as lit as the others.";
    cases
        .add("shadow_maps.material.multisampled", about, multisampled)
        .needs(Need::Render(Format::Rgba8Unorm, 4));
}

/// The share of `light` on `model`, which takes the place of the studio's own.
fn shares(studio: &mut Studio, model: &Model, camera: &Camera, light: Light) -> Result<Vec<f32>> {
    let device = &studio.context.device;
    let source = [include_str!("share.wgsl"), ShadowMaps::WGSL].concat();
    let shading = Shading::custom(device, &source, Some("share"))?;
    let (scene, mut commands) = (Scene::new(device, model)?, device.commands());
    studio.maps.update(&mut commands, &studio.focus(camera)?, &[light], |pass, view| {
        scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), scene.opaque());
    })?;
    let mut pass = studio.begin(&mut commands, camera, 0)?;
    pass.set_bindings(studio.maps.bindings());
    scene.draw(&mut pass, Brush::new(camera).shading(&shading), scene.opaque());
    pass.end()?;
    Ok(channel(&studio.picture(commands)?, 0))
}

/// The device draws a sheet with two opaque quarters, and rays see just those.
fn alpha_mask(context: &Context, method: Method) -> Check {
    const TEXELS: u32 = 64;
    let opaque = |at: u32| (at % TEXELS < TEXELS / 2) == (at / TEXELS < TEXELS / 2);
    let texels = (0..TEXELS * TEXELS).map(|at| [255, 255, 255, 255 * u8::from(opaque(at))]);
    let sheet = Mesh::quad();
    let uvs = sheet.positions().iter().map(|[x, _, z]| [x, z].map(|it| 0.5 + it / 2.1)).collect();
    let mut material = Material::default();
    (material.image, material.alpha) = (Some(0), Alpha::Mask(0.5));
    let mut masked = sets::of([floor(9.0)]);
    masked.images.push(Image::new([TEXELS; 2], texels.collect()));
    masked.add(sheet.with_uvs(uvs)?, material, placed([0.0, 1.5, 0.0], [1.6; 3]));

    let quarters = [-0.8, 0.8].map(|it| (Mesh::quad(), placed([it, 1.5, it], [0.8; 3])));
    let mut studio = Studio::new(context, sets::of([floor(9.0)].into_iter().chain(quarters)))?;
    studio.maps.options.method = method;
    let (camera, light) = (View::Infinite.overview()?, Lamp::Sun.light(1.0)?);
    let found = shares(&mut studio, &masked, &camera, light)?;
    expected(&studio.model, &camera, &light).check("the light", &found)
}

/// A coarse ball casts no shadow on itself where both its faces and its normals are well lit.
fn smooth(context: &Context) -> Check {
    let model = sets::of([(Mesh::sphere(12), placed([-0.3, 0.6, 0.0], [2.5; 3]))]);
    let (camera, light) = (View::Infinite.overview()?, sets::sun(40.0, 60.0)?);
    let found = shares(&mut Studio::new(context, model.clone())?, &model, &camera, light)?;

    let (rays, toward) = (Reference::new(&model, &camera, SIZE), Vec3::from_slice(&light.source()));
    let well_lit = rays.sight.exact_plane(Reference::EDGE, |ray| match rays.surface(ray) {
        None => Some(0.0),
        Some(hit) => (DVec3::from(hit.normal).dot(toward.into()) > 0.4).then_some(1.0),
    });
    well_lit.check("the ball", &found)
}

/// A dome fills the picture, and is lit from the eye.
fn multisampled(context: &Context) -> Check {
    let model = sets::of([(Mesh::sphere(48), placed([40.0, 0.0, 0.0], [3.0; 3]))]);
    let camera = View::Infinite.camera([44.0, 1.0, 0.5], [40.0, 0.0, 0.0], 1.0)?;
    let format = context.device.info().depth_stencil_format();
    let mut studio = Studio::with_targets(context, model.clone(), format, 4)?;
    let found = shares(&mut studio, &model, &camera, Light::sun([4.0, 1.0, 0.5])?)?;
    Plane::from_fn(SIZE, |_, _| Expect::Exactly(1.0)).check("the dome", &found)
}
