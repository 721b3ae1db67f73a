@group(0) @binding(3) var lags: Image;
@group(0) @binding(4) var near_colors: Image;
@group(0) @binding(5) var near_counts: Image;
@group(0) @binding(6) var middle_colors: Image;
@group(0) @binding(7) var middle_counts: Image;
@group(0) @binding(8) var far_colors: Image;
@group(0) @binding(9) var far_counts: Image;
@group(0) @binding(10) var near_remainders: Image;

struct Next {
    @location(0) range: vec4f,
    @location(1) front: vec4f,
    @location(2) back: vec4f,
    @location(3) lag: f32,
}

// The range with this near and far bin, if anything is left.
fn range_between(near: vec2u, far: vec2u, left: bool) -> vec4f {
    let range = vec4f(-depth_at(near.x), depth_at(far.y), depth_at(near.y), depth_at(far.x));
    return select(vec4f(-BEYOND), range, left);
}
