//! Boolean solids against interval ray casting.

mod light;
mod pieces;
mod studio;

use glam::{Mat4, Vec3};
use occulter_core::{Capability, Error, Format, Result, TextureDesc};
use occulter_csg::{Method, Solid};
use occulter_scene::{Camera, Canvas, Lens, Material, Mesh, placed};

use self::pieces::{Kind, Piece, askew, build};
use self::studio::{SIZE, Studio, Subject, check_views};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{ensure, equal, equal_lists};
use crate::model::random::Random;
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    flush_cuts(cases);
    any_tree(cases);
    any_view(cases);
    any_targets(cases);
    light::add(cases);
}

fn overview() -> Result<Camera> {
    View::InfiniteReversed.overview()
}

fn flush_cuts(cases: &mut Cases) {
    table!((name, piece) in pieces::FLUSH => {
        let about = "Faces that coincide leave no skin, and thin walls stay.";
        cases.add(name!("csg.flush", name), about, move |context| {
            let mut studio = Studio::new(context)?;
            let grazing = View::Finite.camera([-5.0, 1.5, 4.0], [0.0; 3], 1.0)?;
            let from_above = View::Parallel.camera([0.0, 5.0, 1e-3], [0.0; 3], 1.0)?;
            check_views(&mut studio, build(askew(), piece)?, None, &[overview()?])?;
            check_views(&mut studio, build(Mat4::IDENTITY, piece)?, None, &[grazing, from_above])
        });
    });
    cases.add("csg.flush.six_digits", "So do faces that a file rounded apart.", |context| {
        let mut solid =
            build(askew() * Mat4::from_translation([0.0, 0.3, 0.0].into()), pieces::FLUSH[2].1)?;
        for value in solid.model.objects.iter_mut().flat_map(|it| it.transform.as_flattened_mut()) {
            *value = format!("{value:.5e}").parse().unwrap_or(*value);
        }
        check_views(&mut Studio::new(context)?, solid, None, &[overview()?])
    });
    table!(scale in [0.001, 1000.0] => {
        cases.add(name!("csg.flush.scale", scale), "The unit of length does not matter.", move |context| {
            let (frame, mut studio) = (askew() * Mat4::from_scale(Vec3::splat(scale)), Studio::new(context)?);
            let camera = View::Finite.camera([1.3, 5.1, 6.2], [0.0; 3], scale)?;
            [0, 8].iter().try_for_each(|&it| check_views(&mut studio, build(frame, pieces::FLUSH[it].1)?, None, &[camera]))
        });
    });
    cases.add("csg.flush.telephoto", "Nor does the camera's distance.", |context| {
        let lens = Lens::perspective(0.006, 4.0 / 3.0, 900.0).far(1100.0);
        let (camera, mut studio) = (
            Camera::look_at([0.0, 600.0, 800.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?,
            Studio::new(context)?,
        );
        [0, 8].iter().try_for_each(|&it| {
            check_views(&mut studio, build(askew(), pieces::FLUSH[it].1)?, None, &[camera])
        })
    });
    cases.add(
        "csg.flush.materials",
        "Of faces that coincide in a union, the first shows.",
        |context| {
            let mut solid = build(askew(), |it| {
                let cut = it.block([-2.0, -0.5, -2.0], [1.0, 0.5, 1.0])
                    - it.add(Kind::Cylinder, [-1.0, 0.0, -1.0], [0.5; 3]);
                cut | it.block([-1.0, -0.5, -0.2], [2.0, 0.5, 2.0])
                    | it.add(Kind::Cylinder, [1.0, 0.0, -0.5], [1.1, 0.5, 1.1])
            })?;
            solid.model.materials.extend([Material::new([1.0; 3]), Material::new([0.0; 3])]);
            (solid.model.objects[2].material, solid.model.objects[3].material) = (1, 2);
            check_views(&mut Studio::new(context)?, solid, None, &[overview()?])
        },
    );
}

fn any_tree(cases: &mut Cases) {
    table!((name, piece) in pieces::CONCAVE => {
        cases.add(name!("csg.concave", name), "Concave meshes need no hint.", move |context| {
            let from_the_side = View::ParallelReversed.camera([5.0, 0.7, 2.0], [0.0; 3], 1.0)?;
            check_views(&mut Studio::new(context)?, build(Mat4::IDENTITY, piece)?, None, &[overview()?, from_the_side])
        });
    });
    let crowded = |context: &Context, piece: Piece, methods: &[Method]| {
        let (subject, mut studio) =
            (Subject::new(context, build(Mat4::IDENTITY, piece)?, None)?, Studio::new(context)?);
        studio.checks_objects = false;
        let (leaves, products) = (
            subject.solid.tree.objects().count(),
            studio.check_by(&subject, &overview()?, methods)?.products,
        );
        ensure(products as usize <= 2 * leaves, || {
            format!("{products} products of {leaves} primitives")
        })
    };
    table!((name, piece) in pieces::TANGLED => {
        let about = "A tree with a vast normal form is evaluated as it is.";
        cases.add(name!("csg.tangled", name), about, move |context| crowded(context, piece, &[Method::Automatic]));
    });
    let about = "There may be more primitives than the stencil can count.";
    table!((name, piece) in pieces::MANY => {
        // Peeling a stack of cutters takes a round for each.
        let methods = &[Method::Automatic, Method::Peel][..if name.starts_with("stacked") { 1 } else { 2 }];
        cases.add(name!("csg.many", name), about, move |context| crowded(context, piece, methods));
    });
    cases.add("csg.many.ten_thousand", about, move |context| {
        crowded(context, pieces::terraces, &[Method::Automatic])
    });

    table!(snapped in [false, true], batch in 0..4 => {
        let name = name!("csg.random", if snapped { "snapped" } else { "free" }, batch);
        cases.add(name, "Seeded random trees match the rays.", move |context| {
            let mut studio = Studio::new(context)?;
            studio.checks_objects = !snapped;
            for seed in 4 * batch..4 * batch + 4 {
                let (random, leaves) = (&mut Random::new(seed), 4 + 3 * (seed % 4) as u32);
                let frame = if seed % 2 == 0 { askew() } else { Mat4::IDENTITY };
                let solid = build(frame, |it| pieces::random(it, random, leaves, snapped))?;
                check_views(&mut studio, solid, None, &[View::ALL[seed as usize % 6].overview()?])?;
            }
            Ok(())
        });
    });
    cases.add("csg.openings", "Cutters matter only behind where they break through.", |context| {
        let cameras = [overview()?, View::Parallel.camera([-5.0, -2.0, 1.0], [0.0; 3], 1.0)?];
        check_views(&mut Studio::new(context)?, build(askew(), pieces::plumbing)?, None, &cameras)
    });
    cases.add("csg.backwards", "Three cutters in their worst order need no wait.", |context| {
        let subject = Subject::new(context, build(Mat4::IDENTITY, pieces::backwards)?, None)?;
        let waits = Studio::new(context)?.check(&subject, &overview()?)?.waits;
        ensure(waits == 0, || format!("{waits} waits"))
    });
    cases.add("csg.empty", "An empty solid is an empty picture.", |context| {
        let (mut studio, flat) = (Studio::new(context)?, |it: &mut pieces::Bench| {
            it.add(Kind::Ball, [0.0; 3], [1.0, 0.0, 1.0])
        });
        let apart = build(Mat4::IDENTITY, |it| {
            it.block([0.0; 3], [1.0; 3]) & it.block([-2.0; 3], [-1.0; 3])
        })?;
        let solids = [Solid::default(), apart, build(Mat4::IDENTITY, flat)?];
        solids
            .into_iter()
            .try_for_each(|solid| check_views(&mut studio, solid, None, &[overview()?]))
    });
}

fn any_view(cases: &mut Cases) {
    let solids: [(&str, Piece); 2] = [("drilled", pieces::drilled), ("grooved", pieces::grooved)];
    let places = [
        ("in a cutter", [0.1, 0.3, 0.2], [0.9, -1.0, -1.5]),
        ("in the solid", [1.0, 1.25, 0.1], [-0.6, 0.0, 0.2]),
        ("at the surface", [0.9, 1.3, 1.5], [0.0, 0.0, -0.3]),
    ];
    table!((name, piece) in solids, (place, eye, target) in places => {
        let about = "The camera may be anywhere, and the near plane caps what it cuts.";
        cases.add(name!("csg.camera", place, name), about, move |context| {
            let cameras = [View::Infinite, View::FiniteReversed, View::Parallel, View::Mirrored].map(|it| it.camera(eye, target, 1.0));
            let cameras: Vec<_> = cameras.into_iter().collect::<Result<_>>()?;
            check_views(&mut Studio::new(context)?, build(Mat4::IDENTITY, piece)?, None, &cameras)
        });
    });
    cases.add("csg.camera.far_plane", "The far plane cuts a solid off.", |context| {
        let lens = Lens::perspective(0.8, 4.0 / 3.0, 1.0).far(7.5);
        let camera = Camera::look_at([1.3, 4.1, 6.2], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
        check_views(&mut Studio::new(context)?, build(askew(), pieces::drilled)?, None, &[camera])
    });
    let sections = [
        ("oblique", [0.6, 1.0, 1.4, 0.4]),
        ("facing away", [0.0, -0.5, -1.0, 0.3]),
        ("flush", [0.0, 2.0, 0.0, 3.0]),
        ("missing", [0.0, 1.0, 0.0, 9.0]),
        ("removing all", [0.0, 1.0, 0.0, -9.0]),
    ];
    table!((place, section) in sections => {
        cases.add(name!("csg.section", place), "A section is capped.", move |context| {
            let mut studio = Studio::new(context)?;
            solids.iter().try_for_each(|it| check_views(&mut studio, build(Mat4::IDENTITY, it.1)?, Some(section), &[overview()?, View::Mirrored.overview()?]))
        });
    });
    cases.add("csg.moves", "A primitive moves without a new shape.", moves);
}

fn moves(context: &Context) -> Check {
    let (mut subject, mut studio) = (
        Subject::new(context, build(Mat4::IDENTITY, pieces::flush_hole)?, None)?,
        Studio::new(context)?,
    );
    studio.check(&subject, &overview()?)?;
    for place in [placed([9.0, 0.0, 0.0], [1.0; 3]), placed([1.5, 0.3, 1.0], [-1.2, 0.5, 1.2])] {
        subject.solid.model.objects[1].transform = place;
        subject.shape.set_transform(1, place)?;
        subject.scene.set_transform(1, place)?;
        studio.check(&subject, &overview()?)?;
    }
    Ok(())
}

fn any_targets(cases: &mut Cases) {
    table!(format in [Format::Depth24Stencil8, Format::Depth32FloatStencil8], samples in [1, 4] => {
        let about = "A solid meets other objects in every depth format, sample by sample.";
        cases
            .add(name!("csg.targets", format, samples), about, move |context| {
                let mut studio = Studio::with_targets(context, format, samples)?;
                let mut solid = build(askew(), |it| pieces::flush_hole(it) - it.add(Kind::Ring, [1.5, 0.5, 1.5], [1.6; 3]))?;
                solid.model.add(Mesh::quad(), Material::default(), placed([0.0, -0.4, 0.0], [2.5; 3]));
                check_views(&mut studio, solid, None, &[View::Finite.overview()?, View::ParallelReversed.overview()?])
            })
            .needs(Need::Render(format, samples))
            .needs_all((samples > 1).then_some(Capability::SampleShading));
    });
    let masks = [Capability::DepthClamp, Capability::PreciseDepth, Capability::FlatFirstVertex];
    cases
        .add("csg.targets.weakest", "It needs none of the optional capabilities.", |context| {
            let inside = View::InfiniteReversed.camera([1.0, 1.25, 0.1], [-0.6, 0.0, 0.2], 1.0)?;
            check_views(
                &mut Studio::new(context)?,
                build(Mat4::IDENTITY, pieces::grooved)?,
                None,
                &[overview()?, inside],
            )
        })
        .without(masks);
    table!(bits in [1, 3] => {
        cases.add(name!("csg.stencil_bits", bits), "The other stencil bits are kept.", move |context| {
            let (subject, mut studio) = (Subject::new(context, build(askew(), pieces::drilled)?, None)?, Studio::new(context)?);
            studio.csg.options.stencil_bits = bits;
            studio.check(&subject, &overview()?)?;
            let (commands, _) = studio.render(&subject, &overview()?, 0)?;
            let expected = studio.picture(commands)?;
            let (mut commands, _) = studio.render(&subject, &overview()?, 0xab)?;
            let stencil = commands.read_texture(studio.depth.stencil())?;
            equal_lists("the picture over another stencil", &expected, &studio.picture(commands)?)?;
            let upper: Vec<_> = stencil.wait::<u8>()?.iter().map(|it| it >> bits).collect();
            equal_lists("the upper bits", &vec![0xab >> bits; upper.len()], &upper)
        });
    });
    cases.add("csg.errors", "Bad input is named, and does no harm.", errors);
}

fn errors(context: &Context) -> Check {
    let (mut subject, mut studio) =
        (Subject::new(context, build(askew(), pieces::flush_hole)?, None)?, Studio::new(context)?);
    let is_mismatch = |result: Result<()>| matches!(result, Err(Error::Mismatch { .. }));
    let shape = &mut subject.shape;
    let refused = [
        shape.set_section(Some([0.0, 0.0, 0.0, 1.0])),
        shape.set_section(Some([1.0, 0.0, 0.0, f32::NAN])),
        shape.set_transform(2, placed([0.0; 3], [1.0; 3])),
        shape.set_transform(0, placed([f32::NAN; 3], [1.0; 3])),
    ];
    equal("refusals", [true; 4], refused.map(is_mismatch))?;

    let (mut commands, camera) = (context.device.commands(), overview()?);
    let bare = context.device.texture(TextureDesc::new(Format::Depth32Float, SIZE))?;
    for (depth, bits) in [(&bare, 8), (&studio.depth, 0), (&studio.depth, 9)] {
        studio.csg.options.stencil_bits = bits;
        let drawn = studio.csg.render(
            &mut commands,
            Canvas::new(&studio.color, depth),
            &camera,
            shape,
            |_, _| (),
        );
        ensure(is_mismatch(drawn.map(drop)), || format!("{bits} bits of {depth:?} were accepted"))?;
    }
    studio.csg.options = Default::default();
    studio.check(&subject, &camera).map(drop)
}
