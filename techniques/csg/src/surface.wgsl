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
    // In depth, more than lies between faces that coincide.
    setback: f32,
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

fn to_world(position: vec3f, instance: Instance) -> vec4f {
    return vec4f(vec4f(position, 1.0) * mat3x4f(instance.x, instance.y, instance.z), 1.0);
}

fn to_clip(world: vec4f) -> vec4f {
    let clip = frame.clip_from_world * world;
    return vec4f(clip.xy, frame.clip_z, clip.w);
}

// Its determinant is negative for a cutter.
fn axes_of(instance: Instance) -> mat3x3f {
    return mat3x3f(instance.x.xyz, instance.y.xyz, instance.z.xyz) * instance.sizes.x;
}

struct Plane {
    // Per column, per row and at the origin.
    nearness: vec3f,
    // Whether rays enter the literal through it.
    enters: bool,
}

// The plane through `world` that has the mesh's `own_normal`.
fn plane_of(world: vec4f, own_normal: vec3f, instance: Instance) -> Plane {
    let axes = axes_of(instance);
    let cofactors = mat3x3f(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    let normal = normalize(own_normal * cofactors) * sign(instance.sizes.x);
    var plane = vec4f(normal, instance.sizes.y - dot(normal, world.xyz));
    let enters = dot(plane, frame.world_from_screen[2]) > 0.0;
    plane.w += select(0.0, instance.sizes.z, enters);

    let seen = plane * frame.world_from_screen;
    let least = 1e-20 * max(max(abs(seen.x), abs(seen.y)), max(abs(seen.w), 1e-15));
    let facing = select(least, seen.z, abs(seen.z) > least);
    return Plane(seen.xyw / -facing, facing > 0.0);
}

// The bits of a plane's nearness, then its label.
fn equation_of(plane: Plane, instance: Instance) -> vec4u {
    let slope = max(abs(plane.nearness.x), abs(plane.nearness.y));
    return vec4u(bitcast<vec3u>(plane.nearness), labelled(instance.face, slope));
}

fn plane_depth(equation: vec3f, at: Texel) -> f32 {
    // The index adds nothing, but drivers that find it unused shade once for the whole pixel.
    let position = at.position.xy + f32(sample_of(at) >> 16u);
    let nearness = clamp(dot(equation.xy, position) + equation.z, 0.0, 2.0);
    return 1.0 - nearness / (frame.shrink + nearness * (1.0 - frame.shrink));
}
