// What one round leaves for the next. `mod.rs` explains UNIT.

// The least depth that is left, negated, and the greatest, both growing away from the eye.
@group(0) @binding(0) var ranges: Image;
@group(0) @binding(1) var fronts: Image;
@group(0) @binding(2) var backs: Image;

// The range of one fragment.
fn range_of(at: Texel) -> vec2f {
    return select(vec2f(-1.0, 1.0), vec2f(1.0, -1.0), REVERSED) * at.position.z;
}

fn front_sum(at: Texel) -> vec4f {
    return load_texel(fronts, at) / UNIT;
}

fn back_sum(at: Texel) -> vec4f {
    return load_texel(backs, at) / UNIT;
}
