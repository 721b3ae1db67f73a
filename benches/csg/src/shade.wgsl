// The same shading as in `peer.rs`.

struct Draw {
    clip_from_object: mat4x4f,
    world_from_object: mat3x3f,
    color: vec4f,
}

var<immediate> draw: Draw;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f) -> Varyings {
    return Varyings(draw.clip_from_object * vec4f(position, 1.0), draw.world_from_object * normal);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    return draw.color * (0.3 + 0.7 * abs(dot(normalize(in.normal), vec3f(0.36, 0.8, 0.48))));
}
