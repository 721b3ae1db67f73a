// Each bin has a colour and a count. Their alphas find its nearest and its farthest slot in use.
struct Tallies {
    @location(0) near_color: vec4f,
    @location(1) near_count: vec4f,
    @location(2) middle_color: vec4f,
    @location(3) middle_count: vec4f,
    @location(4) far_color: vec4f,
    @location(5) far_count: vec4f,
    // The rest of the near colour, so that an opaque first layer comes out to the last bit.
    @location(6) near_remainder: vec4f,
}

const GREATEST_HALF = 65504.0;

// A bin's first fragment leaves its colour and a count of one. A second spoils the colour and raises
// the count, unless the bin is a single depth: there it replaces both, as it would in a depth test.
@fragment
fn tally(at: Texel, @location(0) color: vec4f) -> Tallies {
    let own = range_of(at);
    let range = load_texel(ranges, at);
    if any(own > range.xy) {
        discard;
    }
    let bins = bins_of(range);
    let place = place_of(own.y);
    let near = place <= bins.near.y;
    let far = place >= bins.far.x;
    let bin = select(select(bins.middle, bins.far, far), bins.near, near);
    let slot = (place - bin.x) / slot_width(bin);
    let keys = select(vec2f(half_of(SLOTS - 1u - slot), half_of(slot)), vec2f(1.0), bin.x == bin.y);

    let sum = sum_of(color);
    let bits = bitcast<vec3u>(clamp(sum.rgb, vec3f(-GREATEST_HALF), vec3f(GREATEST_HALF)));
    let rest = bits & REMAINDER;
    let shown = vec4f(bitcast<vec3f>(bits - rest), keys.x);
    // Half floats are precise only near zero, so both shares of the light are kept.
    let count = vec4f(1.0, saturate(color.a), sum.a, keys.y);
    var out: Tallies;
    if near {
        out.near_color = shown;
        out.near_count = count;
        out.near_remainder = vec4f(half_of(rest.r), half_of(rest.g), half_of(rest.b), keys.x);
    } else if far {
        out.far_color = shown;
        out.far_count = count;
    } else {
        out.middle_color = shown;
        out.middle_count = count;
    }
    return out;
}
