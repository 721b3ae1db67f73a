// Writes into a map the reversed depth of a first layer, moved away from the light by its slope, or
// to halfway to a second layer if that is farther.

@group(0) @binding(0) var first: texture_depth_2d;
@group(0) @binding(1) var second: texture_depth_2d;
var<immediate> slope_bias: f32;

// The gentler of the slopes to the two neighbours, as the other may cross a silhouette.
fn slope(at: vec2i, along: vec2i, depth: f32) -> f32 {
    let last = vec2i(textureDimensions(first)) - 1;
    let before = depth - textureLoad(first, max(at - along, vec2i()), 0);
    let after = textureLoad(first, min(at + along, last), 0) - depth;
    return select(0.0, min(abs(before), abs(after)), (before > 0.0) == (after > 0.0));
}

@fragment
fn merge(@builtin(position) position: vec4f) -> @builtin(frag_depth) f32 {
    let at = vec2i(position.xy);
    let depth = textureLoad(first, at, 0);
    let behind = textureLoad(second, at, 0);
    let biased = depth - slope_bias * max(slope(at, vec2i(1, 0), depth), slope(at, vec2i(0, 1), depth));
    return saturate(select(biased, min(biased, 0.5 * (depth + behind)), behind > 0.0));
}
