// Reads the caller's depth. `tiles.rs` declares `Depth`, `SAMPLES` and `TILE`.

@group(0) @binding(0) var depth: Depth;

// Sample number `index` of a tile. Past the edge of the target, the last pixel stands in.
fn depth_in(tile: vec2u, index: u32, last: vec2u) -> f32 {
    let pixel = index / SAMPLES;
    let at = min(tile * TILE + vec2u(pixel % TILE, pixel / TILE), last);
    return textureLoad(depth, at, i32(index % SAMPLES));
}

// The greatest depth times `sign` in a tile.
fn farthest_in(tile: vec2u, sign: f32) -> f32 {
    let last = textureDimensions(depth) - 1u;
    var farthest = -1.0;
    for (var index = 0u; index < TILE * TILE * SAMPLES; index++) {
        farthest = max(farthest, sign * depth_in(tile, index, last));
    }
    return farthest;
}
