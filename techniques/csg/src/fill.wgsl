// One depth and one face, over all of the targets.

struct Fill {
    depth: f32,
    face: u32,
}

var<immediate> fill: Fill;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, fill.depth, 1.0);
}

@fragment
fn flood() -> @location(0) u32 {
    return labelled(fill.face, 0.0);
}
