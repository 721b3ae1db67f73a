// Two-pass hierarchical Z. The margins are those of `frustum.rs`, and farness is depth times `sign`.

struct View {
    clip_from_world: mat4x4f,
    size: vec2u,
    objects: u32,
    // The level of the pyramid that `halve` fills.
    level: u32,
    sign: f32,
    depth_margin: f32,
    growth: f32,
    least_growth: f32,
}

struct Box {
    low: vec3f,
    present: u32,
    high: vec3f,
    occludes: u32,
}

struct Draw {
    indices: u32,
    instances: u32,
    first_index: u32,
    base_vertex: u32,
    first_instance: u32,
}

// The lists in `draws`, each with an entry for every object.
const GIVEN = 0u;
const EARLY = 1u;
const LATE = 2u;
const VISIBLE = 3u;

// A box is tested on the finest level where it spans at most this many cells each way.
const SPAN = 8u;

var<immediate> view: View;
@group(1) @binding(0) var<storage> boxes: array<Box>;
@group(1) @binding(1) var<storage, read_write> draws: array<Draw>;
// The greatest farness in each cell, level after level.
@group(1) @binding(2) var<storage, read_write> pyramid: array<f32>;

struct Level {
    start: u32,
    size: vec2u,
}

fn level_of(number: u32) -> Level {
    var level = Level(0u, (view.size + TILE - 1u) / TILE);
    for (var passed = 0u; passed < number; passed++) {
        level = Level(level.start + level.size.x * level.size.y, (level.size + 1u) / 2u);
    }
    return level;
}

fn place(level: Level, cell: vec2u) -> u32 {
    return level.start + cell.y * level.size.x + cell.x;
}

@compute @workgroup_size(8, 8)
fn reduce(@builtin(global_invocation_id) cell: vec3u) {
    let level = level_of(0u);
    if all(cell.xy < level.size) {
        pyramid[place(level, cell.xy)] = farthest_in(cell.xy, view.sign);
    }
}

@compute @workgroup_size(8, 8)
fn halve(@builtin(global_invocation_id) cell: vec3u) {
    let level = level_of(view.level);
    let finer = level_of(view.level - 1u);
    if all(cell.xy < level.size) {
        let first = cell.xy * 2u;
        let last = min(first + 1u, finer.size - 1u);
        pyramid[place(level, cell.xy)] = max(
            max(pyramid[place(finer, first)], pyramid[place(finer, vec2u(last.x, first.y))]),
            max(pyramid[place(finer, vec2u(first.x, last.y))], pyramid[place(finer, last)]),
        );
    }
}

struct Footprint {
    in_view: bool,
    // Whether it is wholly beyond the near plane. Only then do `low` and `high` hold.
    in_front: bool,
    // x and y in -1..1 from the top left, and farness.
    low: vec3f,
    high: vec3f,
}

fn footprint(box: Box) -> Footprint {
    let center = (box.low + box.high) * 0.5;
    let half = (box.high - box.low) * 0.5;
    let to_w = transpose(view.clip_from_world)[3];
    let w = max(dot(to_w.xyz, center) + dot(abs(to_w.xyz), half) + to_w.w, 0.0);
    let reach = abs(center) + half;
    let rounding = ROUNDING * max(reach.x, max(reach.y, reach.z)) + view.least_growth;
    let grown = half + (view.growth * w + rounding);

    var result = Footprint(false, true, vec3f(3e38), vec3f(-3e38));
    // How far the corners get inside the planes at the low and at the high end of each axis.
    var inside_low = vec3f(-1.0);
    var inside_high = vec3f(-1.0);
    for (var corner = 0u; corner < 8u; corner++) {
        let side = vec3f((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)) * 2.0 - 1.0;
        let clip = view.clip_from_world * vec4f(center + side * grown, 1.0);
        let slack = (view.depth_margin + ROUNDING) * clip.w;
        inside_low = max(inside_low, clip.xyz + vec3f(clip.w, clip.w, slack));
        inside_high = max(inside_high, vec3f(clip.w, clip.w, clip.w + slack) - clip.xyz);

        let farness = view.sign * clip.z - (view.depth_margin * clip.w + ROUNDING * abs(clip.z));
        result.in_front &= clip.w > 0.0 && farness > min(view.sign, 0.0) * clip.w;
        let point = vec3f(clip.x, -clip.y, farness) / clip.w;
        result.low = min(result.low, point);
        result.high = max(result.high, point);
    }
    result.in_view = box.present != 0u && all(min(inside_low, inside_high) >= vec3f());
    return result;
}

fn tile_at(point: vec2f) -> vec2u {
    return min(vec2u(saturate(point * 0.5 + 0.5) * vec2f(view.size)), view.size - 1u) / TILE;
}

fn is_hidden(footprint: Footprint) -> bool {
    var first = tile_at(footprint.low.xy);
    var last = tile_at(footprint.high.xy);
    var number = 0u;
    for (; any(last - first >= vec2u(SPAN)); number++) {
        first /= 2u;
        last /= 2u;
    }
    let level = level_of(number);
    let span = last - first + 1u;
    for (var at = 0u; at < span.x * span.y; at++) {
        if pyramid[place(level, first + vec2u(at % span.x, at / span.x))] >= footprint.low.z {
            return false;
        }
    }
    return true;
}

fn is_listed(list: u32, object: u32) -> bool {
    return draws[list * view.objects + object].instances != 0u;
}

fn set_listed(list: u32, object: u32, listed: bool) {
    let instances = draws[GIVEN * view.objects + object].instances;
    draws[list * view.objects + object].instances = select(0u, instances, listed);
}

@compute @workgroup_size(64)
fn choose_early(@builtin(global_invocation_id) id: vec3u) {
    if id.x < view.objects {
        let box = boxes[id.x];
        let expected = is_listed(VISIBLE, id.x) && box.occludes != 0u;
        set_listed(EARLY, id.x, expected && footprint(box).in_view);
    }
}

@compute @workgroup_size(64)
fn choose_late(@builtin(global_invocation_id) id: vec3u) {
    if id.x < view.objects {
        let box = boxes[id.x];
        let covered = footprint(box);
        let visible = covered.in_view && !(covered.in_front && is_hidden(covered));
        set_listed(VISIBLE, id.x, visible);
        set_listed(LATE, id.x, visible && box.occludes != 0u && !is_listed(EARLY, id.x));
    }
}
