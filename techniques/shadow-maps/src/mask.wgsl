// Finds the light that reaches the surfaces in a depth buffer. `mask.rs` adds `SceneDepth`, `Sample`
// and `sample_of` for its sample count.

struct Mask {
    view_from_clip: mat4x4f,
    // The first three rows.
    world_from_view: mat3x4f,
    light: u32,
    far_depth: f32,
    // The spacing of depths where that is even, and of the grid that vertices snap to, in pixels.
    depth_step: f32,
    snap: f32,
}

var<immediate> mask: Mask;
@group(0) @binding(0) var scene_depth: SceneDepth;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> Covered {
    let corner = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    return Covered(vec4f(corner, 0.5, 1.0), corner);
}

fn unproject(clip: vec2f, depth: f32) -> vec3f {
    let point = mask.view_from_clip * vec4f(clip, depth, 1.0);
    return point.xyz / point.w;
}

// The change of depth over `step`, and how badly the surface on that side misses `depth`.
fn side(at: vec2i, sample: i32, step: vec2i, depth: f32) -> vec2f {
    let last = vec2i(textureDimensions(scene_depth)) - 1;
    let beyond = clamp(at + 2 * step, vec2i(), last);
    let next = textureLoad(scene_depth, clamp(at + step, vec2i(), last), sample);
    let bend = abs((textureLoad(scene_depth, beyond, sample) - next) - (next - depth));
    let usable = all(beyond == at + 2 * step) && next != mask.far_depth;
    return select(vec2f(0.0, 4.0), vec2f(next - depth, bend), usable);
}

// The change of depth over `step`, taken from the side that lies on the same face.
fn gradient(at: vec2i, sample: i32, step: vec2i, depth: f32) -> f32 {
    let ahead = side(at, sample, step, depth);
    let behind = side(at, sample, -step, depth);
    return select(-behind.x, ahead.x, ahead.y < behind.y);
}

fn share_at(in: Sample) -> f32 {
    let at = vec2i(in.position.xy);
    let sample = sample_of(in);
    let depth = textureLoad(scene_depth, at, sample);
    if depth == mask.far_depth {
        return 0.0;
    }
    let pixel = 2.0 / vec2f(textureDimensions(scene_depth));
    let point = unproject(in.clip, depth);
    let right = unproject(in.clip + vec2f(pixel.x, 0.0), depth + gradient(at, sample, vec2i(1, 0), depth));
    let up = unproject(in.clip + vec2f(0.0, pixel.y), depth + gradient(at, sample, vec2i(0, -1), depth));
    let facing = normalize(cross(normalize(right - point), normalize(up - point)));
    let nearer = sign(0.5 - mask.far_depth);
    // A projection may mirror, so the side is chosen by a point on the way to the eye.
    let normal = facing * sign(dot(facing, unproject(in.clip, 0.5 + 0.75 * nearer) - point));

    // Snapping and rounding may have put the point under the true surface.
    let rounding = 4.0 * max(mask.depth_step, depth * 1.2e-7) * nearer;
    let blurred = array(
        unproject(in.clip + vec2f(pixel.x * mask.snap, 0.0), depth),
        unproject(in.clip + vec2f(0.0, pixel.y * mask.snap), depth),
        unproject(in.clip, depth + rounding),
    );
    let lift = abs(normal * mat3x3f(blurred[0] - point, blurred[1] - point, blurred[2] - point));
    let lifted = vec4f(point + normal * (lift.x + lift.y + lift.z), 1.0);
    let turned = normalize(vec4f(normal, 0.0) * mask.world_from_view);
    return light_visibility(mask.light, lifted * mask.world_from_view, turned);
}

@fragment
fn to_color(in: Sample) -> @location(0) vec4f {
    return vec4f(share_at(in));
}

@fragment
fn keep_lit(in: Sample) {
    if share_at(in) < 0.5 {
        discard;
    }
}
