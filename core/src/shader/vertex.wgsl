// What the core adds to every vertex shader. `variant.rs` supplies the constants.
//
// Emulated depth clamp moves a vertex that would be clipped to the middle of the depth range, and
// lets the fragment shader put the true depth back. Other vertices stay as they are, so a primitive
// that needs no clamping keeps the very depth that it has without the emulation. No such choice
// keeps a primitive that reaches behind the eye from being clipped, so those are left to a second
// draw, which moves every vertex.

fn outside_depth_range(clip: vec4f) -> bool {
    return !(clip.z >= 0.0 && clip.z <= clip.w);
}

// Clip-space depth, and two marks that interpolate to zero unless some vertex has them. Without
// a clamp, the last is one.
fn carry_depth(clip: vec4f) -> vec4f {
    if !CLAMP_IN_FRONT && !CLAMP_CROSSING {
        // A plain 1.0 would be folded into the fragment shader, and not interpolated.
        return vec4f(clip.zw, 0.0, f32(clip.w < 3e38));
    }
    let outside = outside_depth_range(clip);
    return vec4f(clip.zw, f32(outside), f32(select(clip.w < 0.0, outside, SPLIT_BY_RANGE)));
}

fn device_position(clip: vec4f) -> vec4f {
    var z = clip.z;
    if CLAMP_CROSSING || (CLAMP_IN_FRONT && outside_depth_range(clip)) {
        z = 0.5 * clip.w;
    }
    if SIGNED_DEPTH {
        z = 2.0 * z - clip.w;
    }
    let at = nudged(clip);
    return vec4f(at.x, -at.y, z, clip.w);
}
