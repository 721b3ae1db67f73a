alias Image = texture_2d<f32>;

struct Texel {
    @builtin(position) position: vec4f,
}

fn load_texel(image: Image, at: Texel) -> vec4f {
    return textureLoad(image, vec2i(at.position.xy), 0);
}
