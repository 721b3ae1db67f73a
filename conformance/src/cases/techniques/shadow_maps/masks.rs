//! Shadows for shaders that do not look them up.

use occulter_core::{Capability, Format};
use occulter_scene::Canvas;

use super::sets::{Lamp, yard};
use super::studio::{SIZE, Studio};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane};
use crate::{Check, Context, Need};

/// No channel of the picture.
const BLACK: usize = 4;

pub(super) fn add(cases: &mut Cases) {
    let targets = [
        (View::Infinite, Format::Depth24Stencil8, 1),
        (View::Finite, Format::Depth32FloatStencil8, 1),
        (View::ParallelReversed, Format::Depth32FloatStencil8, 1),
        (View::InfiniteReversed, Format::Depth32FloatStencil8, 4),
    ];
    table!((view, format, samples) in targets => {
        let about = "Unchanged shaders get each light through one stencil bit; the others are kept.";
        cases
            .add(name!("shadow_maps.mask.stencil", view, format, samples), about, move |context| {
                stencil(Studio::with_targets(context, yard(1.0), format, samples)?, view)
            })
            .needs_all([format, Format::Rgba8Unorm].map(|it| Need::Render(it, samples)))
            .needs_all((samples > 1).then_some(Capability::SampleShading));
    });
    table!((view, scale) in [(View::InfiniteReversed, 0.001), (View::Parallel, 1000.0)] => {
        let about = "A texture mask holds the share of light for the surfaces in a depth buffer.";
        let name = name!("shadow_maps.mask.texture", view, scale);
        cases.add(name, about, move |context| texture(context, view, scale));
    });
}

fn stencil(mut studio: Studio, view: View) -> Check {
    const OTHERS: u8 = 0b1010_0110;
    let (camera, lights) =
        (view.overview()?, [Lamp::LowSunBeside.light(1.0)?, Lamp::Spot.light(1.0)?]);
    studio.maps.options.stencil_bit = 2;
    let (mut commands, _) = studio.update(&studio.focus(&camera)?, &lights)?;
    let mut pass = studio.begin(&mut commands, &camera, OTHERS)?;
    studio.surfaces.draw(&mut pass, &camera, BLACK);
    pass.end()?;
    let Studio { maps, surfaces, color, depth, .. } = &mut studio;
    maps.render(&mut commands, Canvas::new(&*color, depth), &camera, |pass, light| {
        surfaces.draw(pass, &camera, light);
    })?;

    let stencil =
        (depth.samples() == 1).then(|| commands.read_texture(depth.stencil())).transpose()?;
    studio.compare(&studio.picture(commands)?, &camera, &lights)?;
    let Some(stencil) = stencil else { return Ok(()) };
    let others: Vec<_> = stencil.wait::<u8>()?.into_iter().map(|it| it | 0b100).collect();
    Plane::from_fn(SIZE, |_, _| Expect::Exactly(OTHERS)).check("the other bits", &others)
}

fn texture(context: &Context, view: View, scale: f32) -> Check {
    let camera = view.camera([1.3, 5.1, 6.2], [-0.3, 0.6, 0.0], scale)?;
    let lights = [Lamp::Point.light(scale)?, Lamp::LowSunAhead.light(scale)?];
    let mut studio = Studio::new(context, yard(scale))?;
    let (mut commands, _) = studio.update(&studio.focus(&camera)?, &lights)?;
    let mut pass = studio.begin(&mut commands, &camera, 0)?;
    studio.surfaces.draw(&mut pass, &camera, BLACK);
    pass.end()?;
    studio.maps.mask_to_color(
        &mut commands,
        Canvas::new(&studio.color, &studio.depth),
        &camera,
        1,
    )?;
    studio.compare(&studio.picture(commands)?, &camera, &lights[1..])
}
