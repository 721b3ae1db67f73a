// A caster's vertices come twice: with w = 1 where they are, and with w = 0 to be pushed away from
// the light. `Extrusion` in `volume.rs` says how far.

struct Extrusion {
    clip_from_object: mat4x4f,
    offset: vec4f,
    scale: f32,
    // The depth of infinity, or below zero if the pass clamps depth instead.
    infinity: f32,
}

var<immediate> extrusion: Extrusion;

@vertex
fn extrude(@location(0) vertex: vec4f) -> @builtin(position) vec4f {
    let near = extrusion.clip_from_object * vec4f(vertex.xyz, 1.0);
    var far = near * extrusion.scale + extrusion.offset;
    if extrusion.infinity >= 0.0 {
        // Rounding must not carry it past the far end of the clip volume.
        far.z = extrusion.infinity * far.w;
    }
    return select(far, near, vertex.w == 1.0);
}
