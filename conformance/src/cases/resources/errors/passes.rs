//! Errors in the targets, state and queries of a pass.

use occulter_core::{
    Blend, Capability, ColorMask, Commands, Compare, Depth, DepthBias, Error, Format, Query, Rect,
    RenderPass, Result, Stencil, StencilFace, StencilOp, Targets, TextureDesc,
};

use super::Kind::*;
use super::{COLOR, DEPTH, pass, square};
use crate::Need;
use crate::case::Cases;
use crate::compare::equal;

pub fn add(cases: &mut Cases) {
    targets(cases);
    loads(cases);
    state(cases);
    second_depth(cases);
    queries(cases);
    endings(cases);
}

fn samples(format: Format) -> TextureDesc {
    square(format).samples(4).target_only()
}

fn targets(cases: &mut Cases) {
    let four = Some(Need::Render(COLOR, 4));
    let oblong = |format| TextureDesc::new(format, [4, 3]);
    #[rustfmt::skip]
    let seconds = [
        (Mismatch, "color", "size", "4x4*found 4x3", oblong(COLOR), None),
        (Mismatch, "color", "samples", "found*4 samples", samples(COLOR), four),
        (Mismatch, "color", "format", "colour format*Depth16", square(DEPTH), None),
        (Invalid, "color", "layers", "one layer", square(COLOR).array(2), None),
        (Mismatch, "depth", "size", "4x4*found 4x3", oblong(DEPTH), None),
        (Mismatch, "depth", "format", "depth format*Rgba8Unorm", square(COLOR), None),
        (Mismatch, "resolve", "size", "4x4*found 4x3", oblong(COLOR), four),
        (Mismatch, "resolve", "format", "Rgba8Srgb", square(Format::Rgba8Srgb), four),
        (Mismatch, "resolve", "samples", "found*4 samples", samples(COLOR), four),
    ];
    for (kind, role, name, cause, bad, need) in seconds {
        let (name, pattern) = (format!("{role} target {name}"), format!("culprit*{cause}"));
        let case = cases.refuses((kind, &name, &pattern), move |it, commands| {
            let first =
                it.texture(if role == "resolve" { samples(COLOR) } else { square(COLOR) })?;
            let second = it.texture(
                it.pick(square(if role == "depth" { DEPTH } else { COLOR }), bad.clone()),
            )?;
            let targets = match role {
                "color" => Targets::new(&first).color(&second),
                "depth" => Targets::new(&first).depth(&second),
                _ => Targets::new(&first).resolve(&second),
            };
            commands.render(targets)?.end()
        });
        case.needs_all(need);
    }
    let case =
        cases.refuses((Invalid, "nothing to resolve", "culprit*one sample"), |it, commands| {
            let from = it.texture(it.pick(samples(COLOR), square(COLOR)))?;
            commands.render(Targets::new(&from).resolve(&it.image(COLOR)?))?.end()
        });
    case.needs_all(four);
    cases.refuses((Invalid, "target rectangle", "culprit*viewport"), |it, commands| {
        let texture = it.image(COLOR)?;
        let view = it.pick(texture.view(), texture.view().rect(Rect::new(0, 0, 2, 2)));
        commands.render(Targets::new(view))?.end()
    });
    cases.refuses((OutOfBounds, "target mip", "culprit*mips 40..41"), |it, commands| {
        commands.render(Targets::new(it.image(COLOR)?.mip(it.pick(0, 40))))?.end()
    });
    cases.refuses((FeedbackLoop, "target twice", "culprit*target"), |it, commands| {
        let texture = it.texture(square(COLOR).array(2))?;
        commands.render(Targets::new(texture.layer(0)).color(texture.layer(it.pick(1, 0))))?.end()
    });
    cases.refuses((Limit, "colour targets", "colour targets"), |it, commands| {
        let count = it.cx.device.info().limits.color_targets + it.pick(0, 1);
        let texture = it.texture(square(COLOR).array(count))?;
        let rest = (1..count).map(|layer| texture.layer(layer));
        commands.render(rest.fold(Targets::new(texture.layer(0)), Targets::color))?.end()
    });
    cases.refuses((ForeignResource, "target", "culprit"), |it, commands| {
        commands.render(Targets::new(&it.maker()?.texture(square(COLOR))?))?.end()
    });
    cases.lacks((Capability::RenderToTexture, "pass"), |it, commands| {
        let texture = it.image(COLOR)?;
        if it.bad {
            commands.render(Targets::new(&texture))?.end()
        } else {
            commands.write_texture(&texture, &[0u32; 16])
        }
    });
}

