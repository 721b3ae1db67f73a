// For the default material: the share of the first light, instead of a colour.

@fragment
fn share(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let surface = surface_at(in, front);
    return vec4f(light_visibility(0u, surface.position, surface.normal));
}
