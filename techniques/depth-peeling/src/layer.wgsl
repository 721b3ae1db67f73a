@group(0) @binding(0) var layer_colors: Image;
@group(0) @binding(1) var layer_depths: Image;

fn layer_color(at: Texel) -> vec4f {
    return textureLoad(layer_colors, vec2i(at.position.xy), sample_of(at));
}

fn layer_depth(at: Texel) -> f32 {
    return textureLoad(layer_depths, vec2i(at.position.xy), sample_of(at)).x;
}
