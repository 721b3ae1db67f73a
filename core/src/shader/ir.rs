//! Editing naga IR: building a function, rebuilding one, and importing one module into another.
//!
//! Only what [`super::parse`] lets through needs handling, so rays, subgroups and the like do not
//! appear.

use naga::{
    Arena, AtomicFunction, Block, Expression, Function, GlobalVariable, Handle, ImageQuery,
    Literal, Module, Range, SampleLevel, Scalar, Span, Statement, Type, TypeInner, VectorSize,
};

pub(super) type Expr = Handle<Expression>;

pub(super) const NOWHERE: Span = Span::UNDEFINED;

pub(super) fn add_type(module: &mut Module, inner: TypeInner) -> Handle<Type> {
    module.types.insert(Type { name: None, inner }, NOWHERE)
}

pub(super) fn add_vec4(module: &mut Module, scalar: Scalar) -> Handle<Type> {
    add_type(module, TypeInner::Vector { size: VectorSize::Quad, scalar })
}

/// Appends expressions and statements to a function, emitting each expression as it comes.
#[derive(Default)]
pub(super) struct Builder {
    pub function: Function,
}

impl Builder {
    pub fn push(&mut self, statement: Statement) {
        self.function.body.push(statement, NOWHERE);
    }

    pub fn add(&mut self, expression: Expression) -> Expr {
        let emitted = !expression.needs_pre_emit();
        let handle = self.function.expressions.append(expression, NOWHERE);
        if emitted {
            self.push(Statement::Emit(Range::new_from_bounds(handle, handle)));
        }
        handle
    }

    pub fn uint(&mut self, value: u32) -> Expr {
        self.add(Expression::Literal(Literal::U32(value)))
    }

    pub fn member(&mut self, base: Expr, index: u32) -> Expr {
        self.add(Expression::AccessIndex { base, index })
    }

    pub fn compose(&mut self, ty: Handle<Type>, components: Vec<Expr>) -> Expr {
        self.add(Expression::Compose { ty, components })
    }

    /// Calls a function that returns a value.
    pub fn call(&mut self, function: Handle<Function>, arguments: &[Expr]) -> Expr {
        let result = self.function.expressions.append(Expression::CallResult(function), NOWHERE);
        self.push(Statement::Call {
            function,
            arguments: arguments.to_vec(),
            result: Some(result),
        });
        result
    }

    /// Calls a function that returns nothing.
    pub fn run(&mut self, function: Handle<Function>, arguments: &[Expr]) {
        self.push(Statement::Call { function, arguments: arguments.to_vec(), result: None });
    }
}

/// Visits each expression that `expression` takes.
fn operands(expression: &mut Expression, visit: &mut impl FnMut(&mut Expr)) {
    use Expression as E;
    match expression {
        E::Compose { components, .. } => components.iter_mut().for_each(visit),
        E::AccessIndex { base: only, .. }
        | E::Splat { value: only, .. }
        | E::Swizzle { vector: only, .. }
        | E::Load { pointer: only }
        | E::Unary { expr: only, .. }
        | E::Derivative { expr: only, .. }
        | E::Relational { argument: only, .. }
        | E::As { expr: only, .. }
        | E::Bitcast { expr: only, .. }
        | E::ArrayLength(only) => visit(only),
        E::Access { base: left, index: right } | E::Binary { left, right, .. } => {
            [left, right].into_iter().for_each(visit);
        }
        E::Select { condition, accept, reject } => {
            [condition, accept, reject].into_iter().for_each(visit);
        }
        E::Math { arg, arg1, arg2, arg3, .. } => {
            [arg].into_iter().chain(arg1).chain(arg2).chain(arg3).for_each(visit);
        }
        E::ImageSample {
            image,
            sampler,
            coordinate,
            array_index,
            offset,
            level,
            depth_ref,
            ..
        } => {
            let level = match level {
                SampleLevel::Auto | SampleLevel::Zero => vec![],
                SampleLevel::Exact(level) | SampleLevel::Bias(level) => vec![level],
                SampleLevel::Gradient { x, y } => vec![x, y],
            };
            let all = [image, sampler, coordinate].into_iter().chain(array_index).chain(offset);
            all.chain(level).chain(depth_ref).for_each(visit);
        }
        E::ImageLoad { image, coordinate, array_index, sample, level } => {
            let all = [image, coordinate].into_iter().chain(array_index).chain(sample);
            all.chain(level).for_each(visit);
        }
        E::ImageQuery { image, query } => {
            visit(image);
            if let ImageQuery::Size { level: Some(level) } = query {
                visit(level);
            }
        }
        _ => {}
    }
}

