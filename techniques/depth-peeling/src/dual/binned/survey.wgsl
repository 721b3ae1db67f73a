struct Survey {
    @location(0) near_0: vec4f,
    @location(1) near_1: vec4f,
    @location(2) near_2: vec4f,
    @location(3) far_0: vec4f,
    @location(4) far_1: vec4f,
    @location(5) far_2: vec4f,
}

// Channels fill up one after the other, so their maxima add up to the greatest step.
fn filled(step: u32, image: u32) -> vec4f {
    let before = (4u * image + vec4u(0u, 1u, 2u, 3u)) * CHANNEL_STEPS;
    let own = clamp(vec4u(step), before, before + CHANNEL_STEPS) - before;
    return vec4f(half_of(own.x), half_of(own.y), half_of(own.z), half_of(own.w));
}

@fragment
fn survey(at: Texel) -> Survey {
    let far = step_of(steps_at(at), place_of(range_of(at).y));
    let near = LAST_STEP - far;
    return Survey(filled(near, 0u), filled(near, 1u), filled(near, 2u), filled(far, 0u), filled(far, 1u), filled(far, 2u));
}
