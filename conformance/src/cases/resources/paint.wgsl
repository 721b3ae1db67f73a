struct Brush {
    height: u32,
    // The bit that the stencil value of a texel must have for it to be drawn, if any.
    stencil_bit: u32,
}

var<immediate> brush: Brush;
@group(0) @binding(0) var texels: texture_2d<u32>;

fn texel_at(position: vec4f, sample: u32) -> vec4u {
    return textureLoad(texels, vec2u(position.xy) + vec2u(0u, sample * brush.height), 0);
}

fn depth_with_stencil_bit(texel: vec4u) -> f32 {
    if (texel.y & brush.stencil_bit) != brush.stencil_bit {
        discard;
    }
    return bitcast<f32>(texel.x);
}
