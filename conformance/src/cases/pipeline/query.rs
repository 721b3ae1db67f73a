//! Occlusion queries.

use std::time::{Duration, Instant};

use occulter_core::{
    ColorMask, Compare, Cull, Depth, Error, Format, Query, Rect, RenderPass, Result, StencilFace,
    Targets, Texture,
};

use super::stencil::replace;
use super::{Ask, DEPTH_FORMATS};
use crate::case::Cases;
use crate::compare::{ensure, equal, equal_lists};
use crate::model::{Draw, Item, Pass, Polygon, SIZE, Script, Shade, Then, full, polygon, rect};
use crate::{Check, Context};

/// What stands between a quad of 10×10 pixels and the query.
#[derive(Clone, Copy, Debug)]
enum Obstacle {
    Depth,
    Stencil,
    Scissor,
    Clipping,
    Viewport,
    ShaderDepth,
}

impl Obstacle {
    /// A pass that is ready to hide all but `columns` of the quad, and the quad.
    fn leaving(self, columns: u32) -> (Pass, Draw) {
        let (quad, hidden) = (rect(4, 3, 10, 10, 0.5), rect(4 + columns, 0, 16, 16, 0.25));
        let (pass, edge) = (Pass::cleared(), (4 + columns) as f32 / 16.0 - 1.0);
        match self {
            Self::Depth => (pass.draw(hidden.write(Compare::Less)), quad.test(Compare::Less)),
            Self::ShaderDepth => {
                // Its own depth is before the wall, and the one that it writes is behind.
                let quad = rect(4, 3, 10, 10, 0.125).shade(Shade::Depth).test(Compare::Less);
                (pass.draw(hidden.write(Compare::Less)), quad)
            }
            Self::Stencil => (
                pass.draw(hidden.both(replace(1))),
                quad.both(StencilFace::test(Compare::Equal, 0)),
            ),
            Self::Scissor => (pass, quad.scissor(Rect::new(0, 0, 4 + columns, 16))),
            Self::Clipping => (pass, rect(4, 3, 10, 10, 1.0 - edge).tilt(1.0, 0.0)),
            Self::Viewport => (pass, rect(32 - columns, 3, 10, 10, 0.5)),
        }
    }
}

pub fn add(cases: &mut Cases) {
    table!(ask in Ask::BOTH => {
        what_passes(cases, ask);
        several(cases, ask);
        results(cases, ask);
    });
}

fn what_passes(cases: &mut Cases, ask: Ask) {
    use Obstacle::*;
    let (stem, exact) = (name!("query", ask), ask.exact());
    table!(
        obstacle in [Depth, Stencil, Scissor, Clipping, Viewport, ShaderDepth],
        columns in [0, 5, 10]
    => {
        let (pass, quad) = obstacle.leaving(columns);
        let about = "A quad of 10×10 pixels counts 100, 50 when half hidden, and 0 when hidden";
        cases.script(name!(&stem, obstacle, 10 * columns), about, pass.query(exact, [quad]));
    });
    table!(format in DEPTH_FORMATS, samples in [1, 4] => {
        let (pass, quad) = Depth.leaving(5);
        let hidden = rect(12, 3, 4, 4, 0.5).test(Compare::Less);
        let pass = Pass { color: None, ..pass }.query(exact, [quad]).query(exact, [hidden]);
        let about = "A pass without colour counts samples, not pixels";
        cases.script(
            name!(&stem, "depth_only", format, samples),
            about,
            Script::from(pass).depth(format).samples(samples),
        );
    });
    let mut add = |name: &str, about, draws: Vec<Draw>| {
        cases.script(name!(&stem, name), about, Pass::cleared().query(exact, draws));
    };
    let quad = || rect(4, 3, 10, 10, 0.5);
    let sliver = polygon(&[[1.0, 1.125, 0.5], [1.0, 1.375, 0.5], [30.0, 1.25, 0.5]]);
    add("empty", "A query without draws gives zero", vec![]);
    add("one_pixel", "A single sample is noticed", vec![rect(31, 15, 1, 1, 0.5)]);
    add("between_centres", "A triangle that covers no sample counts nothing", vec![sliver]);
    add("culled", "A culled face counts nothing", vec![quad().cull(Cull::Front)]);
    add("masked", "Samples count even if they write nothing", vec![quad().mask(ColorMask::NONE)]);
    let chequered = |draw: Draw| draw.shade(Shade::Chequer).mask(ColorMask::NONE);
    add("half_discarded", "Discarded fragments do not count", vec![chequered(quad())]);
    add(
        "all_discarded",
        "Discarded fragments do not count",
        vec![chequered(rect(1, 0, 1, 1, 0.5))],
    );
    add("overdraw", "A sample counts each time that it passes", vec![quad(); 3]);
    add(
        "self_hiding",
        "A draw is hidden by an earlier one of its query",
        vec![quad().write(Compare::Less); 2],
    );
    let only = |visible| {
        (0..200).map(move |at| rect(at % 32, at / 32, 1, 1, if at == visible { 0.5 } else { 2.0 }))
    };
    add("first_of_many", "The first of many draws counts", only(0).collect());
    add("last_of_many", "The last of many draws counts", only(199).collect());
    let shades = [Shade::Plain, Shade::Chequer, Shade::Facing, Shade::Depth];
    add(
        "many_programs",
        "A query spans changes of program",
        shades.map(|it| quad().shade(it)).into(),
    );
}

