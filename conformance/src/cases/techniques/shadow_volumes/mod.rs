//! Shadow volumes against ray-cast shadows.

mod casters;
mod studio;
mod upkeep;

use glam::{Mat4, Quat, Vec3};
use occulter_core::{Capability, Format, Result};
use occulter_scene::{Light, Matrix, Mesh, placed};

use self::casters::Shape;
use self::studio::{Studio, on_floor};
use super::views::View;
use crate::case::Cases;
use crate::compare::{ensure, equal};

#[derive(Clone, Copy, Debug)]
enum Lamp {
    Sun,
    Point,
    Spot,
}

impl Lamp {
    const ALL: [Self; 3] = [Self::Sun, Self::Point, Self::Spot];

    /// A light from above and to the right, in a scene whose lengths are multiplied by `scale`.
    fn light(self, scale: f32) -> Result<Light> {
        let position = [2.4, 6.0, -1.1].map(|it| it * scale);
        match self {
            Self::Sun => Light::sun(position),
            Self::Point => Light::point(position),
            Self::Spot => Light::spot(position, [-2.0, -6.0, 1.3], 1.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Counting {
    ZPass,
    ZFail,
}

/// Above the floor and askew.
fn hovering(position: [f32; 3], scale: [f32; 3]) -> Matrix {
    let turn = Quat::from_rotation_y(0.6) * Quat::from_rotation_x(0.3);
    Mat4::from_scale_rotation_translation(scale.into(), turn, position.into()).to_cols_array_2d()
}

fn above_the_middle() -> Matrix {
    hovering([0.2, 1.7, 0.0], [0.9; 3])
}

pub(super) fn add(cases: &mut Cases) {
    any_mesh(cases);
    any_view(cases);
    any_placement(cases);
    hard_lights(cases);
    upkeep::add(cases);
}

fn any_mesh(cases: &mut Cases) {
    let ways = [
        (Lamp::Sun, Counting::ZFail),
        (Lamp::Point, Counting::ZFail),
        (Lamp::Point, Counting::ZPass),
    ];
    table!(shape in Shape::ALL, (lamp, counting) in ways => {
        let about = "Any triangles cast the shadow that rays find.";
        cases.add(name!("shadow_volumes.mesh", shape, lamp, counting), about, move |context| {
            let mut studio = Studio::new(context, on_floor(shape.mesh()?, &[above_the_middle()]))?;
            studio.technique.options.z_pass = counting == Counting::ZPass;
            let stats = studio.check(&View::Infinite.overview()?, &[lamp.light(1.0)?])?;
            equal("volumes counted with z-pass", u32::from(counting == Counting::ZPass), stats.z_pass)
        });
    });
}

fn any_view(cases: &mut Cases) {
    // A roof whose shadow holds the eye or cuts the near plane, and a ring that shadows what it sees.
    let under_a_roof = move |context: &crate::Context, view: View, lamp: Lamp, eye| {
        let mut model = on_floor(Mesh::torus(0.3, 10), &[hovering([-0.8, 0.9, -3.5], [0.7; 3])]);
        model.add(Mesh::cube(), Default::default(), placed([1.2, 3.6, 1.0], [0.8, 0.1, 1.3]));
        let camera = view.camera(eye, [-0.7, 0.0, -1.0], 1.0)?;
        let stats = Studio::new(context, model)?.check(&camera, &[lamp.light(1.0)?])?;
        ensure(stats.z_fail >= 1, || format!("the roof needs z-fail: {stats:?}"))
    };
    table!(view in View::ALL, lamp in Lamp::ALL => {
        let about = "Shadows are right with the eye inside a volume.";
        cases.add(name!("shadow_volumes.inside", view, lamp), about, move |context| {
            under_a_roof(context, view, lamp, [0.6, 2.0, 2.2])
        });
    });
    table!(view in View::ALL => {
        let about = "Shadows are right where a volume's side crosses the near plane.";
        cases.add(name!("shadow_volumes.straddling", view), about, move |context| {
            under_a_roof(context, view, Lamp::Sun, [-0.15, 2.0, 2.2])
        });
    });
    let clamped = [View::Finite, View::FiniteReversed, View::Parallel, View::ParallelReversed];
    table!(view in clamped => {
        let about = "Emulated depth clamp closes the volumes.";
        cases
            .add(name!("shadow_volumes.emulated_clamp", view), about, move |context| {
                under_a_roof(context, view, Lamp::Point, [0.6, 2.0, 2.2])
            })
            .without([Capability::DepthClamp]);
    });
    table!(view in [View::InfiniteReversed, View::Finite], lamp in [Lamp::Sun, Lamp::Point] => {
        let about = "From inside a closed caster, all of it is dark.";
        cases.add(name!("shadow_volumes.in_a_room", view, lamp), about, move |context| {
            let model = on_floor(Mesh::cube(), &[hovering([1.0, 4.0, 6.0], [2.0; 3])]);
            Studio::new(context, model)?.check(&view.overview()?, &[lamp.light(1.0)?]).map(drop)
        });
    });
    let formats = [Format::Depth24Stencil8, Format::Depth32FloatStencil8];
    table!(format in formats, samples in [1, 4], view in [View::Infinite, View::ParallelReversed] => {
        let about = "Z-pass and z-fail volumes mix in every depth format, sample by sample.";
        cases
            .add(name!("shadow_volumes.targets", format, samples, view), about, move |context| {
                let places = [above_the_middle(), placed([2.6, 8.5, 5.2], [1.0; 3])];
                let model = on_floor(Mesh::cube(), &places);
                let mut studio = Studio::with_targets(context, model, format, samples)?;
                let stats = studio.check(&view.overview()?, &[Light::sun([1.0, 3.0, -0.6])?])?;
                equal("z-pass and z-fail volumes", [1, 1], [stats.z_pass, stats.z_fail])
            })
            .needs_all([format, Format::Rgba8Unorm].map(|it| crate::Need::Render(it, samples)));
    });
}

fn any_placement(cases: &mut Cases) {
    let scales = [
        ("mirrored", [-0.9, 0.9, 0.9]),
        ("mirrored twice", [-0.9, -0.9, 0.9]),
        ("stretched", [2.0, 0.2, 0.6]),
    ];
    let shapes = [Shape::Cube, Shape::OpenBox, Shape::InsideOut];
    table!((placement, scale) in scales, shape in shapes => {
        let about = "Instances of one caster add up, whichever way they are turned.";
        cases.add(name!("shadow_volumes.instances", placement, shape), about, move |context| {
            let places = [hovering([0.0, 1.5, 0.3], scale), hovering([1.1, 3.2, -0.5], [0.5; 3])];
            let mut studio = Studio::new(context, on_floor(shape.mesh()?, &places))?;
            studio.technique.options.z_pass = false;
            studio.check(&View::FiniteReversed.overview()?, &[Lamp::Point.light(1.0)?]).map(drop)
        });
    });
    table!(scale in [0.001, 1000.0], lamp in [Lamp::Sun, Lamp::Point], view in [View::Infinite, View::Parallel] => {
        let about = "Shadows do not depend on the unit of length.";
        cases.add(name!("shadow_volumes.scale", scale, lamp, view), about, move |context| {
            let mut model = on_floor(Shape::Torus.mesh()?, &[above_the_middle()]);
            for object in &mut model.objects {
                let transform = Mat4::from_cols_array_2d(&object.transform);
                object.transform = (Mat4::from_scale(Vec3::splat(scale)) * transform).to_cols_array_2d();
            }
            let mut studio = Studio::new(context, model)?;
            studio.technique.options.z_pass = false;
            let camera = view.camera([1.3, 5.1, 6.2], [-0.3, 0.6, 0.0], scale)?;
            studio.check(&camera, &[lamp.light(scale)?]).map(drop)
        });
    });
}

fn hard_lights(cases: &mut Cases) {
    // The caster stands on the floor, from y = 0.5 to 2.5 and from -1 to 1 across.
    type Make = fn() -> Result<Light>;
    let lights: [(&str, Shape, Make); 8] = [
        ("in a ring's hole", Shape::Torus, || Light::point([0.1, 1.7, 0.0])),
        ("in an open box", Shape::OpenBox, || Light::point([0.2, 1.9, 0.1])),
        ("in a closed box", Shape::Cube, || Light::point([0.2, 1.9, 0.1])),
        ("in a face's plane", Shape::Cube, || Light::point([-1.0, 4.0, -2.5])),
        ("along four faces", Shape::Cube, || Light::sun([0.0, 1.0, 0.0])),
        ("in a quad's plane", Shape::LoneQuad, || Light::point([3.0, 1.5, 0.5])),
        ("close to a face", Shape::Cube, || Light::point([0.3, 1.2, 1.02])),
        ("behind the eye", Shape::Torus, || Light::point([1.0, 7.0, 9.0])),
    ];
    table!((place, shape, light) in lights, view in [View::InfiniteReversed, View::Parallel] => {
        let about = "A light may be anywhere.";
        let name = name!("shadow_volumes.light", place.replace('\'', ""), view);
        cases.add(name, about, move |context| {
            let model = on_floor(shape.mesh()?, &[placed([0.0, 1.5, 0.0], [1.0; 3])]);
            Studio::new(context, model)?.check(&view.overview()?, &[light()?]).map(drop)
        });
    });
    let about = "Each of several lights has its own shadows.";
    cases.add("shadow_volumes.light.several", about, |context| {
        let lights = [
            Light::sun([-1.0, 2.0, 0.3])?,
            Light::point([0.5, 5.0, -3.0])?,
            Lamp::Spot.light(1.0)?,
        ];
        let model = on_floor(Shape::Torus.mesh()?, &[above_the_middle()]);
        Studio::new(context, model)?.check(&View::Finite.overview()?, &lights).map(drop)
    });
}
