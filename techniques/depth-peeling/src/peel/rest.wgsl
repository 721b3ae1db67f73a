@group(0) @binding(0) var front: Image;

@fragment
fn weigh_rest(at: Texel, @location(0) color: vec4f) -> Terms {
    if is_opaque(load_texel(front, at)) {
        discard;
    }
    return weighed(color, at.position.z);
}
