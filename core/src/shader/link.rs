//! Wraps a program's entry points for one [`Variant`].
//!
//! The caller's entry point becomes an ordinary function. A new one takes every input on its own,
//! calls it, and passes on only the outputs that something consumes.

use naga::compact::KeepUnused;
use naga::valid::ModuleInfo;
use naga::{
    Binding, BuiltIn, Expression, Function, FunctionArgument, FunctionResult, Handle,
    Interpolation, Literal, MathFunction, Module, Sampling, Scalar, Statement, StructMember, Type,
    TypeInner,
};

use super::ir::{self, Builder, Expr, Imported, NOWHERE};
use super::parse::{validate, with_causes};
use super::reflect::{Io, flatten};
use super::{ClampPart, Code, Entry, Shaders, Stage, Variant};
use crate::Result;

/// One stage, whose entry point is `main`.
pub(super) struct Linked {
    pub stage: Stage,
    pub module: Module,
}

impl Linked {
    /// Drops what the entry point does not use, and validates the rest.
    pub fn finish(&mut self, code: &Code) -> Result<ModuleInfo> {
        let check =
            |module: &Module| validate(module).map_err(|it| code.error(with_causes(it.as_inner())));
        // Compaction assumes a valid module.
        check(&self.module)?;
        naga::compact::compact(&mut self.module, KeepUnused::No);
        check(&self.module)
    }
}

/// An entry point under construction.
struct Wrapper {
    stage: Stage,
    module: Module,
    body: Builder,
    inputs: Vec<(Io, Expr)>,
    outputs: Vec<(Io, Expr)>,
}

impl Wrapper {
    fn new(stage: Stage, module: Module) -> Self {
        Self { stage, module, body: Builder::default(), inputs: Vec::new(), outputs: Vec::new() }
    }

    fn import(&mut self, prelude: &str, source: &str) -> Imported {
        let library = naga::front::wgsl::parse_str(&format!("{prelude}{source}"));
        ir::import(&mut self.module, &library.expect("the core's WGSL is valid"))
    }

    fn input(&mut self, io: Io) -> Expr {
        let built_in = if let Binding::BuiltIn(it) = io.binding { Some(it) } else { None };
        if let Some(known) = self.inputs.iter().find(|(it, _)| built_in.is_some_and(|b| it.is(b))) {
            return known.1;
        }
        let arguments = &mut self.body.function.arguments;
        let index = arguments.len() as u32;
        arguments.push(FunctionArgument {
            name: None,
            ty: io.ty,
            binding: Some(io.binding.clone()),
        });
        let value = self.body.add(Expression::FunctionArgument(index));
        self.inputs.push((io, value));
        value
    }

    fn io(&mut self, binding: Binding, inner: TypeInner) -> Io {
        Io { name: None, binding, ty: ir::add_type(&mut self.module, inner) }
    }

    fn vec4(&mut self, binding: Binding) -> Io {
        Io { name: None, binding, ty: ir::add_vec4(&mut self.module, Scalar::F32) }
    }

    fn scalar(&mut self, built_in: BuiltIn, scalar: Scalar) -> Io {
        self.io(Binding::BuiltIn(built_in), TypeInner::Scalar(scalar))
    }

    /// Calls the module's own entry point, if it has one, with what `supply` gives for each input.
    /// Returns its outputs.
    fn call_original(&mut self, supply: impl FnMut(&mut Self, Io) -> Expr) -> Vec<(Io, Expr)> {
        let Some(entry) = self.module.entry_points.first() else { return Vec::new() };
        self.call_entry("original", entry.function.clone(), supply)
    }

    /// An input as the caller's fragment shader sees it on every driver. `depth` replaces the
    /// rasteriser's, and is clamped as it will be for the tests.
    fn fragment_input(&mut self, io: Io, depth: Option<Expr>, variant: &Variant) -> Expr {
        if variant.faceless && io.is(BuiltIn::FrontFacing) {
            return self.body.add(Expression::Literal(Literal::Bool(true)));
        }
        let (ty, is_position) = (io.ty, io.is(BuiltIn::Position { invariant: false }));
        let value = self.input(io);
        if !is_position {
            return value;
        }
        let [x, y, z, w] = [0, 1, 2, 3].map(|at| self.body.member(value, at));
        let (fun, arg) = (MathFunction::Saturate, depth.unwrap_or(z));
        let z = self.body.add(Expression::Math { fun, arg, arg1: None, arg2: None, arg3: None });
        self.body.compose(ty, vec![x, y, z, w])
    }

