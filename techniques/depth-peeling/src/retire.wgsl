// Passes in the samples that further layers cannot change.

@group(0) @binding(0) var layer: Image;
@group(0) @binding(1) var front: Image;

@fragment
fn retire(at: Texel) {
    let pixel = vec2i(at.position.xy);
    let found = textureLoad(layer, pixel, sample_of(at)).a != NO_SURFACE;
    if found && textureLoad(front, pixel, sample_of(at)).a > OPAQUE {
        discard;
    }
}
