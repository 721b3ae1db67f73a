// A grid of quads that do not overlap, tilted every way, over the whole depth range.

const SIDE = 8u;

fn noise(seed: u32) -> f32 {
    var bits = seed * 747796405u + 2891336453u;
    bits = (bits ^ (bits >> 15u)) * 277803737u;
    return f32(bits >> 8u) / 16777216.0;
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let quad = index / 6u;
    let corner = (0x321210u >> (index % 6u * 4u)) & 3u;
    let at = vec2u(quad % SIDE + (corner & 1u), quad / SIDE + (corner >> 1u));
    // Squaring puts some quads near zero, where floats are finer than any fixed point.
    let z = 0.98 * pow(0.5 * (noise(quad) + noise(1000u + quad * 4u + corner)), 2.0 / f32(1u + quad % 8u));
    let w = 1.0 + noise(2000u + quad * 4u + corner);
    return vec4f(vec2f(at) / f32(SIDE) * 2.0 - 1.0, z, 1.0) * w;
}

@fragment
fn fragment() -> @location(0) vec4f {
    return vec4f(1.0);
}
