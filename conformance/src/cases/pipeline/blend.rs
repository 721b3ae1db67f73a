//! Blending and colour masks.

use occulter_core::BlendFactor::{self, *};
use occulter_core::{Blend, BlendOp, Capability, ColorMask, Compare, Depth, Format, Targets};

use super::stencil::replace;
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::{Draw, Item, Pass, SIZE, Script, full, rect};
use crate::{Check, Context};

const FACTORS: [BlendFactor; 12] = [
    Zero,
    One,
    Src,
    OneMinusSrc,
    SrcAlpha,
    OneMinusSrcAlpha,
    Dst,
    OneMinusDst,
    DstAlpha,
    OneMinusDstAlpha,
    Constant,
    OneMinusConstant,
];
const OPS: [BlendOp; 5] =
    [BlendOp::Add, BlendOp::Subtract, BlendOp::ReverseSubtract, BlendOp::Min, BlendOp::Max];
const PRESETS: [(&str, Blend); 5] = [
    ("add", Blend::ADD),
    ("over", Blend::OVER),
    ("under", Blend::UNDER),
    ("min", Blend::MIN),
    ("max", Blend::MAX),
];
const CONSTANT: [f32; 4] = [0.9, 0.15, 0.55, 0.35];

/// Four columns of different colours.
fn background() -> Pass {
    Pass::cleared().draws((0..4).map(|at| rect(8 * at, 0, 8, 16, 0.5).tint(at)))
}

/// Four rows of other colours, each changed by `state`, across the background.
fn crossed(state: impl Fn(Draw) -> Draw) -> Script {
    background().draws((0..4).map(|at| state(rect(0, 4 * at, 32, 3, 0.5).tint(4 + at)))).into()
}

fn blended(blend: Blend) -> Script {
    crossed(|it| it.blend(blend).constant(CONSTANT))
}

pub fn add(cases: &mut Cases) {
    equations(cases);
    formats(cases);
    masks(cases);
    table!(
        first in [Blend::ADD, Blend::REPLACE],
        mask in [ColorMask::ALL, ColorMask::GREEN, ColorMask::NONE]
    => {
        let name = name!(
            "blend.per_target",
            if first == Blend::ADD { "both" } else { "second" },
            mask.bits()
        );
        let about = "Each target has a blend and a mask of its own";
        cases
            .add(name, about, move |cx| per_target(cx, first, mask))
            .needs(Capability::IndependentBlend);
    });
}

fn equations(cases: &mut Cases) {
    table!(factor in FACTORS => {
        // The other side is halved or so, which keeps most sums from saturating.
        let (about, add) = ("Each factor works in each of its four places", BlendOp::Add);
        let plain = Blend::new(Constant, add, OneMinusConstant);
        let places = [
            (
                "source",
                Blend::new(factor, add, OneMinusConstant).alpha(Constant, add, OneMinusConstant),
            ),
            ("target", Blend::new(Constant, add, factor).alpha(Constant, add, OneMinusConstant)),
            ("source_alpha", plain.alpha(factor, add, OneMinusConstant)),
            ("target_alpha", plain.alpha(Constant, add, factor)),
        ];
        for (place, blend) in places.into_iter().filter(|it| it.1 != plain || it.0 == "source") {
            cases.script(name!("blend.factor", place, factor), about, blended(blend));
        }
    });
    table!(color in OPS, alpha in OPS => {
        let blend = Blend::new(SrcAlpha, color, Constant).alpha(Constant, alpha, DstAlpha);
        let about = "Colour and alpha each have an operation, and min and max ignore the factors";
        cases.script(name!("blend.op", color, alpha), about, blended(blend));
    });
    let tinted = |draw: Draw| draw.blend(Blend::new(Constant, BlendOp::Add, Zero));
    let mut add = |name: &str, about, script: Script| {
        cases.script(name!("blend", name), about, script);
    };
    add(
        "constant_per_draw",
        "The constant is set for each draw",
        crossed(|it| {
            let [red, green, blue, alpha] = it.color;
            tinted(it).constant([alpha, red, green, blue])
        }),
    );
    let first = || background().draw(tinted(rect(0, 0, 32, 5, 0.5)).constant(CONSTANT));
    let lower = || rect(0, 8, 32, 5, 0.5);
    add(
        "constant_next_pass",
        "A pass starts with a constant of zero",
        [first(), Pass::kept().draw(tinted(lower()))].into(),
    );
    add(
        "next_pass",
        "A pass starts without blending",
        [first(), Pass::kept().draw(lower())].into(),
    );
    add("turned_off", "Replacing ends a blend", first().draw(lower()).into());
    add(
        "flushed",
        "A blend and its constant outlast a flush",
        first().item(Item::Flush).draw(tinted(lower()).constant(CONSTANT)).into(),
    );
    let layers = (0..5).map(|at| rect(3 * at, at, 16, 10, 0.5).tint(at).blend(Blend::OVER));
    add("order", "Layers blend in the order of their draws", background().draws(layers).into());
}

