// xy: from the target's pixel to the source's.
uniform ivec4 arguments;
uniform highp sampler2DMS source;

void main() {
    gl_FragDepth = texelFetch(source, ivec2(gl_FragCoord.xy) + arguments.xy, gl_SampleID).x;
}
