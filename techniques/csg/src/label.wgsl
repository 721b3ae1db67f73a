// A sheet holds a depth and a label for each sample. A label names a face, or none with 0, and keeps
// its slope as the top ten bits of a float.

struct Surface {
    @location(0) label: u32,
    @builtin(frag_depth) depth: f32,
}

fn labelled(face: u32, slope: f32) -> u32 {
    return (face << 10u) | ((bitcast<u32>(slope) + 0x1fffffu) >> 21u);
}

fn face_of(label: u32) -> u32 {
    return label >> 10u;
}

// At least the change of nearness from one pixel to the next, along either axis.
fn slope_of(label: u32) -> f32 {
    return bitcast<f32>((label & 0x3ffu) << 21u);
}
