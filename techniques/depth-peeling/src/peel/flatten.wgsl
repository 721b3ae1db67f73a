@group(0) @binding(0) var even: Image;
@group(0) @binding(1) var odd: Image;

// The sum with a sample's last layer in it is the one that lets less light through.
@fragment
fn flatten(at: Texel) -> @location(0) vec4f {
    let a = load_texel(even, at);
    let b = load_texel(odd, at);
    return color_of(select(a, b, b.a < a.a));
}
