alias Image = texture_multisampled_2d<f32>;

struct Texel {
    @builtin(position) position: vec4f,
    @builtin(sample_index) index: u32,
}

fn load_texel(image: Image, at: Texel) -> vec4f {
    return textureLoad(image, vec2i(at.position.xy), i32(at.index));
}
