// Draws a texture over the viewport.

@group(0) @binding(0) var image: texture_2d<f32>;
@group(0) @binding(1) var nearest: sampler;

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn place(@location(0) clip: vec4f) -> Fragment {
    return Fragment(clip, vec2f(0.5, -0.5) * clip.xy + 0.5);
}

@fragment
fn sampled(in: Fragment) -> @location(0) vec4f {
    return textureSample(image, nearest, in.uv);
}

@fragment
fn loaded(in: Fragment) -> @location(0) vec4f {
    return textureLoad(image, vec2i(in.position.xy), 0);
}
