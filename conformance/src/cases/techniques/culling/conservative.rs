//! No pixel changes, in the situations where cullers are known to lose some.

use occulter_core::{Capability, Format, TextureDesc};
use occulter_scene::{Camera, Lens, placed};

use super::super::views::View;
use super::models::{self, GLASS, boxes, clutter, in_pixels, scattered};
use super::set::{SIZE, Set};
use super::viewer::{Viewer, Way};
use crate::case::Cases;
use crate::compare::{ensure, equal};
use crate::{Check, Context, Need};

pub fn add(cases: &mut Cases) {
    table!(way in Way::ALL => {
        let about = "A walk, a flight and the jumps between them change no pixel";
        cases.add(name!("culling.city", way), about, move |cx| city(cx, way));
        let about = "Faces in one plane, flat boxes and boxes that touch keep their pixels";
        cases.add(name!("culling.touching", way), about, move |cx| touching(cx, way));
        let about = "Transparent objects are culled, and hide nothing";
        cases.add(name!("culling.transparent", way), about, move |cx| transparent(cx, way));
        let about = "A box around the eye, or across the near plane, is visible";
        cases.add(name!("culling.inside", way), about, move |cx| inside(cx, way));
    });
    table!(way in Way::COHERENT => {
        let about = "What comes from behind an occluder, or loses it, shows in the same frame";
        cases.add(name!("culling.moving", way), about, move |cx| moving(cx, way));
        let about = "What is behind a slit of one pixel shows, wherever the slit is";
        cases.add(name!("culling.slit", way), about, move |cx| slit(cx, way, 1));
        let about = "What is behind a slit of one sample shows";
        cases
            .add(name!("culling.multisample", way), about, move |cx| slit(cx, way, 4))
            .needs_all([Need::Render(Format::Rgba8Unorm, 4), Need::Render(Format::Depth32Float, 4)]);
    });
    table!(way in Way::COHERENT, view in View::ALL => {
        cases.add(name!("culling.view", way, view), "Every projection is served", move |cx| {
            let mut viewer = Viewer::new(Set::new(cx, clutter(400))?, way)?;
            tour(&mut viewer, view, 1.0, 0.0)
        });
    });
    table!(way in Way::COHERENT, format in [Format::Depth16, Format::Depth24Stencil8] => {
        let about = "Coarse depth loses no object";
        cases.add(name!("culling.format", way, format), about, move |cx| {
            let set = Set::with_depth(cx, clutter(400), TextureDesc::new(format, SIZE))?;
            tour(&mut Viewer::new(set, way)?, View::Finite, 1.0, 0.0)
        }).needs(format);
    });
    table!(way in Way::COHERENT, size in [[1, 1], [3, 61], [97, 5], [67, 41]] => {
        let about = "The last row and column of an odd target count";
        cases.add(name!("culling.size", way, size), about, move |cx| odd_size(cx, way, size));
    });
    table!(way in Way::COHERENT, (name, scale, offset) in [("tiny", 1e-4, 0.0), ("vast", 1e5, 0.0), ("distant", 1.0, 3e4)] => {
        let about = "Margins follow the scale of the scene and the size of its coordinates";
        cases.add(name!("culling.scale", way, name), about, move |cx| {
            let set = Set::new(cx, models::moved(clutter(400), scale, offset))?;
            tour(&mut Viewer::new(set, way)?, View::InfiniteReversed, scale, offset)
        });
    });
    let about = "Without compute, the indirect culler makes the same draws from the CPU";
    cases
        .add("culling.fallback.no_compute", about, |cx| moving(cx, Way::Indirect))
        .without([Capability::Compute]);
}

fn city(cx: &Context, way: Way) -> Check {
    let town = models::town()?;
    let mut viewer = Viewer::new(Set::new(cx, town.model())?, way)?.stable();
    let walk = [0.1, 0.11, 0.13, 0.16].map(|share| town.walk(share));
    let mut poses = walk.into_iter().chain([town.flight(0.3), town.walk(0.6)]);
    poses.try_for_each(|pose| viewer.frame(&models::camera(pose)?).map(drop))
}

/// Small steps and jumps around and into [`clutter`].
fn tour(viewer: &mut Viewer, view: View, scale: f32, offset: f32) -> Check {
    let eyes =
        [[1.3, 2.1, 7.2], [1.2, 2.1, 7.1], [0.8, 2.0, 7.0], [-5.0, 4.0, -6.0], [0.0, 1.0, 2.0]];
    eyes.into_iter().try_for_each(|eye| {
        let [eye, target] = [eye, [0.0, 1.0, 0.0]].map(|it| it.map(|it| it + offset));
        viewer.frame(&view.camera(eye, target, scale)?).map(drop)
    })
}

