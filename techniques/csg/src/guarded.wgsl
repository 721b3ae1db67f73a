// For a rasteriser that snaps coarsely, where a face that is seen edge-on often covers a pixel whose
// ray meets its plane far away.

@fragment
fn surface(
    at: Texel,
    @location(0) @interpolate(flat) equation: vec4u,
    @location(1) @interpolate(flat) range: vec2f,
) -> Surface {
    return Surface(equation.w, clamp(plane_depth(equation, at), range.x, range.y));
}
