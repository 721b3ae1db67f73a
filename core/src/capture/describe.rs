//! A capture's commands in words.

use super::Capture;
use super::op::{Bound, InForce, Number, Object, Op, Pass, Slice};
use crate::{BlendComponent, ColorMask, Rect, StencilFace, TextureDesc};

/// What a command of a [`Capture`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It creates or drops an object, or opens or closes a debug group.
    Bookkeeping,
    /// It submits the commands before it.
    Submit,
    /// It writes, copies or reads buffers.
    BufferTransfer,
    /// It writes, copies or reads textures.
    TextureTransfer,
    /// It runs a compute program.
    Dispatch,
    /// It begins a pass, and clears.
    BeginPass,
    /// It ends a pass, and resolves.
    EndPass,
    /// It begins or ends a query or a condition.
    Query,
    /// It sets a program, or what a program reads.
    Bind,
    /// It sets fixed-function state.
    State,
    /// It draws.
    Draw,
}

impl Kind {
    /// Whether the command holds for the draws after it.
    pub(super) fn lasts(self) -> bool {
        matches!(self, Self::Bind | Self::State)
    }
}

impl Op {
    pub(super) fn kind(&self) -> Kind {
        use Op::*;
        match self {
            Create { .. } | Drop(_) | PushLabel(_) | PopLabel => Kind::Bookkeeping,
            Submit => Kind::Submit,
            WriteBuffer { .. } | CopyBuffer { .. } | ReadBuffer(_) => Kind::BufferTransfer,
            WriteTexture { .. } | CopyTexture { .. } | BufferToTexture { .. } => {
                Kind::TextureTransfer
            }
            TextureToBuffer { .. } | ReadTexture(_) | GenerateMipmaps(_) => Kind::TextureTransfer,
            Dispatch { .. } => Kind::Dispatch,
            BeginPass(_) => Kind::BeginPass,
            EndPass => Kind::EndPass,
            BeginQuery { .. } | EndQuery | BeginCondition(_) | EndCondition => Kind::Query,
            Program(_) | Bindings { .. } | Constants(_) => Kind::Bind,
            VertexBuffer { .. } | IndexBuffer { .. } => Kind::Bind,
            Viewport(_) | Scissor(_) | Cull(_) | FrontFace(_) | Topology(_) => Kind::State,
            Depth { .. } | SecondDepth(_) | DepthBias(_) | DepthClamp(_) | Stencil(_) => {
                Kind::State
            }
            Blend { .. } | BlendConstant(_) | Epilogue { .. } => Kind::State,
            Draw { .. } | DrawIndexed { .. } | DrawIndirect { .. } => Kind::Draw,
        }
    }
}

impl Capture {
    /// What each command does, in order.
    pub fn kinds(&self) -> impl ExactSizeIterator<Item = Kind> {
        self.ops.iter().map(Op::kind)
    }

    /// Command number `at` as a line of text, or nothing if there is none.
    pub fn describe(&self, at: usize) -> String {
        self.ops.get(at).map_or(String::new(), |op| self.words(op))
    }

    /// A line for each thing in force at command number `at`: its debug groups, and in a pass the
    /// targets, the program, what is bound, the state, and any query or condition.
    pub fn state(&self, at: usize) -> Vec<String> {
        let (mut groups, mut scopes, mut in_force) = (Vec::new(), Vec::new(), InForce::default());
        for op in self.ops.iter().take(at) {
            match op {
                Op::PushLabel(label) => groups.push(format!("in the group {label:?}")),
                Op::PopLabel => drop(groups.pop()),
                Op::BeginPass(_) | Op::BeginQuery { .. } | Op::BeginCondition(_) => scopes.push(op),
                Op::EndQuery | Op::EndCondition => drop(scopes.pop()),
                Op::EndPass => (scopes, in_force) = Default::default(),
                _ if op.kind().lasts() => drop(in_force.set(op)),
                _ => {}
            }
        }
        let mut state: Vec<_> = in_force.ops().iter().collect();
        state.sort_by_key(|op| op.kind() == Kind::State);
        groups.into_iter().chain(scopes.into_iter().chain(state).map(|op| self.words(op))).collect()
    }

