//! Shadows that fall on transparent surfaces, each at its own depth.

use occulter_core::{Blend, Result, Shader, Targets};
use occulter_depth_peeling::{LayerOptions, Layers, Method, Options, Order};
use occulter_scene::{Canvas, Light, Material, Mesh, Model, placed};
use occulter_shadow_maps::{Focus, ShadowMaps};
use occulter_shadow_volumes::{Caster, ShadowVolumes};

use super::EXACT;
use super::rig::{GLASS_WGSL, Rig};
use super::sorted::{Aim, SIZE, Sorted, exactly};
use super::subjects::{facing, sheets};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::rays::{Ray, World};
use crate::{Check, Context};

const TOWARD_SUN: [f32; 3] = [0.0, 1.0, 1.0];

pub(super) fn add(cases: &mut Cases) {
    table!(method in EXACT => {
        let about = "A caller's shader that looks up shadow maps works in every layer.";
        cases.add(name!("depth_peeling.shadows.maps", method), about, move |cx| maps(cx, method));
    });
    cases.add("depth_peeling.shadows.volumes", "Shadow volumes can light each layer.", volumes);
}

/// Two sheets, on which a slab above the view casts its shadow at different heights.
fn model() -> Model {
    let glass = |color| Material::new(color).with_opacity(0.5);
    let mut model = sheets([(-1.0, glass([0.4, 0.1, 0.2])), (1.0, glass([0.1, 0.4, 0.3]))]);
    model.add(Mesh::cube(), Material::default(), placed([-4.0, 7.0, 7.0], [4.5, 0.9, 0.9]));
    model
}

/// The layers, twice as bright where the sun reaches them.
fn reference(rig: &Rig, model: &Model, margin: f64) -> Sorted {
    let casters = World::new(model, |it| it.material == 2);
    Sorted::new(model, &rig.camera, Aim { margin, ..Aim::CENTER }, |origin, color| {
        let ray = Ray { origin, direction: TOWARD_SUN.map(f64::from), span: 0.0..f64::INFINITY };
        Some(if casters.blocks(&ray, |_| true) { color } else { (2.0 * color).with_w(color.w) })
    })
}

fn maps(cx: &Context, method: Method) -> Check {
    let model = model();
    let mut rig = Rig::new(cx, &model, facing(View::FiniteReversed)?)?;
    let source = [include_str!("shadows.wgsl"), GLASS_WGSL, ShadowMaps::WGSL].concat();
    rig.glass.program = cx.program(Shader::wgsl(source).entry("shadowed"))?;

    let (mut maps, mut commands) = (ShadowMaps::new(&cx.device)?, rig.begin()?);
    let boxes = model.objects.iter().map(|it| model.bounds_of(it));
    let focus = Focus::new(&rig.camera, SIZE.map(|it| 4 * it), boxes)?;
    maps.update(&mut commands, &focus, &[Light::sun(TOWARD_SUN)?], |pass, view| {
        rig.opaque.camera = view.camera;
        rig.opaque.draw(pass);
    })?;
    rig.technique.options = Options::default().method(method);
    let canvas = Canvas::new(&rig.color, &rig.depth);
    rig.technique.render(&mut commands, canvas, &rig.camera, |pass| {
        pass.set_bindings(maps.bindings());
        rig.glass.draw(pass);
    })?;
    cx.device.submit(commands)?;
    // The maps are filtered, so their shadows have soft edges.
    rig.check(&reference(&rig, &model, 1.5), exactly)
}

fn volumes(cx: &Context) -> Check {
    const PREMULTIPLY: &str = "@fragment fn premultiply(at: Texel) -> @location(0) vec4f {
        return vec4f(layer_color(at).rgb, 1.0) * layer_color(at).a;
    }";
    let (model, device) = (model(), &cx.device);
    let rig = Rig::new(cx, &model, facing(View::Infinite)?)?;
    let (caster, lights) = (Caster::new(device, &Mesh::cube())?, [Light::sun(TOWARD_SUN)?]);
    let (casters, blend) =
        ([(&caster, model.objects[2].transform)], cx.wgsl(&(Layers::wgsl(1) + PREMULTIPLY))?);
    let (mut volumes, mut layers) = (ShadowVolumes::new(device)?, Layers::new(device)?);
    layers.options = LayerOptions::default().order(Order::BackToFront).max_layers(4);

    let mut commands = rig.begin()?;
    layers.visit(
        &mut commands,
        &rig.depth,
        &rig.camera,
        |pass| rig.glass.draw(pass),
        |commands, layer| -> Result<()> {
            let canvas = Canvas::new(layer.color, layer.depth);
            volumes.render(commands, canvas, &rig.camera, &lights, &casters, |pass, _| {
                rig.glass.draw(pass)
            })?;
            let mut pass = commands.render(Targets::new(&rig.color))?;
            pass.set_blend(Blend::OVER);
            pass.set_program(&blend);
            layer.bindings.into_iter().for_each(|it| pass.set_bindings(it));
            pass.draw(0..3);
            pass.end()
        },
    )?;
    device.submit(commands)?;
    rig.check(&reference(&rig, &model, Aim::CENTER.margin), exactly)
}
