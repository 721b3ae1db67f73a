//! Shadow maps against ray-cast shadows.

mod cascades;
mod masks;
mod material;
mod methods;
mod sets;
mod steps;
mod studio;

use occulter_core::{Capability, Format};
use occulter_scene::{Camera, Lens, Light, Mesh, placed};
use occulter_shadow_maps::{Focus, Method, Options};

use self::sets::{Lamp, floor, sun, yard};
use self::studio::{SIZE, Studio, expected};
use super::views::View;
use crate::case::Cases;
use crate::compare::{Expect, Plane, ensure, equal};
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    defaults(cases);
    methods::add(cases);
    hard_casters(cases);
    table!(width in [1, 2, 5] => {
        let about = "A filter spreads an edge evenly over as many texels as it is wide.";
        cases.add(name!("shadow_maps.filter", width), about, move |context| filter(context, width));
    });
    cascades::add(cases);
    masks::add(cases);
    material::add(cases);
    steps::add(cases);
}

fn defaults(cases: &mut Cases) {
    let scaled = move |cases: &mut Cases, lamp: Lamp, scale: f32| {
        let about = "The default settings match rays for any light, in any unit of length.";
        cases.add(name!("shadow_maps.light", lamp, scale), about, move |context| {
            let camera = View::Infinite.camera([1.3, 5.1, 6.2], [-0.3, 0.6, 0.0], scale)?;
            Studio::new(context, yard(scale))?.check(&camera, &[lamp.light(scale)?]).map(drop)
        });
    };
    table!(lamp in Lamp::KINDS, scale in [0.001, 1.0, 1000.0] => { scaled(cases, lamp, scale) });
    let others = [Lamp::Sun, Lamp::LowSunAhead, Lamp::LowSunBehind];
    for lamp in others.into_iter().chain([Lamp::LowPoint, Lamp::DistantPoint, Lamp::WideSpot]) {
        scaled(cases, lamp, 1.0);
    }
    table!(view in [View::FiniteReversed, View::Parallel, View::ParallelReversed, View::Mirrored] => {
        let about = "Each of several lights has its own shadows, under every projection.";
        cases.add(name!("shadow_maps.view", view), about, move |context| {
            let lights = [Lamp::LowSunBeside.light(1.0)?, Lamp::Point.light(1.0)?];
            Studio::new(context, yard(1.0))?.check(&view.overview()?, &lights).map(drop)
        });
    });
    let about = "A shader looks shadows up on a multisampled target.";
    cases
        .add("shadow_maps.multisampled", about, |context| {
            let format = context.device.info().depth_stencil_format();
            let mut studio = Studio::with_targets(context, yard(1.0), format, 4)?;
            studio.check(&View::Infinite.overview()?, &[Lamp::Sun.light(1.0)?]).map(drop)
        })
        .needs(Need::Render(Format::Rgba8Unorm, 4));
    table!(scale in [0.001, 1.0, 1000.0] => {
        let about = "Not one pixel of a bare floor is darkened, however light grazes it.";
        cases.add(name!("shadow_maps.no_acne", scale), about, move |context| no_acne(context, scale));
    });
    table!(height in [15u8, 45, 70] => {
        let about = "No light gets under a box or a thin wall that rests on the floor.";
        cases.add(name!("shadow_maps.no_gap", height), about, move |context| no_gap(context, height.into()));
    });
}

fn no_acne(context: &Context, scale: f32) -> Check {
    let camera = View::Finite.camera([1.3, 5.1, 3.2], [-0.3, 0.0, 0.0], scale)?;
    let lamp = Light::point([0.3, 0.8, 0.2].map(|it| it * scale))?;
    let lights = [sun(5.0, 40.0)?, sun(15.0, 200.0)?, sun(90.0, 0.0)?, lamp];
    let mut studio = Studio::new(context, sets::of([floor(30.0 * scale)]))?;
    let (commands, _) = studio.update(&studio.focus(&camera)?, &lights)?;
    Plane::from_fn(SIZE, |_, _| Expect::Exactly([255; 4]))
        .check("the floor", &studio.look_up(commands, &camera)?)
}

fn no_gap(context: &Context, height: f32) -> Check {
    let boxes = [(1.7, 0.5), (-1.9, 0.1)]
        .map(|(x, half)| (Mesh::cube(), placed([x, 1.5, -half], [1.5, 1.5, half])));
    let mut studio = Studio::new(context, sets::of([floor(9.0)].into_iter().chain(boxes)))?;
    let camera = View::Infinite.camera([0.3, 4.0, 4.0], [0.0, 0.3, 0.0], 1.0)?;
    let light = sun(height, 175.0)?;
    let shares = studio.shares(&studio.focus(&camera)?, &camera, light)?;
    expected(&studio.model, &camera, &light).matching(1.0).check("the light", &shares)
}