fn ahead(x: f32) -> Check<Camera> {
    Ok(View::Infinite.camera([x, 0.0, 6.0], [0.0; 3], 1.0)?)
}

fn touching(cx: &Context, way: Way) -> Check {
    // Posters in the wall's own plane, numbered before and after it, and bricks that share faces.
    let posters = |y| (0..4).map(move |at| [[at as f32 - 1.5, y, 0.0], [0.75, 0.5, 0.0]]);
    let wall = [[0.0, 0.0, -0.25], [2.5, 2.0, 0.25]];
    let bricks = (0..12)
        .map(|at| [[(at % 6) as f32 - 2.5, (at / 6) as f32 * 0.5 - 2.0, 0.5], [0.5, 0.25, 0.5]]);
    // These show from both sides, so that most of a frame is in its first batch.
    let beads = (0..30).map(|at| [[at as f32 / 4.0 - 3.6, 2.5, 0.0], [0.1; 3]]);
    let model = boxes(posters(1.0).chain([wall]).chain(posters(-0.25)).chain(bricks).chain(beads));
    let mut viewer = Viewer::new(Set::new(cx, model)?, way)?.stable();
    // From behind only the wall is remembered, so it is then drawn before the posters.
    let flat_on = |z| View::Parallel.camera([0.0, 0.0, z], [0.0; 3], 1.0);
    (0..4).try_for_each(|_| viewer.frame(&flat_on(-6.0)?).map(drop))?;
    let stats = viewer.frame(&flat_on(6.0)?)?;
    if viewer.culler.options.stable_ties {
        viewer.shows(0)?;
        equal("whether a tie had the frame redrawn", way != Way::Frustum, stats.redrawn)?;
        let settled = matches!(way, Way::QueryPerNode) || !viewer.frame(&flat_on(6.0)?)?.redrawn;
        ensure(settled, || "a frame with nothing new was redrawn".into())?;
    }
    [0.0, 0.0, 0.0, 3.0, -7.0].into_iter().try_for_each(|x| viewer.frame(&ahead(x)?).map(drop))
}

fn transparent(cx: &Context, way: Way) -> Check {
    let [pane, behind_pane, wall, behind_wall] = [0, 1, 2, 3];
    let mut model = boxes([
        [[-1.2, 0.0, 1.0], [1.0, 1.5, 0.1]],
        [[-1.4, 0.0, -1.0], [0.4; 3]],
        [[1.2, 0.0, 1.0], [1.0, 1.5, 0.1]],
        [[1.6, 0.0, -1.0], [0.4; 3]],
    ]);
    [pane, behind_wall].into_iter().for_each(|it| model.objects[it].material = GLASS);
    let (mut viewer, camera) = (Viewer::new(Set::new(cx, model)?, way)?, ahead(0.0)?);
    (0..4).try_for_each(|_| viewer.frame(&camera).map(drop))?;
    [pane, wall].into_iter().try_for_each(|it| viewer.shows(it))?;
    if way != Way::Frustum {
        viewer.has_culled(&camera, &[behind_wall])?;
    }
    // With the pane no longer painted over it, what is behind shows, though the pane's box stays.
    let mut commands = cx.device.commands();
    viewer.record(&mut commands, &camera)?;
    let opaque = viewer.set.picture(commands)?;
    let shown =
        [pane, behind_pane].map(|it| opaque.iter().any(|pixel| usize::from(pixel[0]) == it + 1));
    equal("whether the pane and the box behind it are in the opaque pass", [false, true], shown)
}

fn inside(cx: &Context, way: Way) -> Check {
    let room = [[0.0; 3], [3.0, 2.0, 3.0]];
    let across_near_plane = [[0.15, 0.0, 1.0], [0.05, 0.05, 0.7]];
    let outside = (0..20).map(|at| [[scattered(at)[0] * 2.0, scattered(at)[1], -6.0], [0.3; 3]]);
    let model = boxes([room, across_near_plane].into_iter().chain(outside));
    let mut viewer = Viewer::new(Set::new(cx, model)?, way)?;
    // The near plane passes through the room's wall on the way in.
    let at = |z| View::Infinite.camera([0.0, 0.0, z], [0.0, 0.0, -9.0], 1.0);
    [9.0, 9.0, 9.0, 3.41, 3.39, 3.0, 2.0, 2.0, 2.0]
        .into_iter()
        .try_for_each(|z| viewer.frame(&at(z)?).map(drop))?;
    viewer.matches_rays(&at(2.0)?)?;
    viewer.shows(1)?;
    if way == Way::Frustum { Ok(()) } else { viewer.has_culled(&at(2.0)?, &Vec::from_iter(2..22)) }
}

