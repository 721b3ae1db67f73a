// The shaders of scripts: an entry point for each `Shade`.

var<immediate> color: vec4f;

@vertex
fn place(@location(0) position: vec4f) -> @builtin(position) vec4f {
    return position;
}

@fragment
fn plain() -> @location(0) vec4f {
    return color;
}

@fragment
fn facing(@builtin(front_facing) front: bool) -> @location(0) vec4f {
    return select(color.bgra, color, front);
}

@fragment
fn chequer(@builtin(position) position: vec4f) -> @location(0) vec4f {
    if (u32(position.x) + u32(position.y)) % 2u == 1u {
        discard;
    }
    return color;
}

struct Written {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn depth(@builtin(position) position: vec4f) -> Written {
    return Written(color, saturate(0.875 - 0.75 * position.z));
}
