//! How much is culled and at what cost, fallbacks, and misuse.

use occulter_core::{Error, Format, Targets, TextureDesc};
use occulter_culling::{IndirectCuller, Method, Objects, Stats};
use occulter_scene::{Bounds, placed};

use super::super::views::View;
use super::models::{self, boxes, clutter, scattered};
use super::set::{SIZE, Set};
use super::viewer::{Viewer, Way};
use crate::case::Cases;
use crate::compare::{ensure, equal};
use crate::{Check, Context};

pub fn add(cases: &mut Cases) {
    table!(way in [Way::Chc, Way::HierarchicalZ] => {
        let about = "Even the first frame draws little of what is behind a wall";
        cases.add(name!("culling.first_frame", way), about, move |cx| first_frame(cx, way));
        let about = "Depth that the targets already hold occludes";
        cases.add(name!("culling.earlier_depth", way), about, move |cx| earlier_depth(cx, way));
    });
    table!(way in Way::COHERENT => {
        let about = "A frame whose list was dropped leaves nothing wrong behind";
        cases.add(name!("culling.dropped_frame", way), about, move |cx| dropped_frame(cx, way));
        let about = "With no objects the targets are still cleared";
        cases.add(name!("culling.empty", way), about, move |cx| {
            let mut viewer = Viewer::new(Set::new(cx, clutter(3))?, way)?;
            let camera = View::Finite.overview()?;
            viewer.frame(&camera)?;
            (0..3).try_for_each(|it| viewer.set.objects.remove(it))?;
            equal("the objects drawn", 0, viewer.frame(&camera)?.drawn)
        });
    });
    table!(way in [Way::HierarchicalZ, Way::Indirect] => {
        let about = "Depth that shaders cannot read is culled by queries";
        cases.add(name!("culling.fallback.unreadable_depth", way), about, move |cx| {
            let depth = TextureDesc::new(Format::Depth32Float, SIZE).target_only();
            let mut viewer = Viewer::new(Set::with_depth(cx, clutter(100), depth)?, way)?;
            equal("the method", Method::Chc, viewer.frame(&View::Finite.overview()?)?.method)
        });
    });
    cases.add(
        "culling.front_to_back",
        "Frustum culling gives one batch, nearest first",
        front_to_back,
    );
    cases.add("culling.chc.savings", "Each part of CHC++ saves what it is meant to", savings);
    cases.add("culling.misuse", "Bad bounds, targets and ranges are errors", misuse);
}

fn first_frame(cx: &Context, way: Way) -> Check {
    let wall = [[0.0, 0.0, 4.0], [3.0, 3.0, 0.1]];
    let crowd = (0..3000).map(|at| [scattered(at).map(|it| 1.5 * it), [0.03; 3]]);
    let mut viewer = Viewer::new(Set::new(cx, boxes(crowd.chain([wall])))?, way)?;
    let camera = View::Infinite.camera([0.0, 0.0, 7.0], [0.0; 3], 1.0)?;
    let drawn = viewer.frame(&camera)?.drawn;
    ensure(drawn <= 300, || format!("{drawn} objects were drawn, and only a wall is visible"))
}

fn earlier_depth(cx: &Context, way: Way) -> Check {
    let model = boxes([
        [[0.0, 0.0, 2.0], [1.0, 1.0, 0.1]],
        [[0.0; 3], [0.3; 3]],
        [[2.4, 0.0, 0.0], [0.3; 3]],
    ]);
    let Viewer { mut set, mut culler, .. } = Viewer::new(Set::new(cx, model)?, way)?;
    set.objects.remove(0)?;
    let camera = View::Infinite.camera([0.0, 0.0, 6.0], [0.0; 3], 1.0)?;
    let (mut commands, mut drawn) = (cx.device.commands(), Vec::new());
    let mut pass = set.begin(&mut commands, &camera)?;
    set.draw(&mut pass, &camera, &[0]);
    pass.end()?;
    culler.render(
        &mut commands,
        set.targets(&camera).resumed(),
        &camera,
        &set.objects,
        |pass, batch| {
            drawn.extend_from_slice(batch);
            set.draw(pass, &camera, batch);
        },
    )?;
    equal("the objects drawn", vec![2], drawn)?;
    let ids: Vec<_> = set.picture(commands)?.iter().map(|it| u32::from(it[0])).collect();
    crate::rays::Reference::new(&set.model, &camera, SIZE).ids().check("ids", &ids)
}

fn dropped_frame(cx: &Context, way: Way) -> Check {
    let (mut viewer, camera) =
        (Viewer::new(Set::new(cx, clutter(100))?, way)?, View::Finite.overview()?);
    for step in 0..3 {
        viewer.set.place(7, placed([step as f32, 3.5, 4.0], [0.2; 3]))?;
        viewer.record(&mut cx.device.commands(), &camera)?;
        viewer.frame(&camera)?;
    }
    viewer.shows(7)
}

