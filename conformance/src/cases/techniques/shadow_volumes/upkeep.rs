//! What the technique keeps, skips and refuses from frame to frame.

use occulter_core::{Error, Format, TextureDesc};
use occulter_scene::{Camera, Canvas, Lens, Light, Mesh, placed};

use super::casters::Shape;
use super::studio::{SIZE, Studio, instances, on_floor};
use super::{Lamp, above_the_middle, hovering};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane, ensure, equal};
use crate::rays::{Reference, World};
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    let about = "Silhouettes are found again only for a light or caster that moved.";
    cases.add("shadow_volumes.cache.moves", about, moves);
    let about = "A frame that was never submitted leaves nothing stale.";
    cases.add("shadow_volumes.cache.dropped_frame", about, dropped_frame);
    table!(tears in [false, true] => {
        let name = name!("shadow_volumes.deform", if tears { "torn" } else { "bent" });
        cases.add(name, "A shadow follows its mesh.", move |context| deform(context, tears));
    });
    let about = "Volumes that cannot be seen are skipped, and an unseen caster still casts.";
    cases.add("shadow_volumes.culled", about, culled);
    table!(bits in [2, 5, 8] => {
        let about = "The mask is in the lowest stencil bits, and the others are kept.";
        cases.add(name!("shadow_volumes.mask.bits", bits), about, move |context| mask(context, bits));
    });
    let about = "255 volumes around a point still leave it dark.";
    cases.add("shadow_volumes.deepest", about, deepest);
    let about = "A shadow's edge through the middle of a pixel darkens half of its samples.";
    cases.add("shadow_volumes.half_a_pixel", about, half_a_pixel).needs_all(
        [Format::Depth32FloatStencil8, Format::Rgba8Unorm].map(|it| Need::Render(it, 4)),
    );
    cases.add("shadow_volumes.errors", "Bad input is named, and does no harm.", errors);
}

fn ring(context: &Context) -> occulter_core::Result<(Studio<'_>, Camera, [Light; 1])> {
    let studio = Studio::new(context, on_floor(Shape::Torus.mesh()?, &[above_the_middle()]))?;
    Ok((studio, View::Infinite.overview()?, [Lamp::Point.light(1.0)?]))
}

fn moves(context: &Context) -> Check {
    let (mut studio, camera, lights) = ring(context)?;
    equal("silhouettes at first", 1, studio.check(&camera, &lights)?.silhouettes)?;
    let camera = View::Infinite.camera([-3.0, 5.0, 6.0], [0.0; 3], 1.0)?;
    equal("silhouettes for another camera", 0, studio.check(&camera, &lights)?.silhouettes)?;
    let lights = [Light::point([-2.0, 5.0, -3.0])?];
    equal("silhouettes for another light", 1, studio.check(&camera, &lights)?.silhouettes)?;
    studio.model.objects[1].transform = hovering([1.0, 2.0, 1.0], [0.9; 3]);
    equal("silhouettes for another place", 1, studio.check(&camera, &lights)?.silhouettes)
}

fn dropped_frame(context: &Context) -> Check {
    let (mut studio, camera, lights) = ring(context)?;
    studio.light(&mut studio.begin(&camera, 0)?, &camera, &lights)?;
    studio.check(&camera, &lights).map(drop)
}

fn deform(context: &Context, tears: bool) -> Check {
    let mesh = Shape::Unwelded.mesh()?;
    let mut studio = Studio::new(context, on_floor(mesh.clone(), &[above_the_middle()]))?;
    let (camera, lights) = (View::Finite.overview()?, [Lamp::Sun.light(1.0)?]);
    studio.check(&camera, &lights)?;

    let moved = mesh.positions().iter().enumerate().map(|(at, &[x, y, z])| match tears {
        true => [x + if at < mesh.positions().len() / 6 * 3 { -1.0 } else { 0.5 }, y, z],
        false => [1.5 * x + y * y, 0.6 * y, z],
    });
    studio.model.meshes[1] = Mesh::new(moved.collect(), mesh.triangles().to_vec())?;
    let mut commands = context.device.commands();
    studio.casters[1].deform(&mut commands, &studio.model.meshes[1])?;
    context.device.submit(commands)?;
    studio.check(&camera, &lights).map(drop)
}

fn culled(context: &Context) -> Check {
    let places = [[-30.0, 2.0, 0.0], [0.0, 9.0, 30.0], [0.0, 12.0, 0.0]];
    let model = on_floor(Mesh::cube(), &places.map(|it| placed(it, [1.0; 3])));
    let camera = View::Parallel.overview()?;
    let stats = Studio::new(context, model)?.check(&camera, &[Light::sun([0.05, 1.0, 0.0])?])?;
    equal("casters culled and silhouettes found", [2, 1], [stats.culled, stats.silhouettes])
}

