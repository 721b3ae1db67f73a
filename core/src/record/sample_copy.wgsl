// Draws the samples whose staged stencil value has all of `bits`.

var<immediate> bits: u32;
@group(0) @binding(0) var staged: texture_multisampled_2d<u32>;

@vertex
fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index % 2u, index / 2u)) * 2.0 - 1.0, 0.5, 1.0);
}

@fragment
fn keep(@builtin(position) position: vec4f, @builtin(sample_index) sample: u32) {
    if (textureLoad(staged, vec2i(position.xy), i32(sample)).x & bits) != bits {
        discard;
    }
}
