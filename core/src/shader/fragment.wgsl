// What the core adds to fragment shaders: the second depth test, and the fragment half of emulated
// depth clamp. `variant.rs` supplies the constants.

@group(3) @binding(0) var second_depth: Reference;

// Whether any vertex of the primitive has a mark. The slope tells on the edge where it fades out.
fn marked(mark: f32) -> bool {
    return abs(mark) + fwidth(mark) != 0.0;
}

// Gives each primitive to exactly one of the two draws of an emulated clamp.
fn keep_own_primitives(carried: vec4f) {
    if marked(carried.w) != CLAMP_CROSSING {
        discard;
    }
}

fn bias_step(z: f32) -> f32 {
    if FIXED_POINT {
        return 1.0 / (STEPS + 1.0);
    }
    return bitcast<f32>(bitcast<u32>(z) & 0x7f800000u) / 8388608.0;
}

// The fragment's depth where the rasteriser's may be wrong.
fn carried_depth(rasterised: f32, carried: vec4f) -> f32 {
    let z = carried.x / carried.y;
    let slope = max(abs(dpdx(z)), abs(dpdy(z)));
    let moved = marked(carried.z);
    var biased = z;
    if BIAS_CONSTANT != 0.0 || BIAS_SLOPE != 0.0 {
        biased += BIAS_CONSTANT * bias_step(z) + BIAS_SLOPE * slope;
    }
    return select(rasterised, biased, DEPTH_FROM_VARYING || CLAMP_CROSSING || moved);
}

// The index adds nothing. Unless it is used, zink interpolates a varying of each sample at the
// pixel's corner (`multisample.clamp.emulated.*`).
fn of_sample(depth: f32, sample: u32) -> f32 {
    return depth + f32(sample >> 16u);
}

// What the depth buffer would store: the depth, or for fixed point the number of the step.
fn stored(depth: f32) -> f32 {
    let z = saturate(depth);
    if !FIXED_POINT {
        return z;
    }
    return select(round(z * STEPS), floor(z * STEPS), TRUNCATE);
}

fn depth_to_write(depth: f32) -> f32 {
    if !QUANTISE_IN_SHADER {
        return saturate(depth);
    }
    // A quarter of a step up, so that rounding and truncating both land on the step. Dividing by
    // a power of two is exact, and the `min` keeps compilers from regrouping the sum.
    let step = stored(depth);
    return min((step + min(0.25 + step / STEPS, 1.25)) / (STEPS + 1.0), 1.0);
}

fn passes_second_test(position: vec4f, depth: f32, sample: i32) -> bool {
    var ours = stored(depth);
    var theirs = textureLoad(second_depth, vec2i(position.xy), sample).x;
    if WIDEN_BY_RECIPROCAL {
        ours *= 1.0 / STEPS;
    } else if FIXED_POINT {
        theirs = round(theirs * STEPS);
    }
    return second_compare(ours, theirs);
}

fn second_test(position: vec4f, depth: f32, sample: u32) {
    if !passes_second_test(position, depth, i32(sample)) {
        discard;
    }
}

// For a shader that writes one depth for all samples of a pixel: those of `mask` that pass.
fn second_test_mask(position: vec4f, depth: f32, mask: u32) -> u32 {
    var passing = 0u;
    for (var sample = 0; sample < SAMPLES; sample++) {
        passing |= u32(passes_second_test(position, depth, sample)) << u32(sample);
    }
    if (passing & mask) == 0u {
        discard;
    }
    return passing & mask;
}
