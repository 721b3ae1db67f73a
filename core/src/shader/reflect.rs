//! What a program takes and gives: bindings, constants, attributes, varyings and outputs.

use naga::valid::GlobalUse;
use naga::{
    AddressSpace, Binding, BuiltIn, Expression, Function, GlobalVariable, Handle, ImageClass,
    ImageDimension, Module, SampleLevel, Sampling, ScalarKind, StorageAccess, StorageFormat, Type,
    TypeInner,
};

use super::{Entry, Stage, layout};
use crate::backend::{
    BindingKind, GroupLayout, LayoutEntry, MAX_CONSTANT_BYTES, MAX_GROUPS, SampleKind,
};
use crate::error::check_limit;
use crate::{Capability, DeviceInfo, Error, Format, Limits, NumberKind, Result, TextureKind};

/// An entry of a group: the group's number, and the index in its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub group: usize,
    pub entry: usize,
}

impl Place {
    /// That of `binding` in the group `group`, which has `layout`.
    pub(super) fn within(group: usize, layout: &GroupLayout, binding: u32) -> Option<Self> {
        Some(Self { group, entry: layout.entries.iter().position(|it| it.binding == binding)? })
    }
}

/// A vertex input or a colour output.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: String,
    pub location: u32,
    pub kind: NumberKind,
    pub components: u32,
}

/// All that the core needs to know of a program without looking at its code.
#[derive(Default)]
pub(crate) struct Interface {
    pub groups: [GroupLayout; MAX_GROUPS - 1],
    /// A bit for each group that an entry point reads or writes. Others in the source may use more.
    pub used_groups: u32,
    /// The bytes of constants up to the end of the last member.
    pub constant_bytes: u32,
    /// Each texture with each sampler that reads it.
    pub samplings: Vec<(Place, Place)>,
    /// By location.
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
}

/// One value that enters or leaves an entry point.
#[derive(Clone)]
pub(super) struct Io {
    pub name: Option<String>,
    pub binding: Binding,
    pub ty: Handle<Type>,
}

impl Io {
    pub fn location(&self) -> Option<u32> {
        match self.binding {
            Binding::Location { location, .. } => Some(location),
            Binding::BuiltIn(_) => None,
        }
    }

    pub fn is(&self, wanted: BuiltIn) -> bool {
        let same = |it: &BuiltIn| std::mem::discriminant(it) == std::mem::discriminant(&wanted);
        matches!(&self.binding, Binding::BuiltIn(built_in) if same(built_in))
    }
}

/// An argument or result as the values that it is made of.
pub(super) fn flatten(
    module: &Module,
    name: &Option<String>,
    ty: Handle<Type>,
    binding: &Option<Binding>,
) -> Vec<Io> {
    match (binding, &module.types[ty].inner) {
        (Some(binding), _) => vec![Io { name: name.clone(), binding: binding.clone(), ty }],
        (None, TypeInner::Struct { members, .. }) => {
            members.iter().flat_map(|it| flatten(module, &it.name, it.ty, &it.binding)).collect()
        }
        _ => Vec::new(),
    }
}

fn number_kind(kind: ScalarKind) -> NumberKind {
    match kind {
        ScalarKind::Uint => NumberKind::Uint,
        ScalarKind::Sint => NumberKind::Sint,
        _ => NumberKind::Float,
    }
}

impl Entry {
    pub(super) fn function(&self) -> &Function {
        &self.module.entry_points[0].function
    }

    pub(super) fn inputs(&self) -> Vec<Io> {
        let arguments = self.function().arguments.iter();
        arguments.flat_map(|it| flatten(&self.module, &it.name, it.ty, &it.binding)).collect()
    }

    pub(super) fn outputs(&self) -> Vec<Io> {
        let result = self.function().result.iter();
        result.flat_map(|it| flatten(&self.module, &None, it.ty, &it.binding)).collect()
    }

    pub(super) fn ports(&self, values: Vec<Io>) -> Vec<Port> {
        let port = |io: Io| {
            let (size, scalar) = self.module.types[io.ty].inner.vector_size_and_scalar()?;
            Some(Port {
                location: io.location()?,
                name: io.name.unwrap_or_default(),
                kind: number_kind(scalar.kind),
                components: size.map_or(1, u32::from),
            })
        };
        let mut ports: Vec<_> = values.into_iter().filter_map(port).collect();
        ports.sort_by_key(|port| port.location);
        ports
    }