/// Visits each expression that `statement` itself names, apart from those that it emits.
fn statement_operands(statement: &mut Statement, visit: &mut impl FnMut(&mut Expr)) {
    use Statement as S;
    match statement {
        S::If { condition: only, .. } | S::Switch { selector: only, .. } => visit(only),
        S::Loop { break_if: only, .. } | S::Return { value: only } => {
            only.iter_mut().for_each(visit);
        }
        S::Store { pointer, value } | S::WorkGroupUniformLoad { pointer, result: value } => {
            [pointer, value].into_iter().for_each(visit);
        }
        S::ImageStore { image, coordinate, array_index, value } => {
            [image, coordinate, value].into_iter().chain(array_index).for_each(visit);
        }
        S::Atomic { pointer, fun, value, result } => {
            if let AtomicFunction::Exchange { compare: Some(compare) } = fun {
                visit(compare);
            }
            [pointer, value].into_iter().chain(result).for_each(visit);
        }
        S::Call { arguments, result, .. } => arguments.iter_mut().chain(result).for_each(visit),
        _ => {}
    }
}

/// The blocks directly inside `statement`.
fn children(statement: &mut Statement) -> Vec<&mut Block> {
    match statement {
        Statement::Block(inner) => vec![inner],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Loop { body, continuing, .. } => vec![body, continuing],
        Statement::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
        _ => Vec::new(),
    }
}

/// Visits every statement of `block`, nested ones too.
pub(super) fn statements(block: &mut Block, visit: &mut impl FnMut(&mut Statement)) {
    for statement in block.iter_mut() {
        visit(statement);
        children(statement).into_iter().for_each(|child| statements(child, visit));
    }
}

/// Emits `replacements(old)` wherever `block` emitted `old`.
fn emit_again(block: &mut Block, replacements: &impl Fn(Expr) -> Vec<Expr>) {
    for (mut statement, span) in std::mem::take(block).span_into_iter() {
        if let Statement::Emit(range) = statement {
            for new in range.flat_map(replacements) {
                block.push(Statement::Emit(Range::new_from_bounds(new, new)), span);
            }
        } else {
            children(&mut statement).into_iter().for_each(|child| emit_again(child, replacements));
            block.push(statement, span);
        }
    }
}

/// Replaces each expression of `function` by whatever `rewrite` appends to the new arena; the last
/// of those takes its place. `rewrite` gets the old handle, and the expression with new operands.
pub(super) fn rebuild(
    function: &mut Function,
    mut rewrite: impl FnMut(Expr, Expression, &mut Arena<Expression>) -> Expr,
) {
    let mut arena = Arena::new();
    // For each old expression: where its replacements start, and the one that stands for it.
    let mut moved: Vec<(u32, Expr)> = Vec::new();
    for (old, mut expression, _) in function.expressions.drain() {
        operands(&mut expression, &mut |operand| *operand = moved[operand.index()].1);
        let start = arena.len() as u32;
        moved.push((start, rewrite(old, expression, &mut arena)));
    }
    let mut renumber = |handle: &mut Expr| *handle = moved[handle.index()].1;
    statements(&mut function.body, &mut |statement| statement_operands(statement, &mut renumber));
    emit_again(&mut function.body, &|old| {
        let (start, last) = moved[old.index()];
        let new = Range::from_index_range(start..last.index() as u32 + 1, &arena);
        new.filter(|&handle| !arena[handle].needs_pre_emit()).collect()
    });
    for (_, local) in function.local_variables.iter_mut() {
        local.init.iter_mut().for_each(&mut renumber);
    }
    let named = std::mem::take(&mut function.named_expressions).into_iter();
    function.named_expressions = named.map(|(old, name)| (moved[old.index()].1, name)).collect();
    function.expressions = arena;
}

