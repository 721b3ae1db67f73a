//! Resources bound by name, once, into a reusable object.

use std::sync::Arc;

use crate::backend::{
    Access, BindingKind, BindingsDesc, BindingsId, Bound, GroupLayout, LayoutEntry, Resource,
    SampleKind,
};
use crate::error::{Named, check_limit};
use crate::hazard::Use;
use crate::lifetime::Owner;
use crate::program::Compiled;
use crate::{
    Aspect, Buffer, BufferSlice, Capability, Device, Error, NumberKind, Result, Sampler, Texture,
    TextureKind, View,
};

/// What [`BindingsBuilder::set`] takes. Buffers, textures, samplers and parts of them convert.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Binding<'a> {
    /// For a uniform or storage buffer.
    Buffer(BufferSlice<'a>),
    /// For a sampled texture or a storage image.
    Texture(View<'a>),
    /// For a sampler.
    Sampler(&'a Sampler),
}

macro_rules! binding_from {
    ($($source:ty => $variant:ident,)*) => {$(
        impl<'a> From<$source> for Binding<'a> {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}
binding_from! {
    &'a Buffer => Buffer,
    BufferSlice<'a> => Buffer,
    &'a Texture => Texture,
    View<'a> => Texture,
    &'a Sampler => Sampler,
}

/// A group's layout as a device knows it.
#[derive(Clone)]
pub(crate) struct Layout {
    pub shared: Arc<GroupLayout>,
    /// Equal for equal layouts, never zero and never reused, so that a draw compares one number.
    pub serial: u64,
}

/// What a draw needs to know of the bindings in a group.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Group {
    pub id: BindingsId,
    /// The layout's serial.
    pub layout: u64,
    /// A bit for each entry that is a texture which cannot be filtered.
    pub unfilterable: u64,
    /// A bit for each entry that is a sampler which filters.
    pub filtering: u64,
}

impl Group {
    pub const UNBOUND: Self = Self { id: BindingsId(0), layout: 0, unfilterable: 0, filtering: 0 };
}

/// Keeps a bound resource alive.
enum Held {
    Buffer(Buffer),
    Texture(Texture),
    Sampler(Sampler),
}

/// The resources of one group of a program. They serve every program that declares that group
/// alike, and keep what they name alive. Clones share one object.
///
/// ```
/// # use occulter::*;
/// # let device = occulter::open()?;
/// let program = device.program(Shader::wgsl(
///     "@group(0) @binding(0) var<uniform> place: vec4f;
///     @vertex fn vertex() -> @builtin(position) vec4f { return place; }",
/// ))?;
/// let place = device.buffer_with("place", &[0f32, 0.0, 0.0, 1.0])?;
/// let bindings = program.bindings().set("place", &place).build()?;
/// assert!(program.bindings().set("misspelt", &place).build().is_err());
/// # Ok::<(), occulter::Error>(())
/// ```
#[derive(Clone)]
pub struct Bindings(pub(crate) Arc<BindingsInner>);

pub(crate) struct BindingsInner {
    /// First, so that it is freed before what it names.
    pub owner: Owner,
    pub number: usize,
    pub group: Group,
    pub entries: Vec<Bound>,
    pub uses: Arc<[Use]>,
    layout: Layout,
    /// The buffers and textures in the order of `uses`, then the samplers.
    held: Vec<Held>,
}

impl Bindings {
    /// The name of the resource behind `uses[index]`.
    pub(crate) fn resource_name(&self, index: usize) -> Named<'_> {
        match &self.0.held[index] {
            Held::Buffer(buffer) => buffer.name(),
            Held::Texture(texture) => texture.name(),
            Held::Sampler(sampler) => sampler.name(),
        }
    }
}

impl std::fmt::Debug for Bindings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the bindings of {}", self.0.layout.shared.names())
    }
}

impl GroupLayout {
    pub(crate) fn names(&self) -> String {
        let names: Vec<_> = self.entries.iter().map(|it| format!("`{}`", it.name)).collect();
        names.join(", ")
    }
}

/// Collects the resources of one group. The names say which group that is.
#[must_use = "call `build`"]
pub struct BindingsBuilder<'a> {
    program: &'a Compiled,
    given: Vec<(&'a str, Binding<'a>)>,
}

