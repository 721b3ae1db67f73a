//! Render passes, and the state that is set inside them.

use ash::vk;
use occulter_core::backend::{
    Access, Attachment, DepthAttachment, Load, MAX_COLOR_TARGETS, Pass, Slice,
};
use occulter_core::{Aspect, DepthBias, NumberKind, Rect, Result, Stencil, StencilFace, StencilOp};

use crate::command::Encoder;
use crate::conv;

type Target = vk::RenderingAttachmentInfo<'static>;

impl Encoder<'_> {
    pub fn begin_pass(&mut self, pass: &Pass) -> Result<()> {
        self.copy_predicates(pass.conditions.clone())?;
        let mut colors = [Target::default(); MAX_COLOR_TARGETS];
        let mut count = 0;
        for color in pass.colors.iter().flatten() {
            colors[count] = self.color_target(color)?;
            count += 1;
        }
        let [depth, stencil] = match &pass.depth {
            Some(attachment) => self.depth_targets(attachment)?,
            None => [None; 2],
        };
        let is_read_only = |it: Target| it.store_op == vk::AttachmentStoreOp::NONE;
        self.aspects_differ =
            depth.zip(stencil).is_some_and(|(a, b)| is_read_only(a) != is_read_only(b));
        self.order_aspects();
        let mut info = vk::RenderingInfo::default()
            .render_area(conv::rect(Rect::of_size(pass.size)))
            .layer_count(1)
            .color_attachments(&colors[..count]);
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
        }
        if let Some(stencil) = &stencil {
            info = info.stencil_attachment(stencil);
        }
        // SAFETY: the core has matched the targets, and its barriers gave them these layouts.
        unsafe { self.device.cmd_begin_rendering(self.commands, &info) };
        Ok(())
    }

    pub fn end_pass(&mut self) {
        // SAFETY: a pass is open.
        unsafe { self.device.cmd_end_rendering(self.commands) };
        self.order_aspects();
        self.deliver_resolves();
    }

    /// Storing one aspect may also write the other, which the core has left as only read.
    fn order_aspects(&self) {
        if self.aspects_differ {
            let (stages, access) = conv::scope(Access::TARGET | Access::SAMPLED, true);
            let barrier =
                vk::MemoryBarrier2::default().src_stage_mask(stages).src_access_mask(access);
            let barrier = [barrier.dst_stage_mask(stages).dst_access_mask(access)];
            let info = vk::DependencyInfo::default().memory_barriers(&barrier);
            // SAFETY: this is just outside a pass.
            unsafe { self.device.cmd_pipeline_barrier2(self.commands, &info) };
        }
    }

    fn color_target(&mut self, color: &Attachment) -> Result<Target> {
        let kind = self.resources.textures[color.slice.texture].desc.format.kind();
        let clear = |value: [f64; 4]| vk::ClearValue {
            color: match kind {
                NumberKind::Float => vk::ClearColorValue { float32: value.map(|it| it as f32) },
                NumberKind::Uint => vk::ClearColorValue { uint32: value.map(|it| it as u32) },
                NumberKind::Sint => vk::ClearColorValue { int32: value.map(|it| it as i32) },
            },
        };
        let target = self.target(color.slice, color.resolve, Aspect::Color)?;
        Ok(with_operations(target, color.load, color.store, clear))
    }

    /// The depth aspect, and the stencil aspect if there is one.
    fn depth_targets(&mut self, attachment: &DepthAttachment) -> Result<[Option<Target>; 2]> {
        use vk::ImageLayout as Layout;
        let DepthAttachment { slice, resolve, depth, stencil, .. } = *attachment;
        let clear = |depth, stencil| vk::ClearValue {
            depth_stencil: vk::ClearDepthStencilValue { depth, stencil },
        };
        let mut first = self.target(slice, resolve, Aspect::Depth)?;
        if depth == Load::ReadOnly {
            first.image_layout = Layout::DEPTH_READ_ONLY_OPTIMAL;
        }
        let first = with_operations(first, depth, attachment.store_depth, |it| clear(it, 0));
        if !self.resources.textures[slice.texture].desc.format.has_stencil() {
            return Ok([Some(first), None]);
        }
        let mut second = self.target(slice, resolve, Aspect::Stencil)?;
        if stencil == Load::ReadOnly {
            second.image_layout = Layout::STENCIL_READ_ONLY_OPTIMAL;
        }
        let store = attachment.store_stencil;
        Ok([Some(first), Some(with_operations(second, stencil, store, |it| clear(0.0, it.into())))])
    }

    /// One aspect of `slice` as a target that is written.
    fn target(&mut self, slice: Slice, resolve: Option<Slice>, aspect: Aspect) -> Result<Target> {
        let texture = &mut self.resources.textures[slice.texture];
        let layout = texture.layout(Access::TARGET, aspect);
        let view = texture.target_view(self.driver, slice)?;
        let target = Target::default().image_view(view).image_layout(layout);
        let Some(resolve) = resolve else { return Ok(target) };
        let mode = match (aspect, texture.desc.format.kind()) {
            (Aspect::Color, NumberKind::Float) => vk::ResolveModeFlags::AVERAGE,
            _ => vk::ResolveModeFlags::SAMPLE_ZERO,
        };
        let view = self.resolve_view(resolve)?;
        Ok(target.resolve_mode(mode).resolve_image_view(view).resolve_image_layout(layout))
    }

    pub fn set_viewport(&self, rect: Rect) {
        let [x, y, width, height] = [rect.x, rect.y, rect.width, rect.height].map(|it| it as f32);
        let viewport = vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth: 1.0 };
        // SAFETY: the rectangle is not empty, and lies within the targets.
        unsafe { self.device.cmd_set_viewport(self.commands, 0, &[viewport]) };
    }

    pub fn set_depth_bias(&self, bias: DepthBias) {
        let Self { device, commands, .. } = *self;
        // SAFETY: the command buffer is recording, and a clamp of zero needs no feature.
        unsafe {
            device.cmd_set_depth_bias_enable(commands, bias != DepthBias::NONE);
            device.cmd_set_depth_bias(commands, bias.constant, 0.0, bias.slope);
        }
    }

    pub fn set_stencil(&self, stencil: Stencil) {
        // SAFETY: the command buffer is recording.
        unsafe { self.device.cmd_set_stencil_test_enable(self.commands, stencil != Stencil::OFF) };
        if stencil.front == stencil.back {
            self.set_stencil_face(vk::StencilFaceFlags::FRONT_AND_BACK, stencil.front);
        } else {
            self.set_stencil_face(vk::StencilFaceFlags::FRONT, stencil.front);
            self.set_stencil_face(vk::StencilFaceFlags::BACK, stencil.back);
        }
    }

    fn set_stencil_face(&self, faces: vk::StencilFaceFlags, face: StencilFace) {
        let Self { device, commands, .. } = *self;
        // A read-only target allows no other operation than keeping, even behind an empty mask.
        let [fail, pass, depth_fail] = [face.fail, face.pass, face.depth_fail]
            .map(|op| conv::stencil_op(if face.write_mask == 0 { StencilOp::Keep } else { op }));
        let compare = conv::compare(face.compare);
        // SAFETY: the command buffer is recording.
        unsafe {
            device.cmd_set_stencil_op(commands, faces, fail, pass, depth_fail, compare);
            device.cmd_set_stencil_reference(commands, faces, face.reference.into());
            device.cmd_set_stencil_compare_mask(commands, faces, face.read_mask.into());
            device.cmd_set_stencil_write_mask(commands, faces, face.write_mask.into());
        }
    }
}

fn with_operations<T>(
    target: Target,
    load: Load<T>,
    store: bool,
    clear: impl FnOnce(T) -> vk::ClearValue,
) -> Target {
    let target = target.store_op(match load {
        // Even storing unchanged values would count as a write, and race with sampling.
        Load::ReadOnly => vk::AttachmentStoreOp::NONE,
        _ if store => vk::AttachmentStoreOp::STORE,
        _ => vk::AttachmentStoreOp::DONT_CARE,
    });
    match load {
        Load::Clear(value) => target.load_op(vk::AttachmentLoadOp::CLEAR).clear_value(clear(value)),
        Load::Keep | Load::ReadOnly => target.load_op(vk::AttachmentLoadOp::LOAD),
    }
}
