@group(0) @binding(0) var last: Image;
@group(0) @binding(1) var before_last: Image;

// Passes in samples that further layers cannot change. Where the last round found nothing, its sum is
// an older one, which lets more light through than the other.
@fragment
fn retire(at: Texel) {
    let sum = load_texel(last, at);
    if !is_opaque(sum) && sum.a <= load_texel(before_last, at).a {
        discard;
    }
}
