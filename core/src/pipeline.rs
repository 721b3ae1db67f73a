//! The pipelines behind a program: one for each mix of targets and state that it is drawn with.

use std::sync::{Arc, Mutex, OnceLock};

use crate::backend::{
    Access, BindingKind, Bound, ColorState, GroupLayout, LayoutEntry, MAX_COLOR_TARGETS,
    PipelineDesc, PipelineId, Resource, SampleKind, Shaders,
};
use crate::device::lock;
use crate::error::check_limit;
use crate::hazard::Use;
use crate::lifetime::Owner;
use crate::program::ProgramInner;
use crate::shader::{ClampPart, Code, DepthModel, Variant};
use crate::texture::check_format;
use crate::{
    Aspect, Blend, Capability, ColorMask, Compare, Error, Format, NumberKind, Result, Support,
    Texture, TextureKind, Topology,
};

/// The part of a pass's state that selects a pipeline. What differs most often comes first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PipelineKey {
    pub second: Option<Compare>,
    /// The address of the epilogue's code, or zero.
    pub epilogue: usize,
    pub clamp: bool,
    pub topology: Topology,
    pub colors: [Option<ColorState>; MAX_COLOR_TARGETS],
    pub depth_format: Option<Format>,
    pub samples: u32,
    /// That of the second test's texture, or else of the depth target.
    pub model: DepthModel,
    /// The bits of the depth bias, where a shader has to apply it.
    pub bias: [u32; 2],
}

/// What a draw runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Selected {
    pub pipeline: PipelineId,
    /// The program's first pipeline with the same shaders.
    pub family: PipelineId,
    /// The second half of an emulated depth clamp.
    pub crossing: Option<PipelineId>,
}

impl Selected {
    /// Differs from every pipeline, since ids are small.
    pub const NONE: Self =
        Self { pipeline: PipelineId(u32::MAX), family: PipelineId(u32::MAX), crossing: None };
}

struct Node {
    key: PipelineKey,
    selected: Selected,
    next: OnceLock<Box<Node>>,
    _owners: Vec<Owner>,
    /// It also keeps other code from getting the epilogue's address in the key.
    shaders: Shaders,
}

/// A list that only grows, so that recording threads search it without a lock.
#[derive(Default)]
pub(crate) struct Pipelines {
    first: OnceLock<Box<Node>>,
    adding: Mutex<()>,
}

impl Pipelines {
    /// The entry for `key`, or else the end of the list.
    fn find(&self, key: &PipelineKey) -> Result<Selected, &OnceLock<Box<Node>>> {
        let mut link = &self.first;
        while let Some(node) = link.get() {
            if node.key == *key {
                return Ok(node.selected);
            }
            link = &node.next;
        }
        Err(link)
    }
}

impl Drop for Pipelines {
    /// Unlinks the nodes one by one, as dropping them in place would recurse.
    fn drop(&mut self) {
        let mut next = self.first.take();
        while let Some(mut node) = next {
            next = node.next.take();
        }
    }
}

/// The layout of the core's own group: the texture of a `second` depth test with that many samples,
/// then the resources of an epilogue.
pub(crate) fn own_layout(second: Option<u32>, epilogue: Option<&Code>) -> GroupLayout {
    let mut layout = epilogue.map(Code::relocated_layout).unwrap_or_default();
    if let Some(samples) = second {
        let (sample, multisampled) = (SampleKind::Number(NumberKind::Float), samples > 1);
        let kind = BindingKind::Texture { kind: TextureKind::D2, sample, multisampled };
        layout.entries.insert(0, LayoutEntry { name: "second_depth".into(), binding: 0, kind });
    }
    layout
}

/// How the second depth test binds and uses its texture.
pub(crate) fn second_depth_binding(texture: &Texture) -> (Bound, Use) {
    let (texture, aspect) = (texture.0.id, Aspect::Depth);
    let used = Use::texture(texture, aspect, 0..1, Access::SAMPLED);
    (Bound::Texture { texture, mips: 0..1, aspect }, used)
}

impl ProgramInner {
    /// `epilogue` is the code that the key names.
    pub fn select(&self, key: &PipelineKey, epilogue: Option<&Arc<Code>>) -> Result<Selected> {
        self.pipelines.find(key).or_else(|_| self.add(key, epilogue))
    }

