//! The steps that other techniques build on, what is kept between frames, and what is refused.

use occulter_core::{Depth, Error, Format, Targets, TextureDesc};
use occulter_scene::{Bounds, Light};
use occulter_shadow_maps::{Focus, Options, ShadowMaps};

use super::sets::{Lamp, sun, yard};
use super::studio::{SIZE, Studio};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane, ensure, equal};
use crate::{Check, Context};

pub(super) fn add(cases: &mut Cases) {
    table!(lamp in [Lamp::LowSunBeside, Lamp::LowPoint] => {
        let about = "Maps that cover only the casters lose no shadow.";
        cases.add(name!("shadow_maps.known_casters", lamp), about, move |context| known_casters(context, lamp));
    });
    table!(lamp in [Lamp::LowSunBeside, Lamp::Spot] => {
        let about = "Depth that was drawn elsewhere, without bias, joins a map that has stencil.";
        cases.add(name!("shadow_maps.merge", lamp), about, move |context| merge(context, lamp));
    });
    cases.add("shadow_maps.kept", "Fixed maps are drawn once, and serve any camera.", kept);
    cases.add("shadow_maps.most_lights", "The last of 16 lights has its own shadows.", most_lights);
    cases.add("shadow_maps.nothing", "With no lights or no receivers, nothing is dark.", nothing);
    cases.add("shadow_maps.errors", "Bad input is named, and does no harm.", errors);
}

fn known_casters(context: &Context, lamp: Lamp) -> Check {
    let (mut studio, camera) = (Studio::new(context, yard(1.0))?, View::Infinite.overview()?);
    let casters = studio.model.objects[1..].iter().map(|it| studio.model.bounds_of(it));
    let focus = studio.focus(&camera)?.casters(casters)?;
    studio.check_with(&focus, &camera, &[lamp.light(1.0)?]).map(drop)
}

fn merge(context: &Context, lamp: Lamp) -> Check {
    let (camera, lights) = (View::Infinite.overview()?, [lamp.light(1.0)?]);
    let (mut studio, mut commands) = (Studio::new(context, yard(1.0))?, context.device.commands());
    studio.maps.options = Options::default().with_map_stencil();
    let focus = studio.focus(&camera)?.casters([studio.model.bounds()])?;
    let views = studio.maps.fit(&mut commands, &focus, &lights)?;
    let depth = context
        .device
        .texture(TextureDesc::new(Format::Depth32Float, studio.maps.texture().size()))?;
    for view in &views {
        let mut pass = commands.render(Targets::depth_only(&depth).clear_depth(0.0))?;
        pass.set_depth(Depth::GREATER);
        studio.surfaces.cast(&mut pass, &view.camera);
        pass.end()?;
        let map = Targets::depth_only(studio.maps.target(view));
        commands.render(map.clear_depth(0.0).clear_stencil(1))?.end()?;
        studio.maps.merge(&mut commands, view, &depth)?;
    }
    studio.compare(&studio.look_up(commands, &camera)?, &camera, &lights)
}

fn kept(context: &Context) -> Check {
    let (mut studio, lights) = (Studio::new(context, yard(1.0))?, [Lamp::Sun.light(1.0)?]);
    studio.maps.options.size = Some(768);
    let focus = Focus::fixed([studio.model.bounds()])?;
    context.device.submit(studio.update(&focus, &lights)?.0)?;
    let (texture, views) = (studio.maps.texture().clone(), studio.maps.views().copied().collect());

    let mut commands = context.device.commands();
    equal::<Vec<_>>("the views", views, studio.maps.fit(&mut commands, &focus, &lights)?)?;
    equal("the texture", &texture, studio.maps.texture())?;
    let camera = View::Infinite.camera([-4.0, 5.0, -5.0], [0.0; 3], 1.0)?;
    studio.compare(&studio.look_up(commands, &camera)?, &camera, &lights)
}

fn most_lights(context: &Context) -> Check {
    let suns = (0..ShadowMaps::MAX_LIGHTS).map(|it| sun(50.0, 20.0 * it as f32));
    let (lights, camera) = (suns.collect::<Result<Vec<_>, _>>()?, View::Parallel.overview()?);
    let (mut studio, mut commands) = (Studio::new(context, yard(1.0))?, context.device.commands());
    let last = lights.len() - 1;
    studio.surfaces.first_light = last as u32;
    studio.maps.update(&mut commands, &studio.focus(&camera)?, &lights, |pass, view| {
        if view.light == last {
            studio.surfaces.cast(pass, &view.camera);
        }
    })?;
    studio.compare(&studio.look_up(commands, &camera)?, &camera, &lights[last..])
}

fn nothing(context: &Context) -> Check {
    let (mut studio, camera) = (Studio::new(context, yard(1.0))?, super::sets::from_above(0.5)?);
    let lit = Plane::from_fn(SIZE, |_, _| Expect::Exactly([255; 4]));
    lit.check("before any update", &studio.look_up(context.device.commands(), &camera)?)?;
    let lights = [Lamp::Sun.light(1.0)?, Lamp::Point.light(1.0)?];
    for (receivers, lights) in [(studio.model.bounds(), &[][..]), (Bounds::EMPTY, &lights)] {
        let (commands, stats) = studio.update(&Focus::new(&camera, SIZE, [receivers])?, lights)?;
        equal("maps drawn", 0, stats.views)?;
        lit.check(&format!("{} lights", lights.len()), &studio.look_up(commands, &camera)?)?;
    }
    Ok(())
}

fn errors(context: &Context) -> Check {
    let (mut studio, camera) = (Studio::new(context, yard(1.0))?, View::Infinite.overview()?);
    let (focus, light) = (studio.focus(&camera)?, Lamp::Sun.light(1.0)?);
    let refused = |result: Result<(), Error>, word: &str| {
        let message = result.err().map(|it| it.to_string()).unwrap_or_default();
        ensure(message.contains(word), || format!("expected an error with {word:?}: {message:?}"))
    };
    let (limit, default) = (context.device.info().limits.texture_size, Options::default());
    let bad_options = [
        (default.size(limit + 1), &*format!("the limit is {limit}")),
        (default.size(0), "size"),
        (default.cascades(0), "cascades"),
        (default.cascades(9), "cascades"),
        (default.filter(0), "filter"),
        (default.blend(f32::NAN), "blend"),
        (default.bias(-1.0, 0.0), "slope bias"),
        (default.stencil_bit(8), "stencil bit"),
    ];
    for (options, word) in bad_options {
        studio.maps.options = options;
        refused(studio.update(&focus, &[light]).map(drop), word)?;
    }
    studio.maps.options = default;
    refused(studio.update(&focus, &[light; 17]).map(drop), "number of lights")?;
    refused(Light::spot([0.0; 3], [0.0; 3], 1.0).map(drop), "direction")?;
    let not_a_number = Bounds { min: [f32::NAN; 3], max: [1.0; 3] };
    refused(Focus::fixed([Bounds::EMPTY, not_a_number]).map(drop), "receiver 1")?;
    refused(
        focus.clone().casters([Bounds { min: [1.0; 3], max: [0.0; 3] }]).map(drop),
        "caster 0",
    )?;

    studio.check(&camera, &[light])?;
    let (mut commands, view) = (context.device.commands(), studio.maps.views().next().copied());
    refused(
        studio.maps.mask(&mut commands, &studio.depth, &camera, 1).map(drop),
        "1 fitted lights",
    )?;
    refused(
        view.map_or(Ok(()), |it| studio.maps.merge(&mut commands, &it, &studio.depth)),
        "texels",
    )
}
