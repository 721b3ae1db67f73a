// One triangle over the viewport, whose depth rises from zero at its left to a half at its right.

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let corner = vec2f(vec2u(index & 1u, index >> 1u));
    return vec4f(corner * 4.0 - 1.0, corner.x, 1.0);
}