impl<'a> BindingsBuilder<'a> {
    pub(crate) fn new(program: &'a Compiled) -> Self {
        Self { program, given: Vec::new() }
    }

    /// Binds `resource` to the shader's variable `name`. A GLSL block without an instance name goes
    /// by the block's name, and a variable without any by `"GROUP.BINDING"`.
    pub fn set(mut self, name: &'a str, resource: impl Into<Binding<'a>>) -> Self {
        self.given.retain(|(known, _)| *known != name);
        self.given.push((name, resource.into()));
        self
    }

    /// Checks the resources against the shader's declarations. All of the group must be set.
    pub fn build(self) -> Result<Bindings> {
        let (device, number) = (&self.program.device, self.group_number()?);
        let layout = self.program.groups[number].clone();
        let (mut entries, mut uses) = (Vec::new(), Vec::new());
        let (mut held, mut samplers) = (Vec::new(), Vec::new());
        let (mut unfilterable, mut filtering) = (0, 0);

        for (index, entry) in layout.shared.entries.iter().enumerate() {
            let given = self.given.iter().find(|(name, _)| *name == entry.name);
            let missing = || Error::missing(self.program.object(), format!("`{}`", entry.name));
            let site = Site { device, entry, program: self.program.object() };
            let (bound, used) = match given.ok_or_else(missing)?.1 {
                Binding::Buffer(slice) => {
                    held.push(Held::Buffer(slice.buffer.clone()));
                    site.buffer(slice)?
                }
                Binding::Texture(view) => {
                    let format = view.texture.format();
                    let filters = device.info().format(format).filter && !format.has_depth();
                    unfilterable |= u64::from(!filters) << index;
                    held.push(Held::Texture(view.texture.clone()));
                    site.texture(view)?
                }
                Binding::Sampler(sampler) => {
                    filtering |= u64::from(sampler.0.desc.filters()) << index;
                    samplers.push(Held::Sampler(sampler.clone()));
                    entries.push(site.sampler(sampler)?);
                    continue;
                }
            };
            entries.push(bound);
            uses.push(used);
        }

        held.append(&mut samplers);
        let uses = Arc::from(uses);
        let (id, owner) = device.bind(&layout, entries.clone(), Arc::clone(&uses))?;
        let group = Group { id, layout: layout.serial, unfilterable, filtering };
        Ok(Bindings(Arc::new(BindingsInner { owner, number, group, entries, uses, layout, held })))
    }

    fn group_number(&self) -> Result<usize> {
        let (object, groups) = (self.program.object(), &self.program.groups);
        let mut first = None;
        for &(name, _) in &self.given {
            let declares = |it: &Layout| it.shared.entries.iter().any(|entry| entry.name == name);
            let Some(number) = groups.iter().position(declares) else {
                let entries = groups.iter().flat_map(|it| it.shared.entries.clone()).collect();
                let expected = format!("one of its bindings ({})", GroupLayout { entries }.names());
                return Err(Error::mismatch(object, expected, format!("`{name}`")));
            };
            let (other, other_number) = *first.get_or_insert((name, number));
            if other_number != number {
                let reason = format!(
                    "`{other}` is in group {other_number} and `{name}` in group {number}; build \
                     bindings for each group"
                );
                return Err(Error::invalid(object, reason));
            }
        }
        first
            .map(|it| it.1)
            .ok_or_else(|| Error::invalid(object, "bindings need at least one name"))
    }
}

impl Device {
    /// Creates bindings that keep nothing alive.
    pub(crate) fn bind(
        &self,
        layout: &Layout,
        entries: Vec<Bound>,
        uses: Arc<[Use]>,
    ) -> Result<(BindingsId, Owner)> {
        let desc = BindingsDesc { layout: layout.shared.clone(), entries };
        let id = self.queue().create_bindings(&desc, uses)?;
        Ok((id, Owner::new(self, Resource::Bindings(id))))
    }
}

/// One declaration, to check a resource against.
struct Site<'a> {
    device: &'a Device,
    entry: &'a LayoutEntry,
    program: &'a str,
}

