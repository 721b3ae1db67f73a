//! What the three methods draw.

use occulter_core::{Compare, Error, Format, Rect, Stencil, StencilFace, Targets, TextureDesc};
use occulter_depth_peeling::{Method, Options};
use occulter_scene::{Alpha, Bounds, Canvas, Mesh, Model, placed};

use super::rig::{Geometry, Rig, program};
use super::sorted::{Aim, SIZE, Sorted, averaged, exactly, over};
use super::subjects::{Subject, facing, sheets, tint};
use super::{BINNED, EXACT, METHODS};
use crate::case::Cases;
use crate::cases::techniques::views::View;
use crate::compare::{Expect, Plane, ensure, equal, equal_lists};
use crate::model::random::Random;
use crate::{Check, Context};

pub(super) fn add(cases: &mut Cases) {
    table!(method in METHODS => {
        let mut add = |name: &str, about, body: fn(&Context, Method) -> Check| {
            cases.add(name!(format!("depth_peeling.{name}"), method), about, move |cx| body(cx, method));
        };
        add("alpha", "A transparent background gets the right alpha, in a linear target.", alpha);
        add("shuffled", "The order of the triangles changes nothing.", shuffled);
        add("discard", "The caller's shader may discard and take derivatives.", discard);
        add("own_depth", "The caller's shader may write depth.", own_depth);
        add("bounds", "Bounds change nothing, also if they lie partly or wholly out of view.", bounds);
        add("capped", "An opaque surface in the near plane hides all layers.", capped);
        add("kept", "The canvas's depth and stencil stay as they are.", kept);
        add("stencilled", "The caller's draws may test the canvas's stencil.", stencilled);
        add("errors", "A canvas that does not fit is named, and does no harm.", errors);
        if method != Method::Weighted {
            add("opaque", "An alpha of one gives the opaque picture, and ends the peeling.", opaque);
            add("ties", "Of surfaces at one depth the last counts, also at the opaque depth.", ties);
            add("close", "Layers that all but touch keep their order.", close);
            add("deep", "Three hundred faint layers do not drift.", deep);
        }
        let about = "The colour is that of sorting and blending on the CPU, or of the documented average.";
        table!(subject in [Subject::Spheres, Subject::Tori, Subject::Open] => {
            let name = name!("depth_peeling.color", subject, method);
            cases.add(name, about, move |cx| color(cx, method, subject, View::Infinite));
        });
        table!(view in View::ALL => {
            let about = "Opaque surfaces lie in front, between and behind.";
            let name = name!("depth_peeling.mixed", view, method);
            cases.add(name, about, move |cx| color(cx, method, Subject::Mixed, view));
        });
    });
    let mut binned = |name: &str, body: fn(&Context, Method) -> Check| {
        let about = "Dual peeling is as exact with half floats and one way of blending.";
        let name = format!("depth_peeling.binned.{name}");
        cases.add(name, about, move |cx| body(cx, Method::Dual)).without(BINNED);
    };
    binned("mixed", |cx, method| color(cx, method, Subject::Mixed, View::InfiniteReversed));
    binned("budget", |cx, method| budget(cx, method, 5));
    binned("opaque", opaque);
    binned("ties", ties);
    binned("close", close);
    binned("capped", capped);
    table!(method in EXACT, layers in [0, 1, 2, 5, 22] => {
        let about = "What a budget leaves is averaged in its place, and reported.";
        cases.add(name!("depth_peeling.budget", method, layers), about, move |cx| budget(cx, method, layers));
    });
}

/// Draws the rig, whose glass lies in `bounds`, and compares it with what `method` promises.
fn check(rig: &mut Rig, method: Method, sorted: &Sorted, bounds: Bounds) -> Check {
    let stats = rig.render_with(Options::default().method(method).bounds(bounds))?;
    ensure(!stats.truncated, || format!("{stats:?}"))?;
    rig.check(sorted, |layers| match method {
        Method::Weighted => averaged(layers, &rig.camera, bounds),
        _ => exactly(layers),
    })
}

fn color(cx: &Context, method: Method, subject: Subject, view: View) -> Check {
    let (model, camera) = (subject.model()?, facing(view)?);
    let sorted = Sorted::of(subject, &camera, Aim::CENTER)?;
    check(&mut Rig::new(cx, &model, camera)?, method, &sorted, model.bounds())
}

