// For a rasteriser that snaps finely.

struct Placed {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) equation: vec4u,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) triangle: vec4f, instance: Instance) -> Placed {
    let world = to_world(position, instance);
    return Placed(to_clip(world), equation_of(plane_of(world, triangle.xyz, instance), instance));
}

@fragment
fn surface(at: Texel, @location(0) @interpolate(flat) equation: vec4u) -> Surface {
    return Surface(equation.w, plane_depth(bitcast<vec3f>(equation.xyz), at));
}
