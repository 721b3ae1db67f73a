//! Parts of WGSL that old versions of GLSL lack, or leave undefined.

use super::super::probe::{Probe, words_texture};
use crate::case::Cases;
use crate::compare::equal;

/// Numbers that compilers cannot foresee, as `u`, `i` and `f`.
const INPUTS: &str = "
    struct Inputs { u: vec4u, i: vec4i, f: vec4f }
    var<immediate> inputs: Inputs;";
const U: [u32; 4] = [0, 0x0000_0f00, 0x8000_0001, 33];
const I: [i32; 4] = [-7, 2, i32::MIN, -1];
const F: [f32; 4] = [-2.5, 0.5, 1.0, 3e10];

fn signed(values: [i32; 4]) -> [u32; 4] {
    values.map(i32::cast_unsigned)
}

fn floats(values: [f32; 4]) -> [u32; 4] {
    values.map(f32::to_bits)
}

pub fn add(cases: &mut Cases) {
    expressions(cases);
    textures(cases);
}

fn expressions(cases: &mut Cases) {
    #[rustfmt::skip]
    let table = [
        ("count_ones", "", "countOneBits(u)", U.map(u32::count_ones)),
        ("leading_zeros", "", "countLeadingZeros(u)", U.map(u32::leading_zeros)),
        ("signed_leading_zeros", "", "countLeadingZeros(i)", I.map(i32::leading_zeros)),
        ("trailing_zeros", "", "countTrailingZeros(u)", U.map(u32::trailing_zeros)),
        ("reverse_bits", "", "reverseBits(u)", U.map(u32::reverse_bits)),
        ("first_bits", "", "vec4i(firstLeadingBit(i.xw), firstTrailingBit(i.yz))",
            signed([2, -1, 1, 31])),
        ("extract_bits", "", "extractBits(i, 1, u.w)", signed(I.map(|it| it >> 1))),
        ("insert_bits", "", "insertBits(u, u.wwww, 4, 8)", U.map(|it| it & !0xff0 | 0x210)),
        ("pack_bytes", "", "vec4u(pack4x8unorm(f), pack4x8snorm(f.xzzx), pack4xU8(u), pack4xI8(i))",
            [0xffff_8000, 0x817f_7f81, 0x2101_0000, 0xff00_02f9]),
        ("unpack_bytes", "", "round(unpack4x8unorm(u.z) * 255.0)", floats([1.0, 0.0, 0.0, 128.0])),
        ("pack_shorts", "", "vec4u(pack2x16unorm(f.xz), pack2x16snorm(f.xz), 0, 0)",
            [0xffff_0000, 0x7fff_8001, 0, 0]),
        ("unpack_shorts", "",
            "round(vec4f(unpack2x16unorm(u.z) * 65535.0, unpack2x16snorm(u.z) * 32767.0))",
            floats([1.0, 32768.0, 1.0, -32767.0])),
        ("signed_division", "", "vec4i(i.x / i.y, i.x % i.y, -i.x % -i.y, i.x / -i.y)",
            signed([-3, -1, 1, 3])),
        ("division_by_zero", "",
            "vec4u(u.w / u.x, u.w % u.x, u32(i.y / i32(u.x)), u32(i.y % i32(u.x)))", [33, 0, 2, 0]),
        ("division_overflow", "", "vec4i(i.z / i.w, i.z % i.w, abs(i.z), -i.z)",
            signed([i32::MIN, 0, i32::MIN, i32::MIN])),
        ("long_shift", "", "vec4u(u.y << u.w, u.y >> u.w, u32(i.x >> u.w), 0)",
            [0x1e00, 0x780, -4i32 as u32, 0]),
        ("float_remainder", "", "vec4f(f.x % f.z, -f.x % -f.z, 0.0, 0.0)",
            floats([-0.5, 0.5, 0.0, 0.0])),
        ("rounding", "", "vec4f(round(f.x), round(f.y) + 1.0, trunc(f.x), fract(f.x))",
            floats([-2.0, 1.0, -2.0, 0.5])),
        ("saturating_conversion", "",
            "vec4u(u32(f.x), u32(f.w) >> 8, u32(i32(f.w) >> 8), u32(i32(-f.w)))",
            [0, 0xff_ffff, 0x7f_ffff, 0x8000_0000]),
        ("parts_of_floats", "",
            "vec4f(modf(f.x).whole, frexp(f.x).fract, f32(frexp(f.x).exp), ldexp(f.x, i.y))",
            floats([-2.0, -0.625, 2.0, -10.0])),
        ("fused_multiply", "", "fma(f.xyzz, f.yyyy, f.zzzz)", floats([-0.25, 1.25, 1.5, 1.5])),
        ("integer_dot", "", "vec4i(dot(i.xy, i.wy), sign(i.xy), clamp(i.x, i.w, i.y))",
            signed([11, -1, 1, -1])),
        ("vector_select", "", "select(u, vec4u(9), (i < vec4i()) & (f > vec4f()))",
            [0, 0xf00, 9, 9]),
        ("matrices", "",
            "vec4f(transpose(mat2x2f(f.xy, f.zz)) * f.yz, determinant(mat2x2f(f.xy, f.zz)), 0.0)",
            floats([-0.75, 1.5, -3.0, 0.0])),
        ("index_outside",
            "fn at(index: i32) -> u32 { var all = array(5u, 5u, 5u); return all[index]; }",
            "vec4u(at(i.y), at(i.x) % 5, at(i.z) % 5, at(i32(u.y)) % 5)", [5, 0, 0, 0]),
        ("zeroed_variables",
            "var<private> a: vec2u; fn b() -> vec2u { var b: array<vec2u, 2>; return b[1]; }",
            "vec4u(a, b()) + u.w", [33; 4]),
        ("loops", "fn sum(end: u32) -> u32 {
                var total = 0u;
                for (var at = 0u; at < end; at++) { if at % 2 == 0 { continue; } total += at; }
                return total;
            }", "vec4u(sum(u.w))", [256; 4]),
        ("pointers", "fn twice(a: ptr<function, u32>) { *a *= 2; }
            fn run(a: u32) -> u32 { var b = a; twice(&b); return b; }",
            "vec4u(run(u.w))", [66; 4]),
        ("overrides", "override scale = 3u;", "u.wwww * scale", [99; 4]),
        ("reserved_names", "const texture = 1u;
            fn sample(gl_Position: u32, input: u32) -> u32 { return gl_Position + input; }
            var<private> bitCount = 2u; fn main() -> u32 { return 3; }",
            "vec4u(texture, bitCount, main(), sample(u.w, 1))", [1, 2, 3, 34]),
    ];
    for (name, declarations, value, expected) in table {
        cases.add(
            format!("shader.function.{name}"),
            "WGSL means what its specification says",
            move |cx| {
                let source = format!(
                    "{INPUTS} {declarations}
                fn value(u: vec4u, i: vec4i, f: vec4f) -> vec4u {{
                    return bitcast<vec4u>({value});
                }}"
                );
                let probe = Probe::new(cx, &source, "value(inputs.u, inputs.i, inputs.f)")?;
                equal(value, expected, probe.constants(&[U, signed(I), floats(F)]).value()?)
            },
        );
    }
}

fn textures(cases: &mut Cases) {
    const SOURCE: &str = "@group(0) @binding(0) var image: texture_2d<u32>;";
    for (name, place) in
        [("column", "p + 4, 0"), ("negative", "p - 100000, 0"), ("mip", "p, p.x + 40")]
    {
        let about = "A load outside a texture gives zero or one of its texels";
        cases.add(name!("shader.load_outside", name), about, move |cx| {
            let image = words_texture(cx, 4, &[[7; 4]; 16])?;
            let _neighbour = words_texture(cx, 64, &[[9; 4]; 64 * 64])?;
            let probe = Probe::new(cx, SOURCE, &format!("textureLoad(image, {place})"))?;
            equal("the remainder", 0, probe.bind(named![image = &image])?.value::<u32>()?[0] % 7)
        });
    }
}
