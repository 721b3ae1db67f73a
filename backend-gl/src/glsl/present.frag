// xy: the size of the window, whose first row is the bottom one.
uniform ivec4 arguments;
uniform highp sampler2D source;
out vec4 color;

void main() {
    vec2 at = gl_FragCoord.xy / vec2(arguments.xy);
    vec3 light = textureLod(source, vec2(at.x, 1.0 - at.y), 0.0).rgb;
    vec3 curved = 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055;
    color = vec4(mix(curved, 12.92 * light, lessThanEqual(light, vec3(0.0031308))), 1.0);
}
