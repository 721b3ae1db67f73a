// Stripes under a sun. It knows nothing of the techniques, but for one call that asks about shadow.

struct Draw {
    clip_from_world: mat4x4f,
    // Where the object is, and its size.
    place: vec4f,
    color: vec4f,
}

var<immediate> draw: Draw;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
}

@vertex
fn vertex(@location(0) corner: vec3f) -> Varyings {
    let position = draw.place.xyz + draw.place.w * corner;
    return Varyings(draw.clip_from_world * vec4f(position, 1.0), position);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let normal = normalize(cross(dpdy(in.position), dpdx(in.position)));
    let sun = saturate(dot(normal, normalize(vec3f(-1.0, 2.0, 1.0))));
    let light = 0.2 + 0.8 * sun * light_visibility(0u, in.position, normal);
    let stripe = 0.8 + 0.2 * step(0.5, fract(2.0 * (in.position.x + in.position.z)));
    return vec4f(draw.color.rgb * stripe * light, draw.color.a);
}
