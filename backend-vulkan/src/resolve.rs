//! A way round drivers that resolve rightly only into the first mip of a plain 2D image.
//!
//! Lavapipe ignores the layer of a resolve's view, and for depth also its mip; SwiftShader puts
//! depth and stencil in the wrong place of a cube (`samples.resolve.*`). On them a pass resolves
//! into a stand-in, which is then copied.

use ash::vk;
use occulter_core::backend::{Access, Slice};
use occulter_core::{DeviceKind, Result, TextureDesc, TextureKind};

use crate::command::Encoder;
use crate::texture::Texture;

/// The stand-ins of a submission, each with the place that it has yet to be copied to.
pub type StandIns = Vec<(Texture, Option<Slice>)>;

impl Encoder<'_> {
    /// The view that a pass which is about to begin resolves into, for the result to reach `slice`.
    pub fn resolve_view(&mut self, slice: Slice) -> Result<vk::ImageView> {
        let texture = &mut self.resources.textures[slice.texture];
        let plain = texture.desc.kind == TextureKind::D2 && slice.mip == 0;
        if plain || self.driver.info.kind != DeviceKind::Software {
            return texture.target_view(self.driver, slice);
        }
        // Depth and stencil ask one after the other, and share one.
        if self.frame.stand_ins.last().is_none_or(|(_, due)| *due != Some(slice)) {
            let [width, height, _] = texture.desc.mip_size(slice.mip);
            let desc = TextureDesc::new(texture.desc.format, [width, height]).target_only();
            let stand_in = Texture::new(self.driver, &desc.label("resolve"))?;
            self.transition(&stand_in, 0, Access::empty(), Access::TARGET);
            self.frame.stand_ins.push((stand_in, Some(slice)));
        }
        let last = self.frame.stand_ins.len() - 1;
        let mut whole = slice;
        (whole.mip, whole.layer) = (0, 0);
        self.frame.stand_ins[last].0.target_view(self.driver, whole)
    }

    /// Copies the stand-ins of the pass that has just ended.
    pub fn deliver_resolves(&mut self) {
        for at in (0..self.frame.stand_ins.len()).rev() {
            let Some(slice) = self.frame.stand_ins[at].1.take() else { break };
            let (from, to) = (&self.frame.stand_ins[at].0, &self.resources.textures[slice.texture]);
            let [width, height, _] = from.desc.size;
            let z = if to.is_volume() { slice.layer as i32 } else { 0 };
            let copy = vk::ImageCopy::default()
                .src_subresource(from.layers(0, 0..1, None))
                .dst_subresource(to.layers(slice.mip, slice.layer..slice.layer + 1, None))
                .dst_offset(vk::Offset3D { x: 0, y: 0, z })
                .extent(vk::Extent3D { width, height, depth: 1 });
            let (read, written) =
                (vk::ImageLayout::TRANSFER_SRC_OPTIMAL, vk::ImageLayout::TRANSFER_DST_OPTIMAL);
            self.transition(from, 0, Access::TARGET, Access::COPY_FROM);
            self.transition(to, slice.mip, Access::TARGET, Access::COPY_TO);
            // SAFETY: the pass is over, and the images are alike in format and have these layouts.
            unsafe {
                self.device.cmd_copy_image(
                    self.commands,
                    from.raw(),
                    read,
                    to.raw(),
                    written,
                    &[copy],
                );
            }
            self.transition(to, slice.mip, Access::COPY_TO, Access::TARGET);
        }
    }

    fn transition(&self, texture: &Texture, mip: u32, from: Access, to: Access) {
        for &aspect in texture.desc.format.aspects() {
            let barrier = [texture.barrier(aspect, mip, from, to)];
            let info = vk::DependencyInfo::default().image_memory_barriers(&barrier);
            // SAFETY: this is outside a pass, and `from` is the image's last use.
            unsafe { self.device.cmd_pipeline_barrier2(self.commands, &info) };
        }
    }
}
