struct Sums {
    @location(0) front: vec4f,
    @location(1) back: vec4f,
}

// Passes in the samples that further layers cannot change, and copies their sums.
@fragment
fn retire(at: Texel) -> Sums {
    if load_texel(ranges, at).x > -BEYOND && !is_opaque(front_sum(at)) {
        discard;
    }
    return Sums(load_texel(fronts, at), load_texel(backs, at));
}
