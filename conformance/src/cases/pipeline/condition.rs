//! Drawing on the condition of a query.

use occulter_core::{Blend, Capability, ColorMask, Compare, Rect, StencilOp};

use super::stencil::always;
use super::{Ask, Path};
use crate::case::Cases;
use crate::model::{Draw, Item, Pass, Script, Shade, Then, full, rect};

#[derive(Clone, Copy, Debug)]
enum Found {
    OneSample,
    /// A count whose low byte is zero.
    Many,
    Hidden,
    NoDraw,
}

impl Found {
    fn probe(self) -> Option<Draw> {
        let probe = match self {
            Self::OneSample => rect(31, 0, 1, 1, 0.25),
            Self::Many => rect(0, 0, 16, 16, 0.25),
            Self::Hidden => full(0.75),
            Self::NoDraw => return None,
        };
        Some(probe.test(Compare::Less).mask(ColorMask::NONE))
    }
}

/// What lies between a query and its condition.
#[derive(Clone, Copy, Debug)]
enum Gap {
    SamePass,
    Flush,
    NextPass,
    Submission,
    Wait,
}

fn walled() -> Pass {
    Pass::cleared().draw(full(0.5).write(Compare::Less).tint(9))
}

/// A draw that changes colour, depth and stencil.
fn mark(at: u32) -> [Draw; 1] {
    let draw = rect(1 + 5 * at, 2, 4, 9, 0.125).write(Compare::Less).tint(at);
    [draw.both(always(StencilOp::IncrementWrap, 0))]
}

pub fn add(cases: &mut Cases) {
    table!(path in Path::BOTH => {
        let mut add = |name: String, about, script: Script| {
            let mask = path.mask(Capability::ConditionalDraw);
            cases.script(name!("condition", path) + "." + &name, about, script).without(mask);
        };
        let gaps = [Gap::SamePass, Gap::Flush, Gap::NextPass, Gap::Submission, Gap::Wait];
        let outcomes = [Found::OneSample, Found::Many, Found::Hidden, Found::NoDraw];
        table!(gap in gaps, ask in Ask::BOTH, found in outcomes => {
            let asked = walled().query(ask.exact(), found.probe());
            let drawn = |pass: Pass| pass.when(0, mark(0)).draws(mark(1));
            let script = match gap {
                Gap::SamePass => drawn(asked).into(),
                Gap::Flush => drawn(asked.item(Item::Flush)).into(),
                Gap::NextPass => [asked, drawn(Pass::kept())].into(),
                Gap::Submission => {
                    [Pass { then: Then::Submit, ..asked }, drawn(Pass::kept())].into()
                }
                Gap::Wait => [Pass { then: Then::Wait, ..asked }, drawn(Pass::kept())].into(),
            };
            add(
                name!("outcome", gap, ask, found),
                "Draws happen if a sample passed, and only then",
                script,
            );
        });
        table!(found in [Found::OneSample, Found::Hidden] => {
            inside(found, &mut |name, about, script| add(name!(name, found), about, script));
        });
        let probe = |visible: bool| if visible { Found::OneSample } else { Found::Hidden }.probe();
        table!(then in [Then::Continue, Then::Submit] => {
            let asked =
                (0..6).fold(walled(), |pass, at| pass.query(false, probe(0b100110 >> at & 1 == 1)));
            let drawn = (0..6).fold(Pass::kept(), |pass, at| pass.when(at as usize, mark(at)));
            add(
                name!("several", then),
                "Each condition takes its own query",
                [Pass { then, ..asked }, drawn].into(),
            );
        });
        let step = |pass: Pass, at| pass.query(false, probe(at % 3 != 1)).when(0, mark(at));
        add(
            "interleaved".into(),
            "Queries and conditions take turns in one pass",
            (0..6).fold(walled(), step).into(),
        );
        let asked = (0..2500).fold(walled(), |pass, at| {
            pass.query(false, (at % 3 == 0).then(|| rect(0, 0, 1, 1, 0.5)))
        });
        let dot = |at: u32| [rect(at % 32, at / 32, 1, 1, 0.5)];
        let drawn = (0..500).fold(Pass::kept(), |pass, at| pass.when(5 * at as usize, dot(at)));
        add(
            "thousands".into(),
            "Conditions find their queries among thousands",
            [asked, drawn].into(),
        );
    });
}

fn inside(found: Found, add: &mut impl FnMut(&str, &'static str, Script)) {
    let asked = || walled().query(false, found.probe());
    let unusual =
        |draw: Draw| draw.shade(Shade::Chequer).blend(Blend::ADD).scissor(Rect::new(2, 4, 20, 4));
    let pass = asked().when(0, mark(0).map(unusual)).draws(mark(1).map(unusual));
    add("state", "State that is set inside a condition lasts, whatever the outcome", pass.into());
    let pass = asked().when(0, (0..5).flat_map(mark));
    add("many_draws", "A condition covers all its draws", pass.into());
    let pass = asked().when(0, []).draws(mark(0));
    add("no_draws", "An empty condition does not reach the next draw", pass.into());
    let pass = asked().when(0, mark(0)).draws(mark(1)).when(0, mark(2));
    add("twice", "One query serves several conditions", pass.into());
    let inner = Item::When { back: 0, items: vec![Item::query(false, mark(0))] };
    add(
        "chained",
        "A query inside a condition sees only draws that happen",
        asked().item(inner).when(0, mark(1)).into(),
    );
    let script = [asked().when(0, mark(0)), Pass::cleared().when(0, mark(1))];
    add("clear", "A pass clears even if all its draws are skipped", script.into());
    let script = Script::from(asked().when(0, mark(0))).samples(4);
    add("multisampled", "A condition keeps every sample of what was drawn before", script);
    let reference = Pass::reference().draw(rect(0, 0, 32, 6, 0.0).write(Compare::Less));
    let peeled = |at| mark(at).map(|it| it.second(Compare::Greater));
    let pass = walled()
        .query(false, found.probe().map(|it| it.second(Compare::Always)))
        .when(0, peeled(0))
        .draws(peeled(1));
    add(
        "second_depth",
        "The second depth test carries on through a condition",
        [reference, pass].into(),
    );
    let clamped = rect(2, 2, 9, 9, -1.0).clamp(true).write(Compare::Less);
    add(
        "clamped",
        "A condition covers all that a clamped draw takes",
        asked().when(0, [clamped]).into(),
    );
}
