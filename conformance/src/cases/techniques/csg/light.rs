//! Solids that let light through, and solids that stop it.

use glam::{Mat4, Vec4};
use occulter_core::{Capability, Compare, Depth, Format};
use occulter_csg::{Solid, Tree};
use occulter_depth_peeling::Transparency;
use occulter_scene::{Brush, Camera, Canvas, Light, Material, Mesh, Shading, placed};
use occulter_shadow_maps::{Focus, ShadowMaps};

use super::pieces::{self, Bench, FLUSH, Kind, Piece, askew, build};
use super::studio::{SIZE, Studio, Subject, shading};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, ensure, equal};
use crate::rays::{Reference, Sight};
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    let about = "A transparent solid shows its true boundary, in order, and nothing else.";
    let others: [(&str, Piece); 3] =
        [("drilled", pieces::drilled), ("grooved", pieces::grooved), ("overlapping", overlapping)];
    table!((name, piece) in [0, 2, 4, 7, 8].map(|it| FLUSH[it]).into_iter().chain(others) => {
        cases.add(name!("csg.transparent", name), about, move |context| {
            let subject = Subject::new(context, tinted(build(askew(), piece)?, |_| 0.4), None)?;
            blend(context, Studio::new(context)?, &subject, &View::InfiniteReversed.overview()?)
        });
    });
    cases.add("csg.transparent.capped", "Caps are layers too.", |context| {
        let solid = tinted(build(Mat4::IDENTITY, pieces::flush_hole)?, |_| 0.4);
        let subject = Subject::new(context, solid, Some([0.2, 0.3, -1.0, 0.9]))?;
        blend(
            context,
            Studio::new(context)?,
            &subject,
            &View::Parallel.camera([0.3, 0.4, 1.9], [0.0; 3], 1.0)?,
        )
    });
    table!(samples in [1, 4] => {
        let about = "Opaque faces and other transparent objects sort among a solid's layers.";
        let format = Format::Depth32FloatStencil8;
        cases
            .add(name!("csg.transparent.mixed", samples), about, move |context| {
                let mut solid = tinted(build(askew(), pieces::flush_hole)?, |object| [0.4, 1.0][object]);
                let veil = Material::new([0.1, 0.9, 0.2]).with_opacity(0.5);
                solid.model.add(Mesh::quad(), veil, placed([0.0; 3], [2.5; 3]));
                let subject = Subject::new(context, solid, None)?;
                blend(context, Studio::with_targets(context, format, samples)?, &subject, &View::Finite.overview()?)
            })
            .needs(Need::Render(format, samples))
            .needs_all((samples > 1).then_some(Capability::SampleShading));
    });
    cases.add("csg.transparent.budget", "A budget of layers is kept and reported.", |context| {
        let subject =
            Subject::new(context, tinted(build(askew(), pieces::flush_hole)?, |_| 0.4), None)?;
        let mut studio = Studio::new(context)?;
        for (budget, expected) in [(3, (3, true)), (4, (4, false)), (9, (4, false))] {
            studio.csg.options.max_layers = Some(budget);
            let (_, stats) = studio.render(
                &subject,
                &View::Finite.camera([0.0, 1.0, 7.0], [0.0; 3], 1.0)?,
                0,
            )?;
            equal(
                "layers, and whether some were left out",
                expected,
                (stats.layers, stats.truncated),
            )?;
        }
        Ok(())
    });
    table!(lamp in ["sun", "point"], section in [false, true] => {
        let about = "A solid casts the shadow of its true boundary, and receives shadows.";
        cases.add(name!("csg.shadows", lamp, if section { "cut" } else { "whole" }), about, move |context| {
            let place = [-1.5, 6.0, -0.8];
            let light = if lamp == "sun" { Light::sun(place)? } else { Light::point(place)? };
            shadows(context, light, section.then_some([1.0, 0.0, 0.3, 1.0]))
        });
    });
}

fn overlapping(bench: &mut Bench) -> Tree {
    bench.add(Kind::Cube, [0.0; 3], [1.2; 3])
        | bench.add(Kind::Ball, [1.0, 0.3, 0.2], [1.1; 3])
        | bench.add(Kind::Ring, [-0.5, 0.1, 0.0], [1.2; 3])
}

