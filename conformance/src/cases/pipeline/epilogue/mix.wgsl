// An epilogue with every kind of input and resource, and names that the caller also has.

@group(0) @binding(0) var<uniform> gain: vec4f;
@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(5) var nearest: sampler;

struct Colors {
    @location(1) pair: vec4f,
    @location(0) place: vec4f,
}

@fragment
fn colors(in: Colors, @builtin(position) at: vec4f) -> @location(0) vec4f {
    let texel = textureSample(image, nearest, in.place.xy);
    if at.y > 3.0 {
        discard;
    }
    return vec4f(in.place.x, modf(in.pair.y + 2.0).fract, gain.x * texel.r, in.pair.z + in.pair.w);
}
