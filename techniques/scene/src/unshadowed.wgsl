fn light_visibility(light: u32, position: vec3f, normal: vec3f) -> f32 {
    return 1.0;
}
