//! Setting the fixed-function state of a pass.

use std::sync::Arc;

use super::RenderPass;
use super::draw::Dirty;
use super::pass::OBJECT;
use super::select::Blending;
use crate::backend::{BindingsId, Command, Load, Resource};
use crate::bias::BiasModel;
use crate::bindings::Group;
use crate::error::check_range;
use crate::pipeline::{own_layout, second_depth_binding};
use crate::program::USER_GROUPS;
use crate::shader::DepthModel;
use crate::{
    Blend, Capability, ColorMask, Compare, Cull, Depth, DepthBias, Device, Epilogue, Error, Rect,
    Result, Stencil, Texture, TextureKind, Topology, Winding,
};

/// The state that backends set without changing the pipeline.
pub(super) struct Dynamic {
    viewport: Rect,
    scissor: Rect,
    depth: (Compare, bool),
    bias: DepthBias,
    pub bias_model: BiasModel,
    /// Whether the primitives are triangles.
    polygons: bool,
    stencil: Stencil,
    cull: Cull,
    front: Winding,
    blend_constant: [f32; 4],
}

impl Dynamic {
    pub fn new(size: [u32; 2]) -> Self {
        Self {
            viewport: Rect::of_size(size),
            scissor: Rect::of_size(size),
            depth: (Compare::Always, false),
            bias: DepthBias::NONE,
            bias_model: BiasModel::PLAIN,
            polygons: true,
            stencil: Stencil::OFF,
            cull: Cull::None,
            front: Winding::CounterClockwise,
            blend_constant: [0.0; 4],
        }
    }

    /// The bias of the current primitives. SwiftShader would give points that of an earlier triangle
    /// (`points.unbiased.*`).
    pub fn bias(&self) -> DepthBias {
        if self.polygons { self.bias } else { DepthBias::NONE }
    }

    fn bias_command(&self) -> Command {
        let DepthBias { constant, slope } = self.bias();
        Command::SetDepthBias(DepthBias { constant: constant * self.bias_model.scale, slope })
    }

    /// softpipe would give points and lines the face of an earlier triangle (`lines.stencil.*`).
    fn stencil_command(&self) -> Command {
        let stencil = self.stencil;
        Command::SetStencil(if self.polygons { stencil } else { Stencil::both(stencil.front) })
    }

    /// The commands that set all of it.
    pub fn commands(&self) -> [Command; 8] {
        [
            Command::SetViewport(self.viewport),
            Command::SetScissor(self.scissor),
            Command::SetDepth { compare: self.depth.0, write: self.depth.1 },
            self.bias_command(),
            self.stencil_command(),
            Command::SetCull(self.cull),
            Command::SetFrontFace(self.front),
            Command::SetBlendConstant(self.blend_constant),
        ]
    }
}

/// Stores `new`, and tells whether that changed anything.
#[inline]
fn changed<T: PartialEq>(old: &mut T, new: T) -> bool {
    let differs = *old != new;
    *old = new;
    differs
}

/// The core's group with nothing but the texture of a second depth test.
fn second_depth_alone(device: &Device, texture: &Texture) -> Result<BindingsId> {
    let owner = match texture.0.second_depth.get() {
        Some(owner) => owner,
        None => {
            let (entry, used) = second_depth_binding(texture);
            let layout = device.intern(own_layout(Some(texture.samples()), None));
            let (_, owner) = device.bind(&layout, vec![entry], [used].into())?;
            texture.0.second_depth.get_or_init(|| owner)
        }
    };
    let Resource::Bindings(id) = owner.resource else { unreachable!("`bind` makes bindings") };
    Ok(id)
}