fn alpha(cx: &Context, method: Method) -> Check {
    let (model, camera) = (Subject::Mixed.model()?, facing(View::Infinite)?);
    let mut rig = Rig::with_targets(cx, &model, camera, [Format::Rgba8Unorm, Format::Depth16], 1)?;
    rig.background = [0.0; 4];
    check(&mut rig, method, &*Sorted::of(Subject::Mixed, &camera, Aim::CENTER)?, model.bounds())
}

fn shuffled(cx: &Context, method: Method) -> Check {
    let mut rig = Rig::new(cx, &Subject::Tori.model()?, facing(View::InfiniteReversed)?)?;
    rig.render(method)?;
    let (sorted, first) = (Sorted::of(Subject::Tori, &rig.camera, Aim::CENTER)?, rig.pixels()?);
    // Only sums of floats depend on their order.
    let tolerance = if method == Method::Weighted { 1.0 } else { 0.0 };
    let expected = sorted.plane(|pixel, _| Expect::Within(first[pixel], tolerance)).matching(1.0);
    let mut random = Random::new(5);
    (0..3).try_for_each(|_| {
        let mut triangles = std::mem::take(&mut rig.glass.triangles);
        triangles.sort_by_cached_key(|_| random.next());
        rig.glass = Geometry::new(cx, &rig.camera, triangles)?;
        rig.render(method)?;
        expected.check("shuffled", &rig.pixels()?)
    })
}

fn discard(cx: &Context, method: Method) -> Check {
    let (model, camera) = (Subject::Open.model()?, facing(View::Finite)?);
    let sorted =
        Sorted::new(&model, &camera, Aim::CENTER, |at, color| (at[1] >= 0.0).then_some(color));
    let mut rig = Rig::new(cx, &model, camera)?;
    rig.glass.program = program(cx, "cut")?;
    check(&mut rig, method, &sorted, model.bounds())
}

fn own_depth(cx: &Context, method: Method) -> Check {
    let (model, camera) = (Subject::Mixed.model()?, facing(View::Parallel)?);
    let mut rig = Rig::new(cx, &model, camera)?;
    (rig.glass.program, rig.glass.camera) =
        (program(cx, "turned")?, facing(View::ParallelReversed)?);
    check(&mut rig, method, &*Sorted::of(Subject::Mixed, &camera, Aim::CENTER)?, model.bounds())
}

fn bounds(cx: &Context, method: Method) -> Check {
    let camera = facing(View::Infinite)?;
    let mut rig = Rig::new(cx, &Model::new(), camera)?;
    // One technique draws them all, so that what an earlier call left would show.
    for place in [[-1.0, 1.0, 0.0], [3.6, -1.0, 0.0], [0.0, 0.0, 30.0]] {
        let mut model = Model::new();
        model.add(Mesh::cube(), tint(0, 0.5), placed(place, [0.9; 3]));
        rig.glass = Rig::new(cx, &model, camera)?.glass;
        let sorted = Sorted::new(&model, &camera, Aim::CENTER, |_, color| Some(color));
        check(&mut rig, method, &sorted, model.bounds())?;
    }
    Ok(())
}

fn capped(cx: &Context, method: Method) -> Check {
    // Peeling ends after an odd number of rounds, or an even one.
    for layers in 1..=4 {
        let model = sheets((0..layers).map(|at| (at as f32 / -8.0, tint(at, 0.4))));
        let camera = facing(View::Infinite)?;
        let mut rig = Rig::new(cx, &model, camera)?;
        rig.technique.options.method = method;
        let mut commands = rig.begin()?;
        let cap = cx.device.texture(TextureDesc::new(rig.depth.format(), SIZE))?;
        commands.render(Targets::depth_only(&cap).clear_depth(camera.near_depth()))?.end()?;
        let left = Rect::new(0, 0, SIZE[0] / 2, SIZE[1]);
        commands.copy_texture(cap.view().rect(left), rig.depth.view().rect(left))?;
        let before = commands.read_texture(&rig.color)?;
        rig.finish(commands)?;
        let left_half = |all: Vec<[u8; 4]>| -> Vec<_> {
            all.chunks(SIZE[0] as usize / 2).step_by(2).flatten().copied().collect()
        };
        let name = format!("the cap over {layers} layers");
        equal_lists(&name, &left_half(before.wait()?), &left_half(rig.pixels()?))?;
    }
    Ok(())
}

