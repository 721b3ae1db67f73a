#version 450
// The vertex stage of `facets.wgsl`. `mod.rs` says how the SPIR-V is made from it.

layout(location = 0) in vec2 place;
layout(location = 1) in uint tag;
layout(location = 0) out vec2 clip;
layout(location = 1) flat out uvec2 instance;

void main() {
    gl_Position = vec4(place, 0.25, 1.0);
    clip = place;
    instance = uvec2(gl_InstanceIndex, tag + uint(gl_VertexIndex) / 3u);
}
