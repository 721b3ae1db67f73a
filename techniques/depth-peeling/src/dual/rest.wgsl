@fragment
fn weigh_rest(at: Texel, @location(0) color: vec4f) -> Terms {
    if any(range_of(at) > load_texel(ranges, at).xy) {
        discard;
    }
    return weighed(color, at.position.z);
}
