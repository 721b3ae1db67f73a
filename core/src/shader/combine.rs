//! Gives GLSL what it wants of textures: one variable for each way in which a texture is read.
//!
//! GLSL joins a texture and a sampler into one object, and a depth texture that compares can do
//! nothing else. So each texture is split into a variable for each sampler that reads it, and one
//! for loads. A depth texture that is not compared becomes a float texture.

use std::collections::HashMap;

use naga::{
    Arena, Expression, Function, GlobalVariable, Handle, ImageClass, ImageDimension, Module,
    ResourceBinding, SampleLevel, Scalar, ScalarKind, Statement, TypeInner,
};

use super::ir::{self, NOWHERE};

type Global = Handle<GlobalVariable>;
/// For each argument of a call, the texture or sampler that it is.
type Handles = Vec<Option<Global>>;

/// The group of the new variables, whose binding numbers are indices into the result of [`combine`].
pub(super) const COMBINED_GROUP: u32 = 9;

/// One way in which a texture is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pair {
    pub texture: ResourceBinding,
    pub sampler: Option<ResourceBinding>,
    /// GLSL cannot name a level when it compares in an array of cubes, so the sampler has to.
    pub first_mip: bool,
}

/// How an expression reads its texture.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Plain,
    Compared,
    ComparedInFirstMip,
}

/// Leaves the level to the sampler for each [`Pair::first_mip`]. This comes after validation, which
/// allows it in fragment shaders alone.
pub(super) fn drop_levels(module: &mut Module, pairs: &[Pair]) {
    let functions = module.functions.iter_mut().map(|(_, function)| function);
    for function in functions.chain([&mut module.entry_points[0].function]) {
        let old = function.expressions.clone();
        for (_, expression) in function.expressions.iter_mut() {
            if let Expression::ImageSample { image, level, .. } = expression
                && let Expression::GlobalVariable(texture) = old[*image]
                && let Some(ResourceBinding { binding, .. }) =
                    module.global_variables[texture].binding
                && pairs[binding as usize].first_mip
            {
                *level = SampleLevel::Auto;
            }
        }
    }
}

/// Rewrites `module`, adding to `pairs` those that it does not hold yet.
pub(super) fn combine(module: &mut Module, pairs: &mut Vec<Pair>) {
    let mut functions = Specialiser { old: module.functions.take(), module, known: HashMap::new() };
    let mut main = std::mem::take(&mut functions.module.entry_points[0].function);
    functions.redirect_calls(&mut main);

    let mut functions = module.functions.take();
    let mut splitter = Splitter { module, pairs, known: HashMap::new() };
    for function in functions.iter_mut().map(|(_, function)| function).chain([&mut main]) {
        ir::rebuild(function, |_, expression, arena| splitter.rewrite(expression, arena));
    }
    (module.functions, module.entry_points[0].function) = (functions, main);
}

/// Copies each function once for each set of textures and samplers that it is passed, so that
/// every use names its variable directly.
struct Specialiser<'a> {
    module: &'a mut Module,
    old: Arena<Function>,
    known: HashMap<(Handle<Function>, Handles), Handle<Function>>,
}

impl Specialiser<'_> {
    fn redirect_calls(&mut self, caller: &mut Function) {
        let Function { body, expressions, .. } = caller;
        ir::statements(body, &mut |statement| {
            let Statement::Call { function, arguments, result } = statement else { return };
            let handle = |argument: &ir::Expr| match expressions[*argument] {
                Expression::GlobalVariable(global) => Some(global).filter(|&it| {
                    self.module.global_variables[it].space == naga::AddressSpace::Handle
                }),
                _ => None,
            };
            let handles: Vec<_> = arguments.iter().map(handle).collect();
            arguments.retain(|argument| handle(argument).is_none());
            *function = self.specialise(*function, handles);
            if let Some(result) = result {
                *expressions.get_mut(*result) = Expression::CallResult(*function);
            }
        });
    }

    fn specialise(&mut self, old: Handle<Function>, handles: Handles) -> Handle<Function> {
        if let Some(&known) = self.known.get(&(old, handles.clone())) {
            return known;
        }
        let mut function = self.old[old].clone();
        for (handle, expression) in function.expressions.iter_mut() {
            if let Expression::FunctionArgument(index) = *expression {
                let kept = handles[..index as usize].iter().filter(|it| it.is_none()).count();
                let argument = Expression::FunctionArgument(kept as u32);
                *expression = handles[index as usize].map_or(argument, Expression::GlobalVariable);
                function.named_expressions.shift_remove(&handle);
            }
        }
        let mut is_handle = handles.iter().map(Option::is_some);
        function.arguments.retain(|_| is_handle.next() == Some(false));
        self.redirect_calls(&mut function);
        let new = self.module.functions.append(function, NOWHERE);
        self.known.insert((old, handles), new);
        new
    }
}