fn kept(cx: &Context, method: Method) -> Check {
    let mut rig = Rig::new(cx, &Subject::Mixed.model()?, facing(View::Infinite)?)?;
    let mut commands = rig.begin()?;
    commands.render(rig.canvas().targets().clear_stencil(0xa5))?.end()?;
    let before = commands.read_texture(&rig.depth)?;
    rig.technique.options = Options::default().method(method).max_layers(2);
    rig.finish(commands)?;
    equal_lists::<f32>("depth", &before.wait()?, &cx.read(&rig.depth)?)?;
    Plane::from_fn(SIZE, |_, _| Expect::Exactly(0xa5u8))
        .check("stencil", &cx.read(rig.depth.stencil())?)
}

fn stencilled(cx: &Context, method: Method) -> Check {
    let (model, camera) = (Subject::Mixed.model()?, facing(View::Infinite)?);
    let mut rig = Rig::new(cx, &model, camera)?;
    rig.technique.options = Options::default().method(method).bounds(model.bounds());
    for stencil in [0xa5, 0x5a] {
        let mut commands = rig.begin()?;
        commands.render(rig.canvas().targets().clear_stencil(stencil))?.end()?;
        let canvas = occulter_scene::Canvas::new(&rig.color, &rig.depth);
        rig.technique.render(&mut commands, canvas, &camera, |pass| {
            pass.set_stencil(Stencil::both(StencilFace::test(Compare::Equal, 0xa5)));
            rig.glass.draw(pass);
        })?;
        cx.device.submit(commands)?;
        let shows = |_, color| (stencil == 0xa5).then_some(color);
        rig.check(&Sorted::new(&model, &camera, Aim::CENTER, shows), |layers| match method {
            Method::Weighted => averaged(layers, &camera, model.bounds()),
            _ => exactly(layers),
        })?;
    }
    Ok(())
}

fn errors(cx: &Context, method: Method) -> Check {
    let (model, camera) = (Subject::Tori.model()?, facing(View::Infinite)?);
    let mut rig = Rig::new(cx, &model, camera)?;
    rig.technique.options.method = method;
    let larger = cx.device.texture(TextureDesc::new(Format::Rgba8Srgb, [80, 48]))?;
    let mut commands = cx.device.commands();
    for (canvas, word) in [
        (Canvas::new(&larger, &rig.depth), "80x48"),
        (Canvas::new(&larger, &larger), "depth format"),
    ] {
        let result =
            rig.technique.render(&mut commands, canvas, &camera, |pass| rig.glass.draw(pass));
        let named =
            matches!(&result, Err(it @ Error::Mismatch { .. }) if it.to_string().contains(word));
        ensure(named, || format!("expected an error with {word:?}, found {result:?}"))?;
    }
    let canvas = Canvas::new(&rig.color, &rig.depth);
    let result = rig.technique.render(&mut commands, canvas, &camera, |pass| pass.draw(0..3));
    ensure(matches!(result, Err(Error::MissingBinding { .. })), || {
        format!("no program: {result:?}")
    })?;
    check(&mut rig, method, &*Sorted::of(Subject::Tori, &camera, Aim::CENTER)?, model.bounds())
}

fn opaque(cx: &Context, method: Method) -> Check {
    let (mut model, camera) = (Subject::Mixed.model()?, facing(View::InfiniteReversed)?);
    let formats = [Format::Rgba8Unorm, Format::Depth32Float];
    model.materials.iter_mut().for_each(|it| it.color[3] = 1.0);
    let mut peeled = Rig::with_targets(cx, &model, camera, formats, 1)?;
    let stats = peeled.render(method)?;
    equal("layers", if stats.method == Method::Dual { 2 } else { 1 }, stats.layers)?;

    model.materials.iter_mut().for_each(|it| it.alpha = Alpha::Opaque);
    let plain = Rig::with_targets(cx, &model, camera, formats, 1)?;
    cx.device.submit(plain.begin()?)?;
    Plane::new(SIZE, plain.pixels()?.into_iter().map(Expect::Exactly))
        .check("colour", &peeled.pixels()?)
}

