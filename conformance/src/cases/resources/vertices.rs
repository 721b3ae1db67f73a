//! Vertex formats and layouts.

use half::f16;
use occulter_core::{NumberKind, VertexFormat, VertexLayout, backend::MAX_VERTEX_BUFFERS};

use super::mirror::{Texel, compare};
use super::points;
use super::probe::numbers;
use crate::case::Cases;
use crate::model::random::Random;
use crate::{Check, Context};

/// How one component is stored.
#[derive(Clone, Copy)]
enum Number {
    Float,
    Half,
    Unorm(usize),
    Uint(usize),
    Sint,
}

impl Number {
    /// Some number that uses all bits, and its bytes.
    fn random(self, random: &mut Random) -> (f64, Vec<u8>) {
        let (bits, real) = (random.next() as u32, random.real(1.0, 4.0));
        let real = if bits % 2 == 0 { real } else { -real };
        let most = |bytes| u32::MAX >> (32 - 8 * bytes);
        let low = |bytes| bits.to_le_bytes()[..bytes].to_vec();
        match self {
            Self::Float => ((real as f32).into(), (real as f32).to_le_bytes().into()),
            Self::Half => (f16::from_f64(real).into(), f16::from_f64(real).to_le_bytes().into()),
            Self::Unorm(bytes) => {
                (f64::from(bits & most(bytes)) / f64::from(most(bytes)), low(bytes))
            }
            Self::Uint(bytes) => ((bits & most(bytes)).into(), low(bytes)),
            Self::Sint => (bits.cast_signed().into(), low(4)),
        }
    }

    fn kind(self) -> NumberKind {
        match self {
            Self::Uint(_) => NumberKind::Uint,
            Self::Sint => NumberKind::Sint,
            _ => NumberKind::Float,
        }
    }
}

/// Each format with what its name says of it.
#[rustfmt::skip]
const FORMATS: [(VertexFormat, Number, usize); 20] = {
    use {Number::*, VertexFormat::*};
    [
        (Float32, Float, 1), (Float32x2, Float, 2), (Float32x3, Float, 3), (Float32x4, Float, 4),
        (Uint32, Uint(4), 1), (Uint32x2, Uint(4), 2), (Uint32x3, Uint(4), 3), (Uint32x4, Uint(4),
            4),
        (Sint32, Sint, 1), (Sint32x2, Sint, 2), (Sint32x3, Sint, 3), (Sint32x4, Sint, 4),
        (Float16x2, Half, 2), (Float16x4, Half, 4),
        (Unorm16x2, Unorm(2), 2), (Unorm16x4, Unorm(2), 4), (Unorm8x4, Unorm(1), 4),
        (Uint16x2, Uint(2), 2), (Uint16x4, Uint(2), 4), (Uint8x4, Uint(1), 4),
    ]
};

pub fn add(cases: &mut Cases) {
    formats(cases);
    layouts(cases);
}

fn formats(cases: &mut Cases) {
    const STRIDE: usize = 28;
    for (format, number, components) in FORMATS {
        let about = "An attribute arrives as its format says, with (0, 0, 1) for what it lacks";
        cases.add(name!("vertex.format", format), about, move |cx| {
            let (mut random, mut bytes, mut expected) = (Random::new(1), Vec::new(), Vec::new());
            for vertex in 0..points::SIZE[0] as usize {
                bytes.resize(vertex * STRIDE + 4, 0xa5);
                let value: &mut Texel = expected.push_mut([0.0, 0.0, 0.0, 1.0]);
                for component in &mut value[..components] {
                    let (value, stored) = number.random(&mut random);
                    *component = value;
                    bytes.extend(stored);
                }
            }
            let layout = VertexLayout::per_vertex(STRIDE as u32).attribute(3, format, 4);
            let input = format!("@location(3) value: vec4<{}>,", number.kind());
            let program = points::program(cx, &input, "in.value", &[layout])?;
            let buffer = cx.device.buffer_with("vertices", &bytes)?;
            let words = points::run(cx, &program, &|pass| {
                pass.set_vertex_buffer(0, &buffer);
                pass.draw(0..points::SIZE[0]);
            })?;
            let actual = numbers(number.kind(), &words[..expected.len()]);
            let tolerance = if let Number::Unorm(_) = number { 0.25 / 65535.0 } else { 0.0 };
            compare("the attributes", points::SIZE[0], &expected, &actual, |_| tolerance)
        });
    }
}

