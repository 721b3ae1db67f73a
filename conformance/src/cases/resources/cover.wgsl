// A corner of one counter-clockwise triangle that covers the viewport.
fn corner(index: u32) -> vec4f {
    return vec4f(select(-1.0, 3.0, index == 1u), select(-1.0, 3.0, index == 2u), 0.5, 1.0);
}
