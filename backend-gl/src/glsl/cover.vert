// One triangle over the viewport. Its depth is between a half and one in either clip convention.
void main() {
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.625, 1.0);
}
