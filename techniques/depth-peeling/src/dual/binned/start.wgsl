fn total(channels: vec4f) -> u32 {
    return number_of(channels.x) + number_of(channels.y) + number_of(channels.z) + number_of(channels.w);
}

// Makes the first bins from a survey, which lies in the first six tallies.
@fragment
fn start(at: Texel) -> Next {
    let first = load_texel(near_colors, at);
    let near = total(first) + total(load_texel(near_counts, at)) + total(load_texel(middle_colors, at));
    let far = total(load_texel(middle_counts, at)) + total(load_texel(far_colors, at)) + total(load_texel(far_counts, at));
    let steps = steps_at(at);
    let range = range_between(bin_of(steps, LAST_STEP - near), bin_of(steps, far), first.x > 0.0);
    return Next(range, load_texel(fronts, at), load_texel(backs, at), 0.0);
}
