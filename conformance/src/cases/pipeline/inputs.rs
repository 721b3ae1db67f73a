//! What a fragment shader is given: position, facing, varyings and derivatives.

use occulter_core::{Capability, Compare, Depth, Format, Rect, Shader, Targets, Winding};

use super::holds_pixel;
use crate::case::{Cases, segment};
use crate::compare::{Expect, Plane};
use crate::model::{Draw, SIZE, Shade, full};
use crate::{Check, Context};

/// An entry point of `inputs.wgsl`.
#[derive(Clone, Copy, Debug)]
enum Input {
    Position,
    VaryingValue,
    Facing,
    PositionDerivatives,
    VaryingDerivatives,
    FineDerivatives,
    Width,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Setting {
    Plain,
    BackFace,
    Clockwise,
    Viewport,
    Scissor,
    /// Under a second depth test that hides every other pixel, and so the neighbours of the rest.
    SecondTest,
    Clamp,
    EmulatedClamp,
    CoarseDepth,
}

const AREA: Rect = Rect::new(5, 3, 16, 8);

impl Setting {
    fn clamps(self) -> bool {
        matches!(self, Self::Clamp | Self::EmulatedClamp)
    }

    /// The clip position of the surface at these device coordinates. It is flat, and in
    /// perspective.
    fn surface(self, x: f64, y: f64) -> [f64; 4] {
        let z = 0.5 + x * if self.clamps() { 0.75 } else { 0.25 } + y / 8.0;
        [x, y, z, 1.0].map(|it| it / (0.75 + x / 8.0 - y / 4.0))
    }

    fn viewport(self) -> Rect {
        if self == Self::Viewport { AREA } else { Rect::of_size(SIZE) }
    }

    fn draws(self, x: u32, y: u32) -> bool {
        match self {
            Self::Viewport | Self::Scissor => holds_pixel(AREA, x, y),
            Self::SecondTest => (x + y) % 2 == 1,
            _ => true,
        }
    }
}

impl Input {
    fn expected(self, setting: Setting, column: u32, row: u32) -> [f64; 4] {
        let Rect { x, y, width, height } = setting.viewport();
        let [column, row] = [column, row].map(|it| f64::from(it) + 0.5);
        let (across, down) = (2.0 / f64::from(width), -2.0 / f64::from(height));
        let clip = setting
            .surface((column - f64::from(x)) * across - 1.0, (row - f64::from(y)) * down + 1.0);
        match self {
            Self::Position => [column, row, (clip[2] / clip[3]).clamp(0.0, 1.0), 1.0 / clip[3]],
            Self::VaryingValue => clip,
            Self::Facing if matches!(setting, Setting::BackFace | Setting::Clockwise) => [-1.0; 4],
            Self::Facing => [1.0; 4],
            Self::PositionDerivatives => [1.0, 0.0, 0.0, 1.0],
            Self::VaryingDerivatives => [across, 0.0, 0.0, down],
            Self::FineDerivatives => [across, down, across, down],
            Self::Width => [across, -down, across - down, across - down],
        }
    }
}

pub fn add(cases: &mut Cases) {
    use {Input::*, Setting::*};
    let inputs = [
        Position,
        VaryingValue,
        Facing,
        PositionDerivatives,
        VaryingDerivatives,
        FineDerivatives,
        Width,
    ];
    let settings = [
        Plain,
        BackFace,
        Clockwise,
        Viewport,
        Scissor,
        SecondTest,
        Clamp,
        EmulatedClamp,
        CoarseDepth,
    ];
    table!(input in inputs, setting in settings => {
        let about =
            "A shader's inputs start at the top left, have centres at a half, and grow downwards";
        cases
            .add(name!("fragment", input, setting), about, move |cx| check(cx, input, setting))
            .without((setting == EmulatedClamp).then_some(Capability::DepthClamp))
            .without((setting == CoarseDepth).then_some(Capability::PreciseDepth));
    });
}

fn check(cx: &Context, input: Input, setting: Setting) -> Check {
    let program = cx.program(Shader::wgsl(include_str!("inputs.wgsl")).entry(segment(&input)))?;
    let corners = [[-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]];
    let surface =
        Draw::clip(corners.map(|[x, y]| setting.surface(x, y).map(|it| it as f32)).into());
    let surface = surface.reversed(setting == Setting::BackFace).alone(cx)?.shaded_by(program);

    let reference = cx.target(Format::Depth32Float, SIZE)?;
    let mut depth = Depth::OFF;
    if setting == Setting::SecondTest {
        let screen = full(0.0).shade(Shade::Chequer).alone(cx)?;
        cx.render(Targets::depth_only(&reference).clear(), |pass| screen.draw(pass, Depth::LESS))?;
        depth = depth.and(Compare::Less, &reference);
    }
    let shown = cx.target(Format::Rgba32Uint, SIZE)?;
    cx.render(Targets::new(&shown), |pass| {
        pass.set_viewport(setting.viewport());
        pass.set_depth_clamp(setting.clamps());
        match setting {
            Setting::Scissor => pass.set_scissor(AREA),
            Setting::Clockwise => pass.set_front_face(Winding::Clockwise),
            _ => {}
        }
        surface.draw(pass, depth);
    })?;
    let expected = |x, y| match setting.draws(x, y) {
        true => Expect::Within(input.expected(setting, x, y).map(|it| it as f32), 1e-4),
        false => Expect::Exactly([0.0; 4]),
    };
    Plane::from_fn(SIZE, expected).check("the input", &cx.read(&shown)?)
}