fn front_to_back(cx: &Context) -> Check {
    // In view at distances 9, 3, 12 and 6; then one behind the eye, one beside it, and one too far.
    let along = [-3.0, 3.0, -6.0, 0.0, 8.0].map(|z| [0.0, 0.0, z]);
    let centers = along.into_iter().chain([[30.0, 0.0, 0.0], [0.0, 0.0, -30.0]]);
    let model = boxes(centers.map(|it| [it, [0.3; 3]]));
    let Viewer { set, mut culler, .. } = Viewer::new(Set::new(cx, model)?, Way::Frustum)?;
    for view in [View::Finite, View::FiniteReversed, View::Parallel, View::ParallelReversed] {
        let (camera, mut batches) = (view.camera([0.0, 0.0, 6.0], [0.0; 3], 1.0)?, Vec::new());
        let targets = set.targets(&camera);
        culler.render(&mut cx.device.commands(), targets, &camera, &set.objects, |_, batch| {
            batches.push(batch.to_vec());
        })?;
        equal(&format!("the batches under {view:?}"), vec![vec![1, 3, 0, 2]], batches)?;
    }
    Ok(())
}

fn savings(cx: &Context) -> Check {
    let town = occulter_scene::City::new(5, 6)?;
    let mut model = town.model();
    // Boxes in place of the houses occlude as well, and are quick to draw.
    model = boxes(
        model
            .objects
            .iter()
            .map(|it| model.bounds_of(it))
            .map(|it| [it.center(), it.size().map(|it| it / 2.0)]),
    );
    let Viewer { set, culler, .. } = Viewer::new(Set::new(cx, model)?, Way::Chc)?;
    let (chc, camera) = (culler.options.assumed_visible(8), models::camera(town.walk(0.0))?);
    let frames = |options, count| -> Check<Vec<Stats>> {
        let mut culler = occulter_culling::Culler::new(&cx.device)?;
        culler.options = options;
        let frame = |_| {
            let mut commands = cx.device.commands();
            let stats = culler.render(
                &mut commands,
                set.targets(&camera),
                &camera,
                &set.objects,
                |pass, batch| {
                    set.draw(pass, &camera, batch);
                },
            )?;
            cx.device.submit(commands)?.wait()?;
            Ok(stats)
        };
        (0..count).map(frame).collect()
    };
    let plain = frames(chc.method(Method::QueryPerNode), 1)?[0];
    let (all, single) = (frames(chc, 10)?, frames(chc.without_multiqueries(), 10)?[9]);
    let last = all[9];
    let report =
        || format!("one per node: {plain:?}\nCHC++: {last:?}\nwithout multiqueries: {single:?}");
    ensure(4 * last.queries <= plain.queries && 2 * last.queries <= single.queries, report)?;
    ensure(10 * last.state_changes <= plain.state_changes, report)?;
    ensure(2 * last.drawn <= 3 * plain.drawn, report)?;
    // If all that appeared in the first frame were tested together, one frame would stand out.
    let most = all[5..].iter().map(|it| it.queries).max().unwrap_or(0);
    ensure(most <= last.queries + last.drawn / 3, || {
        format!("a frame made {most} queries\n{}", report())
    })
}

fn misuse(cx: &Context) -> Check {
    let refused = |what: &str, words: &str, error: Option<Error>| {
        let text = error.map(|it| it.to_string());
        ensure(text.as_ref().is_some_and(|it| it.contains(words)), || {
            format!("{what} gave {text:?}")
        })
    };
    let good = Bounds { min: [0.0; 3], max: [1.0; 3] };
    for bad in
        [Bounds { min: [0.0, f32::NAN, 0.0], ..good }, Bounds { min: [2.0, 0.0, 0.0], ..good }]
    {
        refused("bad bounds", "object 1: expected finite bounds", Objects::new([good, bad]).err())?;
    }

    let (mut viewer, camera) =
        (Viewer::new(Set::new(cx, clutter(9))?, Way::Chc)?.stable(), View::Finite.overview()?);
    let (Viewer { set, culler, .. }, commands) = (&mut viewer, &mut cx.device.commands());
    let color = cx.device.texture(TextureDesc::new(Format::Rgba8Unorm, SIZE))?;
    let mut render =
        |targets: Targets| culler.render(commands, targets, &camera, &set.objects, |_, _| ()).err();
    refused("targets without depth", "no depth", render(Targets::new(&color)))?;
    refused(
        "stable ties without a clear",
        "clear their depth",
        render(set.targets(&camera).resumed()),
    )?;

    let mut indirect = IndirectCuller::new(&cx.device, &set.args)?;
    let past_the_end =
        indirect.render(commands, set.targets(&camera), &camera, &set.objects, |pass, draws| {
            draws.record(pass, 5..10);
        });
    refused("a range past the end", "range of the 9 objects", past_the_end.err())?;
    let fewer = Objects::new([good])?;
    let mismatched = indirect.render(commands, set.targets(&camera), &camera, &fewer, |_, _| ());
    refused("too few objects", "each of its 9 draws", mismatched.err())?;
    viewer.frame(&camera).map(drop)
}
