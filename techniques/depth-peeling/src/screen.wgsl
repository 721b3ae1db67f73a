var<immediate> near_depth: f32;

// One triangle over all of the targets, in the near plane.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, near_depth, 1.0);
}
