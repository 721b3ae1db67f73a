//! Depth bias.

use occulter_core::{Capability, Compare, Depth, DepthBias, Format, Rect, Targets};

use super::{DEPTH_FORMATS, PRECISIONS, Path, Z};
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::{Draw, Item, Pass, SIZE, Script, Shade, full, rect};
use crate::{Check, Context};

#[derive(Clone, Copy, Debug)]
enum Quad {
    Flat,
    TiltedAcross,
    TiltedDown,
}

impl Quad {
    /// It lies within one power of two, where a float's steps are all alike.
    fn draw(self, z: Z) -> Draw {
        let middle = z.pick(0.75, 0.1875);
        let quad = rect(2, 1, 27, 13, middle);
        match self {
            Self::Flat => quad,
            Self::TiltedAcross => quad.tilt(middle / 8.0, 0.0),
            Self::TiltedDown => quad.tilt(0.0, middle / 8.0),
        }
    }
}

fn constant(constant: f32) -> DepthBias {
    DepthBias { constant, slope: 0.0 }
}

pub fn add(cases: &mut Cases) {
    let kinds =
        [("constant", constant(4096.0)), ("slope", DepthBias { constant: 0.0, slope: 2.0 })];
    let quads = [Quad::Flat, Quad::TiltedAcross, Quad::TiltedDown];
    table!((kind, bias) in kinds, quad in quads, z in Z::BOTH, format in DEPTH_FORMATS => {
        // Towards the eye, as for a decal.
        let sign = z.pick(-1.0, 1.0);
        let bias = DepthBias { constant: sign * bias.constant, slope: sign * bias.slope };
        let script = Script::from(z.cleared().draw(quad.draw(z).bias(bias).write(z.nearer())));
        let about = "Each part of the bias alone moves depth by the amount that it promises";
        cases.script(name!("bias", kind, quad, z, format), about, script.depth(format));
    });
    table!(format in DEPTH_FORMATS, steps in [-7, -2, 2, 100] => {
        let about = "A unit of constant bias is one step of the format";
        cases
            .add(name!("bias.unit", format, steps), about, move |cx| unit(cx, format, steps))
            .needs(format);
    });
    table!(format in PRECISIONS => {
        let mut add = |name: &str, about, script: Script| {
            cases.script(name!("bias", name, format), about, script.depth(format));
        };
        let both = DepthBias { constant: 2048.0, slope: -1.5 };
        let tilted = || Quad::TiltedAcross.draw(Z::Normal).write(Compare::Less);
        let drawn = |draw: Draw| Script::from(Pass::cleared().draw(draw));
        add("both", "Constant and slope bias add up", drawn(tilted().bias(both)));
        add("back_face", "Back faces move the same way", drawn(tilted().bias(both).reversed(true)));
        let small =
            tilted().bias(both).viewport(Rect::new(4, 2, 16, 8)).scissor(Rect::new(6, 3, 12, 5));
        add("viewport", "The slope is measured in pixels", drawn(small));
        let about = "A shader that writes depth sees the bias, and gets no other";
        add("shader_depth", about, drawn(tilted().bias(both).shade(Shade::Depth)));
        let about = "Bias works without a colour target";
        add(
            "depth_only",
            about,
            Pass { color: None, ..Pass::cleared() }.draw(tilted().bias(both)).into(),
        );
        let about = "Bias applies to every sample";
        add(
            "multisampled",
            about,
            drawn(Quad::Flat.draw(Z::Normal).write(Compare::Less).bias(both)).samples(4),
        );
        let decal = |by, at| tilted().test(Compare::Less).bias(constant(by)).tint(at);
        let about = "The test sees the bias even if depth is not written";
        add(
            "tested",
            about,
            Pass::cleared().draws([tilted(), decal(-64.0, 1), decal(64.0, 2)]).into(),
        );

        let strip =
            |at: u32, by| rect(0, 4 * at, 32, 4, 0.75).write(Compare::Less).bias(constant(by));
        let draws = (0..).zip([1000.0, 0.0, -1000.0, 2000.0]).map(|(at, by)| strip(at, by));
        add("per_draw", "Bias is set for each draw", Pass::cleared().draws(draws).into());
        let first = || Pass::cleared().draw(strip(0, 1000.0));
        add(
            "flushed",
            "Bias outlasts a flush",
            first().item(Item::Flush).draw(strip(1, 1000.0)).into(),
        );
        add(
            "next_pass",
            "A pass starts without bias",
            [first(), Pass::kept().draw(strip(1, 0.0))].into(),
        );
    });
    table!(format in PRECISIONS, path in Path::BOTH => {
        let ends = [(0, 0.0, -8.0), (8, 1.0, 8.0)].map(|(y, z, slope)| {
            let draw = rect(0, y, 32, 8, 0.01 + 0.98 * z).tilt(0.0, 0.01).write(Compare::Always);
            draw.bias(DepthBias { constant: 0.0, slope: 4.0 * slope }).clamp(true)
        });
        let about = "A clamped depth that bias pushes out of the range stops at its end";
        let script = Script::from(Pass::cleared().draws(ends)).depth(format);
        cases
            .script(name!("bias.past_the_end", path, format), about, script)
            .without(path.mask(Capability::DepthClamp));
    });
}

/// Small amounts, which the model's allowance for rounding would swallow.
fn unit(cx: &Context, format: Format, steps: i32) -> Check {
    let quad = full(0.625).alone(cx)?;
    let [plain, biased] = [0, steps].map(|steps| {
        let depth = cx.target(format, SIZE)?;
        cx.render(Targets::depth_only(&depth).clear(), |pass| {
            pass.set_depth_bias(constant(steps as f32));
            quad.draw(pass, Depth::LESS);
        })?;
        cx.read::<f32>(&depth)
    });
    // Between a half and one, a float's step is that of 24 bits.
    let scale = f64::from(1u32 << format.fixed_depth_bits().unwrap_or(24));
    let moved: Vec<_> =
        biased?.iter().zip(plain?).map(|(a, b)| (f64::from(a - b) * scale).round()).collect();
    // Each of the two depths is rounded on its own.
    Plane::from_fn(SIZE, |_, _| Expect::Within(f64::from(steps), 1.0)).check("steps", &moved)
}
