// A caller's own shaders. Each of the first four lights has a channel to itself.

struct Draw {
    clip_from_world: mat4x4f,
    eye: vec4f,
    // For `unaware`: the channel to fill.
    color: vec4f,
    first_light: u32,
}

var<immediate> draw: Draw;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // On a multisampled target SwiftShader scales varyings by the w of another place in the pixel, as
    // llvmpipe does at the centroid (`shadow_maps.multisampled`). Dividing by this undoes it.
    @location(2) one: f32,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) normal: vec3f) -> Varyings {
    let seen = dot(normal, draw.eye.xyz - position * draw.eye.w) > 0.0;
    let clip = draw.clip_from_world * vec4f(position, 1.0);
    return Varyings(clip, position, select(-normal, normal, seen), step(-2.0, normal.x));
}

@fragment
fn shadowed(in: Varyings) -> @location(0) vec4f {
    var shares = vec4f();
    for (var channel = 0u; channel < 4u; channel++) {
        shares[channel] = light_visibility(draw.first_light + channel, in.position / in.one, in.normal);
    }
    return shares;
}

@fragment
fn unaware() -> @location(0) vec4f {
    return draw.color;
}
