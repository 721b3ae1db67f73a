// The bytes of the colour.
uniform ivec4 arguments;
out vec4 color;

void main() {
    color = vec4(arguments) / 255.0;
}
