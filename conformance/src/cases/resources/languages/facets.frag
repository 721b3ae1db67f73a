#version 450
// The fragment stage of `facets.wgsl`. `mod.rs` says how the SPIR-V is made from it.

layout(push_constant) uniform Job {
    uint facet;
    float value;
    vec2 pair;
} job;

layout(set = 0, binding = 0) uniform Block {
    float first;
    vec3 vector;
    mat3 matrix;
    float list[2];
} block;
layout(set = 1, binding = 0) uniform texture2D image;
layout(set = 1, binding = 1) uniform texture2D shadow;
layout(set = 1, binding = 2) uniform sampler nearest;
layout(set = 1, binding = 3) uniform samplerShadow less;

layout(location = 0) in vec2 clip;
layout(location = 1) flat in uvec2 instance;
layout(location = 0) out uvec4 words;

void main() {
    vec2 place = gl_FragCoord.xy / 4.0;
    vec4 slopes = vec4(dFdx(clip), dFdy(clip));
    vec4 sampled = texture(sampler2D(image, nearest), place);
    float lit = texture(sampler2DShadow(shadow, less), vec3(place, place.x));
    vec4 result = vec4(0.0);
    switch (job.facet) {
        case 0u: result = gl_FragCoord; break;
        case 1u: result = vec4(clip, 0.0, 0.0); break;
        case 2u: result = vec4(float(gl_FrontFacing), vec2(instance), 0.0); break;
        case 3u: result = slopes; break;
        case 4u: result = vec4(job.value, job.pair, 0.0); break;
        case 5u:
            result.xyz = vec3(block.first, block.vector.z, block.matrix[1].x);
            result.w = block.list[instance.x - 1u];
            break;
        case 6u: result = sampled; break;
        case 7u: result = vec4(lit); break;
        default:
            if (place.y < 0.5) {
                discard;
            }
            result = vec4(1.0);
    }
    words = floatBitsToUint(result);
}
