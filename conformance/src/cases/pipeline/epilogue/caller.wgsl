@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.5, 1.0);
}

struct Colors {
    @location(0) place: vec4f,
    @location(1) pair: vec2f,
}

@fragment
fn colors(@builtin(position) at: vec4f) -> Colors {
    return Colors(vec4f(at.xy / 4.0, 0.2, 0.4), vec2f(0.6, 0.8));
}

@fragment
fn depth(@builtin(position) at: vec4f) -> @builtin(frag_depth) f32 {
    return at.x / 2.0 - 0.5;
}
