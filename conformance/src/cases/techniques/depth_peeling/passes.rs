//! How much work the methods record, and how often they wait.

use occulter_core::{Capability, Format};
use occulter_depth_peeling::Method;

use super::EXACT;
use super::rig::{Geometry, Rig};
use super::sorted::{Aim, Sorted, exactly};
use super::subjects::{Subject, facing, sheets, tint};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{ensure, equal};
use crate::{Check, Context, Need};

pub(super) fn add(cases: &mut Cases) {
    let about =
        "Dual peeling takes at most half the geometry passes plus one, from the first call on.";
    cases
        .add("depth_peeling.passes.halved", about, halved)
        .needs_all([Format::Rg32Float, Format::Rgba32Float].map(Need::Blend))
        .needs(Capability::IndependentBlend);
    let about = "Front-to-back peeling stands in for dual peeling where it must, and says so.";
    cases
        .add("depth_peeling.passes.stand_in", about, stand_in)
        .without([Capability::IndependentBlend]);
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
        let frames = |method| {
            let mut rig = Rig::new(cx, &model, facing(View::Infinite)?)?;
            Ok::<_, crate::Failure>([rig.render(method)?, rig.render(method)?])
        };
        let (single, dual) = (frames(Method::Peel)?, frames(Method::Dual)?);
        equal("passes of a steady frame", layers as u32 + 1, single[1].geometry_passes)?;
        for (single, dual) in single.into_iter().zip(dual) {
            let holds = dual.geometry_passes <= single.geometry_passes / 2 + 1
                && (dual.method, dual.layers) == (Method::Dual, single.layers.next_multiple_of(2));
            ensure(holds, || format!("{layers} layers: {dual:?} against {single:?}"))?;
        }
    }
    Ok(())
}

fn stand_in(cx: &Context) -> Check {
    let mut rig = Rig::new(cx, &Subject::Tori.model()?, facing(View::Infinite)?)?;
    equal("the method", Method::Peel, rig.render(Method::Dual)?.method)?;
    rig.check(&*Sorted::of(Subject::Tori, &rig.camera, Aim::CENTER)?, exactly)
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
