//! Turns what a backend is given back into the calls that led to it.
//!
//! Barriers, shader variants and the extra draw of an emulated depth clamp are left out, since the
//! device that replays works out its own. An object enters the file when a command first names it.

use std::collections::HashMap;
use std::sync::Arc;

use super::op::{self, Bytes, ColorTarget, DepthTarget, InForce, Number, Object, Op, Span};
use crate::backend::{
    self, BindingsDesc, BindingsId, Bound, BufferId, Command, CommandList, ComputeDesc,
    PipelineDesc, PipelineId, Presentation, QueryKind, Resource, TextureId, Transfer,
};
use crate::bias::{BiasModel, BiasModels};
use crate::program::USER_GROUPS;
use crate::shader::{ClampPart, Code, Source};
use crate::{
    BufferDesc, DepthBias, DrawArgs, DrawIndexedArgs, Rect, SamplerDesc, Shader, TextureDesc,
};

/// What a resource was made from.
pub(super) enum Described {
    Buffer(BufferDesc),
    Texture(TextureDesc),
    Sampler(SamplerDesc),
    Bindings(BindingsDesc),
    Pipeline(PipelineDesc),
    Compute(ComputeDesc),
}

pub(super) struct Lifter {
    biases: BiasModels,
    live: HashMap<Resource, Arc<Described>>,
    /// Of the resources that are in the file.
    numbers: HashMap<Resource, Number>,
    /// The programs and epilogues in the file. Many pipelines share each.
    codes: Vec<(std::sync::Weak<Code>, Number)>,
    last_number: Number,
    ops: Vec<Op>,
}

/// Where the walk through a list has got to.
#[derive(Default)]
struct Walk {
    in_force: InForce,
    depth_target: Option<TextureId>,
    pipeline: Option<Arc<Described>>,
    /// The groups and constants of the next dispatch.
    bindings: Vec<Number>,
    constants: Vec<u8>,
}

impl Lifter {
    pub fn new(biases: BiasModels) -> Self {
        let (live, numbers, codes, ops) = Default::default();
        Self { biases, live, numbers, codes, last_number: 0, ops }
    }

    pub fn created(&mut self, resource: Resource, described: Described) {
        self.live.insert(resource, Arc::new(described));
    }

    pub fn destroyed(&mut self, resource: Resource) {
        self.live.remove(&resource);
        self.ops.extend(self.numbers.remove(&resource).map(Op::Drop));
    }

    /// The commands of one submission, or none if it has nothing to say.
    pub fn lift(&mut self, list: &CommandList) -> Vec<Op> {
        let gone = self.codes.extract_if(.., |(code, _)| code.strong_count() == 0);
        self.ops.extend(gone.map(|(_, number)| Op::Drop(number)));
        let mut walk = Walk::default();
        for &command in &list.commands {
            self.command(command, list, &mut walk);
        }
        // What was shown is a frame's picture, as what is read back is.
        if let Some(Presentation { picture, .. }) = list.presentation
            && let Described::Texture(desc) = &*self.live[&Resource::Texture(picture)].clone()
        {
            let first = op::Slice { texture: self.texture(picture), mip: 0, layer: 0 };
            let rect = Rect::of_size([desc.size[0], desc.size[1]]);
            self.ops.push(Op::ReadTexture(op::Region { first, layers: 1, rect, aspect: None }));
        }
        if !self.ops.is_empty() {
            self.ops.push(Op::Submit);
        }
        std::mem::take(&mut self.ops)
    }

