//! Seeded random scripts, which find what no table thought of.

use occulter_core::{Capability, Format};

use crate::case::Cases;
use crate::model::Script;
use crate::model::random::{Family, shrink};
use crate::{Check, Context};

pub fn add(cases: &mut Cases) {
    let plain = Family { depth: None, samples: 1, exact_queries: false };
    let emulated = [Capability::DepthClamp, Capability::ConditionalDraw, Capability::PreciseDepth];
    let families: [(_, _, &[_]); 6] = [
        ("plain", plain, &[]),
        ("counted", Family { exact_queries: true, ..plain }, &[]),
        ("emulated", plain, &emulated),
        ("depth16", Family { depth: Some(Format::Depth16), ..plain }, &[]),
        ("depth24", Family { depth: Some(Format::Depth24Stencil8), ..plain }, &[]),
        ("multisampled", Family { samples: 4, ..plain }, &[]),
    ];
    table!((at, (name, family, masked)) in (0..).zip(families), number in 0..SEEDS => {
        let about = "A random script of passes, state and draws agrees with the model";
        cases
            .add(name!("random", name, number), about, move |cx| {
                check(cx, &family.script(1000 * at + number))
            })
            .needs_all(family.needs())
            .without(masked.iter().copied());
    });
}

const SEEDS: u64 = 10;

/// A failure is that of the simplest script that still fails, which it spells out.
fn check(cx: &Context, script: &Script) -> Check {
    let Err(whole) = script.check(cx) else { return Ok(()) };
    // Without its earlier draws a script can turn vague, which is another failure.
    let minimal = shrink(script.clone().excusing(1.0), |it| it.check(cx).is_err());
    let Err(mut failure) = minimal.check(cx) else { return Err(whole) };
    failure.message += &format!("\nin this script, shrunk from the random one: {minimal:?}");
    Err(failure)
}
