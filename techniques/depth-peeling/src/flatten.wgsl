// Premultiplied colour, and in alpha the share of light that gets through.
@group(0) @binding(0) var sum: Image;

@fragment
fn flatten(at: Texel) -> @location(0) vec4f {
    let texel = textureLoad(sum, vec2i(at.position.xy), sample_of(at));
    return vec4f(texel.rgb, 1.0 - texel.a);
}