fn formats(cases: &mut Cases) {
    use Format::*;
    let formats = [
        R8Unorm,
        Rg8Unorm,
        Rgba8Unorm,
        Rgba8Srgb,
        R16Float,
        Rg16Float,
        Rgba16Float,
        R32Float,
        Rg32Float,
        Rgba32Float,
    ];
    table!(format in formats, (preset, blend) in PRESETS => {
        let about = "Each format blends in linear values, with an alpha of one where it has none";
        cases.script(name!("blend.format", format, preset), about, blended(blend).color(format));
    });
    table!(format in [Rgba8Unorm, Rgba16Float, Rgba32Float], (preset, blend) in PRESETS => {
        let script = crossed(|it| it.color([2.5, -1.25, 0.5, 1.5]).blend(blend)).color(format);
        let about = "Colours outside 0..1 are clamped for a normalised format, and for no other";
        cases.script(name!("blend.range", format, preset), about, script);
    });
}

fn masks(cases: &mut Cases) {
    table!(bits in 0..15u8 => {
        let script = crossed(|it| it.mask(ColorMask::from_bits_retain(bits)));
        cases.script(
            name!("color_mask.bits", bits),
            "Only the channels of the mask are written",
            script,
        );
    });
    let some = ColorMask::RED | ColorMask::ALPHA;
    table!(
        format in [Format::Rg8Unorm, Format::Rgba8Srgb, Format::Rgba16Float, Format::Rgba32Float]
    => {
        let script = crossed(|it| it.mask(some)).color(format);
        cases.script(
            name!("color_mask.format", format),
            "A mask keeps channels in each format",
            script,
        );
    });
    let mut add = |name: &str, about, script: Script| {
        cases.script(name!("color_mask", name), about, script);
    };
    add("blended", "A mask applies after blending", crossed(|it| it.mask(some).blend(Blend::OVER)));
    let unseen = |it: Draw| it.mask(ColorMask::NONE).write(Compare::Less).both(replace(7));
    add("others_written", "An empty mask spares neither depth nor stencil", crossed(unseen));
    let first = || background().draw(full(0.5).mask(ColorMask::GREEN));
    add("reopened", "A mask can be opened again", first().draw(rect(3, 3, 9, 9, 0.5)).into());
    add(
        "next_pass",
        "A pass starts with every channel open",
        [first(), Pass::kept().draw(rect(3, 3, 9, 9, 0.5))].into(),
    );
}

/// Draws one colour to two targets. The second keeps the larger value, under `mask`.
fn per_target(cx: &Context, first: Blend, mask: ColorMask) -> Check {
    const OLD: [u8; 4] = [51, 51, 153, 102];
    const NEW: [u8; 4] = [102, 153, 51, 51];
    let [old, new] = [OLD, NEW].map(|it| it.map(|it| f32::from(it) / 255.0));
    let targets = [cx.target(Format::Rgba8Unorm, SIZE)?, cx.target(Format::Rgba8Unorm, SIZE)?];
    let polygon =
        full(0.5).color(new).alone(cx)?.shaded_by(cx.wgsl(include_str!("two_targets.wgsl"))?);
    cx.render(
        Targets::new(&targets[0]).clear_color(old).color(&targets[1]).clear_color(old),
        |pass| {
            pass.set_target_blend(0, first, ColorMask::ALL);
            pass.set_target_blend(1, Blend::MAX, mask);
            polygon.draw(pass, Depth::OFF);
        },
    )?;
    let expected: [[u8; 4]; 2] = [
        std::array::from_fn(|at| NEW[at] + if first == Blend::ADD { OLD[at] } else { 0 }),
        std::array::from_fn(|at| OLD[at].max(NEW[at] * (mask.bits() >> at & 1))),
    ];
    (0..).zip(targets.iter().zip(expected)).try_for_each(|(at, (target, color))| {
        Plane::from_fn(SIZE, |_, _| Expect::Within(color, 1.0))
            .check(&format!("target {at}"), &cx.read(target)?)
    })
}
