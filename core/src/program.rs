//! Programs: shaders and a vertex layout, and nothing of the state that they are drawn with.

use std::sync::Arc;

use crate::backend::{
    ComputeDesc, GroupLayout, MAX_GROUPS, MAX_VERTEX_BUFFERS, PipelineId, Resource, Shaders,
};
use crate::bindings::{Group, Layout};
use crate::error::{Named, check_aligned, check_limit, check_range};
use crate::lifetime::Owner;
use crate::pipeline::Pipelines;
use crate::shader::{Code, Entry, Place, Port, Variant};
use crate::{
    BindingsBuilder, Capability, Device, Error, Result, Shader, Stage, VertexFormat, VertexLayout,
    VertexStep,
};

/// The groups that callers' shaders may use.
pub(crate) const USER_GROUPS: usize = MAX_GROUPS - 1;

/// Describes a [`Program`]. A [`Shader`] converts to one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProgramDesc {
    /// Holds the vertex stage and, unless `fragment` is set, any fragment stage.
    pub shader: Shader,
    /// Holds the fragment stage.
    pub fragment: Option<Shader>,
    /// The layout of each vertex buffer, by slot. With none, the shader's inputs lie packed in slot
    /// 0, in the order of their locations.
    pub vertex_buffers: Vec<VertexLayout>,
}

impl ProgramDesc {
    /// A program of the stages in `shader`. Without a fragment stage it draws depth alone.
    pub fn new(shader: Shader) -> Self {
        Self { shader, fragment: None, vertex_buffers: Vec::new() }
    }

    /// Takes the fragment stage from another shader.
    pub fn fragment(mut self, shader: Shader) -> Self {
        self.fragment = Some(shader);
        self
    }

    /// Adds the layout of the next slot. A slot that the shader does not read needs no buffer.
    pub fn vertex_buffer(mut self, layout: VertexLayout) -> Self {
        self.vertex_buffers.push(layout);
        self
    }
}

impl From<Shader> for ProgramDesc {
    fn from(shader: Shader) -> Self {
        Self::new(shader)
    }
}

/// What render programs, compute programs and epilogues have in common.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub device: Device,
    pub label: String,
    pub code: Arc<Code>,
    pub groups: [Layout; USER_GROUPS],
    /// A bit for each group that has to be bound.
    pub group_mask: u32,
}

impl Compiled {
    fn new(device: &Device, label: &str, first: Entry, fragment: Option<Entry>) -> Result<Self> {
        let object = Named("program", label).to_string();
        Ok(Self::of(device, label, Arc::new(Code::new(object, first, fragment, device.info())?)))
    }

    pub fn of(device: &Device, label: &str, code: Arc<Code>) -> Self {
        let groups = code.interface.groups.clone().map(|group| device.intern(group));
        let group_mask = code.interface.used_groups;
        Self { device: device.clone(), label: label.into(), code, groups, group_mask }
    }

    pub fn object(&self) -> &str {
        &self.code.object
    }

    /// The layouts of a pipeline, given that of the core's own group.
    pub fn layouts(&self, own: GroupLayout) -> [Arc<GroupLayout>; MAX_GROUPS] {
        let own = Arc::new(own);
        std::array::from_fn(|at| self.groups.get(at).map_or(&own, |it| &it.shared).clone())
    }

    /// Checks that `bound` can serve as the group `number`.
    #[inline]
    pub fn check_group(&self, number: usize, bound: &Group) -> Result<()> {
        if bound.layout == self.groups[number].serial {
            return Ok(());
        }
        Err(self.group_fault(number, bound))
    }

    #[cold]
    fn group_fault(&self, number: usize, bound: &Group) -> Error {
        let wanted = format!("group {number} ({})", self.groups[number].shared.names());
        if *bound == Group::UNBOUND {
            return Error::missing(self.object(), wanted);
        }
        let found = "bindings made for a program that declares the group differently";
        Error::mismatch(self.object(), format!("bindings for {wanted}"), found)
    }

    /// Checks that no sampler filters a texture that cannot be filtered.
    #[inline]
    pub fn check_filtering(&self, bound: &[Group]) -> Result<()> {
        for &(texture, sampler) in &self.code.interface.samplings {
            let unfilterable = bound[texture.group].unfilterable >> texture.entry;
            if unfilterable & (bound[sampler.group].filtering >> sampler.entry) & 1 != 0 {
                return Err(self.filtering_fault([texture, sampler]));
            }
        }
        Ok(())
    }

    #[cold]
    fn filtering_fault(&self, places: [Place; 2]) -> Error {
        let [texture, sampler] =
            places.map(|it| &self.groups[it.group].shared.entries[it.entry].name);
        let expected = format!("a nearest sampler, since `{texture}` cannot be filtered");
        Error::mismatch(self.object(), expected, format!("that `{sampler}` filters"))
    }

    /// Checks that `given` bytes of constants are enough.
    #[inline]
    pub fn check_constants(&self, given: u32) -> Result<()> {
        if given >= self.code.interface.constant_bytes {
            return Ok(());
        }
        Err(self.constants_fault(given))
    }

    #[cold]
    fn constants_fault(&self, given: u32) -> Error {
        let needed = format!("{} bytes of constants", self.code.interface.constant_bytes);
        match given {
            0 => Error::missing(self.object(), format!("a block of {needed}")),
            _ => Error::mismatch(self.object(), needed, given),
        }
    }
}

/// A vertex buffer that a program reads. Backends number these without gaps.
pub(crate) struct Stream {
    /// The caller's number for it.
    pub slot: usize,
    pub stride: u32,
    pub bytes_read: u32,
    pub step: VertexStep,
}

