// Shows what a fragment shader is given, as the bits of four floats.

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) clip: vec4f,
}

@vertex
fn place(@location(0) clip: vec4f) -> Fragment {
    return Fragment(clip, clip);
}

fn device_coordinates(in: Fragment) -> vec2f {
    return in.clip.xy / in.clip.w;
}

@fragment
fn position(in: Fragment) -> @location(0) vec4u {
    return bitcast<vec4u>(in.position);
}

@fragment
fn varying_value(in: Fragment) -> @location(0) vec4u {
    return bitcast<vec4u>(in.clip);
}

@fragment
fn facing(@builtin(front_facing) front: bool) -> @location(0) vec4u {
    return bitcast<vec4u>(vec4f(select(-1.0, 1.0, front)));
}

@fragment
fn position_derivatives(in: Fragment) -> @location(0) vec4u {
    return bitcast<vec4u>(vec4f(dpdx(in.position.xy), dpdy(in.position.xy)));
}

@fragment
fn varying_derivatives(in: Fragment) -> @location(0) vec4u {
    let at = device_coordinates(in);
    return bitcast<vec4u>(vec4f(dpdx(at), dpdy(at)));
}

@fragment
fn fine_derivatives(in: Fragment) -> @location(0) vec4u {
    let at = device_coordinates(in);
    let fine = vec2f(dpdxFine(at.x), dpdyFine(at.y));
    return bitcast<vec4u>(vec4f(fine, dpdxCoarse(at.x), dpdyCoarse(at.y)));
}

@fragment
fn width(in: Fragment) -> @location(0) vec4u {
    let at = device_coordinates(in);
    return bitcast<vec4u>(fwidth(vec4f(at, at.x + at.y, at.x - at.y)));
}
