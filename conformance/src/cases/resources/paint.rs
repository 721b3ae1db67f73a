//! Drawing given texels into a target of any format, which is the only way to fill depth, stencil
//! and single samples.

use occulter_core::{
    ColorMask, Compare, Depth, Format, NumberKind, RenderPass, Result, Stencil, StencilFace,
    StencilOp, Targets, View,
};

use super::mirror::Texel;
use super::probe::{Probe, covering, word, words_texture};
use super::submit;
use crate::Context;

/// The texels of one image; where it has several samples, those of one sample after another.
pub struct Paint<'a> {
    probe: Probe<'a>,
    format: Format,
}

impl<'a> Paint<'a> {
    pub fn new(cx: &'a Context, target: View, texels: &[Texel]) -> Result<Self> {
        let (format, [width, height]) = (target.texture().format(), target.size());
        let kind = format.kind();
        let (input, sample) = match target.texture().samples() {
            1 => ("", "0u"),
            _ => ("@builtin(sample_index) sample: u32", "sample"),
        };
        let (output, result) = match format.has_depth() {
            true => ("@builtin(frag_depth) f32".into(), "depth_with_stencil_bit(texel)".into()),
            false => {
                (format!("@location(0) vec4<{kind}>"), format!("bitcast<vec4<{kind}>>(texel)"))
            }
        };
        let source = covering(&format!(
            "{}
            @fragment fn paint(@builtin(position) position: vec4f, {input}) -> {output} {{
                let texel = texel_at(position, {sample});
                return {result};
            }}",
            include_str!("paint.wgsl")
        ));
        let kinds = [kind, if format.has_depth() { NumberKind::Uint } else { kind }, kind, kind];
        let words = texels.iter().map(|it| std::array::from_fn(|at| word(kinds[at], it[at])));
        let texels = words_texture(cx, width, &words.collect::<Vec<_>>())?;
        let probe = Probe::of(cx, cx.wgsl(&source)?).bind(named![texels = &texels])?;
        Ok(Self { probe: probe.constants(&[height, 0]), format })
    }

    /// Leaves the pass with no depth or stencil test.
    pub fn draw(&self, pass: &mut RenderPass) {
        if !self.format.has_depth() {
            return self.probe.draw(pass);
        }
        let set = |bits| StencilFace::test(Compare::Always, bits).on_pass(StencilOp::Replace);
        pass.set_color_mask(ColorMask::NONE);
        pass.set_depth(Depth::write(Compare::Always));
        if self.format.has_stencil() {
            pass.set_stencil(Stencil::both(set(0)));
        }
        self.probe.draw(pass);
        for bit in (0..8).map(|it| 1 << it).filter(|_| self.format.has_stencil()) {
            pass.set_stencil(Stencil::both(set(bit).write_mask(bit)));
            pass.set_constants(&[pass.size()[1], bit.into()]);
            pass.draw(0..3);
        }
        pass.set_depth(Depth::OFF);
        pass.set_stencil(Stencil::OFF);
        pass.set_color_mask(ColorMask::ALL);
    }
}

/// `view` as the only target of a pass.
pub fn alone(view: View) -> Targets {
    if view.texture().format().has_depth() { Targets::depth_only(view) } else { Targets::new(view) }
}

/// Draws `texels` into `view`, in a pass with `targets`.
pub fn paint(cx: &Context, targets: Targets, view: View, texels: &[Texel]) -> Result<()> {
    let paint = Paint::new(cx, view, texels)?;
    submit(cx, |commands| {
        let mut pass = commands.render(targets)?;
        paint.draw(&mut pass);
        pass.end()
    })
}
