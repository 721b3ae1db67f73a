// A caller's own shader. Its vertices come in world space, so it rounds unlike the volumes do.

struct Lamp {
    clip_from_world: mat4x4f,
    eye: vec4f,
    source: vec4f,
    // A spot's direction, and the cosine of half its angle.
    cone: vec4f,
    color: vec4f,
}

var<immediate> lamp: Lamp;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) @interpolate(flat) normal: vec3f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f) -> Varyings {
    return Varyings(lamp.clip_from_world * vec4f(position, 1.0), position, normal);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let to_eye = normalize(lamp.eye.xyz - in.position * lamp.eye.w);
    let to_light = normalize(lamp.source.xyz - in.position * lamp.source.w);
    let faces = dot(in.normal, to_eye) * dot(in.normal, to_light) > 0.0;
    return select(vec4f(), lamp.color, faces && dot(-to_light, lamp.cone.xyz) > lamp.cone.w);
}
