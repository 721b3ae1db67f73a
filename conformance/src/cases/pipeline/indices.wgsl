// Puts each vertex on the pixel that its attributes name, and shows its indices there. The target
// is 32 by 16 pixels.

struct Marked {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) marks: vec4u,
}

@vertex
fn vertex(
    @builtin(vertex_index) vertex: u32,
    @builtin(instance_index) instance: u32,
    @location(0) column: u32,
    @location(1) row: u32,
) -> Marked {
    let at = (vec2f(vec2u(column, row)) + 0.5) / vec2f(16.0, -8.0) + vec2f(-1.0, 1.0);
    return Marked(vec4f(at, 0.5, 1.0), vec4u(vertex, instance, 0u, 1u));
}

@fragment
fn fragment(in: Marked) -> @location(0) vec4u {
    return in.marks;
}
