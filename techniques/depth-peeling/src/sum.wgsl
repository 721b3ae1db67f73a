// A sum of layers is their premultiplied colour, and in alpha the share of light that gets through
// them, since products of those shares keep their precision.

// Whether further layers would change less than a twentieth of the smallest step of 8-bit sRGB.
fn is_opaque(sum: vec4f) -> bool {
    return sum.a < 1.0 / 65536.0;
}

// The sum of one layer, from the straight alpha that a caller's shader wrote.
fn sum_of(color: vec4f) -> vec4f {
    let alpha = saturate(color.a);
    return select(vec4f(0.0, 0.0, 0.0, 1.0), vec4f(color.rgb * alpha, 1.0 - alpha), alpha > 0.0);
}

fn joined(front: vec4f, back: vec4f) -> vec4f {
    return vec4f(front.rgb, 0.0) + front.a * back;
}

// Premultiplied colour and alpha.
fn color_of(sum: vec4f) -> vec4f {
    return vec4f(sum.rgb, 1.0 - sum.a);
}
