@group(0) @binding(0) var front: Image;

@fragment
fn add_layer(at: Texel, @location(0) color: vec4f) -> @location(0) vec4f {
    let sum = load_texel(front, at);
    if is_opaque(sum) {
        discard;
    }
    return joined(sum, sum_of(color));
}
