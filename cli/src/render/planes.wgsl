// Fragment entry points for the default material that write data instead of colour.

@fragment
fn id_fragment(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) u32 {
    _ = surface_at(in, front);
    return draw.object + 1u;
}

@fragment
fn lit_fragment(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let across = unit(cross(unit(dpdx(in.position)), unit(dpdy(in.position))));
    let normal = select(-across, across, dot(across, toward(lighting.eye, in.position)) > 0.0);
    _ = surface_at(in, front);
    let light = lighting.lights[0];
    let to_light = toward(light.source, in.position);
    let in_cone = light.cone.w <= -1.0 || dot(-to_light, light.cone.xyz) > light.cone.w;
    let share = light_visibility(0u, in.position, normal);
    return vec4f(select(0.0, share, in_cone && dot(normal, to_light) > 0.0));
}