fn several(cases: &mut Cases, ask: Ask) {
    let (stem, exact) = (name!("query", ask), ask.exact());
    let quad = |width| [rect(1, 1, width, 7, 0.5).tint(width)];
    let mut add = |name: &str, about, script: Script| {
        cases.script(name!(&stem, name), about, script);
    };
    let pass =
        Pass::cleared().draw(full(0.5)).query(exact, []).draw(full(0.5)).query(exact, quad(3));
    add("outside", "Draws outside a query do not count", pass.draw(full(0.5).tint(1)).into());
    let pass = Pass::cleared()
        .query(exact, quad(3))
        .query(false, [])
        .query(false, quad(5))
        .query(exact, []);
    add("beside_boolean", "Queries of both kinds share a pass", pass.into());
    let pass = Pass::cleared()
        .query(exact, quad(3))
        .item(Item::Flush)
        .query(exact, [])
        .query(exact, quad(9));
    add("flushed", "Queries before and after a flush keep their results", pass.into());
    table!(then in [Then::Continue, Then::Submit, Then::Wait] => {
        // Each slot has another answer in each pass, so a stale one shows.
        let pass = |at: u32| {
            let slots = (0..3).map(|slot| (at + slot) % 3 * (at + 1));
            slots.fold(Pass { then, ..Pass::cleared() }, |pass, width| {
                pass.query(exact, quad(width))
            })
        };
        let about = "Every pass and every submission gets results of its own";
        cases.script(name!(&stem, "passes", then), about, Script::new((0..6).map(pass).collect()));
    });
}

/// A target and a polygon that fills it, from which a scissor cuts any number of samples.
struct Bench {
    color: Texture,
    polygon: Polygon,
    ask: Ask,
}

impl Bench {
    fn new(cx: &Context, ask: Ask) -> Result<Self> {
        Ok(Self { color: cx.target(Format::Rgba8Unorm, SIZE)?, polygon: full(0.5).alone(cx)?, ask })
    }

    /// The `at`-th of a series of queries, some without a draw, and its answer.
    fn query(&self, pass: &mut RenderPass, at: u32) -> (Query, u64) {
        let (width, height) = (at % 7, 1 + at % 11);
        let query = self.ask.of(pass, |pass| {
            if width > 0 {
                pass.set_scissor(Rect::new(at % 13, 0, width, height));
                self.polygon.draw(pass, Depth::OFF);
            }
        });
        (query, self.ask.answer(width * height))
    }

    fn submit(&self, cx: &Context, series: std::ops::Range<u32>) -> Result<Vec<(Query, u64)>> {
        cx.render(Targets::new(&self.color), |pass| series.map(|at| self.query(pass, at)).collect())
    }
}

fn answers<'a>(queries: impl Iterator<Item = &'a (Query, u64)>) -> Check {
    let pairs = queries.map(|(query, answer)| Ok((*answer, query.wait()?)));
    let (expected, found): (Vec<_>, Vec<_>) = pairs.collect::<Result<_>>()?;
    equal_lists("the results", &expected, &found)
}