impl RenderPass<'_> {
    /// Maps clip space to a rectangle within the targets.
    pub fn set_viewport(&mut self, rect: Rect) {
        if rect.width == 0 || rect.height == 0 {
            return self.fail(Error::invalid("the viewport", "it is empty"));
        }
        let fits = rect.check_within(self.desc.size, "the viewport");
        self.check(fits);
        if changed(&mut self.dynamic.viewport, rect) {
            self.commands.push(Command::SetViewport(rect));
        }
    }

    /// Drops fragments outside a rectangle within the targets.
    pub fn set_scissor(&mut self, rect: Rect) {
        if changed(&mut self.dynamic.scissor, rect) {
            let fits = rect.check_within(self.desc.size, "the scissor");
            self.check(fits);
            self.commands.push(Command::SetScissor(rect));
        }
    }

    /// Sets the depth test, and the second one or its absence.
    #[inline(always)]
    pub fn set_depth(&mut self, Depth { compare, write, second }: Depth) {
        if changed(&mut self.dynamic.depth, (compare, write)) {
            match &self.desc.depth {
                Some(target) if !matches!(target.depth, Load::ReadOnly) || !write => {
                    self.commands.push(Command::SetDepth { compare, write });
                }
                Some(_) => self.read_only("depth"),
                None => self.lacks("a depth test", "a depth target"),
            }
        }
        if second.is_some() || self.key.second.is_some() {
            let set = self.set_second_depth(second);
            self.check(set);
        }
    }

    fn set_second_depth(&mut self, second: Option<(Compare, &Texture)>) -> Result<()> {
        let texture = second.map(|it| it.1);
        let model = texture.map_or(Ok(self.target_model), |it| self.use_second_depth(it))?;
        if changed(&mut self.key.second, second.map(|it| it.0))
            | changed(&mut self.key.model, model)
        {
            self.dirty |= Dirty::PIPELINE;
        }
        if self.second.as_ref().map(|it| it.0.id) == texture.map(|it| it.0.id) {
            return Ok(());
        }
        self.second = texture.cloned();
        self.bind_own_group()
    }

    fn use_second_depth(&mut self, texture: &Texture) -> Result<DepthModel> {
        let (device, name, desc) = (&self.commands.device, texture.name(), texture.desc());
        texture.0.owner.check(device, name)?;
        device.info().require(Capability::TwoSidedDepth, "a second depth test")?;
        let ([width, height], samples) = (self.desc.size, self.key.samples);
        let bits = desc.format.fixed_depth_bits();
        let fits = desc.format.has_depth()
            && desc.sampled
            && (desc.kind, desc.size, desc.samples)
                == (TextureKind::D2, [width, height, 1], samples)
            && self.key.depth_format.is_none_or(|target| target.fixed_depth_bits() == bits);
        if !fits {
            let depth = self.key.depth_format.map_or("depth".into(), |it| format!("{it:?}"));
            let expected = format!(
                "a sampled D2 texture of {depth}, {width}x{height}, with {samples} samples"
            );
            return Err(Error::mismatch("the second depth test", expected, texture.description()));
        }
        let Some(model) = texture.0.depth_model else {
            let (object, action) = (name.to_string(), "make an exact second depth test on".into());
            return Err(Error::UnsupportedFormat { object, format: desc.format, action });
        };

        let (_, used) = second_depth_binding(texture);
        self.commands.recorder.add_use(used).map_err(|conflict| conflict.about(name))?;
        Ok(model)
    }

    /// Passes the colours of every program through `epilogue`, or with `None` straight to the
    /// targets.
    pub fn set_epilogue(&mut self, epilogue: Option<&Epilogue>) {
        let address = |it: &Epilogue| Arc::as_ptr(&it.0);
        if self.epilogue.as_ref().map(address) != epilogue.map(address) {
            let set = self.replace_epilogue(epilogue);
            self.check(set);
        }
    }

    fn replace_epilogue(&mut self, epilogue: Option<&Epilogue>) -> Result<()> {
        if let Some(Epilogue(it)) = epilogue {
            self.commands.device.check_same(&it.compiled.device, it.compiled.object())?;
            it.bindings.iter().try_for_each(|it| self.commands.recorder.add_bindings(it))?;
        }
        self.epilogue = epilogue.cloned();
        let code = epilogue.map_or(0, |it| Arc::as_ptr(&it.0.compiled.code).addr());
        if changed(&mut self.key.epilogue, code) {
            self.dirty |= Dirty::PIPELINE;
        }
        self.bind_own_group()
    }

    /// Binds what the second depth test and the epilogue read.
    fn bind_own_group(&mut self) -> Result<()> {
        let second = self.second.as_ref();
        let id = match self.epilogue.as_ref().map_or(Ok(None), |it| it.join(second))? {
            None => second.map(|it| second_depth_alone(self.device(), it)).transpose()?,
            joined => joined,
        };
        let group =
            id.map_or(Group::UNBOUND, |id| Group { id, layout: u64::MAX, ..Group::UNBOUND });
        if changed(&mut self.bound.groups[USER_GROUPS], group) {
            self.dirty |= Dirty::group(USER_GROUPS);
        }
        Ok(())
    }

    /// Offsets the depth of triangles, for both depth tests and for what is written. A shader that
    /// writes depth sees the offset in its position and gets no other.
    ///
    /// A device's first bias on each depth format waits for the GPU, to measure the driver's unit.
    pub fn set_depth_bias(&mut self, bias: DepthBias) {
        if !changed(&mut self.dynamic.bias, bias) {
            return;
        }
        if !(bias.constant.is_finite() && bias.slope.is_finite()) {
            self.fail(Error::mismatch("the depth bias", "finite numbers", format!("{bias:?}")));
        } else if let Some(format) = self.key.depth_format {
            match self.device().bias_model(format) {
                Ok(model) => self.dynamic.bias_model = model,
                Err(error) => self.fail(error),
            }
        } else {
            self.lacks("a depth bias", "a depth target");
        }
        self.commands.push(self.dynamic.bias_command());
        self.dirty |= Dirty::PIPELINE;
    }

    /// Hands `bias` to the driver as it is, to measure what that does.
    pub(crate) fn set_driver_bias(&mut self, bias: DepthBias) {
        self.commands.push(Command::SetDepthBias(bias));
    }

    /// Clamps depth to 0..1, instead of clipping at the near and far planes.
    pub fn set_depth_clamp(&mut self, clamp: bool) {
        if changed(&mut self.key.clamp, clamp) {
            self.dirty |= Dirty::PIPELINE;
        }
    }

    /// Sets the stencil test and update.
    pub fn set_stencil(&mut self, stencil: Stencil) {
        if !changed(&mut self.dynamic.stencil, stencil) {
            return;
        }
        let supported = self.device().info().require(Capability::Stencil, "a stencil test");
        self.check(supported);
        match self.desc.depth.filter(|_| self.has_stencil()) {
            None => self.lacks("a stencil test", "a depth target with stencil"),
            Some(it) if it.stencil == Load::ReadOnly && stencil.writes() => {
                self.read_only("stencil")
            }
            Some(_) => self.commands.push(self.dynamic.stencil_command()),
        }
    }

    /// Sets which triangles are dropped.
    #[inline]
    pub fn set_cull(&mut self, cull: Cull) {
        if changed(&mut self.dynamic.cull, cull) {
            self.commands.push(Command::SetCull(cull));
        }
    }

    /// Sets which triangles are front faces, for culling, stencil and shaders.
    #[inline]
    pub fn set_front_face(&mut self, winding: Winding) {
        if changed(&mut self.dynamic.front, winding) {
            self.commands.push(Command::SetFrontFace(winding));
        }
    }

    /// Sets how vertices form primitives.
    pub fn set_topology(&mut self, topology: Topology) {
        if changed(&mut self.key.topology, topology) {
            self.dirty |= Dirty::PIPELINE;
        }
        if changed(&mut self.dynamic.polygons, topology.has_faces()) {
            self.commands.push(self.dynamic.bias_command());
            self.commands.push(self.dynamic.stencil_command());
        }
    }

    /// Sets the blend of every colour target.
    #[inline]
    pub fn set_blend(&mut self, blend: Blend) {
        let blending = Blending::all(blend);
        if blending.bits != self.blending.bits {
            self.blending = blending;
            self.dirty |= Dirty::SWITCHED;
        }
    }

    /// Sets the channels written in every colour target.
    pub fn set_color_mask(&mut self, mask: ColorMask) {
        for color in self.key.colors.iter_mut().map_while(Option::as_mut) {
            if changed(&mut color.mask, mask) {
                self.dirty |= Dirty::PIPELINE;
            }
        }
    }

    /// Sets the blend and the channels written for one colour target. Drawing while targets differ
    /// needs [`Capability::IndependentBlend`].
    pub fn set_target_blend(&mut self, target: u32, blend: Blend, mask: ColorMask) {
        self.spread_blend();
        self.blending = Blending::BY_TARGET;
        if let Some(Some(color)) = self.key.colors.get_mut(target as usize) {
            (color.blend, color.mask) = (blend, mask);
            self.dirty |= Dirty::PIPELINE;
        } else {
            let count = self.key.colors.iter().flatten().count() as u32;
            self.check(check_range(OBJECT, "colour targets", target, 1, count));
        }
    }

    /// Sets the colour of the constant blend factors.
    pub fn set_blend_constant(&mut self, color: [f32; 4]) {
        if changed(&mut self.dynamic.blend_constant, color) {
            self.commands.push(Command::SetBlendConstant(color));
        }
    }

    #[cold]
    fn lacks(&mut self, user: &str, target: &str) {
        self.fail(Error::invalid(OBJECT, format!("{user} needs {target}, and it has none")));
    }

    #[cold]
    fn read_only(&mut self, aspect: &str) {
        self.fail(Error::invalid(
            OBJECT,
            format!("its {aspect} is read-only, and the state writes it"),
        ));
    }
}
