// One transparent layer of a solid, as it was shaded.

@group(0) @binding(0) var colors: Image;
@group(0) @binding(1) var depths: Image;

var<immediate> far_depth: f32;

struct Shaded {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn layer(at: Texel) -> Shaded {
    let depth = textureLoad(depths, vec2i(at.position.xy), sample_of(at)).x;
    if depth == far_depth {
        discard;
    }
    return Shaded(textureLoad(colors, vec2i(at.position.xy), sample_of(at)), depth);
}