struct Splitter<'a> {
    module: &'a mut Module,
    pairs: &'a mut Vec<Pair>,
    known: HashMap<usize, Global>,
}

impl Splitter<'_> {
    fn rewrite(&mut self, mut expression: Expression, arena: &mut Arena<Expression>) -> ir::Expr {
        let global = |arena: &Arena<Expression>, at| match arena[at] {
            Expression::GlobalVariable(global) => Some(global),
            _ => None,
        };
        // Whether the result is one depth, should the texture hold depth.
        let (image, sampler, reading, scalar) = match &mut expression {
            Expression::ImageSample { image, sampler, depth_ref, gather, level, .. } => {
                let reading = match (depth_ref, &gather, level) {
                    (None, ..) => Reading::Plain,
                    (_, None, SampleLevel::Zero) => Reading::ComparedInFirstMip,
                    _ => Reading::Compared,
                };
                (image, global(arena, *sampler), reading, gather.is_none())
            }
            Expression::ImageLoad { image, .. } => (image, None, Reading::Plain, true),
            Expression::ImageQuery { image, .. } => (image, None, Reading::Plain, false),
            _ => return arena.append(expression, NOWHERE),
        };
        let split = global(arena, *image).and_then(|texture| self.split(texture, sampler, reading));
        let Some((variable, was_depth)) = split else { return arena.append(expression, NOWHERE) };
        *image = arena.append(Expression::GlobalVariable(variable), NOWHERE);

        if was_depth
            && let Expression::ImageSample { level: SampleLevel::Exact(level), .. } =
                &mut expression
        {
            // The levels of a depth texture are whole numbers; those of a float texture are not.
            *level = arena.append(Expression::As { expr: *level, target: Scalar::F32 }, NOWHERE);
        }
        let value = arena.append(expression, NOWHERE);
        if was_depth && scalar {
            return arena.append(Expression::AccessIndex { base: value, index: 0 }, NOWHERE);
        }
        value
    }

    /// The variable for `texture` read through `sampler`, and whether it turned from depth to
    /// float. Storage images have none.
    fn split(
        &mut self,
        texture: Global,
        sampler: Option<Global>,
        reading: Reading,
    ) -> Option<(Global, bool)> {
        let mut variable = self.module.global_variables[texture].clone();
        let TypeInner::Image { dim, arrayed, class } = self.module.types[variable.ty].inner else {
            return None;
        };
        let was_depth = match class {
            ImageClass::Storage { .. } => return None,
            ImageClass::Depth { multi } if reading == Reading::Plain => {
                let class = ImageClass::Sampled { kind: ScalarKind::Float, multi };
                variable.ty = ir::add_type(self.module, TypeInner::Image { dim, arrayed, class });
                true
            }
            _ => false,
        };
        let pair = Pair {
            texture: variable.binding?,
            sampler: sampler.and_then(|it| self.module.global_variables[it].binding),
            first_mip: reading == Reading::ComparedInFirstMip
                && dim == ImageDimension::Cube
                && arrayed,
        };
        let index = self.pairs.iter().position(|known| *known == pair).unwrap_or_else(|| {
            self.pairs.push(pair);
            self.pairs.len() - 1
        });
        variable.binding = Some(ResourceBinding { group: COMBINED_GROUP, binding: index as u32 });
        let add = || self.module.global_variables.append(variable, NOWHERE);
        Some((*self.known.entry(index).or_insert_with(add), was_depth))
    }
}
