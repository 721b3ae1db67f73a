// The faces of primitives, each at the depth of its plane.
//
// The rasteriser's own depth is that of a triangle whose corners were snapped to a grid, and differs
// between faces that coincide by more than a thin wall is thick.

struct Frame {
    clip_from_world: mat4x4f,
    // From column, row and nearness.
    world_from_screen: mat4x4f,
    depth_from_world: vec4f,
    depth_per_length: f32,
    // How far a depth may lie outside the range of its triangle.
    margin: f32,
    // Clips halfway between the eye and the start of the depth range, and nowhere else.
    clip_z: f32,
    shrink: f32,
}

@group(0) @binding(0) var<uniform> frame: Frame;

struct Instance {
    @location(2) x: vec4f,
    @location(3) y: vec4f,
    @location(4) z: vec4f,
    // One over the scale, negative where faces are turned over; how far they are moved into the
    // literal; and how much further those through which rays enter.
    @location(5) sizes: vec3f,
    @location(6) face: u32,
}

struct Placed {
    @builtin(position) clip: vec4f,
    // The bits of nearness per column, per row and at the origin, then the label.
    @location(0) @interpolate(flat) equation: vec4u,
    // The least and the greatest depth.
    @location(1) @interpolate(flat) range: vec2f,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) triangle: vec4f, instance: Instance) -> Placed {
    let world = vec4f(position, 1.0) * mat3x4f(instance.x, instance.y, instance.z);
    let clip = frame.clip_from_world * vec4f(world, 1.0);

    let scale = instance.sizes.x;
    let x = instance.x.xyz * scale;
    let y = instance.y.xyz * scale;
    let z = instance.z.xyz * scale;
    let normal = normalize(triangle.xyz * mat3x3f(cross(y, z), cross(z, x), cross(x, y))) * sign(scale);
    var plane = vec4f(normal, instance.sizes.y - dot(normal, world));
    let enters = dot(plane, frame.world_from_screen[2]) > 0.0;
    plane.w += select(0.0, instance.sizes.z, enters);

    let seen = plane * frame.world_from_screen;
    let least = 1e-20 * max(max(abs(seen.x), abs(seen.y)), max(abs(seen.w), 1e-15));
    let nearness = seen.xyw / -select(least, seen.z, abs(seen.z) > least);
    let label = labelled(instance.face, max(abs(nearness.x), abs(nearness.y)));

    let reach = triangle.w / abs(scale) * frame.depth_per_length + frame.margin;
    let depth = dot(frame.depth_from_world, vec4f(world, 1.0));
    let range = saturate(vec2f(depth - reach, depth + reach));
    return Placed(vec4f(clip.xy, frame.clip_z, clip.w), vec4u(bitcast<vec3u>(nearness), label), range);
}

fn plane_depth(bits: vec4u, at: Texel) -> f32 {
    let equation = bitcast<vec3f>(bits.xyz);
    // The index adds nothing, but drivers that find it unused shade once for the whole pixel.
    let position = at.position.xy + f32(sample_of(at) >> 16u);
    let nearness = clamp(dot(equation.xy, position) + equation.z, 0.0, 2.0);
    return 1.0 - nearness / (frame.shrink + nearness * (1.0 - frame.shrink));
}
