struct Tally {
    used: bool,
    // Whether the bin holds just one layer, and the sum of that.
    single: bool,
    sum: vec4f,
    // The first and the last place of its outermost slots in use.
    nearest: vec2u,
    farthest: vec2u,
}

fn slot_of(bin: vec2u, slot: u32) -> vec2u {
    let width = slot_width(bin);
    return min(bin.x + slot * width + vec2u(0u, width - 1u), bin.yy);
}

fn tally_of(bin: vec2u, color: vec4f, count: vec4f) -> Tally {
    let nearest = slot_of(bin, SLOTS - 1u - number_of(color.a));
    let farthest = slot_of(bin, number_of(count.a));
    let sum = vec4f(color.rgb, select(count.z, 1.0 - count.y, count.y < 0.5));
    return Tally(count.x > 0.0, count.x == 1.0, sum, nearest, farthest);
}

fn whole_near_color(at: Texel) -> vec4f {
    let color = load_texel(near_colors, at);
    let rest = load_texel(near_remainders, at);
    let bits = bitcast<vec3u>(color.rgb) | vec3u(number_of(rest.r), number_of(rest.g), number_of(rest.b));
    return vec4f(bitcast<vec3f>(bits), color.a);
}

// Takes two layers, or fewer if they share a bin, or three to make up for that.
@fragment
fn advance(at: Texel) -> Next {
    let bins = bins_of(load_texel(ranges, at));
    var near = tally_of(bins.near, whole_near_color(at), load_texel(near_counts, at));
    var middle = tally_of(bins.middle, load_texel(middle_colors, at), load_texel(middle_counts, at));
    var far = tally_of(bins.far, load_texel(far_colors, at), load_texel(far_counts, at));

    var front = front_sum(at);
    var back = back_sum(at);
    var lag = load_texel(lags, at).x + 2.0;
    if near.single {
        front = joined(front, near.sum);
        near.used = false;
        lag -= 1.0;
    }
    if far.single {
        back = joined(far.sum, back);
        far.used = false;
        lag -= 1.0;
    }
    if middle.single && lag > 0.0 && !(near.used && far.used) {
        if near.used {
            back = joined(middle.sum, back);
        } else {
            front = joined(front, middle.sum);
        }
        middle.used = false;
        lag -= 1.0;
    }

    let first = select(select(far.nearest, middle.nearest, middle.used), near.nearest, near.used);
    let last = select(select(near.farthest, middle.farthest, middle.used), far.farthest, far.used);
    let range = range_between(first, last, near.used || middle.used || far.used);
    return Next(range, UNIT * front, UNIT * back, lag);
}
