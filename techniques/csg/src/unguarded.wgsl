// For a rasteriser that snaps finely.

@fragment
fn surface(at: Texel, @location(0) @interpolate(flat) equation: vec4u) -> Surface {
    return Surface(equation.w, plane_depth(equation, at));
}
