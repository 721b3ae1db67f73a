struct Ends {
    @location(0) range: vec2f,
    @location(1) front: vec4f,
    @location(2) back: vec4f,
}

const KEEP = vec4f(0.0, 0.0, 0.0, 1.0);

// A fragment at an end of the range joins that end's sum. The others span the next range.
@fragment
fn add_ends(at: Texel, @location(0) color: vec4f) -> Ends {
    let own = range_of(at);
    let range = load_texel(ranges, at).xy;
    if any(own > range) {
        discard;
    }
    let nearest = own.x == range.x;
    let farthest = own.y == range.y;
    var out = Ends(select(own, vec2f(-BEYOND), nearest || farthest), KEEP, KEEP);
    if nearest {
        out.front = UNIT * joined(front_sum(at), sum_of(color));
    }
    if farthest {
        // The last layer is both, and counts once.
        out.back = UNIT * joined(select(sum_of(color), KEEP, nearest), back_sum(at));
    }
    return out;
}