    fn command(&mut self, command: Command, list: &CommandList, walk: &mut Walk) {
        let repeats = |desc: &PipelineDesc| desc.shaders.variant.clamp == ClampPart::Crossing;
        let pipeline = walk.pipeline.clone();
        let op = match (command, pipeline.as_deref()) {
            (Command::Barriers { .. } | Command::Timestamp(_), _) => return,
            (_, Some(Described::Pipeline(desc))) if command.is_draw() && repeats(desc) => return,
            (Command::Transfer(at), _) => return self.transfer(&list.transfers[at as usize], list),
            (Command::BeginPass(at), _) => {
                let pass = &list.passes[at as usize];
                *walk =
                    Walk { depth_target: pass.depth.map(|it| it.slice.texture), ..Walk::default() };
                Op::BeginPass(self.pass(pass).into())
            }
            (Command::SetPipeline(id) | Command::SwitchPipeline(id), _) => {
                return self.pipeline(id, walk);
            }
            (Command::SetBindings { bindings, .. }, Some(Described::Compute(_))) => {
                return walk.bindings.push(self.number(Resource::Bindings(bindings)));
            }
            (Command::SetBindings { group, bindings }, Some(Described::Pipeline(desc)))
                if usize::from(group) == USER_GROUPS =>
            {
                return self.own_group(desc, Some(bindings), walk);
            }
            (Command::SetBindings { group, bindings }, _) => {
                let bindings = self.number(Resource::Bindings(bindings));
                Op::Bindings { group: group.into(), bindings }
            }
            (Command::SetConstants { start, rows }, pipeline) => {
                let rows = &list.constants[start as usize..][..rows.into()];
                let bytes = bytemuck::cast_slice(rows).to_vec();
                if let Some(Described::Compute(_)) = pipeline {
                    return walk.constants = bytes;
                }
                Op::Constants(Bytes(bytes))
            }
            (Command::Dispatch(workgroups), Some(Described::Compute(desc))) => {
                let code = &desc.shaders.code;
                Op::Dispatch {
                    program: self.code(code, || Object::ComputeProgram(shader(&code.first.shader))),
                    bindings: std::mem::take(&mut walk.bindings),
                    constants: Bytes(std::mem::take(&mut walk.constants)),
                    workgroups,
                }
            }
            (Command::Dispatch(_), _) => unreachable!("a dispatch follows its pipeline"),
            (Command::SetVertexBuffer { slot, buffer, offset }, _) => {
                let buffer = self.buffer(buffer);
                Op::VertexBuffer { slot: slot.into(), buffer, offset: offset.into() }
            }
            (Command::SetIndexBuffer { buffer, offset, format }, _) => {
                Op::IndexBuffer { buffer: self.buffer(buffer), offset: offset.into(), format }
            }
            (Command::SetViewport(rect), _) => Op::Viewport(rect),
            (Command::SetScissor(rect), _) => Op::Scissor(rect),
            (Command::SetDepth { compare, write }, _) => Op::Depth { compare, write },
            (Command::SetDepthBias(bias), _) => Op::DepthBias(self.asked_bias(bias, walk)),
            (Command::SetStencil(stencil), _) => Op::Stencil(stencil),
            (Command::SetCull(cull), _) => Op::Cull(cull),
            (Command::SetFrontFace(winding), _) => Op::FrontFace(winding),
            (Command::SetBlendConstant(color), _) => Op::BlendConstant(color),
            (Command::Draw { first, count, first_instance, instances }, _) => Op::Draw {
                vertices: first..first + count,
                instances: first_instance..first_instance + instances,
            },
            (Command::DrawIndexed { first, count, base_vertex, first_instance, instances }, _) => {
                let instances = first_instance..first_instance + instances;
                Op::DrawIndexed { indices: first..first + count, base_vertex, instances }
            }
            (Command::DrawIndirect { buffer, offset, count, indexed }, _) => {
                let each =
                    if indexed { size_of::<DrawIndexedArgs>() } else { size_of::<DrawArgs>() };
                let args = self.span(buffer, offset.into(), u64::from(count) * each as u64);
                Op::DrawIndirect { args, indexed }
            }
            (Command::BeginQuery { index, kind }, _) => {
                Op::BeginQuery { query: (list.serial, index), exact: kind == QueryKind::Count }
            }
            (Command::EndQuery { .. }, _) => Op::EndQuery,
            (Command::BeginCondition(at), _) => {
                let condition = list.conditions[at as usize];
                Op::BeginCondition((condition.serial, condition.query))
            }
            (Command::EndCondition, _) => Op::EndCondition,
            (Command::EndPass, _) => Op::EndPass,
            (Command::PushLabel(at), _) => Op::PushLabel(list.labels[at as usize].clone()),
            (Command::PopLabel, _) => Op::PopLabel,
        };
        self.push(op, walk);
    }

    /// Adds a command, unless it sets what is set already.
    fn push(&mut self, op: Op, walk: &mut Walk) {
        if !op.kind().lasts() || walk.in_force.set(&op) {
            self.ops.push(op);
        }
    }

