// Twice as bright where the light arrives.
@fragment
fn shadowed(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let color = paint(in, front);
    return vec4f(color.rgb * (1.0 + light_visibility(0u, in.position, vec3f())), color.a);
}