/// Draws three vertices. The buffer of slot `n` is bound at `offset`, and its words count up from
/// `1000 * n` there.
fn check_layout(
    cx: &Context,
    (inputs, value): (&str, &str),
    (layouts, slots, offset): (&[VertexLayout], &[u32], u32),
    expected: impl Fn(u32) -> [u32; 4],
) -> Check {
    let program = points::program(cx, inputs, value, layouts)?;
    let words =
        |slot: u32| (0..2000).map(move |at: u32| (1000 * slot + at).wrapping_sub(offset / 4));
    let buffer = |&slot| cx.device.buffer_with("vertices", &words(slot).collect::<Vec<_>>());
    let buffers = slots.iter().map(buffer).collect::<Result<Vec<_>, _>>()?;
    let actual = points::run(cx, &program, &|pass| {
        for (&slot, buffer) in slots.iter().zip(&buffers) {
            pass.set_vertex_buffer(slot, buffer.slice(u64::from(offset)..));
        }
        pass.draw(0..3);
    })?;
    points::check(&actual, &[(0, 0), (1, 0), (2, 0)], |vertex, _| expected(vertex))
}

/// The inputs of `count` locations, and their sum with a weight for each.
fn weighted(count: u32) -> (String, String) {
    let inputs = (0..count).map(|at| format!("@location({at}) a{at}: u32,")).collect();
    let terms: Vec<_> = (0..count).map(|at| format!("{}u * in.a{at}", at + 1)).collect();
    (inputs, format!("vec4u({})", terms.join(" + ")))
}

fn layouts(cases: &mut Cases) {
    use VertexFormat::{Uint32, Uint32x2, Uint32x4};
    const TWO: (&str, &str) =
        ("@location(5) b: vec2u, @location(1) a: vec2u,", "vec4u(in.a, in.b)");
    let every = VertexLayout::per_vertex;
    let pair =
        |stride, a, b| vec![every(stride).attribute(1, Uint32x2, a).attribute(5, Uint32x2, b)];
    let alone = |location, stride| every(stride).attribute(location, Uint32x2, 0);
    // Each with its slots, their offset, and for `a` and `b` the first word and the step.
    let ways: [(_, _, &[u32], _, _); 8] = [
        ("packed by location", vec![], &[0], 0, [(0, 4), (2, 4)]),
        ("interleaved", pair(24, 12, 0), &[0], 0, [(3, 6), (0, 6)]),
        ("overlapping", pair(12, 0, 4), &[0], 0, [(0, 3), (1, 3)]),
        ("offset", pair(16, 0, 8), &[0], 20, [(0, 4), (2, 4)]),
        ("longest stride", pair(2048, 2040, 0), &[0], 0, [(510, 512), (0, 512)]),
        ("two buffers", vec![alone(5, 8), alone(1, 12)], &[0, 1], 0, [(1000, 3), (0, 2)]),
        (
            "unread slot",
            vec![alone(1, 8), alone(2, 8), alone(5, 8)],
            &[0, 2],
            0,
            [(0, 2), (2000, 2)],
        ),
        (
            "wider than the input",
            vec![every(32).attribute(1, Uint32x4, 0).attribute(5, Uint32x4, 16)],
            &[0],
            0,
            [(0, 8), (4, 8)],
        ),
    ];
    for (name, layouts, slots, offset, words) in ways {
        cases.add(name!("vertex.layout", name), "Each input finds its bytes", move |cx| {
            check_layout(cx, TWO, (&layouts, slots, offset), |vertex| {
                let [a, b] = words.map(|(first, step)| first + step * vertex);
                [a, a + 1, b, b + 1]
            })
        });
    }
    cases.add("vertex.most_attributes", "A program has as many inputs as the limits say", |cx| {
        let count = cx.device.info().limits.vertex_attributes;
        let (inputs, value) = weighted(count);
        check_layout(cx, (&inputs, &value), (&[], &[0], 0), |vertex| {
            [(0..count).map(|at| (at + 1) * (vertex * count + at)).sum(); 4]
        })
    });
    cases.add("vertex.most_buffers", "A program reads eight vertex buffers", move |cx| {
        let slots: Vec<_> = (0..MAX_VERTEX_BUFFERS as u32).collect();
        let layouts: Vec<_> = slots.iter().map(|&at| every(4).attribute(at, Uint32, 0)).collect();
        let (inputs, value) = weighted(slots.len() as u32);
        check_layout(cx, (&inputs, &value), (&layouts, &slots, 0), |vertex| {
            [slots.iter().map(|at| (at + 1) * (1000 * at + vertex)).sum(); 4]
        })
    });
}
