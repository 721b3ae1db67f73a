@fragment
fn weigh(at: Texel, @location(0) color: vec4f) -> Terms {
    return weighed(color, at.position.z);
}