fn hard_casters(cases: &mut Cases) {
    let ways = [
        (Lamp::Sun, Method::Nearest),
        (Lamp::Spot, Method::Nearest),
        (Lamp::Sun, Method::Midpoint),
    ];
    table!((lamp, method) in ways, (clamp, masked) in [("default", None), ("emulated", Some(Capability::DepthClamp))] => {
        let about = "A caster before the light's near plane still casts.";
        let name = name!("shadow_maps.clamp", clamp, lamp, method);
        cases.add(name, about, move |context| before_the_near_plane(context, lamp, method)).without(masked);
    });
    let about = "A spot neither lights nor shadows what lies behind it.";
    cases.add("shadow_maps.behind_a_spot", about, |context| {
        let light = Light::spot([-0.5, 0.7, -0.4], [1.0, 0.0, 0.1], 1.4)?;
        Studio::new(context, yard(1.0))?.check(&View::Infinite.overview()?, &[light]).map(drop)
    });
    let about = "A lamp in a closed room lights all of it but what a box hides, with no seams.";
    cases.add("shadow_maps.in_a_room", about, |context| {
        let room = (Mesh::cube(), placed([0.0, 2.0, 0.0], [3.0, 2.0, 4.0]));
        let model = sets::of([room, (Mesh::cube(), sets::turned([0.9, 1.2, -2.0], [0.4; 3], 0.6))]);
        let lens = Lens::perspective(1.7, 4.0 / 3.0, 0.01);
        let camera = Camera::look_at([-0.4, 2.0, 3.5], [0.0, 2.0, 0.0], [0.0, 1.0, 0.0], lens)?;
        let lights = [Light::point([0.1, 2.1, -1.0])?];
        let mut studio = Studio::new(context, model)?;
        studio.check(&camera, &lights)?;
        equal("faces", 6, studio.maps.views().filter(|it| it.part < 6).count())
    });
}

fn before_the_near_plane(context: &Context, lamp: Lamp, method: Method) -> Check {
    let (light, camera) = (lamp.light(1.0)?, sets::from_above(3.0)?);
    let [x, y, z, w] = light.source();
    let (along, size) = if w == 0.0 { (500.0, 0.5) } else { (0.9, 0.05) };
    let caster = (Mesh::cube(), placed([x, y, z].map(|it| it * along), [size; 3]));
    let mut studio = Studio::new(context, sets::of([floor(9.0), caster]))?;
    studio.maps.options.method = method;
    let focus = Focus::new(&camera, SIZE, [studio.model.bounds_of(&studio.model.objects[0])])?;
    studio.check_with(&focus, &camera, &[light])?;

    let caster = studio.model.bounds_of(&studio.model.objects[1]);
    let clipped = studio.maps.views().all(|it| it.camera.pixels_of(&caster, SIZE).is_none());
    ensure(clipped, || "the caster needs no clamp".into())
}

/// A coarse map of a roof over all of x > 0, seen so closely that a texel spans many pixels.
fn filter(context: &Context, width: u32) -> Check {
    const HEIGHT: f32 = 3.0;
    let roof = (Mesh::quad(), placed([9.0, 5.0, 0.0], [9.0; 3]));
    let mut studio = Studio::new(context, sets::of([floor(9.0), roof]))?;
    studio.maps.options = Options::default().size(64).filter(width);
    let focus = Focus::fixed([studio.model.bounds_of(&studio.model.objects[0])])?;
    let shares = studio.shares(&focus, &sets::from_above(HEIGHT)?, Light::sun([0.0, 1.0, 0.0])?)?;

    // The edge lies between two texels, since it passes through the origin of their grid.
    let clip_per_x = studio.maps.views().map(|it| it.camera.clip_from_world()[0][0].abs());
    let texel = 2.0 / 64.0 / clip_per_x.sum::<f32>();
    let ramp = Plane::from_fn(SIZE, |column, _| {
        let x = (column as f32 + 0.5 - SIZE[0] as f32 / 2.0) * HEIGHT / SIZE[1] as f32;
        // Filter weights and the target each have eight bits.
        Expect::Within((0.5 - x / texel / width as f32).clamp(0.0, 1.0), 2.0 / 255.0)
    });
    ramp.check("the edge", &shares)
}
