// x: whether the most significant byte comes first.
uniform ivec4 arguments;
uniform highp sampler2D source;
out vec4 color;

void main() {
    uint bits = floatBitsToUint(texelFetch(source, ivec2(gl_FragCoord.xy), 0).x);
    vec4 bytes = vec4(uvec4(bits, bits >> 8, bits >> 16, bits >> 24) & 255u) / 255.0;
    color = arguments.x == 0 ? bytes : bytes.wzyx;
}