/// Shaders and a vertex layout. Depth, stencil, blend and the rest are set on the pass, so one
/// program serves every technique. Clones share one object.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<ProgramInner>);

pub(crate) struct ProgramInner {
    pub compiled: Compiled,
    pub streams: Vec<Stream>,
    /// For each stream, with only the attributes that the shader reads.
    pub layouts: Vec<VertexLayout>,
    pub pipelines: Pipelines,
}

/// A compute shader, ready to dispatch. Clones share one object.
#[derive(Clone)]
pub struct ComputeProgram(pub(crate) Arc<ComputeInner>);

pub(crate) struct ComputeInner {
    pub compiled: Compiled,
    pub pipeline: PipelineId,
    _owner: Owner,
}

impl Device {
    /// Compiles a program.
    ///
    /// The driver's part of the work happens when a draw first needs the program with some targets
    /// and state. To get that done ahead of the first frame, record such draws and drop the list.
    pub fn program(&self, desc: impl Into<ProgramDesc>) -> Result<Program> {
        let ProgramDesc { shader, fragment, vertex_buffers } = desc.into();
        let parsed = shader.parse()?;
        let fragment = match &fragment {
            Some(other) => Some(other.parse()?.required(Stage::Fragment)?),
            None => parsed.entry(Stage::Fragment)?,
        };
        let compiled =
            Compiled::new(self, &shader.label, parsed.required(Stage::Vertex)?, fragment)?;

        let inputs = &compiled.code.interface.inputs;
        let mut layouts = if vertex_buffers.is_empty() { packed(inputs) } else { vertex_buffers };
        check_layouts(&compiled, &layouts)?;
        let mut streams = Vec::new();
        for (slot, layout) in layouts.iter_mut().enumerate() {
            layout.attributes.retain(|it| inputs.iter().any(|input| input.location == it.location));
            if !layout.attributes.is_empty() {
                let VertexLayout { stride, step, .. } = *layout;
                streams.push(Stream { slot, stride, bytes_read: layout.bytes_read(), step });
            }
        }
        layouts.retain(|layout| !layout.attributes.is_empty());
        let pipelines = Pipelines::default();
        Ok(Program(Arc::new(ProgramInner { compiled, streams, layouts, pipelines })))
    }

    /// Compiles a compute program.
    pub fn compute_program(&self, shader: Shader) -> Result<ComputeProgram> {
        self.info().require(Capability::Compute, Named("program", &shader.label))?;
        let entry = shader.parse()?.required(Stage::Compute)?;
        let compiled = Compiled::new(self, &shader.label, entry, None)?;
        let pipeline = self.queue().create_compute_pipeline(&ComputeDesc {
            label: shader.label,
            shaders: Shaders {
                code: compiled.code.clone(),
                epilogue: None,
                variant: Variant::default(),
            },
            groups: compiled.layouts(GroupLayout::default()),
        })?;
        let _owner = Owner::new(self, Resource::Pipeline(pipeline));
        Ok(ComputeProgram(Arc::new(ComputeInner { compiled, pipeline, _owner })))
    }
}

fn packed(inputs: &[Port]) -> Vec<VertexLayout> {
    let layout = inputs.iter().fold(VertexLayout::per_vertex(0), |layout, input| {
        let (format, offset) = (VertexFormat::exact(input.kind, input.components), layout.stride);
        let layout = VertexLayout { stride: offset + format.bytes(), ..layout };
        layout.attribute(input.location, format, offset)
    });
    if inputs.is_empty() { Vec::new() } else { vec![layout] }
}

fn check_layouts(program: &Compiled, layouts: &[VertexLayout]) -> Result<()> {
    /// The least that Vulkan and GL ES promise.
    const MAX_STRIDE: u32 = 2048;
    let (object, limits) = (program.object(), &program.device.info().limits);
    let count = layouts.len() as u64;
    check_limit(object, "the number of vertex buffers", count, MAX_VERTEX_BUFFERS as u64)?;
    for layout in layouts {
        check_limit(object, "a vertex stride", layout.stride, MAX_STRIDE)?;
        check_aligned(object, "the vertex stride", layout.stride.into(), 4)?;
        for it in &layout.attributes {
            check_limit(
                object,
                "an attribute's location",
                it.location,
                limits.vertex_attributes - 1,
            )?;
            check_aligned(object, "the attribute offset", it.offset.into(), 4)?;
            check_range(
                object,
                "an attribute's bytes",
                it.offset,
                it.format.bytes(),
                layout.stride,
            )?;
        }
    }
    for Port { name, location, kind, .. } in &program.code.interface.inputs {
        let attributes = layouts.iter().flat_map(|layout| &layout.attributes);
        let found: Vec<_> = attributes.filter(|it| it.location == *location).collect();
        let found = match found[..] {
            [only] if only.format.kind() == *kind => continue,
            [only] => format!("{:?}", only.format),
            _ => format!("{} attributes", found.len()),
        };
        let expected = format!("one attribute of {kind} for `{name}` at location {location}");
        return Err(Error::mismatch(object, expected, found));
    }
    Ok(())
}

macro_rules! program_methods {
    ($($program:ident),*) => {$(
        impl $program {
            /// Starts the [`Bindings`](crate::Bindings) of one of the program's groups.
            pub fn bindings(&self) -> BindingsBuilder<'_> {
                BindingsBuilder::new(&self.0.compiled)
            }
        }

        impl std::fmt::Debug for $program {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.0.compiled.object())
            }
        }
    )*};
}
program_methods!(Program, ComputeProgram);
