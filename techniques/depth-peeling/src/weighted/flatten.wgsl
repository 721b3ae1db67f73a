@fragment
fn flatten(at: Texel) -> @location(0) vec4f {
    return color_of(average(at));
}