    /// Calls `epilogue` on the colours among `outputs`, and puts its own in their place.
    fn call_epilogue(
        &mut self,
        epilogue: &Code,
        variant: &Variant,
        depth: Expr,
        outputs: &mut Vec<(Io, Expr)>,
    ) {
        let entry = ir::import(&mut self.module, &epilogue.relocated_module()).entry;
        let entry = entry.expect("an epilogue is an entry point");
        let colors: Vec<_> = outputs.extract_if(.., |(io, _)| io.location().is_some()).collect();
        outputs.extend(self.call_entry("epilogue", entry, |wrapper, io| {
            match colors.iter().find(|(color, _)| color.location() == io.location()) {
                Some((color, value)) => wrapper.widen(&mut color.clone(), *value),
                None => wrapper.fragment_input(io, Some(depth), variant),
            }
        }));
    }

    /// Calls an entry point as the function `name`, with what `supply` gives for each input.
    fn call_entry(
        &mut self,
        name: &str,
        mut entry: Function,
        mut supply: impl FnMut(&mut Self, Io) -> Expr,
    ) -> Vec<(Io, Expr)> {
        let mut arguments = Vec::new();
        for argument in &mut entry.arguments {
            let binding = argument.binding.take();
            let parts = flatten(&self.module, &None, argument.ty, &binding);
            let parts: Vec<_> = parts.into_iter().map(|io| supply(self, io)).collect();
            arguments.push(if binding.is_some() {
                parts[0]
            } else {
                self.body.compose(argument.ty, parts)
            });
        }
        let result = entry.result.as_mut().map(|it| (it.ty, it.binding.take()));
        entry.name = Some(name.into());
        let function: Handle<Function> = self.module.functions.append(entry, NOWHERE);
        let Some((ty, binding)) = result else {
            self.body.run(function, &arguments);
            return Vec::new();
        };
        let value = self.body.call(function, &arguments);
        let parts = (0..).zip(flatten(&self.module, &None, ty, &binding));
        let whole = binding.is_some();
        parts
            .map(|(at, io)| (io, if whole { value } else { self.body.member(value, at) }))
            .collect()
    }

    /// Divides a perspective varying by what the driver makes of a varying that is `one`. llvmpipe
    /// interpolates at a sample with the w of the pixel's centre: `depth_peeling.samples.*`.
    fn corrected(&mut self, io: &Io, value: Expr, one: Option<Expr>) -> Expr {
        let Some(one) = one.filter(|_| is_perspective(io)) else { return value };
        let right = match self.module.types[io.ty].inner {
            TypeInner::Vector { size, .. } => self.body.add(Expression::Splat { size, value: one }),
            _ => one,
        };
        self.body.add(Expression::Binary { op: naga::BinaryOperator::Divide, left: value, right })
    }

    /// Widens a colour to four channels, so that a target's other channels get (0, 0, 1).
    fn widen(&mut self, io: &mut Io, value: Expr) -> Expr {
        let shape = self.module.types[io.ty].inner.vector_size_and_scalar();
        let Some((size, scalar)) = shape else { return value };
        let padding = (size.map_or(1, u8::from)..4).filter_map(|at| Literal::new(at / 3, scalar));
        let padding: Vec<_> = padding.map(|it| self.body.add(Expression::Literal(it))).collect();
        if padding.is_empty() {
            return value;
        }
        io.ty = ir::add_vec4(&mut self.module, scalar);
        self.body.compose(io.ty, [vec![value], padding].concat())
    }

    fn finish(mut self) -> Linked {
        let (ios, values): (Vec<_>, Vec<_>) = self.outputs.into_iter().unzip();
        let value = (!ios.is_empty()).then(|| {
            let member = |(at, io): (u32, Io)| StructMember {
                name: Some(format!("out{at}")),
                ty: io.ty,
                binding: Some(io.binding),
                offset: 16 * at,
            };
            let members: Vec<_> = (0..).zip(ios).map(member).collect();
            let inner = TypeInner::Struct { span: 16 * members.len() as u32, members };
            let ty =
                self.module.types.insert(Type { name: Some("Outputs".into()), inner }, NOWHERE);
            self.body.function.result = Some(FunctionResult { ty, binding: None });
            self.body.compose(ty, values)
        });
        self.body.push(Statement::Return { value });
        let workgroup_size =
            self.module.entry_points.first().map_or([0; 3], |it| it.workgroup_size);
        self.module.entry_points = vec![naga::EntryPoint {
            name: "main".into(),
            stage: self.stage.naga(),
            early_depth_test: None,
            workgroup_size,
            workgroup_size_overrides: None,
            function: self.body.function,
            mesh_info: None,
            task_payload: None,
            incoming_ray_payload: None,
        }];
        Linked { stage: self.stage, module: self.module }
    }
}

