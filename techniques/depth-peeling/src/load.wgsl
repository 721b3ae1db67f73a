fn load_texel(image: Image, at: Texel) -> vec4f {
    return textureLoad(image, vec2i(at.position.xy), sample_of(at));
}
