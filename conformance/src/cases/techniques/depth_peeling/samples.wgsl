@group(0) @binding(0) var image: texture_multisampled_2d<f32>;

var<immediate> wanted: i32;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, sample) share: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    let share = vec2f(vec2u(index & 1u, index >> 1u)) * 2.0;
    return Varyings(vec4f(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0.5, 1.0), share);
}

// In a target of one pixel, where each sample lies.
@fragment
fn place(in: Varyings) -> @location(0) vec4f {
    return vec4f(in.share, 0.0, 1.0);
}

@fragment
fn extract(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return textureLoad(image, vec2i(at.xy), wanted);
}
