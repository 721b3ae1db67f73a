#version 450
// The fragment stage of `caller.wgsl`. Its SPIR-V is `glslangValidator -V caller.frag -o caller.spv`.

layout(location = 0) out vec4 place;
layout(location = 1) out vec2 pair;

void main() {
    place = vec4(gl_FragCoord.xy / 4.0, 0.2, 0.4);
    pair = vec2(0.6, 0.8);
}