fn loads(cases: &mut Cases) {
    let colors = [
        ("too large", Format::R8Uint, 255.0, 256.0),
        ("negative", Format::R32Uint, 0.0, -1.0),
        ("fraction", Format::R32Sint, -1.0, -1.5),
    ];
    for (name, format, good, bad) in colors {
        cases.refuses(
            (Mismatch, &format!("clear colour {name}"), "culprit*whole numbers"),
            move |it, commands| {
                commands
                    .render(Targets::new(&it.image(format)?).clear_color([it.pick(good, bad); 4]))?
                    .end()
            },
        );
    }
    for (name, good, bad) in
        [("above", 1.0, 1.001), ("below", 0.0, -0.001), ("no number", 0.5, f32::NAN)]
    {
        cases.refuses(
            (Mismatch, &format!("clear depth {name}"), "culprit*0..1"),
            move |it, commands| {
                commands
                    .render(Targets::depth_only(&it.image(DEPTH)?).clear_depth(it.pick(good, bad)))?
                    .end()
            },
        );
    }
    type Describe = fn(Targets) -> Targets;
    let descriptions: [(_, _, _, Describe); 3] = [
        (Mismatch, "clear of no stencil", "culprit*stencil", |it| it.clear_stencil(0)),
        (Invalid, "clear of no colour", "target that it lacks", |it| it.clear_color([0; 4])),
        (Invalid, "discard of read only", "culprit*read-only", |it| {
            it.read_only_depth().discard_depth()
        }),
    ];
    for (kind, name, pattern, describe) in descriptions {
        cases.refuses((kind, name, pattern), move |it, commands| {
            let depth = it.image(DEPTH)?;
            let targets = Targets::depth_only(&depth);
            commands.render(it.pick(targets.clear_depth(0.0), describe(targets)))?.end()
        });
    }
    cases.refuses((Invalid, "clear of no depth", "target that it lacks"), |it, commands| {
        let (color, depth) = (it.image(COLOR)?, it.image(DEPTH)?);
        let targets = Targets::new(&color).clear_depth(0.0);
        commands.render(it.pick(targets.depth(&depth), targets))?.end()
    });
}