fn moving(cx: &Context, way: Way) -> Check {
    let wall = [[0.0, 0.0, 1.0], [1.6, 1.2, 0.1]];
    let crowd = (1..60)
        .map(|at| [scattered(at), [0.1; 3]])
        .map(|[[x, y, z], half]| [[x, 0.7 * y, z - 1.0], half]);
    let mut viewer = Viewer::new(Set::new(cx, boxes([wall].into_iter().chain(crowd)))?, way)?;
    let (camera, all) = (ahead(0.0)?, Vec::from_iter(1..60));
    (0..4).try_for_each(|_| viewer.frame(&camera).map(drop))?;
    viewer.has_culled(&camera, &all)?;

    viewer.set.place(7, placed([0.0, 0.0, 2.0], [0.1; 3]))?;
    viewer.set.place(8, placed([2.7, 0.0, -1.0], [0.2; 3]))?;
    viewer.frame(&camera)?;
    [7, 8].into_iter().try_for_each(|it| viewer.shows(it))?;

    viewer.set.objects.remove(0)?;
    viewer.frame(&camera)?;
    for step in 0..4 {
        viewer.set.place(0, placed([step as f32 - 1.5, 0.0, 1.0], wall[1]))?;
        for object in (1 + step..60).step_by(3) {
            viewer.set.place(
                object,
                placed(scattered(100 * step + object).map(|it| 2.0 * it), [0.1; 3]),
            )?;
        }
        viewer.frame(&camera)?;
    }
    viewer.matches_rays(&camera)
}

fn slit(cx: &Context, way: Way, samples: u32) -> Check {
    // Two leaves of a door, and a box behind them.
    let model =
        boxes([[[0.0; 3], [1.0; 3]], [[0.0; 3], [1.0; 3]], [[36.0, 36.0, -20.0], [12.0; 3]]]);
    let depth = TextureDesc::new(Format::Depth32Float, SIZE).samples(samples);
    let mut viewer = Viewer::new(Set::with_depth(cx, model, depth)?, way)?;
    let (camera, width) = (in_pixels(SIZE)?, 1.0 / samples as f32);
    let open = |viewer: &mut Viewer, axis: usize, from: f32, to: f32| {
        for (leaf, middle) in [from - 200.0, to + 200.0].into_iter().enumerate() {
            let mut center = [0.0; 3];
            center[axis] = middle;
            viewer.set.place(leaf, placed(center, [200.0, 200.0, 1.0]))?;
        }
        viewer.frame(&camera).map(|_| viewer.ids.clone())
    };
    for (axis, step) in (0..8).map(|at| (at / 4, at % 4)) {
        let from = 31.0 + step as f32 * width;
        // By default CHC++, which is also the fallback, tests a visible object once in eight frames.
        for _ in 0..10 {
            open(&mut viewer, axis, from, from)?;
            if viewer.has_culled(&camera, &[2]).is_ok() {
                break;
            }
        }
        viewer.has_culled(&camera, &[2])?;
        open(&mut viewer, axis, from, from + width)?;
        let kept = viewer.has_culled(&camera, &[2]).is_err();
        ensure(kept, || format!("the box behind the slit at {from} was culled"))?;
    }
    Ok(())
}

fn odd_size(cx: &Context, way: Way, size: [u32; 2]) -> Check {
    // A wall over everything, and a speck behind the last pixel.
    let [width, height] = size.map(|it| it as f32);
    let wall =
        |right: f32, bottom: f32| placed([right - 200.0, bottom + 200.0, 0.0], [200.0, 200.0, 1.0]);
    let model = boxes([[[0.0; 3], [1.0; 3]], [[width - 0.5, 0.5, -9.0], [0.2; 3]]]);
    let set = Set::with_depth(cx, model, TextureDesc::new(Format::Depth32Float, size))?;
    let (mut viewer, camera) = (Viewer::new(set, way)?, in_pixels(size)?);
    for uncovering in [wall(width - 1.0, -5.0), wall(width + 5.0, 1.0)] {
        viewer.set.place(0, wall(width + 5.0, -5.0))?;
        (0..4).try_for_each(|_| viewer.frame(&camera).map(drop))?;
        viewer.has_culled(&camera, &[1])?;
        viewer.set.place(0, uncovering)?;
        viewer.frame(&camera)?;
        equal("the id in the last pixel", Some(&2), viewer.ids.last())?;
    }
    let lens = Lens::perspective(0.8, width / height, 0.1);
    viewer.frame(&Camera::look_at([width, 0.0, 9.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?).map(drop)
}
