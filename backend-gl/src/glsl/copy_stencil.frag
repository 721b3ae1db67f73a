// xy: from the target's pixel to the source's. z: the bits that a sample must have to be drawn.
uniform ivec4 arguments;
uniform highp usampler2DMS source;

void main() {
    int stencil = int(texelFetch(source, ivec2(gl_FragCoord.xy) + arguments.xy, gl_SampleID).x);
    if ((stencil & arguments.z) != arguments.z) {
        discard;
    }
}