fn state(cases: &mut Cases) {
    const INVERT: StencilFace = StencilFace::KEEP.on_pass(StencilOp::Invert);
    type Set = fn(&mut RenderPass, u32);
    #[rustfmt::skip]
    let values: [(_, _, _, Set); 5] = [
        (OutOfBounds, "viewport", "viewport*1..5",
            |it, past| it.set_viewport(Rect::new(1, 0, 3 + past, 4))),
        (Invalid, "empty viewport", "viewport*empty",
            |it, past| it.set_viewport(Rect::new(0, 0, 1, 1 - past))),
        (OutOfBounds, "scissor", "scissor*4..5",
            |it, past| it.set_scissor(Rect::new(0, 4, 4, past))),
        (OutOfBounds, "blended target", "targets 1..2",
            |it, past| it.set_target_blend(past, Blend::ADD, ColorMask::ALL)),
        (Mismatch, "infinite bias", "bias*finite", |it, past| {
            it.set_depth_bias(DepthBias { constant: 0.0, slope: 1.0 / (1 - past) as f32 });
        }),
    ];
    for (kind, name, pattern, set) in values {
        cases.refuses((kind, name, pattern), move |it, commands| {
            let (color, depth) = (it.image(COLOR)?, it.image(DEPTH)?);
            pass(commands, Targets::new(&color).depth(&depth), &|pass| set(pass, it.pick(0, 1)))
        });
    }
    let users: [(_, _, fn(&mut RenderPass)); 5] = [
        ("depth test", "absent", |it| it.set_depth(Depth::EQUAL)),
        ("depth bias", "absent", |it| it.set_depth_bias(DepthBias { constant: 1.0, slope: 0.0 })),
        ("stencil test", "absent", |it| it.set_stencil(Stencil::both(INVERT))),
        ("depth", "read-only", |it| it.set_depth(Depth::LESS)),
        ("stencil", "read-only", |it| {
            it.set_stencil(Stencil::two_sided(StencilFace::KEEP, INVERT))
        }),
    ];
    for (user, target, set) in users {
        cases.refuses(
            (Invalid, &format!("{user} on {target} target"), user),
            move |it, commands| {
                let (color, depth) =
                    (it.image(COLOR)?, it.image(it.cx.device.info().depth_stencil_format())?);
                let whole = Targets::new(&color).depth(&depth);
                let lacking = if target == "absent" {
                    Targets::new(&color)
                } else {
                    whole.read_only_depth().read_only_stencil()
                };
                pass(commands, it.pick(whole, lacking), &set)
            },
        );
    }
    cases.lacks((Capability::Stencil, "stencil test"), |it, commands| {
        let depth = it.image(it.cx.device.info().depth_stencil_format())?;
        pass(commands, Targets::depth_only(&depth), &|pass| {
            pass.set_stencil(it.pick(Stencil::OFF, Stencil::both(INVERT)))
        })
    });
}

fn second_depth(cases: &mut Cases) {
    let references = [
        ("size", "4x3", TextureDesc::new(DEPTH, [4, 3])),
        ("precision", "Depth32Float", square(Format::Depth32Float)),
        ("colour", "Rgba8Unorm", square(COLOR)),
        ("array", "D2Array", square(DEPTH).array(1)),
        ("target only", "target only", square(DEPTH).target_only()),
    ];
    for (name, found, bad) in references {
        let (name, pattern) = (format!("second depth {name}"), format!("culprit*{found}"));
        cases.refuses((Mismatch, &name, &pattern), move |it, commands| {
            let reference = it.texture(it.pick(square(DEPTH), bad.clone()))?;
            let test = Depth::LESS.and(Compare::Greater, &reference);
            pass(commands, Targets::depth_only(&it.image(DEPTH)?), &|pass| pass.set_depth(test))
        });
    }
    cases.refuses((FeedbackLoop, "second depth", "culprit*a target*sampled"), |it, commands| {
        let depth = it.image(DEPTH)?;
        let targets = Targets::depth_only(&depth);
        let test = Depth::EQUAL.and(Compare::Greater, &depth);
        pass(commands, it.pick(targets.read_only_depth(), targets), &|pass| pass.set_depth(test))
    });
    cases.refuses((ForeignResource, "second depth", "culprit"), |it, commands| {
        let reference = it.maker()?.texture(square(DEPTH))?;
        it.pass(commands, &|pass| pass.set_depth(Depth::OFF.and(Compare::Greater, &reference)))
    });
    cases.lacks((Capability::TwoSidedDepth, "second depth"), |it, commands| {
        let (depth, reference) = (it.image(DEPTH)?, it.image(DEPTH)?);
        let test = it.pick(Depth::LESS, Depth::LESS.and(Compare::Greater, &reference));
        pass(commands, Targets::depth_only(&depth), &|pass| pass.set_depth(test))
    });
}

