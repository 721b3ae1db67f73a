var<immediate> transform: mat4x4f;
@group(0) @binding(0) var<uniform> tint: vec4f;

@vertex
fn vertex(@location(0) position: vec2f) -> @builtin(position) vec4f {
    return transform * vec4f(position, 0.5, 1.0);
}

@fragment
fn fragment() -> @location(0) vec4f {
    return tint;
}
