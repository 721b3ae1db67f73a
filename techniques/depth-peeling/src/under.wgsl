@group(0) @binding(0) var layer: Image;

@fragment
fn under(at: Texel) -> @location(0) vec4f {
    return premultiplied(textureLoad(layer, vec2i(at.position.xy), sample_of(at)));
}