    fn object(&self, number: Number) -> Option<&Object> {
        match &self.ops[*self.created.get(&number)?] {
            Op::Create { object, .. } => Some(object),
            _ => None,
        }
    }

    pub(super) fn texture(&self, number: Number) -> Option<&TextureDesc> {
        if let Object::Texture(desc) = self.object(number)? { Some(desc) } else { None }
    }

    fn name(&self, number: Number) -> String {
        let (kind, label) = match self.object(number) {
            Some(Object::Buffer(desc)) => ("buffer", desc.label.as_str()),
            Some(Object::Texture(desc)) => ("texture", &*desc.label),
            Some(Object::Sampler(desc)) => ("sampler", &*desc.label),
            Some(Object::Bindings(_)) => ("bindings", ""),
            Some(Object::Program { shader, .. }) => ("program", &*shader.label),
            Some(Object::ComputeProgram(shader)) => ("compute program", &*shader.label),
            Some(Object::Epilogue(shader)) => ("epilogue", &*shader.label),
            None => ("object", ""),
        };
        if label.is_empty() {
            format!("{kind} {number}")
        } else {
            format!("{kind} {number} {label:?}")
        }
    }

    pub(super) fn slice_name(&self, Slice { texture, mip, layer }: Slice) -> String {
        let [mips, layers] = self.texture(texture).map_or([1; 2], |it| [it.mips, it.size[2]]);
        let mut name = self.name(texture);
        name.extend((mips > 1).then(|| format!(" mip {mip}")));
        name.extend((layers > 1).then(|| format!(" layer {layer}")));
        name
    }

    fn words(&self, op: &Op) -> String {
        let name = |number: &Number| self.name(*number);
        let area = |Rect { x, y, width, height }| format!("{width}x{height} at ({x}, {y})");
        let region =
            |it: &super::op::Region| format!("{} of {}", area(it.rect), self.slice_name(it.first));
        match op {
            Op::Create { number, object } => {
                format!("create {}{}", name(number), self.details(object))
            }
            Op::Drop(number) => format!("drop {}", name(number)),
            Op::Submit => "submit".into(),
            Op::PushLabel(label) => format!("begin the group {label:?}"),
            Op::PopLabel => "end the group".into(),
            Op::WriteBuffer { buffer, offset, data } => {
                format!("write {data:?} to {} at {offset}", name(buffer))
            }
            Op::CopyBuffer { from, to } => {
                format!(
                    "copy {} bytes from {} to {}",
                    to.size,
                    name(&from.buffer),
                    name(&to.buffer)
                )
            }
            Op::ReadBuffer(it) => format!("read {} bytes of {}", it.size, name(&it.buffer)),
            Op::WriteTexture { to, .. } => format!("write {}", region(to)),
            Op::CopyTexture { from, to } => format!("copy {} to {}", region(from), region(to)),
            Op::BufferToTexture { buffer, to, .. } => {
                format!("copy {} to {}", name(buffer), region(to))
            }
            Op::TextureToBuffer { from, buffer, .. } => {
                format!("copy {} to {}", region(from), name(buffer))
            }
            Op::ReadTexture(from) => format!("read {}", region(from)),
            Op::GenerateMipmaps(texture) => format!("generate mipmaps of {}", name(texture)),
            Op::Dispatch { program, workgroups, .. } => {
                format!("dispatch {workgroups:?} of {}", name(program))
            }
            Op::BeginPass(pass) => format!("pass into {}", self.targets(pass)),
            Op::EndPass => "end the pass".into(),
            Op::BeginQuery { query: (list, index), exact } => {
                format!(
                    "query {list}.{index} for {}",
                    if *exact { "a count" } else { "any sample" }
                )
            }
            Op::EndQuery => "end the query".into(),
            Op::BeginCondition((list, index)) => format!("condition on query {list}.{index}"),
            Op::EndCondition => "end the condition".into(),
            Op::Program(program) => name(program),
            Op::Bindings { group, bindings } => {
                let entries = self.object(*bindings).map(|it| self.details(it));
                format!("group {group}{}", entries.unwrap_or_default())
            }
            Op::Constants(bytes) => format!("constants: {bytes:?}"),
            Op::VertexBuffer { slot, buffer, offset } => {
                format!("vertex slot {slot}: {} at {offset}", name(buffer))
            }
            Op::IndexBuffer { buffer, offset, format } => {
                format!("indices: {format:?} of {} at {offset}", name(buffer))
            }
            Op::Viewport(rect) => format!("viewport: {}", area(*rect)),
            Op::Scissor(rect) => format!("scissor: {}", area(*rect)),
            Op::Depth { compare, write } => format!("depth: {compare:?}, write {write}"),
            Op::SecondDepth(None) => "second depth: none".into(),
            Op::SecondDepth(Some((compare, it))) => {
                format!("second depth: {compare:?}, {}", name(it))
            }
            Op::DepthBias(it) => {
                format!("depth bias: constant {}, slope {}", it.constant, it.slope)
            }
            Op::DepthClamp(clamp) => format!("depth clamp: {clamp}"),
            Op::Stencil(it) => format!("stencil: front {}; back {}", face(it.front), face(it.back)),
            Op::Cull(cull) => format!("cull: {cull:?}"),
            Op::FrontFace(winding) => format!("front face: {winding:?}"),
            Op::Topology(topology) => format!("topology: {topology:?}"),
            Op::Blend { target, blend, mask } => {
                let [color, alpha] = [blend.color, blend.alpha]
                    .map(|BlendComponent { src, op, dst }| format!("{src:?} {op:?} {dst:?}"));
                let channels = ColorMask::ALL.iter().zip("rgba".chars());
                let written =
                    channels.map(|(it, name)| if it.bits() & mask == 0 { '-' } else { name });
                format!(
                    "blend {target}: {color}, alpha {alpha}, write {}",
                    String::from_iter(written)
                )
            }
            Op::BlendConstant(color) => format!("blend constant: {color:?}"),
            Op::Epilogue { code, .. } => code.as_ref().map_or("epilogue: none".into(), name),
            Op::Draw { vertices, instances } => {
                format!("draw vertices {vertices:?}, instances {instances:?}")
            }
            Op::DrawIndexed { indices, base_vertex, instances } => {
                format!(
                    "draw indices {indices:?}, base vertex {base_vertex}, instances {instances:?}"
                )
            }
            Op::DrawIndirect { args, .. } => {
                format!("draw indirect from {} bytes of {}", args.size, name(&args.buffer))
            }
        }
    }

