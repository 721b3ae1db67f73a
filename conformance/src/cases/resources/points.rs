//! Asking a vertex shader what it is given: each vertex is drawn as a point, in the column of its
//! index and the row of its instance.

use occulter_core::{
    Commands, Program, ProgramDesc, Readback, RenderPass, Result, Shader, Targets, Topology,
    VertexLayout,
};

use super::probe::{Words, words_target};
use super::submit;
use crate::compare::{Expect, Plane};
use crate::{Check, Context};

pub const SIZE: [u32; 2] = [16, 8];

/// A program that takes `inputs`, and shows `value`. That may also use `vertex` and `instance`.
pub fn program(
    cx: &Context,
    inputs: &str,
    value: &str,
    layouts: &[VertexLayout],
) -> Result<Program> {
    let source = format!(
        "{}
        struct In {{ {inputs} @builtin(vertex_index) vertex: u32 }}
        @vertex fn place(in: In, @builtin(instance_index) instance: u32) -> Point {{
            let vertex = in.vertex;
            return point(vertex, instance, bitcast<vec4u>({value}));
        }}",
        include_str!("points.wgsl")
    );
    let desc = ProgramDesc::new(Shader::wgsl(source));
    cx.program(layouts.iter().cloned().fold(desc, ProgramDesc::vertex_buffer))
}

/// Adds a pass in which `draw` draws points with `program`.
pub fn record(
    cx: &Context,
    commands: &mut Commands,
    program: &Program,
    draw: &dyn Fn(&mut RenderPass),
) -> Result<Readback> {
    let target = words_target(cx, SIZE)?;
    let mut pass = commands.render(Targets::new(&target))?;
    pass.set_topology(Topology::Points);
    pass.set_program(program);
    draw(&mut pass);
    pass.end()?;
    commands.read_texture(&target)
}

pub fn run(cx: &Context, program: &Program, draw: &dyn Fn(&mut RenderPass)) -> Result<Vec<Words>> {
    submit(cx, |commands| record(cx, commands, program, draw))?.wait()
}

/// Checks that the points of `drawn`, each a vertex and an instance, show `words`, and that there
/// are no others.
pub fn check(actual: &[Words], drawn: &[(u32, u32)], words: impl Fn(u32, u32) -> Words) -> Check {
    let pixel = |x, y| Expect::Exactly(if drawn.contains(&(x, y)) { words(x, y) } else { [0; 4] });
    Plane::from_fn(SIZE, pixel).check("the points", actual)
}