impl Shaders {
    /// The stages in the order in which they run. A fragment stage that would do nothing is left
    /// out, unless `empty_fragment`.
    pub(super) fn link(&self, signed_depth: bool, empty_fragment: bool) -> Vec<Linked> {
        let (code, variant) = (&*self.code, &self.variant);
        if code.first.stage == Stage::Compute {
            let mut wrapper = Wrapper::new(Stage::Compute, code.first.module.clone());
            wrapper.call_original(Wrapper::input);
            return vec![wrapper.finish()];
        }
        let prelude = variant.prelude(signed_depth, code.first.shader.nudge);
        let epilogue = self.epilogue.as_deref();
        let colors_matter = variant.outputs != 0 || epilogue.is_some();
        let original = code.fragment.as_ref().filter(|it| colors_matter || decides_coverage(it));
        let (fragment, carrier) = link_fragment(original, epilogue, variant, &prelude);
        let taken: Vec<_> = fragment.inputs.iter().map(|(io, _)| io.clone()).collect();
        let mut stages = vec![link_vertex(&code.first, &taken, carrier, &prelude)];
        if empty_fragment || !fragment.body.function.body.is_empty() {
            stages.push(fragment.finish());
        }
        stages
    }
}

fn is_perspective(io: &Io) -> bool {
    matches!(io.binding, Binding::Location { interpolation: Some(Interpolation::Perspective), .. })
}

/// Whether a fragment shader matters even when its colours do not.
fn decides_coverage(entry: &Entry) -> bool {
    let built_in = entry.outputs().iter().any(|io| io.location().is_none());
    built_in || entry.may_discard() || entry.has_effects()
}

/// `taken` is what the fragment stage reads; `carrier`, the location of what `carry_depth` gives.
fn link_vertex(entry: &Entry, taken: &[Io], carrier: Option<u32>, prelude: &str) -> Linked {
    let mut wrapper = Wrapper::new(Stage::Vertex, entry.module.clone());
    let library = wrapper.import(prelude, include_str!("vertex.wgsl"));
    // Both stages must declare a varying alike, and the fragment stage decides how.
    let declared = |location| taken.iter().find(|io| io.location() == Some(location));
    let invariant = BuiltIn::Position { invariant: true };

    for (io, value) in wrapper.call_original(Wrapper::input) {
        if io.is(invariant) {
            let position = wrapper.body.call(library.get("device_position"), &[value]);
            wrapper.outputs.push((Io { binding: Binding::BuiltIn(invariant), ..io }, position));
            if let Some(varying) = carrier.and_then(declared) {
                let carried = wrapper.body.call(library.get("carry_depth"), &[value]);
                let io = wrapper.vec4(varying.binding.clone());
                wrapper.outputs.push((io, carried));
            }
        } else if let Some(varying) =
            io.location().filter(|&it| Some(it) != carrier).and_then(declared)
        {
            wrapper.outputs.push((Io { binding: varying.binding.clone(), ..io }, value));
        }
    }
    wrapper.finish()
}

