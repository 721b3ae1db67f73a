alias SceneDepth = texture_depth_2d;
alias Sample = Covered;

struct Covered {
    @builtin(position) position: vec4f,
    @location(0) clip: vec2f,
}

// The last argument of `textureLoad`.
fn sample_of(in: Sample) -> i32 {
    return 0;
}