    #[cold]
    fn add(&self, key: &PipelineKey, epilogue: Option<&Arc<Code>>) -> Result<Selected> {
        let _adding = lock(&self.pipelines.adding);
        let end = match self.pipelines.find(key) {
            Ok(selected) => return Ok(selected),
            Err(end) => end,
        };
        let (device, mut owners) = (&self.compiled.device, Vec::new());
        let mut create = |part| {
            let desc = self.describe(key, epilogue, part)?;
            let id = device.queue().create_pipeline(&desc)?;
            owners.push(Owner::new(device, Resource::Pipeline(id)));
            Ok::<_, Error>((id, desc.shaders))
        };
        let emulated =
            key.clamp && device.info().support(Capability::DepthClamp) != Support::Native;
        let (pipeline, shaders) =
            create(if emulated { ClampPart::InFront } else { ClampPart::None })?;
        let crossing = emulated.then(|| create(ClampPart::Crossing)).transpose()?.map(|it| it.0);
        let mut nodes = std::iter::successors(self.pipelines.first.get(), |it| it.next.get());
        let family =
            nodes.find(|it| it.shaders == shaders).map_or(pipeline, |it| it.selected.family);
        let selected = Selected { pipeline, family, crossing };
        let next = OnceLock::new();
        end.get_or_init(|| Box::new(Node { key: *key, selected, next, _owners: owners, shaders }));
        Ok(selected)
    }

    fn describe(
        &self,
        key: &PipelineKey,
        epilogue: Option<&Arc<Code>>,
        clamp: ClampPart,
    ) -> Result<PipelineDesc> {
        let compiled = &self.compiled;
        if let Some(epilogue) = epilogue {
            epilogue.check_behind(&compiled.code, compiled.device.info())?;
        }
        let colors = self.colors(key, epilogue.unwrap_or(&compiled.code))?;
        let written = (0..).zip(&colors).filter(|(_, color)| !color.mask.is_empty());
        let outputs = written.fold(0, |bits, (location, _)| bits | 1 << location);

        let emulated = clamp != ClampPart::None;
        let split_by_range = emulated && key.samples > 1 && !key.model.written_by_shader();
        let restores = emulated && !(split_by_range && clamp == ClampPart::InFront);
        let write_depth = key.depth_format.is_some() && (restores || key.model.written_by_shader());
        let (second, faceless) = (key.second, !key.topology.has_faces());
        let mut variant =
            Variant { outputs, second, faceless, clamp, split_by_range, ..Variant::default() };
        if write_depth || key.second.is_some() || epilogue.is_some() {
            variant = Variant {
                model: key.model,
                write_depth,
                samples: key.samples as u8,
                sample_shading: compiled.device.info().has(Capability::SampleShading),
                bias: key.bias,
                ..variant
            };
        }
        let own_group = own_layout(key.second.map(|_| key.samples), epilogue.map(|it| &**it));
        let groups = compiled.layouts(own_group);
        let kinds = groups.iter().flat_map(|group| &group.entries).map(|it| it.kind);
        let storage = kinds
            .filter(|it| matches!(it, BindingKind::Storage { .. } | BindingKind::Image { .. }));
        check_limit(
            compiled.object(),
            "the number of colour targets and storage bindings",
            (colors.len() + storage.count()) as u64,
            compiled.device.info().limits.draw_outputs,
        )?;
        Ok(PipelineDesc {
            label: compiled.label.clone(),
            shaders: Shaders { code: compiled.code.clone(), epilogue: epilogue.cloned(), variant },
            groups,
            vertex_buffers: self.layouts.clone(),
            colors,
            depth_format: key.depth_format,
            samples: key.samples,
            topology: key.topology,
            depth_clamp: key.clamp && !emulated,
        })
    }

    /// The state of each colour target. One that `writer` does not write is masked.
    fn colors(&self, key: &PipelineKey, writer: &Code) -> Result<Vec<ColorState>> {
        let (object, info) = (&writer.object, self.compiled.device.info());
        let outputs = &writer.interface.outputs;
        let mut colors = Vec::new();
        for (location, &state) in (0..).zip(key.colors.iter().flatten()) {
            let ColorState { format, blend, mask } = state;
            let output = outputs.iter().find(|it| it.location == location && !mask.is_empty());
            let Some(output) = output else {
                colors.push(ColorState { format, blend: Blend::REPLACE, mask: ColorMask::NONE });
                continue;
            };
            if output.kind != format.kind() {
                let expected = format!("a target of {} at location {location}", output.kind);
                return Err(Error::mismatch(object, expected, format!("{format:?}")));
            }
            check_format(
                object,
                format,
                blend == Blend::REPLACE || info.format(format).blend,
                "blend",
            )?;
            colors.push(state);
        }
        if colors.windows(2).any(|it| (it[0].blend, it[0].mask) != (it[1].blend, it[1].mask)) {
            let object = format!("{object}, to write some targets and not others alike,");
            info.require(Capability::IndependentBlend, object)?;
        }
        Ok(colors)
    }
}
