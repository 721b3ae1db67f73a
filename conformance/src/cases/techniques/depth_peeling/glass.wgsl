// A caller's own shader, which knows nothing of transparency. Back faces have another colour.

var<immediate> clip_from_world: mat4x4f;

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) color: vec4f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) color: vec4f) -> Varyings {
    return Varyings(clip_from_world * vec4f(position, 1.0), position, color);
}

fn paint(in: Varyings, front: bool) -> vec4f {
    return select(in.color.gbra, in.color, front);
}

@fragment
fn plain(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return paint(in, front);
}

struct Turned {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

// Writes the depth of the same view with Z the other way round.
@fragment
fn turned(in: Varyings, @builtin(front_facing) front: bool) -> Turned {
    return Turned(paint(in, front), 1.0 - in.clip.z);
}

// Leaves out what lies below y = 0, and takes derivatives.
@fragment
fn cut(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let spread = length(fwidth(in.position));
    if in.position.y < 0.0 {
        discard;
    }
    return paint(in, front && spread > 0.0);
}
