// A depth's place between the nearest and the farthest distance is (x * depth + y) / (z * depth + w).
@group(0) @binding(3) var<uniform> places: vec4f;

struct Terms {
    // Alpha does not add up, but attenuates the light that gets through.
    @location(0) color: vec4f,
    @location(1) weight: vec4f,
}

// The farthest surface weighs a sixteenth of the nearest.
fn weighed(color: vec4f, depth: f32) -> Terms {
    let place = saturate((places.x * depth + places.y) / max(places.z * depth + places.w, 1e-30));
    let layer = color_of(sum_of(color));
    let weight = exp2(4.0 - 4.0 * place);
    return Terms(vec4f(weight * layer.rgb, layer.a), vec4f(weight * layer.a));
}