    fn used_globals(&self) -> impl Iterator<Item = (&GlobalVariable, GlobalUse)> {
        let uses = self.info.get_entry_point(0);
        let all = self.module.global_variables.iter();
        all.map(|(handle, global)| (global, uses[handle])).filter(|(_, used)| !used.is_empty())
    }

    pub(super) fn reads_group(&self, group: usize) -> bool {
        self.used_globals().any(|(it, _)| it.binding.is_some_and(|it| it.group as usize == group))
    }

    pub(super) fn reads_constants(&self) -> bool {
        self.used_globals().any(|(it, _)| it.space == AddressSpace::Immediate)
    }

    /// Whether it writes storage.
    pub(super) fn has_effects(&self) -> bool {
        let writes = GlobalUse::WRITE | GlobalUse::ATOMIC;
        self.used_globals()
            .any(|(global, used)| global.binding.is_some() && used.intersects(writes))
    }

    pub(super) fn may_discard(&self) -> bool {
        self.info.get_entry_point(0).may_kill
    }

    /// Whether it may need its neighbours in the pixel quad to be running.
    pub(super) fn takes_derivatives(&self) -> bool {
        let functions = self.module.functions.iter().map(|(_, it)| it).chain([self.function()]);
        functions.flat_map(|function| function.expressions.iter()).any(|(_, it)| match it {
            Expression::ImageSample { level, .. } => {
                matches!(level, SampleLevel::Auto | SampleLevel::Bias(_))
            }
            other => matches!(other, Expression::Derivative { .. }),
        })
    }

    /// Whether it runs once for each sample.
    pub(super) fn shades_samples(&self) -> bool {
        self.inputs().iter().any(|io| {
            io.is(BuiltIn::SampleIndex)
                || matches!(io.binding, Binding::Location { sampling: Some(Sampling::Sample), .. })
        })
    }
}

/// Reflects the stages of the program `object`, and checks them against a device.
struct Reflector<'a> {
    object: &'a str,
    info: &'a DeviceInfo,
    interface: Interface,
}

impl Interface {
    pub fn new(object: &str, entries: &[&Entry], info: &DeviceInfo) -> Result<Self> {
        let mut reflector = Reflector { object, info, interface: Self::default() };
        for entry in entries {
            reflector.add_globals(entry)?;
            reflector.check_stage(entry)?;
            reflector.check_code(entry)?;
        }
        if let [vertex, fragment] = entries {
            reflector.check_varyings(vertex, fragment)?;
        }
        check_counts(object, &reflector.interface.groups, &info.limits)?;

        let mut this = reflector.interface;
        this.groups.iter_mut().for_each(|group| group.entries.sort_by_key(|it| it.binding));
        for entry in entries {
            let place = |global: Handle<GlobalVariable>| {
                this.place(entry.module.global_variables[global].binding?)
            };
            let pairs = entry.info.get_entry_point(0).sampling_set.iter();
            let pairs: Vec<_> =
                pairs.filter_map(|it| place(it.image).zip(place(it.sampler))).collect();
            this.samplings.extend(pairs);
            let bindings = entry.used_globals().filter_map(|(global, _)| global.binding);
            this.used_groups |= bindings.fold(0, |mask, it| mask | 1 << it.group);
            match entry.stage {
                Stage::Vertex => this.inputs = entry.ports(entry.inputs()),
                Stage::Fragment => this.outputs = entry.ports(entry.outputs()),
                Stage::Compute => {}
            }
        }
        Ok(this)
    }

    /// Where a shader's binding lies in the layouts.
    pub(super) fn place(&self, binding: naga::ResourceBinding) -> Option<Place> {
        let group = binding.group as usize;
        Place::within(group, self.groups.get(group)?, binding.binding)
    }

    /// The constants as rows of 16 bytes.
    pub fn constant_rows(&self) -> u32 {
        self.constant_bytes.div_ceil(16)
    }
}

