@group(0) @binding(0) var layer_colors: Image;
@group(0) @binding(1) var layer_depths: Image;

fn layer_color(at: Texel) -> vec4f {
    return load_texel(layer_colors, at);
}

fn layer_depth(at: Texel) -> f32 {
    return load_texel(layer_depths, at).x;
}