/// The functions that [`import`] brought in.
pub(super) struct Imported {
    named: Vec<(String, Handle<Function>)>,
    /// The first entry point, which is not yet in the module.
    pub entry: Option<Function>,
}

impl Imported {
    pub fn get(&self, name: &str) -> Handle<Function> {
        self.named.iter().find(|(known, _)| known == name).expect("the core's WGSL defines it").1
    }
}

/// Where the items of an imported module went, by their old index.
#[derive(Default)]
struct Moved {
    types: Vec<Handle<Type>>,
    constants: Vec<Handle<naga::Constant>>,
    globals: Vec<Handle<GlobalVariable>>,
    functions: Vec<Handle<Function>>,
}

impl Moved {
    fn retype(&self, ty: &mut Handle<Type>) {
        *ty = self.types[ty.index()];
    }

    fn redirect(&self, expression: &mut Expression) {
        match expression {
            Expression::Constant(constant) => *constant = self.constants[constant.index()],
            Expression::GlobalVariable(global) => *global = self.globals[global.index()],
            Expression::CallResult(function) => *function = self.functions[function.index()],
            Expression::ZeroValue(ty)
            | Expression::Compose { ty, .. }
            | Expression::Bitcast { ty, .. }
            | Expression::AtomicResult { ty, .. }
            | Expression::WorkGroupUniformLoadResult { ty } => self.retype(ty),
            _ => {}
        }
    }

    fn copy_function(&self, function: &Function) -> Function {
        let mut function = Function { diagnostic_filter_leaf: None, ..function.clone() };
        function.arguments.iter_mut().for_each(|argument| self.retype(&mut argument.ty));
        function.result.iter_mut().for_each(|result| self.retype(&mut result.ty));
        function.local_variables.iter_mut().for_each(|(_, local)| self.retype(&mut local.ty));
        function.expressions.iter_mut().for_each(|(_, expression)| self.redirect(expression));
        statements(&mut function.body, &mut |statement| {
            if let Statement::Call { function, .. } = statement {
                *function = self.functions[function.index()];
            }
        });
        function
    }

    /// Copies a constant expression, with the constants that it names written out.
    fn copy_value(&self, from: &Module, value: Expr, into: &mut Arena<Expression>) -> Expr {
        let mut expression = from.global_expressions[value].clone();
        if let Expression::Constant(constant) = expression {
            return self.copy_value(from, from.constants[constant].init, into);
        }
        operands(&mut expression, &mut |operand| *operand = self.copy_value(from, *operand, into));
        self.redirect(&mut expression);
        into.append(expression, NOWHERE)
    }
}

/// Adds the types, constants, globals and functions of `from` to `into`.
pub(super) fn import(into: &mut Module, from: &Module) -> Imported {
    let mut moved = Moved::default();
    for (_, ty) in from.types.iter() {
        let mut ty = ty.clone();
        match &mut ty.inner {
            TypeInner::Pointer { base, .. } | TypeInner::Array { base, .. } => moved.retype(base),
            TypeInner::Struct { members, .. } => {
                members.iter_mut().for_each(|member| moved.retype(&mut member.ty));
            }
            _ => {}
        }
        moved.types.push(into.types.insert(ty, NOWHERE));
    }
    for (_, constant) in from.constants.iter() {
        let mut constant = constant.clone();
        moved.retype(&mut constant.ty);
        constant.init = moved.copy_value(from, constant.init, &mut into.global_expressions);
        moved.constants.push(into.constants.append(constant, NOWHERE));
    }
    for (_, global) in from.global_variables.iter() {
        let mut global = global.clone();
        moved.retype(&mut global.ty);
        global.init =
            global.init.map(|it| moved.copy_value(from, it, &mut into.global_expressions));
        moved.globals.push(into.global_variables.append(global, NOWHERE));
    }
    for (kind, ty) in &from.special_types.predeclared_types {
        into.special_types.predeclared_types.insert(kind.clone(), moved.types[ty.index()]);
    }
    let mut named = Vec::new();
    for (_, function) in from.functions.iter() {
        let handle = into.functions.append(moved.copy_function(function), NOWHERE);
        moved.functions.push(handle);
        named.push((function.name.clone().unwrap_or_default(), handle));
    }
    Imported { named, entry: from.entry_points.first().map(|it| moved.copy_function(&it.function)) }
}