    fn details(&self, object: &Object) -> String {
        match object {
            Object::Buffer(desc) => format!(": {} bytes", desc.size),
            Object::Texture(TextureDesc { kind, format, size, mips, samples, .. }) => {
                format!(": {kind:?}, {format:?}, {size:?}, {mips} mips, {samples} samples")
            }
            Object::Bindings(entries) => {
                let entries = entries.iter().map(|(name, bound)| {
                    let (Bound::Buffer(super::op::Span { buffer: number, .. })
                    | Bound::Texture { texture: number, .. }
                    | Bound::Sampler(number)) = bound;
                    format!("{} = {}", name.escape_debug(), self.name(*number))
                });
                format!(": {}", entries.collect::<Vec<_>>().join(", "))
            }
            _ => String::new(),
        }
    }

    fn targets(&self, pass: &Pass) -> String {
        let colors = pass.colors.iter().map(|it| format!("{:?}", it.load));
        let depth =
            pass.depth.iter().map(|it| format!("depth {:?}, stencil {:?}", it.depth, it.stencil));
        let targets = pass.targets().zip(colors.chain(depth)).map(|((slice, resolve), load)| {
            let resolve = resolve.map(|it| format!(", resolved to {}", self.slice_name(it)));
            format!("{} ({load}{})", self.slice_name(slice), resolve.unwrap_or_default())
        });
        targets.collect::<Vec<_>>().join(", ")
    }
}

fn face(face: StencilFace) -> String {
    let StencilFace { compare, reference, read_mask, write_mask, fail, depth_fail, pass } = face;
    format!(
        "{compare:?} {reference}, read {read_mask:#04x}, write {write_mask:#04x}, fail {fail:?}, \
         depth fail {depth_fail:?}, pass {pass:?}"
    )
}
