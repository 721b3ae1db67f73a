//! Copies of depth alone or stencil alone between multisampled textures, where the driver has none.
//!
//! Depth would not survive a shader bit for bit, so it moves with whole texels. Stencil is then
//! drawn, a bit at a time, from a copy of the texture that holds the values wanted.

use super::{Commands, Targets};
use crate::{
    Aspect, Bindings, Capability, Compare, Device, Program, Rect, Result, Shader, Stencil,
    StencilFace, StencilOp, Texture, Topology, View,
};

/// What copies into one texture need. The texture keeps it for the next frame.
pub(crate) struct SampleCopier {
    staged: Texture,
    bindings: Bindings,
    program: Program,
}

impl SampleCopier {
    fn new(device: &Device, target: &Texture) -> Result<Self> {
        for capability in [Capability::Stencil, Capability::RenderToTexture] {
            device.info().require(capability, target.name())?;
        }
        let mut desc = target.desc().clone().label("staged stencil");
        desc.sampled = true;
        let staged = device.texture_with_model(desc, None)?;
        let program =
            device.program(Shader::wgsl(include_str!("sample_copy.wgsl")).label("stencil copy"))?;
        let bindings = program.bindings().set("staged", staged.stencil()).build()?;
        Ok(Self { staged, bindings, program })
    }
}

impl Commands {
    /// Copies `aspect` between two checked rectangles.
    pub(super) fn copy_aspect_of_samples(
        &mut self,
        (source, from): (&Texture, Rect),
        (target, to): (&Texture, Rect),
        aspect: Aspect,
    ) -> Result<()> {
        let kept = &target.0.sample_copier;
        let copier = match kept.get() {
            Some(copier) => copier,
            None => SampleCopier::new(&self.device, target).map(|it| kept.get_or_init(|| it))?,
        };
        let (from, staged) = (source.view().rect(from), copier.staged.view().rect(to));
        if aspect == Aspect::Stencil {
            self.copy_texture(from, staged)?;
        } else {
            self.copy_texture(target.view().rect(to), staged)?;
            self.copy_texture(from, target.view().rect(to))?;
        }
        let counts = self.counts;
        let drawn = self.draw_stencil(copier, target.view(), to);
        self.counts = counts;
        drawn
    }

    fn draw_stencil(&mut self, copier: &SampleCopier, target: View, rect: Rect) -> Result<()> {
        let mut pass = self.render(Targets::depth_only(target))?;
        pass.set_program(&copier.program);
        pass.set_bindings(&copier.bindings);
        // The strip ends with the viewport: llvmpipe lets samples through the edges of a scissor.
        pass.set_viewport(rect);
        pass.set_topology(Topology::TriangleStrip);
        let set_bits = (0..8).map(|bit| (1 << bit, 1 << bit));
        for (bits, mask) in [(0, 0xff)].into_iter().chain(set_bits) {
            let write = StencilFace::test(Compare::Always, bits).on_pass(StencilOp::Replace);
            pass.set_stencil(Stencil::both(write.write_mask(mask)));
            pass.set_constants(&u32::from(bits));
            pass.draw(0..4);
        }
        pass.end()
    }
}