impl Reflector<'_> {
    fn refuse<T>(&self, message: String) -> Result<T> {
        Err(Error::Shader { object: self.object.into(), line: 0, column: 0, message })
    }

    fn add_globals(&mut self, entry: &Entry) -> Result<()> {
        let module = &entry.module;
        for (global, _) in
            entry.used_globals().filter(|(it, _)| it.space == AddressSpace::Immediate)
        {
            let bytes = layout::used_bytes(module, global.ty);
            check_limit(
                self.object,
                "the size of the constants",
                bytes,
                MAX_CONSTANT_BYTES as u64,
            )?;
            self.interface.constant_bytes = self.interface.constant_bytes.max(bytes);
        }
        for (_, global) in module.global_variables.iter() {
            let Some(naga::ResourceBinding { group, binding }) = global.binding else { continue };
            // A GLSL block without an instance name goes by the block's name.
            let name = [&global.name, &module.types[global.ty].name].into_iter().flatten();
            let name = name.into_iter().find(|name| !name.is_empty()).cloned();
            let name = name.unwrap_or_else(|| format!("{group}.{binding}"));
            check_limit(self.object, "a group number", group, MAX_GROUPS as u64 - 2)?;
            check_limit(self.object, "a binding number", binding, 255u32)?;
            let new =
                LayoutEntry { kind: self.binding_kind(module, global, &name)?, name, binding };

            let groups = &self.interface.groups;
            let mut all =
                (0..).zip(groups).flat_map(|(at, it)| it.entries.iter().map(move |e| (at, e)));
            match all
                .find(|&(at, old)| old.name == new.name || (at, old.binding) == (group, binding))
            {
                None => self.interface.groups[group as usize].entries.push(new),
                Some((at, old)) if at == group && *old == new => {}
                Some((at, old)) => {
                    return self.refuse(format!(
                        "`{}` at group {at}, binding {} clashes with `{}` at group {group}, binding \
                         {binding}; a binding has one name, place and type in all stages",
                        old.name, old.binding, new.name,
                    ));
                }
            }
        }
        Ok(())
    }

    fn binding_kind(
        &self,
        module: &Module,
        global: &GlobalVariable,
        name: &str,
    ) -> Result<BindingKind> {
        let size = layout::used_bytes(module, global.ty);
        let limits = &self.info.limits;
        Ok(match (global.space, &module.types[global.ty].inner) {
            (AddressSpace::Uniform, _) => {
                check_limit(self.object, "the size of a uniform", size, limits.uniform_bytes)?;
                BindingKind::Uniform { size }
            }
            (AddressSpace::Storage { access }, inner) => {
                self.info.require(Capability::Compute, format!("`{name}` of {}", self.object))?;
                if !layout::is_natural(module, global.ty, layout::Rules::Std430) {
                    let advice = "remove its `@size`, `@align` or explicit offsets";
                    return self
                        .refuse(format!("the storage `{name}` is not in std430 layout; {advice}"));
                }
                let size = inner.size(module.to_ctx());
                BindingKind::Storage { size, writable: access.contains(StorageAccess::STORE) }
            }
            (_, &TypeInner::Sampler { comparison }) => BindingKind::Sampler { comparison },
            (_, &TypeInner::Image { dim, arrayed, class }) => {
                let kind = match (dim, arrayed) {
                    (ImageDimension::D2, false) => TextureKind::D2,
                    (ImageDimension::D2, true) => TextureKind::D2Array,
                    (ImageDimension::Cube, false) => TextureKind::Cube,
                    (ImageDimension::Cube, true) => TextureKind::CubeArray,
                    (ImageDimension::D3, _) => TextureKind::D3,
                    _ => {
                        return self.refuse(format!("`{name}` is 1D; use a 2D texture of one row"));
                    }
                };
                self.image_kind(kind, class, name)?
            }
            _ => return self.refuse(format!("`{name}` is not a buffer, texture or sampler")),
        })
    }

    fn image_kind(&self, kind: TextureKind, class: ImageClass, name: &str) -> Result<BindingKind> {
        let object = format!("`{name}` of {}", self.object);
        if kind == TextureKind::CubeArray {
            self.info.require(Capability::CubeArrays, &object)?;
        }
        let (sample, multisampled) = match class {
            ImageClass::Sampled { kind, multi } => (SampleKind::Number(number_kind(kind)), multi),
            ImageClass::Depth { multi } => (SampleKind::Depth, multi),
            ImageClass::Storage { format, access } => {
                self.info.require(Capability::Compute, &object)?;
                let Some(format) = storage_format(format) else {
                    return self
                        .refuse(format!("`{name}` has {format:?}, which is not a `Format`"));
                };
                let supported = self.info.format(format).storage;
                crate::texture::check_format(object, format, supported, "make storage images of")?;
                let writable = access.contains(StorageAccess::STORE);
                return Ok(BindingKind::Image { kind, format, writable });
            }
            ImageClass::External => return self.refuse(format!("`{name}` is an external texture")),
        };
        if multisampled {
            self.info.require(Capability::SampleShading, object)?;
        }
        Ok(BindingKind::Texture { kind, sample, multisampled })
    }

    fn check_stage(&self, entry: &Entry) -> Result<()> {
        let (object, info) = (self.object, self.info);
        let is_storage = |global: &GlobalVariable| {
            let class = |it| matches!(it, ImageClass::Storage { .. });
            matches!(global.space, AddressSpace::Storage { .. })
                || matches!(entry.module.types[global.ty].inner, TypeInner::Image { class: it, .. } if class(it))
        };
        let uses_storage = entry.used_globals().any(|(global, _)| is_storage(global));
        match entry.stage {
            Stage::Vertex => {
                if uses_storage {
                    info.require(Capability::VertexStorage, object)?;
                }
                let writable = entry.used_globals().any(|(global, _)| {
                    let kind = global.binding.map(|_| self.binding_kind(&entry.module, global, ""));
                    use BindingKind::{Image, Storage};
                    matches!(
                        kind,
                        Some(Ok(Storage { writable: true, .. } | Image { writable: true, .. }))
                    )
                });
                if writable {
                    return self.refuse("a vertex shader can use read-only storage alone".into());
                }
            }
            Stage::Fragment => {
                if uses_storage {
                    info.require(Capability::FragmentStorage, object)?;
                }
                let values = [entry.inputs(), entry.outputs()].concat();
                if entry.shades_samples() || values.iter().any(|io| io.is(BuiltIn::SampleMask)) {
                    info.require(Capability::SampleShading, object)?;
                }
                let first = |io: &Io| {
                    matches!(io.binding, Binding::Location { sampling: Some(Sampling::First), .. })
                };
                if values.iter().any(first) {
                    info.require(Capability::FlatFirstVertex, object)?;
                }
                for port in entry.ports(entry.outputs()) {
                    check_limit(
                        object,
                        "an output's location",
                        port.location,
                        info.limits.color_targets - 1,
                    )?;
                }
            }
            Stage::Compute => self.check_workgroup(entry)?,
        }
        Ok(())
    }

    /// Checks what every driver bounds, and naga does not.
    fn check_code(&self, entry: &Entry) -> Result<()> {
        /// Four times what WGSL promises. Drivers keep these variables on a stack for each lane.
        const VARIABLE_BYTES: u64 = 32 << 10;
        let module = &entry.module;
        let bytes = |ty: Handle<Type>| u64::from(module.types[ty].inner.size(module.to_ctx()));
        let private = entry.used_globals().filter(|(it, _)| it.space == AddressSpace::Private);
        let private: u64 = private.map(|(it, _)| bytes(it.ty)).sum();
        check_limit(self.object, "the private memory", private, VARIABLE_BYTES)?;
        for function in module.functions.iter().map(|(_, it)| it).chain([entry.function()]) {
            let local: u64 = function.local_variables.iter().map(|(_, it)| bytes(it.ty)).sum();
            check_limit(
                self.object,
                "the size of the variables of a function",
                local,
                VARIABLE_BYTES,
            )?;
            for (_, expression) in function.expressions.iter() {
                if let Expression::ImageSample { offset: Some(offset), .. } = *expression
                    && !is_near(module, &function.expressions, offset)
                {
                    return self.refuse("a texel offset must lie in -8..=7".into());
                }
            }
        }
        Ok(())
    }

    fn check_workgroup(&self, entry: &Entry) -> Result<()> {
        let (object, limits) = (self.object, &self.info.limits);
        let size = entry.module.entry_points[0].workgroup_size;
        for (size, limit) in size.into_iter().zip(limits.workgroup_size) {
            check_limit(object, "the workgroup size", size, limit)?;
        }
        let invocations: u64 = size.into_iter().map(u64::from).product();
        check_limit(
            object,
            "the number of invocations",
            invocations,
            limits.workgroup_invocations,
        )?;
        let shared = entry.used_globals().filter(|(it, _)| it.space == AddressSpace::WorkGroup);
        let bytes =
            shared.map(|(it, _)| entry.module.types[it.ty].inner.size(entry.module.to_ctx()));
        let bytes: u64 = bytes.map(|bytes| u64::from(bytes).next_multiple_of(16)).sum();
        check_limit(object, "the workgroup memory", bytes, limits.workgroup_bytes)
    }

    fn check_varyings(&self, vertex: &Entry, fragment: &Entry) -> Result<()> {
        let given = vertex.ports(vertex.outputs());
        for taken in fragment.ports(fragment.inputs()) {
            let Port { location, kind, components, .. } = taken;
            let limit = self.info.limits.varyings.saturating_sub(1);
            check_limit(self.object, "a varying's location", location, limit)?;
            let describe = |components, kind| format!("{components} × {kind}");
            let found = given.iter().find(|it| it.location == location);
            let found = found.map_or("nothing".into(), |it| describe(it.components, it.kind));
            if found != describe(components, kind) {
                let expected = describe(components, kind);
                let expected =
                    format!("the vertex shader to give {expected} at location {location}");
                return Err(Error::mismatch(self.object, expected, found));
            }
        }
        Ok(())
    }
}

