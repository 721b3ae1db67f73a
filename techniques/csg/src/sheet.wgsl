// Draws that read a sheet.

@group(0) @binding(0) var labels: UintImage;
@group(0) @binding(1) var depths: Image;

fn label_at(at: Texel) -> u32 {
    return textureLoad(labels, vec2i(at.position.xy), sample_of(at)).x;
}

fn depth_at(at: Texel) -> f32 {
    return textureLoad(depths, vec2i(at.position.xy), sample_of(at)).x;
}

// The faces that a search found.
@fragment
fn merge(at: Texel) -> Surface {
    let label = label_at(at);
    return Surface(label, select(1.0, depth_at(at), label != 0u));
}

// The start of a search for what lies behind the sheet.
@fragment
fn resume(at: Texel) -> Surface {
    return Surface(0u, depth_at(at));
}

struct Mark {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) face: u32,
}

// A parallelogram in clip space.
@vertex
fn place_mark(
    @builtin(vertex_index) index: u32,
    @location(0) corner: vec2f,
    @location(1) sides: vec4f,
    @location(2) face: u32,
) -> Mark {
    let along = vec2f((vec2u(0x1au, 0x34u) >> vec2u(index)) & vec2u(1u));
    return Mark(vec4f(corner + along.x * sides.xy + along.y * sides.zw, 0.5, 1.0), face);
}

// Passes where the sheet shows `face`.
@fragment
fn mark(at: Texel, @location(0) @interpolate(flat) face: u32) {
    if face_of(label_at(at)) != face {
        discard;
    }
}

struct Conversion {
    // The camera's depth at a nearness of 0, and its change up to 1.
    camera_depths: vec2f,
    shrink: f32,
    depth_shift: f32,
    // In multiples of the slope: a constant, and one that shrinks as things do.
    pixel_shift: vec2f,
    // In the camera's depth: a constant, and a share of the value.
    rounding: vec2f,
}

var<immediate> conversion: Conversion;

// The sheet in the camera's own depth, shifted along the rays.
@fragment
fn convert(at: Texel) -> @builtin(frag_depth) f32 {
    let label = label_at(at);
    if label == 0u {
        discard;
    }
    let depth = max(depth_at(at) + conversion.depth_shift, 0.0);
    let scale = 1.0 / (conversion.shrink + depth * (1.0 - conversion.shrink));
    let pixels = dot(conversion.pixel_shift, vec2f(1.0, scale));
    let nearness = (1.0 - depth) * conversion.shrink * scale - pixels * slope_of(label);
    let converted = saturate(dot(conversion.camera_depths, vec2f(1.0, nearness)));
    return saturate(converted + dot(conversion.rounding, vec2f(1.0, converted)));
}
