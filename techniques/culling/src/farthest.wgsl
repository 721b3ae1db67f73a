var<immediate> sign: f32;

// As bits, since not every device draws into floats.
@fragment
fn farthest(@builtin(position) tile: vec4f) -> @location(0) u32 {
    return bitcast<u32>(farthest_in(vec2u(tile.xy), sign));
}
