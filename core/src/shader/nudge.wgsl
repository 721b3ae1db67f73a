// For comparing replays: moves a vertex by up to `NUDGE.xy` in normalised device coordinates, along
// a zigzag with `NUDGE.z` waves in that distance. Vertices that nearly coincide stay together.
fn nudged(clip: vec4f) -> vec2f {
    let reach = max(abs(NUDGE.xy) * abs(clip.w), vec2f(1e-20));
    let at = clamp(clip.xy / reach, vec2f(-1e6), vec2f(1e6)) * NUDGE.z;
    let zigzag = abs(fract(vec2f(at.x + 0.6 * at.y, at.y - 0.4 * at.x)) * 4.0 - 2.0) - 1.0;
    return clip.xy + NUDGE.xy * zigzag * clip.w;
}
