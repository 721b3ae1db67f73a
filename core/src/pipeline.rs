//! The pipelines behind a program: one for each mix of targets and state that it is drawn with.

use std::sync::{Mutex, OnceLock};

use crate::backend::{
    BindingKind, ColorState, GroupLayout, LayoutEntry, MAX_COLOR_TARGETS, PipelineDesc, PipelineId,
    Resource, SampleKind, Shaders,
};
use crate::device::lock;
use crate::lifetime::Owner;
use crate::program::ProgramInner;
use crate::shader::{ClampPart, DepthModel, Variant};
use crate::texture::check_format;
use crate::{
    Blend, Capability, ColorMask, Compare, Error, Format, NumberKind, Result, Support, TextureKind,
    Topology,
};

/// The part of a pass's state that selects a pipeline. What differs most often comes first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PipelineKey {
    pub second: Option<Compare>,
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
    /// The second half of an emulated depth clamp.
    pub crossing: Option<PipelineId>,
}

struct Node {
    key: PipelineKey,
    selected: Selected,
    next: OnceLock<Box<Node>>,
    _owners: Vec<Owner>,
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

/// The layout of the core's own group, through which the second depth test reads its texture.
pub(crate) fn second_depth_layout(samples: u32) -> GroupLayout {
    let sample = SampleKind::Number(NumberKind::Float);
    let kind = BindingKind::Texture { kind: TextureKind::D2, sample, multisampled: samples > 1 };
    GroupLayout { entries: vec![LayoutEntry { name: "second_depth".into(), binding: 0, kind }] }
}

impl ProgramInner {
    pub fn select(&self, key: &PipelineKey) -> Result<Selected> {
        self.pipelines.find(key).or_else(|_| self.add(key))
    }

    #[cold]
    fn add(&self, key: &PipelineKey) -> Result<Selected> {
        let _adding = lock(&self.pipelines.adding);
        let end = match self.pipelines.find(key) {
            Ok(selected) => return Ok(selected),
            Err(end) => end,
        };
        let (device, mut owners) = (&self.compiled.device, Vec::new());
        let mut create = |part| {
            let desc = self.describe(key, part)?;
            let id = device.queue().create_pipeline(&desc)?;
            owners.push(Owner::new(device, Resource::Pipeline(id)));
            Ok::<_, Error>(id)
        };
        let emulated =
            key.clamp && device.info().support(Capability::DepthClamp) != Support::Native;
        let selected = Selected {
            pipeline: create(if emulated { ClampPart::InFront } else { ClampPart::None })?,
            crossing: emulated.then(|| create(ClampPart::Crossing)).transpose()?,
        };
        end.get_or_init(|| {
            Box::new(Node { key: *key, selected, next: OnceLock::new(), _owners: owners })
        });
        Ok(selected)
    }

    fn describe(&self, key: &PipelineKey, clamp: ClampPart) -> Result<PipelineDesc> {
        let compiled = &self.compiled;
        let colors = self.colors(key)?;
        let written = (0..).zip(&colors).filter(|(_, color)| !color.mask.is_empty());
        let outputs = written.fold(0, |bits, (location, _)| bits | 1 << location);

        let emulated = clamp != ClampPart::None;
        let write_depth = key.depth_format.is_some() && (emulated || key.model.written_by_shader());
        let mut variant = Variant { outputs, second: key.second, clamp, ..Variant::default() };
        if write_depth || key.second.is_some() {
            variant = Variant {
                model: key.model,
                write_depth,
                samples: key.samples as u8,
                sample_shading: compiled.device.info().has(Capability::SampleShading),
                bias: key.bias,
                ..variant
            };
        }
        let own_group = key.second.map(|_| second_depth_layout(key.samples));
        Ok(PipelineDesc {
            label: compiled.label.clone(),
            shaders: Shaders { code: compiled.code.clone(), variant },
            groups: compiled.layouts(own_group.unwrap_or_default()),
            vertex_buffers: self.layouts.clone(),
            colors,
            depth_format: key.depth_format,
            samples: key.samples,
            topology: key.topology,
            depth_clamp: key.clamp && !emulated,
        })
    }

    /// The state of each colour target. One that the shader does not write is masked.
    fn colors(&self, key: &PipelineKey) -> Result<Vec<ColorState>> {
        let (object, info) = (self.compiled.object(), self.compiled.device.info());
        let outputs = &self.compiled.code.interface.outputs;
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
