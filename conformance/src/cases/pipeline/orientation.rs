//! A picture stays upright from an upload, through render targets, to a readback.

use occulter_core::{Cull, Depth, Filter, Format, Rect, SamplerDesc, Shader, Targets, Winding};

use super::holds_pixel;
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::{SIZE, full};
use crate::{Check, Context};

#[derive(Clone, Copy, Debug, PartialEq)]
enum With {
    Nothing,
    Scissor,
    Culling,
    ClockwiseAndScissor,
}

impl With {
    /// The scissor of a pass. Each cuts other sides, so that no two flips cancel.
    fn scissor(self, pass: u32) -> Rect {
        match self {
            Self::Nothing | Self::Culling => Rect::of_size(SIZE),
            _ => [Rect::new(1, 2, 31, 14), Rect::new(0, 0, 27, 11), Rect::new(3, 0, 29, 16)]
                [pass as usize],
        }
    }
}

pub fn add(cases: &mut Cases) {
    let settings = [With::Nothing, With::Scissor, With::Culling, With::ClockwiseAndScissor];
    table!(entry in ["sampled", "loaded"], targets in 1..=3, with in settings => {
        let about = "An asymmetric image stays as it is through each render target";
        cases.add(name!("orientation", entry, targets, with), about, move |cx| {
            check(cx, entry, targets, with)
        });
    });
}

fn check(cx: &Context, entry: &str, targets: u32, with: With) -> Check {
    let texel = |x: u32, y: u32| [8 * x as u8, 16 * y as u8, 200, 255];
    let program = cx.program(Shader::wgsl(include_str!("orientation.wgsl")).entry(entry))?;
    let clockwise = with == With::ClockwiseAndScissor;
    let quad = full(0.5).reversed(clockwise).alone(cx)?.shaded_by(program.clone());
    let sampler = cx.device.sampler(SamplerDesc::new(Filter::Nearest))?;

    let mut image = cx.target(Format::Rgba8Unorm, SIZE)?;
    let mut commands = cx.device.commands();
    let texels: Vec<_> =
        (0..SIZE[1]).flat_map(|y| (0..SIZE[0]).map(move |x| texel(x, y))).collect();
    commands.write_texture(&image, &texels)?;
    for at in 0..targets {
        let bindings = program.bindings().set("image", &image).set("nearest", &sampler).build()?;
        image = cx.target(Format::Rgba8Unorm, SIZE)?;
        let mut pass = commands.render(Targets::new(&image))?;
        pass.set_scissor(with.scissor(at));
        pass.set_cull(if clockwise || with == With::Culling { Cull::Back } else { Cull::None });
        pass.set_front_face(if clockwise { Winding::Clockwise } else { Winding::CounterClockwise });
        pass.set_bindings(&bindings);
        quad.draw(&mut pass, Depth::OFF);
        pass.end()?;
    }
    cx.device.submit(commands)?;

    let kept = |x, y| (0..targets).all(|at| holds_pixel(with.scissor(at), x, y));
    let expected = |x, y| Expect::Exactly(if kept(x, y) { texel(x, y) } else { [0; 4] });
    Plane::from_fn(SIZE, expected).check("colour", &cx.read(&image)?)
}
