// Depth alone, from the vertices of `surface.wgsl`.

var<immediate> clip_from_world: mat4x4f;

@vertex
fn place(@location(0) position: vec3f, @location(1) normal: vec3f) -> @builtin(position) vec4f {
    return clip_from_world * vec4f(position, 1.0);
}
