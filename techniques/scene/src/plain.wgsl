// For a material of one colour. With no `discard` in it, drivers test depth before they shade.

fn image_color(uv: vec2f) -> vec4f {
    return vec4f(1.0);
}

fn cut_holes(alpha: f32) {}
