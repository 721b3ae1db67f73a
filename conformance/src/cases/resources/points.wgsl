struct Point {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat, either) words: vec4u,
}

// Puts `words` in one pixel of a target of 16 by 8, or else in its last column or row.
fn point(column: u32, row: u32, words: vec4u) -> Point {
    let centre = vec2f(min(vec2u(column, row), vec2u(15, 7))) + 0.5;
    return Point(vec4f(centre.x / 8.0 - 1.0, 1.0 - centre.y / 4.0, 0.5, 1.0), words);
}

@fragment
fn show(point: Point) -> @location(0) vec4u {
    return point.words;
}
