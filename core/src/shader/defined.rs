//! Gives operations the results that WGSL defines, where naga's writers leave them to the driver.
//! Some drivers do worse than a wrong result: softpipe dies of a division that overflows.

use naga::proc::IndexableLength;
use naga::valid::ModuleInfo;
use naga::{
    Arena, BinaryOperator, Expression, Literal, MathFunction, Module, Scalar, TypeInner, VectorSize,
};

use super::ir::{self, Expr, NOWHERE};

/// The writer that a module is meant for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Writer {
    /// Sees to all but shifts.
    SpirV,
    Glsl,
}

/// Returns whether it changed anything, which makes `info` stale.
pub(super) fn define(module: &mut Module, info: &ModuleInfo, writer: Writer) -> bool {
    let (original, mut changed) = (module.clone(), false);
    let functions = module.functions.iter_mut().map(|(at, it)| (it, &info[at]));
    let main = (&mut module.entry_points[0].function, info.get_entry_point(0));
    for (function, info) in functions.chain([main]) {
        let (old, ty) =
            (function.expressions.clone(), |it: Expr| info[it].ty.inner_with(&original.types));
        ir::rebuild(function, |at, mut expression, arena| {
            let before = arena.len();
            let mut lanes =
                Lanes { arena, size: ty(at).vector_size_and_scalar().and_then(|it| it.0) };
            use BinaryOperator::{Divide, Modulo, ShiftLeft, ShiftRight};
            match (&mut expression, &old[at]) {
                (Expression::Binary { op: ShiftLeft | ShiftRight, right, .. }, _) => {
                    *right = lanes.binary(BinaryOperator::And, *right, Literal::U32(31));
                }
                _ if writer == Writer::SpirV => {}
                (Expression::Binary { op: Divide | Modulo, left, right }, _) => {
                    *right = lanes.divisor(*left, *right, ty(at));
                }
                (Expression::As { expr, target }, &Expression::As { expr: source, .. })
                    if ty(source).scalar() == Some(Scalar::F32) =>
                {
                    *expr = lanes.within(*expr, *target);
                }
                (Expression::Access { base, index }, &Expression::Access { base: whole, .. }) => {
                    if let Ok(length) = ty(whole).indexable_length_resolved(&original) {
                        lanes.size = None;
                        *index = lanes.index(*base, *index, length);
                    }
                }
                _ => {}
            }
            changed |= arena.len() > before;
            arena.append(expression, NOWHERE)
        });
    }
    changed
}

/// Appends operations on scalars, or on vectors of one size.
struct Lanes<'a> {
    arena: &'a mut Arena<Expression>,
    size: Option<VectorSize>,
}

impl Lanes<'_> {
    fn add(&mut self, expression: Expression) -> Expr {
        self.arena.append(expression, NOWHERE)
    }

    fn splat(&mut self, literal: Literal) -> Expr {
        let value = self.add(Expression::Literal(literal));
        self.size.map_or(value, |size| self.add(Expression::Splat { size, value }))
    }

    fn binary(&mut self, op: BinaryOperator, left: Expr, right: Literal) -> Expr {
        let right = self.splat(right);
        self.add(Expression::Binary { op, left, right })
    }

    /// One where `value` equals `literal`, and else zero.
    fn is(&mut self, value: Expr, literal: Literal) -> Expr {
        let expr = self.binary(BinaryOperator::Equal, value, literal);
        self.add(Expression::As { expr, target: literal.scalar() })
    }

    /// `right`, with one where dividing integers by it has no result. Old GLSL cannot select
    /// between vectors of integers, so this adds.
    fn divisor(&mut self, left: Expr, right: Expr, ty: &TypeInner) -> Expr {
        use BinaryOperator::{Add, And, Multiply};
        let correction = match ty.scalar() {
            Some(Scalar::U32) => self.is(right, Literal::U32(0)),
            Some(Scalar::I32) => {
                let (least, negates) =
                    (self.is(left, Literal::I32(i32::MIN)), self.is(right, Literal::I32(-1)));
                let overflows =
                    self.add(Expression::Binary { op: And, left: least, right: negates });
                let (two, one) = (
                    self.binary(Multiply, overflows, Literal::I32(2)),
                    self.is(right, Literal::I32(0)),
                );
                self.add(Expression::Binary { op: Add, left: two, right: one })
            }
            _ => return right,
        };
        self.add(Expression::Binary { op: Add, left: right, right: correction })
    }

    /// The float `arg`, brought into the range of `target`.
    fn within(&mut self, arg: Expr, target: Scalar) -> Expr {
        let range = match target {
            Scalar::U32 => [0.0, (u32::MAX as f32).next_down()],
            Scalar::I32 => [i32::MIN as f32, (i32::MAX as f32).next_down()],
            _ => return arg,
        };
        let [arg1, arg2] = range.map(|it| Some(self.splat(Literal::F32(it))));
        self.add(Expression::Math { fun: MathFunction::Clamp, arg, arg1, arg2, arg3: None })
    }

    /// `index`, kept within `base`.
    fn index(&mut self, base: Expr, index: Expr, length: IndexableLength) -> Expr {
        let last = match length {
            IndexableLength::Known(length) => self.splat(Literal::U32(length - 1)),
            IndexableLength::Dynamic => {
                let length = self.add(Expression::ArrayLength(base));
                self.binary(BinaryOperator::Subtract, length, Literal::U32(1))
            }
        };
        let arg = self.add(Expression::As { expr: index, target: Scalar::U32 });
        self.add(Expression::Math {
            fun: MathFunction::Min,
            arg,
            arg1: Some(last),
            arg2: None,
            arg3: None,
        })
    }
}
