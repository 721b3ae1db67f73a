//! Which surface each method leaves in a map, and the shadows that it gives.

use glam::{DVec3, Mat4};
use occulter_scene::{Mesh, placed};
use occulter_shadow_maps::{Method, Options};

use super::sets::{self, Lamp, floor, solids};
use super::studio::Studio;
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, equal};
use crate::rays::{Reference, Sight, World};
use crate::{Check, Context};

pub(super) fn add(cases: &mut Cases) {
    let lamps = [Lamp::Sun, Lamp::Spot];
    table!(method in [Method::Nearest, Method::SecondDepth, Method::Midpoint], lamp in lamps => {
        let about = "A map holds the depth that rays from the light find for its method.";
        let name = name!("shadow_maps.method", method, "depth", lamp);
        cases.add(name, about, move |context| depth(context, method, lamp));
    });
    table!(method in [Method::SecondDepth, Method::Midpoint] => {
        let about = "These maps match rays with no bias at all.";
        cases.add(name!("shadow_maps.method", method, "unbiased"), about, move |context| {
            let lights = [Lamp::LowSunBeside.light(1.0)?];
            let mut studio = Studio::new(context, solids())?;
            studio.maps.options = Options::default().method(method).bias(0.0, 0.0);
            studio.check(&View::Infinite.overview()?, &lights).map(drop)
        });
    });
    let about = "A midpoint map serves open meshes, which have no second surface.";
    cases.add("shadow_maps.method.midpoint.open", about, |context| {
        let roof = (Mesh::quad(), placed([2.0, 0.6, 0.0], [1.0; 3]));
        let mut studio = Studio::new(context, sets::of([floor(9.0), roof]))?;
        studio.maps.options.method = Method::Midpoint;
        studio.check(&View::Infinite.overview()?, &[Lamp::LowSunBeside.light(1.0)?]).map(drop)
    });
}

fn depth(context: &Context, method: Method, lamp: Lamp) -> Check {
    const TEXELS: u32 = 64;
    let mut studio = Studio::new(context, solids())?;
    studio.maps.options = Options::default().size(TEXELS).cascades(1).method(method).bias(0.0, 0.0);
    let focus = studio.focus(&View::Infinite.overview()?)?.casters([studio.model.bounds()])?;
    let (mut commands, stats) = studio.update(&focus, &[lamp.light(1.0)?])?;
    equal("maps", 1, stats.views)?;
    let view = *studio.maps.views().next().expect("there is one");
    let found = commands.read_texture(studio.maps.target(&view))?;
    context.device.submit(commands)?;

    let (sight, world) =
        (Sight::new(&view.camera, [TEXELS; 2]), World::new(&studio.model, |_| true));
    let clip_from_world = Mat4::from_cols_array_2d(&view.camera.clip_from_world()).as_dmat4();
    let depth_at = |at| {
        let ray = sight.ray(at);
        let hits = world.hits(&ray);
        let depth = |t| clip_from_world.project_point3(DVec3::from(ray.at(t))).z;
        match (method, &hits[..]) {
            (Method::SecondDepth, _) => {
                hits.iter().find(|it| !it.front).map_or(0.0, |it| depth(it.t))
            }
            (Method::Midpoint, [first, second, ..]) => depth(first.t).midpoint(depth(second.t)),
            _ => hits.first().map_or(0.0, |it| depth(it.t)),
        }
    };
    // Snapping moves a triangle by less than `EDGE`, so the depth lies between those around.
    let expected = sight.plane(|center| {
        let depth = depth_at(center);
        let around = Sight::around(center, Reference::EDGE).map(|at| (depth_at(at) - depth).abs());
        match around.fold(1e-5, f64::max) {
            spread if spread < 0.01 => Expect::Within(depth as f32, spread),
            _ => Expect::Ambiguous,
        }
    });
    expected.check("the map", &found.wait::<f32>()?)
}
