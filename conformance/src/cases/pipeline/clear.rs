//! What a pass starts from, and what it leaves behind.

use occulter_core::{Blend, ColorMask, Compare, Rect, StencilFace, StencilOp};

use super::stencil::{always, prepared};
use super::{DEPTH_FORMATS, STENCIL_FORMATS};
use crate::case::Cases;
use crate::model::{Draw, Load, Pass, Script, Then, full, rect};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Start {
    Keep,
    Clear,
    ReadOnly,
}

impl Start {
    const ALL: [Self; 3] = [Self::Keep, Self::Clear, Self::ReadOnly];

    fn load<T>(self, value: T) -> Load<T> {
        match self {
            Self::Keep => Load::Keep,
            Self::Clear => Load::Clear(value),
            Self::ReadOnly => Load::ReadOnly,
        }
    }
}

fn clearing() -> Pass {
    let color = Some(Load::Clear([0.8, 0.0, 0.6, 0.4]));
    Pass { color, depth: Load::Clear(0.375), stencil: Load::Clear(0xb7), ..Pass::kept() }
}

pub fn add(cases: &mut Cases) {
    values(cases);
    apart(cases);
    type Change = fn(Draw) -> Draw;
    let leftovers: [(_, Change); 7] = [
        ("scissor", |it| it.scissor(Rect::new(3, 2, 5, 4))),
        ("viewport", |it| it.viewport(Rect::new(3, 2, 16, 8))),
        ("color_mask", |it| it.mask(ColorMask::GREEN)),
        ("blend", |it| it.blend(Blend::ADD)),
        ("depth_test", |it| it.test(Compare::Never)),
        ("stencil_mask", |it| it.both(always(StencilOp::Invert, 0).write_mask(0x11))),
        ("stencil_test", |it| it.both(StencilFace::test(Compare::Never, 0))),
    ];
    table!((name, state) in leftovers => {
        let left = || prepared().draw(state(full(0.5)));
        let about = "A clear ignores the state that the pass before it left";
        cases.script(name!("clear.after", name, "same_list"), about, [left(), clearing()]);
        cases.script(
            name!("clear.after", name, "next_list"),
            about,
            [Pass { then: Then::Submit, ..left() }, clearing()],
        );
        let about = "A clear ignores the state of its own pass's first draw";
        cases.script(
            name!("clear.before", name),
            about,
            [prepared(), clearing().draw(state(rect(0, 0, 8, 8, 0.5)))],
        );
    });
}

fn values(cases: &mut Cases) {
    table!(format in DEPTH_FORMATS, depth in [0.0, 0.001, 0.3, 1.0] => {
        let filled = Pass::kept().draw(full(0.6).write(Compare::Always));
        let script = Script::from([filled, Pass { depth: Load::Clear(depth), ..Pass::kept() }]);
        cases.script(
            name!("depth.clear", format, depth),
            "Depth clears to any value in 0..1",
            script.depth(format),
        );
    });
    table!(format in STENCIL_FORMATS, value in [0u8, 1, 0x80, 0xff] => {
        let script =
            Script::from([prepared(), Pass { stencil: Load::Clear(value), ..Pass::kept() }]);
        cases.script(
            name!("stencil.clear", format, value),
            "Stencil clears to any of its values",
            script.depth(format),
        );
    });
    let script = [prepared(), Pass { color: clearing().color, ..Pass::kept() }];
    cases.script("clear.color_alone", "Clearing colour keeps depth and stencil", script);
    let script = [prepared(), Pass { layer: 1, color: None, ..clearing() }];
    cases.script("clear.other_target", "A clear reaches only the targets of its pass", script);
}

/// Depth and stencil share a texture, and are still cleared, loaded and stored apart.
fn apart(cases: &mut Cases) {
    table!(format in STENCIL_FORMATS, samples in [1, 4] => {
        let mut add = |name: String, about, passes: Vec<Pass>| {
            let script =
                Script::new([vec![prepared()], passes].concat()).depth(format).samples(samples);
            cases.script(name!(name, format, samples), about, script);
        };
        table!(depth in Start::ALL, stencil in Start::ALL => {
            let op = if stencil == Start::ReadOnly { StencilOp::Keep } else { StencilOp::Invert };
            let draw =
                rect(5, 3, 22, 10, 0.3).both(StencilFace::test(Compare::Less, 0x30).on_pass(op));
            let draw = if depth == Start::ReadOnly {
                draw.test(Compare::Less)
            } else {
                draw.write(Compare::Less)
            };
            let pass =
                Pass { depth: depth.load(0.375), stencil: stencil.load(0xb7), ..Pass::kept() };
            let about = "Depth and stencil are each kept, cleared or read-only on their own";
            add(name!("load", depth, stencil), about, vec![pass.draw(draw.tint(3))]);
        });
        let change =
            |x, z| rect(x, 3, 22, 10, z).write(Compare::Less).both(always(StencilOp::Invert, 0));
        let planes = [
            ("color", [true, false, false]),
            ("depth", [false, true, false]),
            ("stencil", [false, false, true]),
        ];
        table!((plane, discard) in planes => {
            let discarding = || Pass { discard, ..Pass::kept() }.draw(change(5, 0.3));
            add(
                name!("store.discard", plane),
                "Discarding one plane keeps the others",
                vec![discarding()],
            );
            let again = Pass {
                color: if discard[0] { clearing().color } else { Some(Load::Keep) },
                depth: if discard[1] { clearing().depth } else { Load::Keep },
                stencil: if discard[2] { clearing().stencil } else { Load::Keep },
                ..Pass::kept()
            };
            let about = "A discarded plane can be cleared, and the others are loaded beside it";
            add(name!("store.reuse", plane), about, vec![discarding(), again.draw(change(9, 0.2))]);
        });
    });
}