fn results(cases: &mut Cases, ask: Ask) {
    let mut add = |name: &str, about, body: fn(&Context, &Bench) -> Check| {
        let body = move |cx: &Context| body(cx, &Bench::new(cx, ask)?);
        cases.add(name!("query", ask, name), about, body).needs(ask.need());
    };
    add("five_thousand", "One pass holds 5,000 queries, some of them empty", |cx, bench| {
        answers(bench.submit(cx, 0..5000)?.iter())
    });
    add("in_flight", "20,000 queries in four submissions are in flight at once", |cx, bench| {
        let frames = (0..4).map(|at| bench.submit(cx, 5000 * at..5000 * (at + 1)));
        answers(frames.collect::<Result<Vec<_>>>()?.iter().flatten().rev())
    });
    add("kept", "A result stays while later submissions reuse its slot", |cx, bench| {
        let first = bench.submit(cx, 0..8)?;
        (1..12).try_for_each(|at| answers(bench.submit(cx, at..at + 8)?.iter()))?;
        answers(first.iter().chain(&first))
    });
    add("dropped", "Dropping some queries leaves the others right", |cx, bench| {
        drop(bench.submit(cx, 0..40)?);
        let kept: Vec<_> = bench.submit(cx, 3..43)?.into_iter().step_by(3).collect();
        answers(kept.iter())
    });
    add("polled", "Polling alone brings the result", |cx, bench| {
        let ((query, answer), start) = (bench.submit(cx, 5..6)?.remove(0), Instant::now());
        loop {
            if let Some(found) = query.poll()? {
                return equal("the result", answer, found);
            }
            ensure(start.elapsed() < Duration::from_secs(20), || "no result came".into())?;
            std::thread::sleep(Duration::from_millis(1));
        }
    });
    add(
        "unsubmitted",
        "Before submission, polling finds nothing and waiting fails",
        |cx, bench| {
            let mut commands = cx.device.commands();
            let made = bench.query(&mut commands.render(Targets::new(&bench.color))?, 5);
            equal("polling", None, made.0.poll()?)?;
            refuses_to_wait(&made.0)?;
            cx.device.submit(commands)?;
            answers([made].iter())
        },
    );
    add("discarded", "Waiting for a query of a dropped list fails", |cx, bench| {
        let (query, _) =
            bench.query(&mut cx.device.commands().render(Targets::new(&bench.color))?, 5);
        refuses_to_wait(&query)
    });
    add("mid_pass", "After a flush, a result can be had in the middle of its pass", |cx, bench| {
        cx.render(Targets::new(&bench.color), |pass| {
            (5..9).try_for_each(|at| {
                let made = bench.query(pass, at);
                pass.flush()?;
                answers([made].iter())
            })
        })?
    });
    add("mid_frame", "After a flush, a result can be had between passes", |cx, bench| {
        let mut commands = cx.device.commands();
        (5..9).try_for_each(|at| {
            let made = bench.query(&mut commands.render(Targets::new(&bench.color))?, at);
            commands.flush()?;
            answers([made].iter())
        })
    });
    add("large", "A count of 2¹⁸ samples neither wraps nor saturates", |cx, bench| {
        let color = cx.target(Format::R8Unorm, [512, 512])?;
        let draw = |pass: &mut RenderPass| bench.polygon.draw(pass, Depth::OFF);
        let query = cx.render(Targets::new(&color), |pass| bench.ask.of(pass, draw))?;
        equal("the result", bench.ask.answer(1 << 18), query.wait()?)
    });
    add("after_transfers", "Clears, copies and reads add nothing to a query", |cx, bench| {
        let depth = cx.target(cx.device.info().depth_stencil_format(), SIZE)?;
        let mut commands = cx.device.commands();
        let mut made = Vec::new();
        for at in 6..9 {
            let targets = Targets::new(&bench.color).depth(&depth).clear();
            made.push(bench.query(&mut commands.render(targets)?, at));
            commands.read_texture(depth.stencil())?;
        }
        cx.device.submit(commands)?;
        answers(made.iter())
    });
}

fn refuses_to_wait(query: &Query) -> Check {
    let waited = query.wait();
    ensure(matches!(waited, Err(Error::NotSubmitted { .. })), || format!("waiting gave {waited:?}"))
}
