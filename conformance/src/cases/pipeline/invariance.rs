//! One vertex computation gives one depth, in every program and variant.

use glam::{Mat4, Vec3};
use occulter_core::{
    Blend, Capability, Compare, Depth, Format, ProgramDesc, RenderPass, Shader, Targets,
    TextureDesc,
};

use super::{PRECISIONS, Z};
use crate::case::Cases;
use crate::compare::{Expect, Plane};
use crate::model::random::Random;
use crate::{Check, Context, Need};

const SIZE: [u32; 2] = [64, 64];

/// How the second drawing differs from the prepass.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Varyings,
    Discard,
    Blend,
    SecondTest,
    Clamp,
    EmulatedClamp,
    CoarseDepth,
}

pub fn add(cases: &mut Cases) {
    use Change::*;
    let changes = [Varyings, Discard, Blend, SecondTest, Clamp, EmulatedClamp, CoarseDepth];
    let settings = [(Z::Normal, 1), (Z::Reversed, 1), (Z::Normal, 4)];
    table!(change in changes, format in PRECISIONS, (z, samples) in settings => {
        let about = "A prepass, drawn again with another program under EQUAL, loses no pixel";
        cases
            .add(name!("invariance", change, format, z, samples), about, move |cx| {
                check(cx, change, format, z, samples)
            })
            .needs_all([format, Format::Rgba8Unorm].map(|it| Need::Render(it, samples)))
            .needs_all((change == SecondTest && samples > 1).then_some(Capability::SampleShading))
            .without((change == EmulatedClamp).then_some(Capability::DepthClamp))
            .without((change == CoarseDepth).then_some(Capability::PreciseDepth));
    });
}

/// A crumpled sheet that fills the view, between the near and far planes.
fn sheet() -> Vec<[f32; 3]> {
    const SIDE: usize = 13;
    let mut random = Random::new(1);
    let mut vertex = |at: usize| {
        let [x, y] = [at % SIDE, at / SIDE].map(|it| it as f32 - 6.0);
        [x, y, random.real(-0.4, 0.4) as f32]
    };
    let vertices: Vec<_> = (0..SIDE * SIDE).map(&mut vertex).collect();
    let cells = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE != SIDE - 1);
    cells.flat_map(|at| [0, 1, SIDE, SIDE, 1, SIDE + 1].map(|it| vertices[at + it])).collect()
}

fn check(cx: &Context, change: Change, format: Format, z: Z, samples: u32) -> Check {
    let source = |entry| Shader::wgsl(include_str!("invariance.wgsl")).entry(entry);
    let program =
        |vertex, fragment| cx.program(ProgramDesc::new(source(vertex)).fragment(source(fragment)));
    let prepass = program("bare", "plain")?;
    let shaded = program("lit", if change == Change::Discard { "discarding" } else { "shaded" })?;

    let [zero, one] = z.pick([0.3, 21.0], [21.0, 0.3]);
    let scale = one / (one - zero);
    let projection = [
        [1.7, 0.0, 0.0, 0.0],
        [0.0, 1.7, 0.0, 0.0],
        [0.0, 0.0, scale, 1.0],
        [0.0, 0.0, -zero * scale, 0.0],
    ];
    let model = Mat4::from_translation(Vec3::new(0.1, -0.2, 4.7))
        * Mat4::from_axis_angle(Vec3::new(0.6, 0.48, 0.64), 0.37);
    let vertices = sheet();
    let buffer = cx.device.buffer_with("sheet", &vertices)?;
    let draw = |pass: &mut RenderPass, program, depth: Depth| {
        pass.set_program(program);
        pass.set_depth(depth);
        pass.set_vertex_buffer(0, &buffer);
        pass.set_constants(&[projection, model.to_cols_array_2d()]);
        pass.draw(0..vertices.len() as u32);
    };

    let make = |format| {
        let desc = TextureDesc::new(format, SIZE).samples(samples);
        cx.device.texture(if change == Change::SecondTest { desc } else { desc.target_only() })
    };
    let (color, depth, zeros) = (make(Format::Rgba8Unorm)?, make(format)?, make(format)?);
    let resolved = cx.target(Format::Rgba8Unorm, SIZE)?;
    let targets = Targets::depth_only(&depth).clear_depth(z.pick(1.0, 0.0));
    cx.render(targets, |pass| draw(pass, &prepass, Depth::write(z.nearer())))?;
    let targets = Targets::new(&color).depth(&depth);
    cx.render(if samples > 1 { targets.resolve(&resolved) } else { targets }, |pass| {
        pass.set_depth_clamp(matches!(change, Change::Clamp | Change::EmulatedClamp));
        pass.set_blend(if change == Change::Blend { Blend::ADD } else { Blend::REPLACE });
        let second = Depth::EQUAL.and(Compare::Greater, &zeros);
        draw(pass, &shaded, if change == Change::SecondTest { second } else { Depth::EQUAL });
    })?;
    let found = cx.read(if samples > 1 { &resolved } else { &color })?;
    Plane::from_fn(SIZE, |_, _| Expect::Exactly([255u8; 4])).check("colour", &found)
}
