var<immediate> count: u32;

// A sample that has this layer has all before it, so the last count to be written is the right one.
@fragment
fn count_layer(at: Texel) -> @location(0) u32 {
    if layer_color(at).a == 0.0 {
        discard;
    }
    return count;
}
