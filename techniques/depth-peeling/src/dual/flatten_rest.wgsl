@fragment
fn flatten(at: Texel) -> @location(0) vec4f {
    return color_of(joined(front_sum(at), joined(average(at), back_sum(at))));
}
