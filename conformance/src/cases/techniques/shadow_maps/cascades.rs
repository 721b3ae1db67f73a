//! How a sun's cascades fit, meet and hold still.

use glam::Vec3;
use occulter_scene::{Camera, Lens, Light, Mesh, placed};
use occulter_shadow_maps::Options;

use super::sets::{self, Lamp, avenue, down_the_avenue, floor};
use super::studio::{SIZE, Studio, Surfaces, channel};
use crate::case::Cases;
use crate::compare::{Expect, Plane, ensure};
use crate::{Check, Context};

pub(super) fn add(cases: &mut Cases) {
    table!(lamp in [Lamp::Sun, Lamp::LowSunAhead] => {
        let about = "Shadows are right from the camera's feet to the horizon.";
        cases.add(name!("shadow_maps.cascades.deep", lamp), about, move |context| {
            let camera = down_the_avenue(Vec3::ZERO)?;
            let stats = Studio::new(context, avenue())?.check(&camera, &[lamp.light(1.0)?])?;
            ensure(stats.views >= 4, || format!("too few cascades: {stats:?}"))
        });
    });
    let about = "A parallel view that skims the ground is split too.";
    cases.add("shadow_maps.cascades.parallel", about, |context| {
        let lens = Lens::orthographic(6.0, 4.0 / 3.0, -10.0, 80.0);
        let camera = Camera::look_at([0.0, 2.0, 4.0], [0.0, 0.0, -9.0], [0.0, 1.0, 0.0], lens)?;
        let stats = Studio::new(context, avenue())?.check(&camera, &[Lamp::Sun.light(1.0)?])?;
        ensure(stats.views >= 2, || format!("too few cascades: {stats:?}"))
    });
    let about = "A lamp that lights a whole plain still casts sharp shadows at the camera's feet.";
    cases.add("shadow_maps.cascades.lamp", about, |context| {
        let mut model = sets::yard(1.0);
        model.objects[0].transform = placed([0.0, 0.0, -290.0], [300.0; 3]);
        let (camera, light) =
            (down_the_avenue(Vec3::Z * 5.0)?, Light::point([-10.0, 14.0, -30.0])?);
        let mut studio = Studio::new(context, model)?;
        studio.check(&camera, &[light])?;
        ensure(studio.maps.views().any(|it| it.part >= 6), || "there is no close-up".into())
    });
    cases.add("shadow_maps.cascades.blend", "One cascade fades into the next.", blend);
    table!((way, step) in [("sideways", Vec3::X), ("up", Vec3::Y), ("ahead", Vec3::NEG_Z)] => {
        let about = "Shadows stay as they are while the camera slides by parts of a texel.";
        cases.add(name!("shadow_maps.cascades.still", way), about, move |context| still(context, step));
    });
}

/// Only the second cascade gets a roof, so the picture shows its weight.
fn blend(context: &Context) -> Check {
    let lens = Lens::perspective(0.8, 4.0 / 3.0, 0.1);
    let camera = Camera::look_at([0.0, 2.0, 0.0], [0.0, 0.0, -3.0], [0.0, 1.0, 0.0], lens)?;
    let mut studio = Studio::new(context, sets::of([floor(99.0)]))?;
    let roof =
        Surfaces::new(context, &sets::of([(Mesh::quad(), placed([0.0, 9.0, 0.0], [99.0; 3]))]))?;
    let mut column = |blend| -> Check<Vec<f32>> {
        studio.maps.options = Options::default().cascades(2).blend(blend);
        let (mut commands, focus) = (context.device.commands(), studio.focus(&camera)?);
        studio.maps.update(&mut commands, &focus, &[Lamp::Sun.light(1.0)?], |pass, view| {
            if view.part == 1 {
                roof.cast(pass, &view.camera);
            }
        })?;
        let shares = channel(&studio.look_up(commands, &camera)?, 0);
        Ok(shares.chunks(SIZE[0] as usize).map(|row| row[row.len() / 2]).collect())
    };
    for (blend, steepest) in
        [(0.0, 1.0..=1.0), (Options::default().blend, 0.0..=0.4), (0.5, 0.0..=0.15)]
    {
        let shares = column(blend)?;
        let step = shares.windows(2).map(|it| it[1] - it[0]).fold(0.0, f32::max);
        let spans = (shares.first(), shares.last()) == (Some(&0.0), Some(&1.0));
        let smooth = spans && shares.is_sorted() && steepest.contains(&step);
        ensure(smooth, || format!("with a blend of {blend}, from far to near: {shares:?}"))?;
    }
    Ok(())
}

/// The maps follow a sliding camera and are looked at from a fixed one. They are so coarse that any
/// move of their texels would show.
fn still(context: &Context, direction: Vec3) -> Check {
    const TEXELS: u32 = 128;
    let (camera, light) = (down_the_avenue(Vec3::ZERO)?, Lamp::Sun.light(1.0)?);
    let mut studio = Studio::new(context, avenue())?;
    studio.maps.options = Options::default().size(TEXELS);
    let first = studio.shares(&studio.focus(&camera)?, &camera, light)?;
    let start: Vec<_> = studio.maps.views().map(|it| it.camera.projection()).collect();
    let texel = 2.0 / TEXELS as f32 / start[0][0][0].max(start[0][1][1]);

    let mut moved = false;
    for texels in [0.3, 0.6, 0.9, -0.3, -0.6, -0.9] {
        let focus = studio.focus(&down_the_avenue(direction * texel * texels)?)?;
        // A blend's weight does follow the camera: by up to a texel in a band of some twenty.
        let tolerance = if direction == Vec3::X { 1.5 / 255.0 } else { 0.05 };
        Plane::new(SIZE, first.iter().map(|&it| Expect::Within(it, tolerance)))
            .check(&format!("after {texels} texels"), &studio.shares(&focus, &camera, light)?)?;
        moved |= studio.maps.views().zip(&start).any(|(it, was)| it.camera.projection() != *was);
    }
    ensure(moved || direction != Vec3::X, || "no cascade followed the camera".into())
}
