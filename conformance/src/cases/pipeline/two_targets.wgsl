// Gives one colour to two targets.

var<immediate> color: vec4f;

struct Colors {
    @location(0) first: vec4f,
    @location(1) second: vec4f,
}

@vertex
fn vertex(@location(0) position: vec4f) -> @builtin(position) vec4f {
    return position;
}

@fragment
fn fragment() -> Colors {
    return Colors(color, color);
}
