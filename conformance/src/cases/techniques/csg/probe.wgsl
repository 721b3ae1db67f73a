// A fragment entry point for the default material that tells which surface it is: its normal, and
// its object.
@fragment
fn probe(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let normal = surface_at(in, front).normal;
    return vec4f(0.5 + 0.5 * normal, f32(draw.object % 255u + 1u) / 255.0);
}

// The material as it is, unlit.
@fragment
fn tint() -> @location(0) vec4f {
    return material.color;
}

// The share of the first light that arrives.
@fragment
fn lit(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let surface = surface_at(in, front);
    return vec4f(light_visibility(0u, surface.position, surface.normal));
}