    /// The bias in steps of the format, given that in the driver's unit.
    fn asked_bias(&self, bias: DepthBias, walk: &Walk) -> DepthBias {
        let model = match walk.depth_target.map(|id| &*self.live[&Resource::Texture(id)]) {
            Some(Described::Texture(desc)) => self.biases[desc.format as usize].get(),
            _ => None,
        };
        DepthBias { constant: bias.constant / model.unwrap_or(&BiasModel::PLAIN).scale, ..bias }
    }

    fn pipeline(&mut self, id: PipelineId, walk: &mut Walk) {
        let described = self.live[&Resource::Pipeline(id)].clone();
        walk.pipeline = Some(described.clone());
        let Described::Pipeline(desc) = &*described else { return };
        let code = &desc.shaders.code;
        let program = self.code(code, || {
            let fragment = code.fragment.as_ref().filter(|it| it.shader != code.first.shader);
            Object::Program {
                shader: shader(&code.first.shader),
                fragment: fragment.map(|it| shader(&it.shader)),
                vertex_buffers: desc.vertex_buffers.clone(),
            }
        });
        let clamp = desc.depth_clamp || desc.shaders.variant.clamp != ClampPart::None;
        let blends = (0..).zip(&desc.colors);
        let blends =
            blends.map(|(target, it)| Op::Blend { target, blend: it.blend, mask: it.mask.bits() });
        let state = [Op::Program(program), Op::Topology(desc.topology), Op::DepthClamp(clamp)];
        state.into_iter().chain(blends).for_each(|op| self.push(op, walk));
        if desc.groups[USER_GROUPS].entries.is_empty() {
            self.own_group(desc, None, walk);
        }
    }

    /// The core's own group holds the texture of a second depth test, then an epilogue's resources.
    fn own_group(&mut self, desc: &PipelineDesc, id: Option<BindingsId>, walk: &mut Walk) {
        let described = id.map(|id| self.live[&Resource::Bindings(id)].clone());
        let entries = match described.as_deref() {
            Some(Described::Bindings(it)) => &it.entries[..],
            _ => &[],
        };
        let second = match (desc.shaders.variant.second, entries.first()) {
            (Some(compare), Some(&Bound::Texture { texture, .. })) => {
                Some((compare, self.texture(texture)))
            }
            _ => None,
        };
        let code = desc.shaders.epilogue.as_ref();
        let code = code.map(|it| self.code(it, || Object::Epilogue(shader(&it.first.shader))));
        let skipped = usize::from(second.is_some());
        let resources = id.filter(|_| entries.len() > skipped).map(Resource::Bindings);
        let bindings = resources.map(|it| self.number_skipping(it, skipped));
        self.push(Op::SecondDepth(second), walk);
        self.push(Op::Epilogue { code, bindings }, walk);
    }

    fn pass(&mut self, pass: &backend::Pass) -> op::Pass {
        let colors = pass.colors.iter().flatten().map(|it| ColorTarget {
            slice: self.slice(it.slice),
            load: it.load,
            store: it.store,
            resolve: it.resolve.map(|it| self.slice(it)),
        });
        let colors = colors.collect();
        let depth = pass.depth.map(|it| DepthTarget {
            slice: self.slice(it.slice),
            depth: it.depth,
            store_depth: it.store_depth,
            stencil: it.stencil,
            store_stencil: it.store_stencil,
            resolve: it.resolve.map(|it| self.slice(it)),
        });
        op::Pass { colors, depth }
    }

    fn transfer(&mut self, transfer: &Transfer, list: &CommandList) {
        let bytes = |range: &std::ops::Range<usize>| Bytes(list.data[range.clone()].to_vec());
        let op = match *transfer {
            Transfer::Downsample { texture, mip: 1 } => Op::GenerateMipmaps(self.texture(texture)),
            // These are parts of creating a resource, and of the command above.
            Transfer::ZeroBuffer(_) | Transfer::ZeroTexture(_) | Transfer::Downsample { .. } => {
                return;
            }
            Transfer::WriteBuffer { buffer, offset, ref data } => {
                Op::WriteBuffer { buffer: self.buffer(buffer), offset, data: bytes(data) }
            }
            Transfer::WriteTexture { region, ref data } => {
                Op::WriteTexture { to: self.region(region), data: bytes(data) }
            }
            Transfer::CopyBuffer { from, from_offset, to, to_offset, size } => Op::CopyBuffer {
                from: self.span(from, from_offset, size),
                to: self.span(to, to_offset, size),
            },
            Transfer::CopyTexture { from, to } => {
                Op::CopyTexture { from: self.region(from), to: self.region(to) }
            }
            Transfer::BufferToTexture { buffer, offset, region } => {
                Op::BufferToTexture { buffer: self.buffer(buffer), offset, to: self.region(region) }
            }
            Transfer::TextureToBuffer { region, buffer, offset } => {
                let from = self.region(region);
                Op::TextureToBuffer { from, buffer: self.buffer(buffer), offset }
            }
            Transfer::ReadBuffer { buffer, offset, size } => {
                Op::ReadBuffer(self.span(buffer, offset, size))
            }
            Transfer::ReadTexture { region, .. } => Op::ReadTexture(self.region(region)),
        };
        self.ops.push(op);
    }

