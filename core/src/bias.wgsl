// One triangle over the viewport. In instance 0 it is flat, at a depth where a float's step is that
// of 24 bits. In instance 1 its depth rises from zero at the viewport's left to a half at its right.

@vertex
fn vertex(
    @builtin(vertex_index) index: u32,
    @builtin(instance_index) instance: u32,
) -> @builtin(position) vec4f {
    let corner = vec2f(vec2u(index & 1u, index >> 1u));
    return vec4f(corner * 4.0 - 1.0, select(0.625, corner.x, instance == 1u), 1.0);
}
