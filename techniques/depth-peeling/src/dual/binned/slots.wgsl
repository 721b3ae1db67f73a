// A place is the rank of a depth among the normal floats, and grows away from the eye. Here z and w of
// `ranges` are the depths at which the near bin ends and the far bin starts.

const ZERO_PLACE = 0x40000000u;
const DENORMALS = 0x7fffffu;

fn place_of(depth: f32) -> u32 {
    let rank = max(bitcast<u32>(abs(depth)), DENORMALS) - DENORMALS;
    return select(ZERO_PLACE + rank, ZERO_PLACE - rank, depth < 0.0);
}

fn depth_at(place: u32) -> f32 {
    let rank = max(place, ZERO_PLACE) - min(place, ZERO_PLACE);
    let size = select(0.0, bitcast<f32>(rank + DENORMALS), rank > 0u);
    return select(size, -size, place < ZERO_PLACE);
}

// The first and the last place of each bin.
struct Bins {
    near: vec2u,
    middle: vec2u,
    far: vec2u,
}

fn bins_of(range: vec4f) -> Bins {
    let near = vec2u(place_of(-range.x), place_of(range.z));
    let far = vec2u(max(place_of(range.w), near.y + 1u), place_of(range.y));
    return Bins(near, vec2u(near.y + 1u, far.x - 1u), far);
}

// As many as there are normal half floats below one half.
const SLOTS = 13u * 1024u;
const LEAST_HALF = 113u << 10u;

fn slot_width(bin: vec2u) -> u32 {
    return (bin.y - bin.x) / SLOTS + 1u;
}

// The half float that stands for a number below SLOTS.
fn half_of(number: u32) -> f32 {
    return bitcast<f32>((number + LEAST_HALF) << 13u);
}

fn number_of(half: f32) -> u32 {
    return clamp(bitcast<u32>(half) >> 13u, LEAST_HALF, LEAST_HALF + SLOTS - 1u) - LEAST_HALF;
}

// The bits of a float that a half float has no room for.
const REMAINDER = vec3u(0x1fffu);