fn queries(cases: &mut Cases) {
    type Step = fn(&mut RenderPass, &Query, &dyn Fn(&mut RenderPass));
    let query: (_, Step) = ("query", |pass, _, inner| drop(pass.any_samples(inner)));
    let condition: (_, Step) = ("condition", |pass, query, inner| pass.draw_if(query, inner));
    let flush: (_, Step) = ("flush", |pass, _, _| drop(pass.flush()));
    for (inner, outer) in [
        (query, query),
        (condition, query),
        (condition, condition),
        (flush, query),
        (flush, condition),
    ] {
        cases.refuses(
            (Invalid, &format!("{} in {}", inner.0, outer.0), "pass*inside"),
            move |it, commands| {
                it.pass(commands, &|pass| {
                    let earlier = pass.any_samples(|_| {});
                    let inner = |pass: &mut RenderPass| inner.1(pass, &earlier, &|_| {});
                    if it.bad {
                        outer.1(pass, &earlier, &inner);
                    } else {
                        outer.1(pass, &earlier, &|_| {});
                        inner(pass);
                    }
                })
            },
        );
    }
    /// The query of a pass in `commands`, which may fail.
    fn empty_query(commands: &mut Commands, fails: bool) -> Result<Query> {
        let target = commands.device().texture(square(COLOR))?;
        let mut pass = commands.render(Targets::new(&target))?;
        let query = pass.any_samples(|_| {});
        if fails {
            pass.fail(Error::invalid("a pass", "it was meant to fail"));
        }
        pass.end().or_else(|error| if fails { Ok(()) } else { Err(error) }).map(|()| query)
    }
    cases.refuses((NotSubmitted, "query", "a query"), |it, commands| {
        let flushed = empty_query(commands, false)?;
        commands.flush()?;
        it.pick(flushed, empty_query(commands, false)?).wait().map(drop)
    });
    cases.refuses((NotSubmitted, "query of a failed pass", "a query"), |it, commands| {
        let query = empty_query(commands, it.bad)?;
        commands.flush()?;
        query.wait().map(drop)
    });
    cases.refuses((NotSubmitted, "condition", "a query"), |it, commands| {
        let mut other = it.cx.device.commands();
        let query = empty_query(it.pick(&mut *commands, &mut other), false)?;
        it.pass(commands, &|pass| pass.draw_if(&query, |_| {}))
    });
    cases.refuses((ForeignResource, "query", "a query"), |it, commands| {
        let mut other = it.maker()?.commands();
        let query = empty_query(&mut other, false)?;
        other.flush()?;
        it.pass(commands, &|pass| pass.draw_if(&query, |_| {}))
    });
    cases.lacks((Capability::ExactOcclusion, "count"), |it, commands| {
        it.pass(commands, &|pass| {
            drop(if it.bad { pass.count_samples(|_| {}) } else { pass.any_samples(|_| {}) })
        })
    });
    cases.lacks((Capability::OcclusionQuery, "query"), |it, commands| {
        it.pass(commands, &|pass| drop(it.bad.then(|| pass.any_samples(|_| {}))))
    });
}

fn endings(cases: &mut Cases) {
    cases.refuses((OutOfBounds, "dropped pass", "scissor"), |it, _| {
        let mut commands = it.cx.device.commands();
        commands.render(Targets::new(&it.image(COLOR)?))?.set_scissor(Rect::new(
            0,
            0,
            it.pick(3, 5),
            1,
        ));
        it.cx.device.submit(commands).map(drop)
    });
    cases.refuses((Invalid, "forgotten pass", "never ended"), |it, _| {
        let (mut commands, target) = (it.cx.device.commands(), it.image(COLOR)?);
        let pass = commands.render(Targets::new(&target))?;
        if it.bad {
            std::mem::forget(pass)
        } else {
            drop(pass)
        }
        it.cx.device.submit(commands).map(drop)
    });
    cases.add("error.failed_pass_does_nothing", "A pass that fails does not even clear", |cx| {
        let (mut commands, target) = (cx.device.commands(), cx.device.texture(square(COLOR))?);
        commands.write_texture(&target, &[7u32; 16])?;
        let failed = pass(&mut commands, Targets::new(&target).clear(), &|pass| pass.draw(0..3));
        equal("whether the pass failed", true, failed.is_err())?;
        let read = commands.read_texture(&target)?;
        cx.device.submit(commands)?;
        equal("the texels", vec![7u32; 16], read.wait()?)
    });
}
