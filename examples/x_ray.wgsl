// How much the layer's distance adds to the thickness: a ray enters at even layers and leaves at odd
// ones.
var<immediate> direction: f32;

@fragment
fn add_distance(at: Texel) -> @location(0) vec4f {
    // Depth is in proportion to distance in a parallel view. Measured from the middle of its range,
    // it leaves half floats their precision.
    let distance = select(0.0, layer_depth(at) - 0.5, layer_color(at).a > 0.0);
    return vec4f(direction * distance);
}
