alias SceneDepth = texture_depth_multisampled_2d;

struct Covered {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(perspective, sample) clip: vec2f,
}

struct Sample {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(perspective, sample) clip: vec2f,
    @builtin(sample_index) index: u32,
}

// The last argument of `textureLoad`.
fn sample_of(in: Sample) -> i32 {
    return i32(in.index);
}
