//! Asking a shader what it sees: an expression is drawn, bit for bit, into an integer target.

use occulter_core::{
    Binding, Bindings, BindingsBuilder, Commands, Format, NumberKind, Program, Readback, Rect,
    RenderPass, Result, Stage, Targets, Texture, TextureDesc,
};

use super::submit;
use crate::Context;

/// The bits of the four numbers that a probe gives for one pixel.
pub type Words = [u32; 4];

/// Declares `corner(index)`, for a vertex shader whose three vertices cover the viewport.
pub const CORNER: &str = include_str!("cover.wgsl");

/// `source` with a vertex shader whose three vertices cover the viewport.
pub fn covering(source: &str) -> String {
    format!(
        "{source}\n{CORNER}
        @vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {{
            return corner(index);
        }}"
    )
}

/// Bindings of `resources`, which are all of one group.
pub fn bind<'a>(
    builder: BindingsBuilder<'a>,
    resources: &[(&'a str, Binding<'a>)],
) -> Result<Bindings> {
    resources.iter().fold(builder, |all, &(name, it)| all.set(name, it)).build()
}

/// A program that covers its target, with all that it reads.
pub struct Probe<'a> {
    cx: &'a Context,
    pub program: Program,
    groups: Vec<Bindings>,
    constants: Vec<u8>,
}

impl<'a> Probe<'a> {
    /// Evaluates `value`, a vector of four that may depend on the pixel `p`, for each fragment.
    pub fn new(cx: &'a Context, declarations: &str, value: &str) -> Result<Self> {
        Self::in_stage(cx, Stage::Fragment, declarations, value)
    }

    /// Evaluates `value` in either stage. To a vertex, `p` is a zero that compilers cannot foresee.
    pub fn in_stage(
        cx: &'a Context,
        stage: Stage,
        declarations: &str,
        value: &str,
    ) -> Result<Self> {
        let source = match stage {
            Stage::Vertex => format!(
                "{declarations}\n{CORNER}
                struct Probed {{
                    @builtin(position) position: vec4f,
                    @location(0) @interpolate(flat, either) words: vec4u,
                }}
                @vertex fn probe(@builtin(vertex_index) index: u32) -> Probed {{
                    let p = vec2i(i32(index / 4u));
                    return Probed(corner(index), bitcast<vec4u>({value}));
                }}
                @fragment fn show(probed: Probed) -> @location(0) vec4u {{ return probed.words; }}"
            ),
            _ => covering(&format!(
                "{declarations}
                @fragment fn probe(@builtin(position) position: vec4f) -> @location(0) vec4u {{
                    let p = vec2i(position.xy);
                    return bitcast<vec4u>({value});
                }}"
            )),
        };
        Ok(Self::of(cx, cx.wgsl(&source)?))
    }

    /// A probe whose program is ready.
    pub fn of(cx: &'a Context, program: Program) -> Self {
        Self { cx, program, groups: Vec::new(), constants: Vec::new() }
    }

    /// Binds one group.
    pub fn bind(mut self, resources: &[(&str, Binding)]) -> Result<Self> {
        self.groups.push(bind(self.program.bindings(), resources)?);
        Ok(self)
    }

    pub fn constants<T: bytemuck::NoUninit>(self, constants: &[T]) -> Self {
        Self { constants: bytemuck::cast_slice(constants).to_vec(), ..self }
    }

    /// Sets the program and what it reads.
    pub fn set(&self, pass: &mut RenderPass) {
        pass.set_program(&self.program);
        self.groups.iter().for_each(|group| pass.set_bindings(group));
        if !self.constants.is_empty() {
            pass.set_constant_bytes(&self.constants);
        }
    }

    pub fn draw(&self, pass: &mut RenderPass) {
        self.set(pass);
        pass.draw(0..3);
    }

    /// Draws in a pass of its own.
    pub fn draw_into(&self, commands: &mut Commands, targets: Targets) -> Result<()> {
        let mut pass = commands.render(targets)?;
        self.draw(&mut pass);
        pass.end()
    }

    /// Adds the probing of `size` pixels to a list.
    pub fn record(&self, commands: &mut Commands, size: [u32; 2]) -> Result<Readback> {
        let target = words_target(self.cx, size)?;
        self.draw_into(commands, Targets::new(&target))?;
        commands.read_texture(&target)
    }

    pub fn run(&self, size: [u32; 2]) -> Result<Vec<Words>> {
        submit(self.cx, |commands| self.record(commands, size))?.wait()
    }

    /// The value at one pixel.
    pub fn value<T: bytemuck::Pod>(&self) -> Result<[T; 4]> {
        Ok(self.run([1, 1])?[0].map(bytemuck::cast))
    }
}

/// A target for probes.
pub fn words_target(cx: &Context, size: [u32; 2]) -> Result<Texture> {
    cx.device.texture(TextureDesc::new(Format::Rgba32Uint, size).label("probed"))
}

/// Calls `draw` for each of `count` pixels of one pass, with the scissor on that pixel.
pub fn row(
    cx: &Context,
    count: u32,
    mut draw: impl FnMut(&mut RenderPass, u32),
) -> Result<Vec<Words>> {
    let target = words_target(cx, [count, 1])?;
    let read = submit(cx, |commands| {
        let mut pass = commands.render(Targets::new(&target))?;
        for at in 0..count {
            pass.set_scissor(Rect::new(at, 0, 1, 1));
            draw(&mut pass, at);
        }
        pass.end()?;
        commands.read_texture(&target)
    });
    read?.wait()
}

/// The numbers whose bits `words` are.
pub fn numbers(kind: NumberKind, words: &[Words]) -> Vec<[f64; 4]> {
    let number = |word: u32| match kind {
        NumberKind::Float => f32::from_bits(word).into(),
        NumberKind::Uint => f64::from(word),
        NumberKind::Sint => word.cast_signed().into(),
    };
    words.iter().map(|it| it.map(number)).collect()
}

/// The bits of `number` in a shader.
pub fn word(kind: NumberKind, number: f64) -> u32 {
    match kind {
        NumberKind::Float => (number as f32).to_bits(),
        NumberKind::Uint => number as u32,
        NumberKind::Sint => (number as i32).cast_unsigned(),
    }
}

/// A texture that holds `words`, row by row.
pub fn words_texture(cx: &Context, width: u32, words: &[Words]) -> Result<Texture> {
    let size = [width, words.len() as u32 / width];
    let texture = cx.device.texture(TextureDesc::new(Format::Rgba32Uint, size).label("words"))?;
    submit(cx, |commands| commands.write_texture(&texture, words))?;
    Ok(texture)
}