    fn buffer(&mut self, id: BufferId) -> Number {
        self.number(Resource::Buffer(id))
    }

    fn texture(&mut self, id: TextureId) -> Number {
        self.number(Resource::Texture(id))
    }

    fn span(&mut self, buffer: BufferId, offset: u64, size: u64) -> Span {
        Span { buffer: self.buffer(buffer), offset, size }
    }

    fn slice(&mut self, backend::Slice { texture, mip, layer }: backend::Slice) -> op::Slice {
        op::Slice { texture: self.texture(texture), mip, layer }
    }

    fn region(&mut self, region: backend::Region) -> op::Region {
        let backend::Region { texture, mip, layer, layers, rect, aspect } = region;
        op::Region {
            first: self.slice(backend::Slice { texture, mip, layer }),
            layers,
            rect,
            aspect,
        }
    }

    fn number(&mut self, resource: Resource) -> Number {
        self.number_skipping(resource, 0)
    }

    /// Of bindings, the first `skipped` entries are left out.
    fn number_skipping(&mut self, resource: Resource, skipped: usize) -> Number {
        if let Some(&number) = self.numbers.get(&resource) {
            return number;
        }
        let object = match &*self.live[&resource].clone() {
            Described::Buffer(desc) => Object::Buffer(desc.clone()),
            Described::Texture(desc) => Object::Texture(desc.clone()),
            Described::Sampler(desc) => Object::Sampler(desc.clone()),
            Described::Bindings(desc) => {
                let entries = desc.layout.entries.iter().zip(&desc.entries).skip(skipped);
                Object::Bindings(
                    entries.map(|(it, to)| (it.name.clone(), self.bound(to))).collect(),
                )
            }
            Described::Pipeline(_) | Described::Compute(_) => {
                unreachable!("their code is numbered")
            }
        };
        let number = self.create(object);
        self.numbers.insert(resource, number);
        number
    }

    fn bound(&mut self, bound: &Bound) -> op::Bound {
        match bound.clone() {
            Bound::Buffer { buffer, offset, size } => {
                op::Bound::Buffer(self.span(buffer, offset, size))
            }
            Bound::Texture { texture, mips, aspect } => {
                op::Bound::Texture { texture: self.texture(texture), mips, aspect }
            }
            Bound::Sampler(id) => op::Bound::Sampler(self.number(Resource::Sampler(id))),
        }
    }

    fn code(&mut self, code: &Arc<Code>, object: impl FnOnce() -> Object) -> Number {
        let known = self.codes.iter().find(|(it, _)| it.as_ptr() == Arc::as_ptr(code));
        known.map(|&(_, number)| number).unwrap_or_else(|| {
            let number = self.create(object());
            self.codes.push((Arc::downgrade(code), number));
            number
        })
    }

    fn create(&mut self, object: Object) -> Number {
        self.last_number += 1;
        self.ops.push(Op::Create { number: self.last_number, object: object.into() });
        self.last_number
    }
}

fn shader(shader: &Shader) -> op::Shader {
    let source = match &shader.source {
        Source::Wgsl(text) => op::Source::Wgsl(text.to_string()),
        #[cfg(feature = "glsl")]
        Source::Glsl(stage, text) => op::Source::Glsl(*stage, text.to_string()),
        #[cfg(feature = "spirv")]
        Source::SpirV(bytes) => op::Source::SpirV(Bytes(bytes.clone())),
    };
    op::Shader { label: shader.label.clone(), source, entries: shader.entries.clone() }
}
