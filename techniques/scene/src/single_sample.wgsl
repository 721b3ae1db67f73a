alias Image = texture_2d<f32>;
alias UintImage = texture_2d<u32>;

struct Texel {
    @builtin(position) position: vec4f,
}

// The last argument of `textureLoad`.
fn sample_of(at: Texel) -> i32 {
    return 0;
}