fn mask(context: &Context, bits: u32) -> Check {
    const OTHERS: u8 = 0b1010_0110;
    let (mut studio, camera, [light]) = ring(context)?;
    let mut commands = studio.begin(&camera, OTHERS)?;
    let Studio { technique, model, casters, color, depth, .. } = &mut studio;
    technique.options.stencil_bits = bits;
    technique.mask(&mut commands, depth, &camera, &light, &instances(model, casters))?;
    technique.mask_to_color(&mut commands, Canvas::new(&*color, depth))?;
    let stencil = commands.read_texture(depth.stencil())?;
    let lit: Vec<_> = studio.picture(commands)?.iter().map(|it| f32::from(it[0]) / 255.0).collect();

    let kept = |value: u8| u32::from(value) >> bits;
    let found: Vec<_> = stencil.wait::<u8>()?.into_iter().map(kept).collect();
    Plane::from_fn(SIZE, |_, _| Expect::Exactly(kept(OTHERS))).check("the other bits", &found)?;
    // The mask says nothing of the background.
    let (reference, all) =
        (Reference::new(&studio.model, &camera, SIZE), World::new(&studio.model, |_| true));
    let expected = reference.sight.exact_plane(Reference::EDGE, |ray| {
        reference.surface(ray).and(reference.light_at(ray, &light, |it| all.blocks(it, |_| true)))
    });
    expected.check("the mask", &lit)
}

fn deepest(context: &Context) -> Check {
    let sheets: Vec<_> =
        (0..255).map(|it| placed([0.0, 12.0 + it as f32 / 64.0, 0.0], [1.3; 3])).collect();
    let mut studio = Studio::new(context, on_floor(Mesh::quad(), &sheets))?;
    studio.check(&View::Infinite.overview()?, &[Light::sun([0.0, 1.0, 0.0])?]).map(drop)
}

fn half_a_pixel(context: &Context) -> Check {
    // A pixel is a tenth wide, and the roof's edge lies over the middle of column 40.
    let model = on_floor(Mesh::quad(), &[placed([10.05, 9.0, 0.0], [10.0; 3])]);
    let lens = Lens::orthographic(6.0, SIZE[0] as f32 / SIZE[1] as f32, 0.0, 9.0);
    let camera = Camera::look_at([0.0, 5.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens.far(20.0))?;
    let mut studio = Studio::with_targets(context, model, Format::Depth32FloatStencil8, 4)?;
    let mut commands = studio.begin(&camera, 0)?;
    studio.light(&mut commands, &camera, &[Light::sun([0.0, 1.0, 0.0])?])?;
    let lit: Vec<_> = studio.picture(commands)?.iter().map(|it| f32::from(it[0])).collect();
    let expected = Plane::from_fn(SIZE, |x, _| match x {
        0..40 => Expect::Exactly(255.0),
        40 => Expect::Within(127.5, 0.5),
        _ => Expect::Exactly(0.0),
    });
    expected.check("the light", &lit)
}

fn errors(context: &Context) -> Check {
    let (mut studio, camera, lights) = ring(context)?;
    let refused = |result: Result<_, Error>, word: &str| {
        let message = result.err().map(|it| it.to_string()).unwrap_or_default();
        ensure(message.contains(word), || format!("expected an error with {word:?}: {message:?}"))
    };
    let mut commands = context.device.commands();
    refused(Light::sun([0.0; 3]).map(drop), "direction")?;
    refused(Mesh::new(vec![[f32::NAN; 3]], Vec::new()).map(drop), "vertex 0")?;
    refused(studio.casters[1].deform(&mut commands, &Mesh::cube()), "triangles")?;

    let mut mask = |depth, transform, bits| {
        studio.technique.options.stencil_bits = bits;
        let casters = [(&studio.casters[1], transform)];
        studio.technique.mask(&mut commands, depth, &camera, &lights[0], &casters).map(drop)
    };
    let no_stencil = context.device.texture(TextureDesc::new(Format::Depth32Float, SIZE))?;
    refused(mask(&studio.depth, above_the_middle(), 9), "stencil bits")?;
    refused(mask(&studio.depth, placed([f32::NAN; 3], [1.0; 3]), 8), "caster 0")?;
    refused(mask(&no_stencil, above_the_middle(), 8), "stencil")?;
    drop(commands);
    studio.check(&camera, &lights).map(drop)
}
