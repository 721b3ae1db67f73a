// xyz: the size of the level that is filled. w: its slice.
uniform ivec4 arguments;
uniform highp sampler3D source;
out vec4 color;

void main() {
    vec3 center = vec3(gl_FragCoord.xy, float(arguments.w) + 0.5);
    color = textureLod(source, center / vec3(arguments.xyz), 0.0);
}
