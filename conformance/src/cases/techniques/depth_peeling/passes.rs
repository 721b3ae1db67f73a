//! How much work the methods record, and how often they wait.

use occulter_core::Capability;
use occulter_depth_peeling::{Method, Options, Stats};
use occulter_scene::Model;

use super::rig::{Geometry, Rig};
use super::sorted::{Aim, Sorted, exactly};
use super::subjects::{Subject, facing, sheets, tint};
use super::{BINNED, EXACT};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{ensure, equal};
use crate::{Check, Context, Failure};

pub(super) fn add(cases: &mut Cases) {
    let about =
        "Dual peeling takes at most half the geometry passes plus one, from the first call on.";
    cases.add("depth_peeling.passes.halved", about, halved);
    cases.add("depth_peeling.passes.halved.binned", about, halved).without(BINNED);
    let about = "Front-to-back peeling stands in for dual peeling where it must, and says so.";
    cases.add("depth_peeling.passes.stand_in", about, stand_in);
    table!(method in EXACT, conditions in ["native", "masked"] => {
        let about = "Peeling follows a changing scene, and waits once in a steady frame.";
        cases
            .add(name!("depth_peeling.passes.waits", method, conditions), about, move |cx| waits(cx, method))
            .without((conditions == "masked").then_some(Capability::ConditionalDraw));
    });
}

fn halved(cx: &Context) -> Check {
    for layers in [0, 1, 2, 7, 12, 13] {
        let model = sheets((0..layers).map(|at| (at as f32 / -8.0, tint(at, 0.2))));
        let steady = compare_passes(cx, &format!("{layers} sheets"), &model)?;
        equal("passes of a steady frame", layers as u32 + 1, steady.geometry_passes)?;
    }
    Subject::ALL.into_iter().try_for_each(|subject| {
        compare_passes(cx, &format!("{subject:?}"), &subject.model()?).map(drop)
    })
}

/// Compares the first two frames of both methods, and returns the second of front-to-back peeling.
fn compare_passes(cx: &Context, name: &str, model: &Model) -> Result<Stats, Failure> {
    let frames = |method| {
        let mut rig = Rig::new(cx, model, facing(View::Infinite)?)?;
        Ok::<_, Failure>([rig.render(method)?, rig.render(method)?])
    };
    let (single, dual) = (frames(Method::Peel)?, frames(Method::Dual)?);
    for (single, dual) in single.into_iter().zip(dual) {
        let holds = dual.geometry_passes <= single.geometry_passes / 2 + 1
            && (dual.method, dual.layers) == (Method::Dual, single.layers.next_multiple_of(2));
        ensure(holds, || format!("{name}: {dual:?} against {single:?}"))?;
    }
    Ok(single[1])
}

fn stand_in(cx: &Context) -> Check {
    let mut rig = Rig::new(cx, &Subject::Tori.model()?, facing(View::Infinite)?)?;
    [(1, Method::Peel), (2, Method::Dual)].into_iter().try_for_each(|(budget, method)| {
        let stats = rig.render_with(Options::default().method(Method::Dual).max_layers(budget))?;
        equal(&format!("the method under a budget of {budget}"), method, stats.method)
    })
}

fn waits(cx: &Context, method: Method) -> Check {
    let camera = facing(View::Infinite)?;
    let mut rig = Rig::new(cx, &Subject::Tori.model()?, camera)?;
    // More layers than the frame before, then fewer.
    for (subject, most_waits) in [(Subject::Tori, 4), (Subject::Spheres, 5), (Subject::Open, 1)] {
        let triangles = Rig::new(cx, &subject.model()?, camera)?.glass.triangles;
        rig.glass = Geometry::new(cx, &camera, triangles)?;
        let sorted = Sorted::of(subject, &camera, Aim::CENTER)?;
        for most_waits in [most_waits, 1] {
            let stats = rig.render(method)?;
            ensure(stats.waits <= most_waits, || format!("{subject:?}: {stats:?}"))?;
            rig.check(&sorted, exactly)?;
        }
    }
    Ok(())
}
