// A caller's own shaders, over triangles in world space.

struct Draw {
    clip_from_world: mat4x4f,
    eye: vec4f,
}

var<immediate> draw: Draw;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(flat) normal: vec3f,
    @location(2) @interpolate(flat) id: u32,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) id: f32) -> Varyings {
    let facing = select(-normal, normal, dot(normal, draw.eye.xyz - position * draw.eye.w) > 0.0);
    return Varyings(draw.clip_from_world * vec4f(position, 1.0), position, facing, u32(id));
}

// The id in red and green. The other two scatter it, so that one wrong sample shows in a mean.
@fragment
fn identify(in: Varyings) -> @location(0) vec4f {
    return vec4f(vec4u(in.id, in.id >> 8u, in.id * 101u, in.id * 59u) & vec4u(255u)) / 255.0;
}

@fragment
fn shadowed(in: Varyings) -> @location(0) vec4f {
    return vec4f(light_visibility(0u, in.position, in.normal), 0.0, 0.0, 1.0);
}
