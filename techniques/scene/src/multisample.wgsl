alias Image = texture_multisampled_2d<f32>;
alias UintImage = texture_multisampled_2d<u32>;

struct Texel {
    @builtin(position) position: vec4f,
    @builtin(sample_index) index: u32,
}

// The last argument of `textureLoad`.
fn sample_of(at: Texel) -> i32 {
    return i32(at.index);
}
