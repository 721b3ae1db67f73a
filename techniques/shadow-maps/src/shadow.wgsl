// Looks up shadow maps: call `light_visibility`. All other names start with `shadow` or `Shadow`.

struct ShadowLight {
    // A position with w = 1, or the direction towards a sun with w = 0.
    source: vec4f,
    // For a lamp, the axes of its cube. A spot shines along -z, and z.w is the cosine of half its cone.
    x: vec4f,
    y: vec4f,
    z: vec4f,
}

struct ShadowView {
    // To texture coordinates and reversed depth.
    map_from_world: mat4x4f,
    // From one texel to the next, where w is 1.
    right: vec3f,
    // The gain in depth, times w, from a move by the vector to the light.
    depth_rate: f32,
    down: vec3f,
    // Counts from 1. Zero means that nothing is in shadow.
    layer: u32,
    // The distances from the camera over which a cascade fades into the next.
    fade: f32,
    end: f32,
}

struct ShadowTable {
    // The plane whose value at a point is its distance from the camera.
    view_axis: vec4f,
    // In texels.
    size: f32,
    filter_width: u32,
    normal_offset: f32,
    // What rounding can do to a position, and to a depth.
    position_error: f32,
    depth_error: f32,
    count: u32,
    lights: array<ShadowLight, 16>,
    // Eight for each light.
    views: array<ShadowView, 128>,
}

@group(2) @binding(0) var<uniform> shadow_table: ShadowTable;
@group(2) @binding(1) var shadow_maps: texture_depth_2d_array;
@group(2) @binding(2) var shadow_sampler: sampler_comparison;

// The share of light number `light` that reaches `position`, in world space. `normal` has a length of
// one and is on the side that is seen; it is zero for a point in the air.
fn light_visibility(light: u32, position: vec3f, normal: vec3f) -> f32 {
    // Where branches on uniforms alone can halve a shader, lavapipe compiles it anew for every draw and
    // frees none. A city of 20,000 objects then takes over 20 GB, so these branches also ask the position.
    let is_nowhere = bitcast<u32>(position.x) == 0xffffffffu;
    if (light >= shadow_table.count) | is_nowhere {
        return 1.0;
    }
    let own = shadow_table.lights[light];
    let to_light = own.source.xyz - position * own.source.w;
    if dot(normal, to_light) < 0.0 {
        return 0.0;
    }

    var slot = light * 8u;
    var fading = 0.0;
    if (own.source.w == 0.0) | is_nowhere {
        let distance = dot(shadow_table.view_axis, vec4f(position, 1.0));
        while slot < light * 8u + 7u && distance > shadow_table.views[slot].end {
            slot++;
        }
        let fade = shadow_table.views[slot].fade;
        if distance > fade {
            fading = (distance - fade) / (shadow_table.views[slot].end - fade);
        }
    } else {
        let ray = -to_light * mat3x3f(own.x.xyz, own.y.xyz, own.z.xyz);
        // This also keeps a spot from projecting backwards.
        if -ray.z < own.z.w * length(ray) {
            return 0.0;
        }
        var part = shadow_face(ray);
        for (var close_up = 6u; close_up < 8u && shadow_table.views[slot + close_up].layer != 0u; close_up++) {
            part = select(part, close_up, shadow_holds(slot + close_up, position));
        }
        slot += part;
    }

    // Software rasterisers run all of a loop's body in the round that leaves it, so here and in
    // `shadow_filter` the test is last.
    var share = 0.0;
    for (var next = 0u; ; next++) {
        let found = shadow_filter(min(slot + next, 127u), position, normal, to_light);
        share = select(found, share + (found - share) * fading, next == 1u);
        if next == u32(fading > 0.0) {
            break;
        }
    }
    return share;
}

// The face of a cube that `ray` goes through, in the order +x, -x, +y, -y, +z, -z.
fn shadow_face(ray: vec3f) -> u32 {
    let size = abs(ray);
    if size.z >= max(size.x, size.y) {
        return 4u + u32(ray.z < 0.0);
    }
    return select(2u + u32(ray.y < 0.0), u32(ray.x < 0.0), size.x > size.y);
}

// Whether a view holds all that a lookup of `position` reads.
fn shadow_holds(slot: u32, position: vec3f) -> bool {
    let projected = shadow_table.views[slot].map_from_world * vec4f(position, 1.0);
    let rim = (0.5 * f32(shadow_table.filter_width + 4u) + 2.0 * shadow_table.normal_offset) / shadow_table.size;
    let least = vec3f(rim, rim, 0.0) * projected.w;
    return all(projected.xyz > least) && all(projected.xyz < vec3f(1.0 - rim, 1.0 - rim, 0.98) * projected.w);
}

// Percentage-closer filtering in one view.
fn shadow_filter(slot: u32, position: vec3f, normal: vec3f, to_light: vec3f) -> f32 {
    let view = shadow_table.views[slot];
    if view.layer == 0u {
        return 1.0;
    }
    // How far the next texel along each axis is above the receiver's plane, where w is 1.
    let rise = vec2f(dot(normal, view.right), dot(normal, view.down));
    let texel = max(abs(rise.x) + abs(rise.y), min(length(view.right), length(view.down)));
    let w = (view.map_from_world * vec4f(position, 1.0)).w;
    let lift = shadow_table.normal_offset * texel * w + shadow_table.position_error;
    let projected = view.map_from_world * vec4f(position + normal * lift, 1.0);
    let center = projected.xyz / projected.w;
    if !(projected.w > 0.0 && all(abs(center.xy - 0.5) < vec2f(0.5))) {
        return 1.0;
    }

    // The change of the receiver's depth from one texel to the next, bounded where light grazes it.
    let slope = -rise * view.depth_rate / max(dot(normal, to_light), 0.004 * length(to_light));
    let depth = center.z * (1.0 + 1e-6) + shadow_table.depth_error;

    // Each texel is compared with the receiver's plane at its own centre. A bilinear comparison has
    // one depth for four texels, and so needs more bias, which opens gaps.
    let width = shadow_table.filter_width;
    let reach = 0.5 * f32(width + 1u);
    let middle = center.xy * shadow_table.size;
    let first = floor(middle - reach + 0.5) + 0.5;
    var lit = 0.0;
    var tap = vec2u();
    loop {
        let at = first + vec2f(tap);
        // The plane is followed only towards the light, since a smooth normal is not quite its own.
        let reference = saturate(depth + max(dot(slope, at - middle), 0.0));
        let weight = saturate(reach - abs(at - middle));
        let uv = at / shadow_table.size;
        lit += weight.x * weight.y
            * textureSampleCompareLevel(shadow_maps, shadow_sampler, uv, view.layer - 1u, reference);
        tap = select(vec2u(tap.x + 1u, tap.y), vec2u(0u, tap.y + 1u), tap.x == width);
        if tap.y > width {
            break;
        }
    }
    // The weights may not quite add up, and full light should be exactly one.
    return saturate(lit / f32(width * width) * 1.001);
}