/// Checks how many resources of each kind the `groups` of one pipeline hold.
pub(super) fn check_counts(object: &str, groups: &[GroupLayout], limits: &Limits) -> Result<()> {
    use BindingKind::*;
    let check = |what, limit: u32, counted: fn(&BindingKind) -> bool| {
        let entries = groups.iter().flat_map(|group| &group.entries);
        check_limit(object, what, entries.filter(|it| counted(&it.kind)).count() as u64, limit)
    };
    check("the number of uniforms", limits.uniform_buffers, |it| matches!(it, Uniform { .. }))?;
    check("the number of storage buffers", limits.storage_buffers, |it| {
        matches!(it, Storage { .. })
    })?;
    check("the number of storage images", limits.storage_images, |it| matches!(it, Image { .. }))?;
    check("the number of textures", limits.textures, |it| matches!(it, Texture { .. }))?;
    check("the number of samplers", limits.textures, |it| matches!(it, Sampler { .. }))?;
    // Bindings keep one bit for each entry.
    let most = groups.iter().map(|group| group.entries.len()).max();
    check_limit(object, "the number of bindings in a group", most.unwrap_or(0) as u64, 64u32)
}

/// Whether no component of a constant texel offset is outside the range that all drivers have.
fn is_near(module: &Module, arena: &naga::Arena<Expression>, offset: Handle<Expression>) -> bool {
    match arena[offset] {
        Expression::Literal(naga::Literal::I32(value)) => (-8..=7).contains(&value),
        Expression::Splat { value, .. } => is_near(module, arena, value),
        Expression::Compose { ref components, .. } => {
            components.iter().all(|&it| is_near(module, arena, it))
        }
        Expression::Constant(it) => {
            is_near(module, &module.global_expressions, module.constants[it].init)
        }
        _ => true,
    }
}

fn storage_format(format: StorageFormat) -> Option<Format> {
    macro_rules! same_names {
        ($($name:ident)*) => {
            match format { $(StorageFormat::$name => Some(Format::$name),)* _ => None }
        };
    }
    same_names!(
        Rgba8Unorm Rgba8Uint R32Uint Rg32Uint Rgba32Uint R32Sint Rgba32Sint Rgba16Float R32Float
        Rg32Float Rgba32Float
    )
}
