@group(0) @binding(0) var colors: Image;
@group(0) @binding(1) var weights: Image;

@fragment
fn flatten(at: Texel) -> @location(0) vec4f {
    let total = load_texel(colors, at);
    let alpha = 1.0 - total.a;
    return vec4f(total.rgb * (alpha / max(load_texel(weights, at).x, 1e-20)), alpha);
}