impl std::fmt::Display for Site<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}` of {}", self.entry.name, self.program)
    }
}

impl Site<'_> {
    fn refuse<T>(&self, found: impl ToString) -> Result<T> {
        let expected = match self.entry.kind {
            BindingKind::Uniform { size } | BindingKind::Storage { size, .. } => {
                format!("a buffer of at least {size} bytes")
            }
            BindingKind::Texture { kind, sample, multisampled } => {
                let samples = if multisampled { "multisampled" } else { "single-sample" };
                match sample {
                    SampleKind::Depth => format!("a sampled, {samples} {kind:?} depth texture"),
                    SampleKind::Number(it) => {
                        format!("a sampled, {samples} {kind:?} texture of {it}")
                    }
                }
            }
            BindingKind::Image { kind, format, .. } => {
                format!("one mip of a {kind:?} storage texture of {format:?}")
            }
            BindingKind::Sampler { comparison: true } => "a comparison sampler".into(),
            BindingKind::Sampler { comparison: false } => "a sampler that does not compare".into(),
        };
        Err(Error::mismatch(self, expected, found))
    }

    fn buffer(&self, slice: BufferSlice) -> Result<(Bound, Use)> {
        let (name, limits) = (slice.buffer.name(), &self.device.info().limits);
        let given = slice.check(self.device, limits.binding_alignment)?;
        let (needed, size, access) = match self.entry.kind {
            // GL wants whole rows; the padding is never read.
            BindingKind::Uniform { size } => {
                (size, size.next_multiple_of(16).into(), Access::UNIFORM)
            }
            BindingKind::Storage { size, writable } => {
                check_limit(self, "the size", given, limits.storage_bytes)?;
                (size, given & !3, storage_access(writable))
            }
            _ => return self.refuse(name),
        };
        if given < needed.into() {
            return self.refuse(format!("{given} bytes of {name}"));
        }
        let buffer = slice.buffer.0.id;
        Ok((Bound::Buffer { buffer, offset: slice.start, size }, Use::buffer(buffer, access)))
    }

    fn texture(&self, view: View) -> Result<(Bound, Use)> {
        let (desc, aspect) = (view.texture.desc(), view.one_aspect());
        let same_shape = |kind: TextureKind| kind == desc.kind;
        let (mips, fits, access) = match self.entry.kind {
            BindingKind::Texture { kind, sample, multisampled } => {
                let numbers = match (sample, aspect) {
                    (SampleKind::Depth, _) => aspect == Aspect::Depth,
                    (SampleKind::Number(wanted), Aspect::Stencil) => wanted == NumberKind::Uint,
                    (SampleKind::Number(wanted), _) => wanted == desc.format.kind(),
                };
                let fits = numbers && same_shape(kind) && multisampled == (desc.samples > 1);
                (view.bound_mips(self.device, desc.mips)?, fits && desc.sampled, Access::SAMPLED)
            }
            BindingKind::Image { kind, format, writable } => {
                let mips = view.bound_mips(self.device, 1)?;
                let fits = same_shape(kind) && format == desc.format && mips.len() == 1;
                (mips, fits && desc.storage, storage_access(writable))
            }
            _ => return self.refuse(view.texture.name()),
        };
        if !fits {
            return self.refuse(view.texture.description());
        }
        if aspect == Aspect::Stencil {
            self.device.info().require(Capability::StencilSampling, self)?;
        }
        let texture = view.texture.0.id;
        let used = Use::texture(texture, aspect, mips.clone(), access);
        Ok((Bound::Texture { texture, mips, aspect }, used))
    }

    fn sampler(&self, sampler: &Sampler) -> Result<Bound> {
        sampler.0.owner.check(self.device, sampler.name())?;
        let comparison = sampler.0.desc.compare.is_some();
        if self.entry.kind != (BindingKind::Sampler { comparison }) {
            return self.refuse(sampler.name());
        }
        Ok(Bound::Sampler(sampler.0.id))
    }
}

fn storage_access(writable: bool) -> Access {
    if writable { Access::STORAGE_WRITE } else { Access::STORAGE_READ }
}
