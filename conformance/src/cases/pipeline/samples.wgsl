// Draws to the samples of a mask.

struct Constants {
    color: vec4f,
    mask: u32,
}

var<immediate> constants: Constants;

struct Masked {
    @location(0) color: vec4f,
    @builtin(sample_mask) mask: u32,
}

// One triangle over the viewport, whose depth is its instance in sixteenths.
@vertex
fn vertex(
    @builtin(vertex_index) index: u32,
    @builtin(instance_index) depth: u32,
) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, f32(depth) / 16.0, 1.0);
}

@fragment
fn fragment() -> Masked {
    return Masked(constants.color, constants.mask);
}