/// Gives each object a colour of its own.
fn tinted(mut solid: Solid, opacity: impl Fn(usize) -> f32) -> Solid {
    for (index, object) in solid.model.objects.iter_mut().enumerate() {
        let color = [1, 2, 4].map(|bit| if (index + 1) & bit == 0 { 0.1 } else { 0.9 });
        object.material = solid.model.materials.len();
        solid.model.materials.push(Material::new(color).with_opacity(opacity(index)));
    }
    solid
}

fn blend(context: &Context, mut studio: Studio, subject: &Subject, camera: &Camera) -> Check {
    studio.shading = shading(context, Shading::UNSHADOWED_WGSL, "tint")?;
    let (mut commands, _) = studio.render(subject, camera, 0)?;
    Transparency::new(&context.device)?.render(&mut commands, studio.canvas(), camera, |pass| {
        studio.csg.draw_transparent(pass);
        subject.scene.draw(
            pass,
            Brush::new(camera).shading(&studio.shading),
            subject.solid.loose_objects(),
        );
    })?;

    let (reference, model) = (subject.reference(camera), &subject.solid.model);
    let color = |at| {
        let ray = reference.sight.ray(at);
        let hits = reference.layers_of(&ray).into_iter().chain(reference.surface(&ray));
        hits.rev().fold(Vec4::ZERO, |behind, hit| {
            let color = Vec4::from(model.materials[model.objects[hit.object].material].color);
            behind.lerp(color.with_w(1.0), color.w)
        })
    };
    let radius = Reference::EDGE + if studio.color.samples() > 1 { 0.4 } else { 0.0 };
    let expected = reference.sight.plane(|center| match color(center) {
        it if Sight::around(center, radius).all(|at| color(at) == it) => {
            Expect::Within((it * 255.0).to_array(), 2.0)
        }
        _ => Expect::Ambiguous,
    });
    let pixels: Vec<_> =
        studio.picture(commands)?.into_iter().map(|it| it.map(f32::from)).collect();
    expected.check("blended layers", &pixels)
}

fn shadows(context: &Context, light: Light, section: Option<[f32; 4]>) -> Check {
    let mut solid = build(Mat4::from_translation([0.0, 1.0, 0.0].into()), pieces::flush_hole)?;
    solid.model.add(Mesh::quad(), Material::default(), placed([0.0, -0.8, 0.0], [7.0; 3]));
    solid.model.add(Mesh::cube(), Material::default(), placed([-1.7, 2.5, 0.8], [0.5, 0.1, 0.5]));
    let (subject, camera) =
        (Subject::new(context, solid, section)?, View::InfiniteReversed.overview()?);
    let (Subject { scene, shape, solid, .. }, mut studio) = (&subject, Studio::new(context)?);

    let (mut maps, mut commands) = (ShadowMaps::new(&context.device)?, context.device.commands());
    let focus = Focus::new(
        &camera,
        SIZE,
        solid.loose_objects().map(|it| scene.bounds(it)).chain([shape.bounds()]),
    )?;
    for view in maps.fit(&mut commands, &focus, &[light])? {
        maps.draw(&mut commands, &view, |pass| {
            scene.draw(pass, Brush::new(&view.camera).keep_face_culling(), solid.loose_objects());
        })?;
        studio.csg.cast(
            &mut commands,
            maps.target(&view),
            &view.camera,
            shape,
            maps.options.slope_bias,
        )?;
    }

    let (canvas, lit) =
        (Canvas::new(&studio.color, &studio.depth), shading(context, ShadowMaps::WGSL, "lit")?);
    let brush = Brush::new(&camera).shading(&lit);
    let mut pass = commands.render(canvas.targets().clear().clear_depth(camera.far_depth()))?;
    pass.set_depth(Depth::write(camera.compare(Compare::Less)));
    pass.set_bindings(maps.bindings());
    scene.draw(&mut pass, brush, solid.loose_objects());
    pass.end()?;
    studio.csg.render(&mut commands, canvas, &camera, shape, |pass, part| {
        pass.set_bindings(maps.bindings());
        part.draw(pass, scene, brush);
    })?;

    let shares: Vec<_> =
        studio.picture(commands)?.iter().map(|it| f32::from(it[0]) / 255.0).collect();
    ensure(shares.contains(&1.0), || "nothing is lit".into())?;
    // A map's filter blurs the edges, of which this scene has many.
    subject.reference(&camera).lit(&light, 1.5).excusing(0.3).check("light", &shares)
}
