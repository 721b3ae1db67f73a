@fragment
fn weigh(@builtin(position) position: vec4f, @location(0) color: vec4f) -> Terms {
    return weighed(color, position.z);
}
