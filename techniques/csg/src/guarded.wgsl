// For a rasteriser that snaps coarsely, where a face that is seen edge-on often covers a pixel whose
// ray meets its plane far away.

@fragment
fn surface(
    at: Texel,
    @builtin(front_facing) front: bool,
    @location(0) @interpolate(flat) equation: vec4u,
    @location(1) @interpolate(flat) limits: vec4f,
) -> Surface {
    let depth = clamp(plane_depth(equation, at), limits.x, limits.y);
    return Surface(equation.w, select(limits.z, depth, front == (limits.w != 0.0)));
}