fn link_fragment(
    entry: Option<&Entry>,
    epilogue: Option<&Code>,
    variant: &Variant,
    prelude: &str,
) -> (Wrapper, Option<u32>) {
    let mut wrapper =
        Wrapper::new(Stage::Fragment, entry.map(|it| it.module.clone()).unwrap_or_default());
    let own_depth = entry.is_some_and(|it| it.outputs().iter().any(|io| io.is(BuiltIn::FragDepth)));
    let needs_depth = variant.second.is_some() || variant.write_depth;
    let last = epilogue.map(|it| &it.first);
    // Depth differs from sample to sample, unless the caller's shader gives one for the pixel.
    let depth_varies = needs_depth && (!own_depth || entry.is_some_and(Entry::shades_samples));
    let per_sample = variant.samples > 1
        && variant.sample_shading
        && (depth_varies || last.is_some_and(Entry::shades_samples));
    let adjust = |io: &mut Io| match &mut io.binding {
        Binding::BuiltIn(BuiltIn::Position { invariant }) => *invariant = false,
        Binding::Location { interpolation: Some(Interpolation::Flat), sampling, .. } => {
            *sampling = None
        }
        Binding::Location { sampling, .. } if per_sample => *sampling = Some(Sampling::Sample),
        _ => {}
    };
    let call_original = |wrapper: &mut Wrapper, depth, one| {
        wrapper.call_original(|wrapper, mut io| {
            adjust(&mut io);
            let value = wrapper.fragment_input(io.clone(), depth, variant);
            wrapper.corrected(&io, value, one)
        })
    };
    if !needs_depth && !own_depth && !variant.carries_depth() && epilogue.is_none() {
        let outputs = call_original(&mut wrapper, None, None);
        keep_colors(&mut wrapper, outputs, variant);
        return (wrapper, None);
    }

    let library = wrapper.import(prelude, include_str!("fragment.wgsl"));
    let position = wrapper.vec4(Binding::BuiltIn(BuiltIn::Position { invariant: false }));
    let position = wrapper.input(position);
    let (mut depth, mut one) = (wrapper.body.member(position, 2), None);

    let corrects = per_sample && entry.is_some_and(|it| it.inputs().iter().any(is_perspective));
    let carrier = (variant.carries_depth() || corrects).then(|| {
        let taken: Vec<_> =
            entry.iter().flat_map(|it| it.inputs()).filter_map(|io| io.location()).collect();
        let location = (0..).find(|it| !taken.contains(it)).unwrap_or_default();
        let mut io = wrapper.vec4(Binding::Location {
            location,
            interpolation: Some(Interpolation::Perspective),
            sampling: Some(Sampling::Center),
            blend_src: None,
            per_primitive: false,
        });
        adjust(&mut io);
        let carried = wrapper.input(io);
        if variant.carries_depth() {
            depth = wrapper.body.call(library.get("carried_depth"), &[depth, carried]);
        }
        if variant.clamp != ClampPart::None && per_sample {
            let io = wrapper.scalar(BuiltIn::SampleIndex, Scalar::U32);
            let sample = wrapper.input(io);
            depth = wrapper.body.call(library.get("of_sample"), &[depth, sample]);
        }
        if variant.clamp != ClampPart::None {
            wrapper.body.run(library.get("keep_own_primitives"), &[carried]);
        } else if corrects {
            one = Some(wrapper.body.member(carried, 3));
        }
        location
    });

    let test = |wrapper: &mut Wrapper, depth| {
        let sample = if per_sample {
            let io = wrapper.scalar(BuiltIn::SampleIndex, Scalar::U32);
            wrapper.input(io)
        } else {
            wrapper.body.uint(0)
        };
        wrapper.body.run(library.get("second_test"), &[position, depth, sample]);
    };
    // Testing first saves the shading, but would stop neighbours that derivatives need.
    let test_first = !own_depth && !entry.into_iter().chain(last).any(Entry::takes_derivatives);
    if variant.second.is_some() && test_first {
        test(&mut wrapper, depth);
    }

    let mut outputs = call_original(&mut wrapper, Some(depth), one);
    let mut take =
        |built_in| outputs.extract_if(.., |(io, _)| io.is(built_in)).next().map(|it| it.1);
    depth = take(BuiltIn::FragDepth).unwrap_or(depth);
    let mut mask = take(BuiltIn::SampleMask);
    if let Some(epilogue) = epilogue {
        wrapper.call_epilogue(epilogue, variant, depth, &mut outputs);
    }
    if variant.second.is_some() && !test_first {
        if variant.samples > 1 && !per_sample {
            let covered = mask.unwrap_or_else(|| wrapper.body.uint(u32::MAX));
            mask = Some(
                wrapper.body.call(library.get("second_test_mask"), &[position, depth, covered]),
            );
        } else {
            test(&mut wrapper, depth);
        }
    }

    if own_depth || variant.write_depth {
        let value = wrapper.body.call(library.get("depth_to_write"), &[depth]);
        outputs.push((wrapper.scalar(BuiltIn::FragDepth, Scalar::F32), value));
    }
    outputs.extend(mask.map(|mask| (wrapper.scalar(BuiltIn::SampleMask, Scalar::U32), mask)));
    keep_colors(&mut wrapper, outputs, variant);
    (wrapper, carrier)
}

/// Passes on the built-in outputs, and the colours that have a target.
fn keep_colors(wrapper: &mut Wrapper, outputs: Vec<(Io, Expr)>, variant: &Variant) {
    for (mut io, mut value) in outputs {
        match io.location() {
            Some(location) if variant.outputs & 1 << location == 0 => continue,
            Some(_) => value = wrapper.widen(&mut io, value),
            None => {}
        }
        wrapper.outputs.push((io, value));
    }
}
