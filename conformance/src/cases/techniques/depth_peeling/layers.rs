//! Layers as a building block.

use occulter_core::{Format, Result};
use occulter_depth_peeling::{LayerOptions, Layers, Order, Stats};
use occulter_scene::{Mesh, Model};

use super::rig::Rig;
use super::sorted::{Aim, Column, Sorted};
use super::subjects::{Subject, facing, tint, tipped};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, ensure, equal};
use crate::{Check, Context, Need};

/// More than any subject has, so that a faulty depth test cannot go on for ever.
const ENOUGH: u32 = 40;

pub(super) fn add(cases: &mut Cases) {
    table!(order in [Order::FrontToBack, Order::BackToFront] => {
        let about = "The count, and each layer's colour and depth, are those of a ray cast.";
        table!(subject in Subject::ALL => {
            let name = name!("depth_peeling.layers", subject, order);
            cases.add(name, about, move |cx| in_order(cx, subject, View::Infinite, order));
        });
        let name = name!("depth_peeling.layers.reversed", order);
        cases.add(name, about, move |cx| in_order(cx, Subject::Mixed, View::InfiniteReversed, order));
        let name = name!("depth_peeling.layers.unoccluded", order);
        cases.add(name, "Opaque depth can be ignored.", move |cx| unoccluded(cx, order));
    });
    cases.add(
        "depth_peeling.layers.budget",
        "A budget ends the visits, and tells if any layer is left.",
        budget,
    );
    table!(format in Format::ALL.iter().copied().filter(|it| it.has_depth()), samples in [1, 4] => {
        let about = "One plane at a grazing angle peels into exactly one layer.";
        let name = name!("depth_peeling.grazing", format, samples);
        cases
            .add(name, about, move |cx| grazing(cx, format, samples))
            .needs(Need::Render(format, samples))
            .needs_all((samples > 1).then_some(occulter_core::Capability::SampleShading));
    });
}

/// The colours and depths of one layer.
type Images = (Vec<[u8; 4]>, Vec<f32>);

fn visit(rig: &Rig, options: LayerOptions) -> Result<(Stats, Vec<Images>)> {
    let (mut layers, mut commands, mut reads) =
        (Layers::new(&rig.cx.device)?, rig.begin()?, vec![]);
    layers.options = options.format(Format::Rgba8Unorm);
    let stats = layers.visit(
        &mut commands,
        &rig.depth,
        &rig.camera,
        |pass| rig.glass.draw(pass),
        |commands, layer| {
            if layer.color.samples() == 1 {
                reads.push((
                    commands.read_texture(layer.color)?,
                    commands.read_texture(layer.depth)?,
                ));
            }
            Ok(())
        },
    )?;
    rig.cx.device.submit(commands)?;
    let images = reads.iter().map(|(colors, depths)| Ok((colors.wait()?, depths.wait()?)));
    Ok((stats, images.collect::<Result<_>>()?))
}

fn check_counts(sorted: &Sorted, images: &[Images], budget: u32) -> Check {
    let count =
        |pixel: usize| images.iter().filter(|(colors, _)| colors[pixel][3] > 0).count() as u32;
    let counts: Vec<_> = (0..images[0].0.len()).map(count).collect();
    let expected = sorted.plane(|_, it| Expect::Exactly(budget.min(it.layers.len() as u32)));
    expected.check("layer count", &counts)
}

fn in_order(cx: &Context, subject: Subject, view: View, order: Order) -> Check {
    let rig = Rig::new(cx, &subject.model()?, facing(view)?)?;
    let sorted = Sorted::of(subject, &rig.camera, Aim::CENTER)?;
    let (stats, images) = visit(&rig, LayerOptions::default().order(order).max_layers(ENOUGH))?;
    check_counts(&sorted, &images, ENOUGH)?;
    ensure(!stats.truncated && stats.layers >= sorted.most_layers(), || format!("{stats:?}"))?;

    for (index, (colors, depths)) in images[..stats.layers as usize].iter().enumerate() {
        let surface = |Column { layers, .. }: &Column| match order {
            Order::FrontToBack => layers.get(index).copied(),
            Order::BackToFront => layers.iter().rev().nth(index).copied(),
        };
        let expected = sorted.plane(|_, column| {
            let color = surface(column).map_or([0.0; 4], |it| it.color.into());
            Expect::Within(color.map(|it| (it * 255.0).round() as u8), 1.0)
        });
        expected.check(&format!("colour of layer {index}"), colors)?;

        let distance = |(&depth, color): (_, &[u8; 4])| {
            if color[3] > 0 { f64::from(rig.camera.distance(depth)) } else { 0.0 }
        };
        let distances: Vec<_> = depths.iter().zip(colors).map(distance).collect();
        let expected = sorted.plane(|_, column| match surface(column) {
            Some(it) => Expect::Within(it.distance, it.slack + 1e-4),
            None => Expect::Exactly(0.0),
        });
        expected.check(&format!("distance of layer {index}"), &distances)?;
    }
    Ok(())
}

fn unoccluded(cx: &Context, order: Order) -> Check {
    let rig = Rig::new(cx, &Subject::Mixed.model()?, facing(View::Finite)?)?;
    let (_, images) =
        visit(&rig, LayerOptions::default().order(order).max_layers(ENOUGH).unoccluded())?;
    check_counts(&*Sorted::of(Subject::Tori, &rig.camera, Aim::CENTER)?, &images, ENOUGH)
}

fn budget(cx: &Context) -> Check {
    let rig = Rig::new(cx, &Subject::Spheres.model()?, facing(View::Finite)?)?;
    let sorted = Sorted::of(Subject::Spheres, &rig.camera, Aim::CENTER)?;
    for (budget, truncated) in [(3, true), (23, true), (24, false)] {
        let (stats, images) = visit(&rig, LayerOptions::default().max_layers(budget))?;
        let found = (stats.layers, images.len() as u32, stats.truncated);
        equal("layers, visits and truncation", (budget, budget, truncated), found)?;
        check_counts(&sorted, &images, budget)?;
    }
    Ok(())
}

fn grazing(cx: &Context, format: Format, samples: u32) -> Check {
    // It reaches from behind the eye almost to the horizon, and is cut by the near plane.
    let mut model = Model::new();
    model.add(Mesh::quad(), tint(0, 0.5), tipped([0.0; 3], 300.0, 0.002, 0.4));
    for view in [View::Infinite, View::InfiniteReversed, View::Finite, View::ParallelReversed] {
        let camera = view.camera([0.0, 0.15, 5.0], [0.2, -0.3, -5.0], 1.0)?;
        let rig = Rig::with_targets(cx, &model, camera, [Format::Rgba8Unorm, format], samples)?;
        for order in [Order::FrontToBack, Order::BackToFront] {
            let (stats, _) = visit(&rig, LayerOptions::default().order(order).max_layers(1))?;
            let what = format!("layers and whether any is left, {view:?}, {order:?}");
            equal(&what, (1, false), (stats.layers, stats.truncated))?;
        }
    }
    Ok(())
}
