// The corners of a box, which come in clip space.
@vertex
fn proxy(@location(0) corner: vec4f) -> @builtin(position) vec4f {
    return corner;
}
