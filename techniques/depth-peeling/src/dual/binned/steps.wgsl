// The first round has no colours to keep, so twelve channels for each end count steps of depth. They
// divide the likely depths, which z and w of `ranges` hold. The outermost two take all the others.

const CHANNEL_STEPS = SLOTS - 1u;
const LAST_STEP = 12u * CHANNEL_STEPS;

struct Steps {
    likely: vec2u,
    width: u32,
}

fn steps_at(at: Texel) -> Steps {
    let range = load_texel(ranges, at);
    let likely = vec2u(place_of(range.z), place_of(range.w));
    return Steps(likely, (likely.y - likely.x) / (LAST_STEP - 1u) + 1u);
}

fn step_of(steps: Steps, place: u32) -> u32 {
    return select(min((place - steps.likely.x) / steps.width + 1u, LAST_STEP), 0u, place < steps.likely.x);
}

// The first and the last place of a step.
fn bin_of(steps: Steps, step: u32) -> vec2u {
    let end = steps.likely.x + step * steps.width;
    let outermost = vec2u(place_of(-BEYOND), place_of(BEYOND));
    return select(end - vec2u(steps.width, 1u), outermost, vec2u(step) == vec2u(0u, LAST_STEP));
}
