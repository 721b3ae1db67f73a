// For a rasteriser that snaps coarsely, where a triangle often covers a sample whose ray passes it.
//
// The triangle's plane then lies outside the mesh: far outside, if it is seen edge-on. The ray meets
// the face across the edge instead, so the sample gets a depth just inside that. Any other primitive
// with a face in the same place then wins, which keeps the edge from showing if it is hidden.

// Each is a normal, and the plane's distance from the vertex.
struct Neighbours {
    @location(7) first: vec4f,
    @location(8) second: vec4f,
    @location(9) third: vec4f,
    @location(10) fourth: vec4f,
}

struct Face {
    @location(0) @interpolate(flat) equation: vec4u,
    // The least and the greatest depth, and the sign of a step in depth that leads into the mesh.
    @location(1) @interpolate(flat) range: vec3f,
    @location(2) @interpolate(flat) first: vec3f,
    @location(3) @interpolate(flat) second: vec3f,
    @location(4) @interpolate(flat) third: vec3f,
    @location(5) @interpolate(flat) fourth: vec3f,
}

struct Placed {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) equation: vec4u,
    @location(1) @interpolate(flat) range: vec3f,
    @location(2) @interpolate(flat) first: vec3f,
    @location(3) @interpolate(flat) second: vec3f,
    @location(4) @interpolate(flat) third: vec3f,
    @location(5) @interpolate(flat) fourth: vec3f,
}

// A neighbour counts only if rays cross it the same way.
fn beside(own: Plane, position: vec3f, plane: vec4f, instance: Instance) -> vec3f {
    let other = plane_of(to_world(position + plane.xyz * plane.w, instance), plane.xyz, instance);
    return select(own.nearness, other.nearness, other.enters == own.enters);
}

@vertex
fn place(
    @location(0) position: vec3f,
    @location(1) triangle: vec4f,
    instance: Instance,
    around: Neighbours,
) -> Placed {
    let world = to_world(position, instance);
    let plane = plane_of(world, triangle.xyz, instance);
    let reach = triangle.w / abs(instance.sizes.x) * frame.depth_per_length + frame.margin;
    let depth = dot(frame.depth_from_world, world);
    let inwards = select(-1.0, 1.0, plane.enters == (determinant(axes_of(instance)) > 0.0));
    return Placed(
        to_clip(world),
        equation_of(plane, instance),
        vec3f(saturate(vec2f(depth - reach, depth + reach)), inwards),
        beside(plane, position, around.first, instance),
        beside(plane, position, around.second, instance),
        beside(plane, position, around.third, instance),
        beside(plane, position, around.fourth, instance),
    );
}

@fragment
fn surface(at: Texel, face: Face) -> Surface {
    let inwards = face.range.z;
    let own = inwards * plane_depth(bitcast<vec3f>(face.equation.xyz), at);
    let innermost = max(
        max(inwards * plane_depth(face.first, at), inwards * plane_depth(face.second, at)),
        max(inwards * plane_depth(face.third, at), inwards * plane_depth(face.fourth, at)),
    );
    // By more than rounding, since spare neighbours are the triangle's own plane.
    let has_passed = innermost > own + frame.setback / 16.0;
    let depth = inwards * select(own, innermost + frame.setback, has_passed);
    return Surface(face.equation.w, clamp(depth, face.range.x, face.range.y));
}
