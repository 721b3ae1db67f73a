//! Memory layout: whether GLSL's fixed rules give a type the offsets that its source gave it.

use naga::{ArraySize, Handle, Module, Type, TypeInner, VectorSize};

/// GLSL's two block layouts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rules {
    Std140,
    Std430,
}

/// The distance between the columns of a matrix in naga's layout.
pub(super) fn column_stride(rows: VectorSize) -> u32 {
    if rows == VectorSize::Bi { 8 } else { 16 }
}

/// The bytes of `ty` without the padding after its last member.
pub(super) fn used_bytes(module: &Module, ty: Handle<Type>) -> u32 {
    match &module.types[ty].inner {
        TypeInner::Struct { members, .. } => {
            members.iter().map(|it| it.offset + used_bytes(module, it.ty)).max().unwrap_or(0)
        }
        other => other.size(module.to_ctx()),
    }
}

/// Whether a GLSL block under `rules` puts everything in `ty` where naga has it.
pub(super) fn is_natural(module: &Module, ty: Handle<Type>, rules: Rules) -> bool {
    natural(module, ty, rules).is_some()
}

/// The alignment and size of `ty` under `rules`, if the offsets agree.
fn natural(module: &Module, ty: Handle<Type>, rules: Rules) -> Option<(u32, u32)> {
    let aggregate =
        |alignment: u32| if rules == Rules::Std140 { alignment.max(16) } else { alignment };
    match &module.types[ty].inner {
        TypeInner::Vector { size, .. } => Some((column_stride(*size), 4 * *size as u32)),
        TypeInner::Matrix { columns, rows, .. } => {
            let stride = aggregate(column_stride(*rows));
            (stride == column_stride(*rows)).then_some((stride, stride * *columns as u32))
        }
        TypeInner::Array { base, size, stride } => {
            let (alignment, element) = natural(module, *base, rules)?;
            let alignment = aggregate(alignment);
            let count = if let ArraySize::Constant(count) = size { count.get() } else { 1 };
            (*stride == element.next_multiple_of(alignment)).then_some((alignment, stride * count))
        }
        TypeInner::Struct { members, .. } => {
            let (mut largest, mut end) = (aggregate(4), 0u32);
            for member in members {
                let (alignment, size) = natural(module, member.ty, rules)?;
                if member.offset != end.next_multiple_of(alignment) {
                    return None;
                }
                (largest, end) = (largest.max(alignment), member.offset + size);
            }
            Some((largest, end.next_multiple_of(largest)))
        }
        _ => Some((4, 4)),
    }
}
