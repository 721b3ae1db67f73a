@group(0) @binding(3) var colors: Image;
@group(0) @binding(4) var weights: Image;

// The sum of the surfaces that were weighed.
fn average(at: Texel) -> vec4f {
    let total = load_texel(colors, at);
    return vec4f(total.rgb * ((1.0 - total.a) / max(load_texel(weights, at).x, 1e-20)), total.a);
}
