// The default material. `shading.rs` adds `image_color` and `cut_holes` as each material needs them,
// and `light_visibility`, which `shade` asks about shadows.

struct Light {
    // A position with w = 1, or the direction towards a sun with w = 0.
    source: vec4f,
    // A spot's direction, and the cosine of half its angle.
    cone: vec4f,
    color: vec4f,
}

struct Lighting {
    eye: vec4f,
    // The direction of the sky, and the strength of ambient light.
    sky: vec4f,
    lights: array<Light, 16>,
}

struct Material {
    color: vec4f,
    cutoff: f32,
    // 1 if alpha is not an opacity.
    opaque: f32,
}

struct Draw {
    clip_from_world: mat4x4f,
    // The first three rows.
    world_from_object: mat3x4f,
    // The object's index.
    object: u32,
    // A bit for each light, and AMBIENT.
    lights: u32,
}

const AMBIENT = 0x10000u;

var<immediate> draw: Draw;
@group(0) @binding(0) var<uniform> lighting: Lighting;
@group(1) @binding(0) var<uniform> material: Material;
@group(1) @binding(1) var material_image: texture_2d<f32>;
@group(1) @binding(2) var material_sampler: sampler;

struct Varyings {
    @builtin(position) clip: vec4f,
    // At the centroid, so that the edge of a multisampled triangle is not shaded outside it.
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) color: vec4f,
    @location(3) uv: vec2f,
    // llvmpipe scales what it interpolates at the centroid by the w of the pixel's centre, which moves
    // a position off its surface and into shadow (`shadow_maps.material.multisampled`). This measures it.
    @location(4) @interpolate(perspective, centroid) one: f32,
}

@vertex
fn material_vertex(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) uv: vec2f,
) -> Varyings {
    let world = vec4f(position, 1.0) * draw.world_from_object;
    let rows = draw.world_from_object;
    // Cofactors turn normals at any scale; dividing first keeps them in range.
    let largest = max(abs(rows[0].xyz), max(abs(rows[1].xyz), abs(rows[2].xyz)));
    let scale = 1.0 / max(largest.x, max(largest.y, largest.z));
    let x = rows[0].xyz * scale;
    let y = rows[1].xyz * scale;
    let z = rows[2].xyz * scale;
    let mirror = select(1.0, -1.0, dot(x, cross(y, z)) < 0.0);
    let turned = normal * mat3x3f(cross(y, z), cross(z, x), cross(x, y)) * mirror;
    // Not a constant, which a linker would take out of the varyings.
    let one = step(0.0, color.a);
    return Varyings(draw.clip_from_world * vec4f(world, 1.0), world, unit(turned), color, uv, one);
}

// Like `normalize`, for vectors of any size, zero included.
fn unit(v: vec3f) -> vec3f {
    let scaled = v / max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-30));
    return scaled / max(length(scaled), 1e-10);
}

struct Surface {
    position: vec3f,
    // On the visible side.
    normal: vec3f,
    color: vec4f,
}

// The surface at a fragment. It discards the holes of a masked material.
fn surface_at(in: Varyings, front: bool) -> Surface {
    var color = material.color * in.color * image_color(in.uv);
    cut_holes(color.a);
    color.a = max(color.a, material.opaque);
    return Surface(in.position / in.one, unit(select(-in.normal, in.normal, front)), color);
}

// The direction from `position` towards a homogeneous point.
fn toward(source: vec4f, position: vec3f) -> vec3f {
    return unit(source.xyz - position * source.w);
}

// What the light number `index` adds.
fn lit_by(index: u32, surface: Surface, to_eye: vec3f) -> vec3f {
    let light = lighting.lights[index];
    let to_light = toward(light.source, surface.position);
    let cosine = dot(surface.normal, to_light);
    // Fading early hides the facets that show where a smooth-shaded mesh shadows itself.
    let diffuse = cosine * smoothstep(0.0, 0.25, cosine);
    let cone = saturate((dot(-to_light, light.cone.xyz) - light.cone.w) / (0.1 - 0.1 * light.cone.w));
    let gloss = 0.3 * pow(saturate(dot(surface.normal, unit(to_light + to_eye))), 64.0);
    let reaching = diffuse * cone * light_visibility(index, surface.position, surface.normal);
    return light.color.rgb * reaching * (surface.color.rgb + gloss);
}

// Linear colour and straight alpha under the lights of the draw.
fn shade(surface: Surface) -> vec4f {
    let to_eye = toward(lighting.eye, surface.position);
    var sum = vec3f();
    if (draw.lights & AMBIENT) != 0u {
        let sky = 0.5 + 0.5 * dot(surface.normal, lighting.sky.xyz);
        let facing = abs(dot(surface.normal, to_eye));
        let ambient = mix(vec3f(0.42, 0.38, 0.34), vec3f(0.72, 0.78, 0.9), sky) + 0.3 * facing;
        sum = surface.color.rgb * ambient * lighting.sky.w;
    }
    var left = draw.lights & ~AMBIENT;
    if left == 0u {
        return vec4f(sum, surface.color.a);
    }
    // Software rasterisers run all of a loop's body in the round that leaves it, so the test is last.
    loop {
        sum += lit_by(firstTrailingBit(left), surface, to_eye);
        left &= left - 1u;
        if left == 0u {
            break;
        }
    }
    return vec4f(sum, surface.color.a);
}

@fragment
fn material_fragment(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return shade(surface_at(in, front));
}
