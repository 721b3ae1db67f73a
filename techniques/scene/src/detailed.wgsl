// For a material with an image or a mask.

fn image_color(uv: vec2f) -> vec4f {
    return textureSample(material_image, material_sampler, uv);
}

fn cut_holes(alpha: f32) {
    if alpha < material.cutoff {
        discard;
    }
}