fn ties(cx: &Context, method: Method) -> Check {
    // Ties at the front, at the back and in the middle, where dual peeling's two ends meet.
    let glass = [1.0, -1.0, 0.0, 1.0, 0.0, -1.0, 1.0].into_iter().enumerate();
    let all: Vec<_> = glass.map(|(index, z)| (z, tint(index, 0.2 + 0.1 * index as f32))).collect();
    let wall = (-1.0, tint(9, 1.0));
    let drawn = sheets(all.iter().cloned().chain([wall.clone()]));
    let counted = sheets(all[4..].iter().cloned().chain([(-1.1, wall.1)]));
    for view in [View::Infinite, View::ParallelReversed] {
        let camera = facing(view)?;
        let sorted = Sorted::new(&counted, &camera, Aim::CENTER, |_, color| Some(color));
        let mut rig = Rig::new(cx, &drawn, camera)?;
        rig.render(method)?;
        let expected = sorted.picture(rig.color.format(), rig.background, exactly);
        expected.matching(1.0).excusing(0.0).check(&format!("{view:?}"), &rig.pixels()?)?;
    }
    Ok(())
}

fn close(cx: &Context, method: Method) -> Check {
    let (mut random, formats) = (Random::new(9), [Format::Rgba8Srgb, Format::Depth32Float]);
    for (count, view) in (2..12).zip([View::InfiniteReversed, View::Parallel].into_iter().cycle()) {
        // Each gap is wide or all but none, at either end or in the middle.
        let (mut z, mut close, mut spread) = (-1.0, Vec::new(), Vec::new());
        for index in 0..count {
            z += [0.25, 2e-5][random.below(2) as usize];
            close.push((z, tint(index, 0.4)));
            // The same order, with gaps that the reference can vouch for.
            spread.push((index as f32 / 8.0, tint(index, 0.4)));
        }
        close.sort_by_cached_key(|_| random.next());
        let camera = view.camera([0.0, 0.0, 5.0], [0.0; 3], 1.0)?;
        let mut rig = Rig::with_targets(cx, &sheets(close), camera, formats, 1)?;
        rig.render(method)?;
        rig.check(&Sorted::new(&sheets(spread), &camera, Aim::CENTER, |_, it| Some(it)), exactly)?;
    }
    Ok(())
}

fn deep(cx: &Context, method: Method) -> Check {
    const LAYERS: usize = 300;
    let material = |index| tint(index / 50, 0.008);
    let places = (0..LAYERS).map(|at| at * 131 % LAYERS);
    let mut model = sheets(places.map(|at| (2.0 - at as f32 / 100.0, material(at))));
    // Small sheets, since every pass draws all of them.
    for object in &mut model.objects {
        object.transform[..3].as_flattened_mut().iter_mut().for_each(|it| *it /= 100.0);
    }
    let camera = View::Parallel.camera([0.0, 0.0, 5.0], [0.0; 3], 1.0)?;
    let mut rig = Rig::new(cx, &model, camera)?;
    let stats = rig.render_with(Options::default().method(method).bounds(model.bounds()))?;
    equal("layers", LAYERS as u32, stats.layers)?;
    rig.check(&Sorted::new(&model, &camera, Aim::CENTER, |_, color| Some(color)), exactly)
}

fn budget(cx: &Context, method: Method, layers: u32) -> Check {
    let (model, camera) = (Subject::Spheres.model()?, facing(View::FiniteReversed)?);
    let (mut rig, bounds) = (Rig::new(cx, &model, camera)?, model.bounds());
    let sorted = Sorted::of(Subject::Spheres, &camera, Aim::CENTER)?;
    let options = Options::default().method(method).bounds(bounds);
    let stats = rig.render_with(options.max_layers(layers))?;
    let ends = if stats.method == Method::Dual { [layers / 2; 2] } else { [layers, 0] };
    equal("layers and truncation", (ends[0] + ends[1], true), (stats.layers, stats.truncated))?;
    rig.check(&sorted, |all| {
        let (front, rest) = all.split_at(all.len().min(ends[0] as usize));
        let (middle, back) = rest.split_at(rest.len().saturating_sub(ends[1] as usize));
        over(exactly(front), over(averaged(middle, &camera, bounds), exactly(back)))
    })?;

    let stats = rig.render_with(options.max_layers(24))?;
    equal("the same under a budget that is enough", (24, false), (stats.layers, stats.truncated))?;
    rig.check(&sorted, exactly)
}
