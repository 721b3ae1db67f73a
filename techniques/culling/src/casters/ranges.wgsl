var<immediate> far_depth: f32;

const NO_RANGE = vec2f(2.0, -1.0);

fn gap(range: vec2f, depth: f32) -> f32 {
    return max(range.x - depth, depth - range.y);
}

// Two ranges of depth that hold every surface in a tile. With only one, a tile on a silhouette would
// span all that lies between its near and its far side.
@fragment
fn ranges(@builtin(position) tile: vec4f) -> @location(0) vec4u {
    let last = textureDimensions(depth) - 1u;
    var first = NO_RANGE;
    var second = NO_RANGE;
    for (var index = 0u; index < TILE * TILE; index++) {
        let here = depth_in(vec2u(tile.xy), index, last);
        // Until the second range is begun, the first takes what is within a few percent of it.
        let to_second = select(gap(second, here), 0.05 * abs(here - far_depth), second.y < 0.0);
        let in_first = first.y < 0.0 || gap(first, here) <= to_second;
        let old = select(second, first, in_first);
        let grown = select(vec2f(min(old.x, here), max(old.y, here)), old, here == far_depth);
        first = select(first, grown, in_first);
        second = select(grown, second, in_first);
    }
    return bitcast<vec4u>(vec4f(first, second));
}
