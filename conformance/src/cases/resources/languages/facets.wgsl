// Shows one facet of what a language must get right. `facets.vert` and `facets.frag` do the same.

struct Job {
    facet: u32,
    value: f32,
    pair: vec2f,
}

// GLSL's std140 gives each float of `list` a row.
struct Block {
    first: f32,
    vector: vec3f,
    matrix: mat3x3f,
    list: array<vec4f, 2>,
}

var<immediate> job: Job;
@group(0) @binding(0) var<uniform> block: Block;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var shadow: texture_depth_2d;
@group(1) @binding(2) var nearest: sampler;
@group(1) @binding(3) var less: sampler_comparison;

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) clip: vec2f,
    @location(1) @interpolate(flat, either) instance: vec2u,
}

@vertex
fn place(
    @location(0) place: vec2f,
    @location(1) tag: u32,
    @builtin(vertex_index) vertex: u32,
    @builtin(instance_index) instance: u32,
) -> Varyings {
    return Varyings(vec4f(place, 0.25, 1.0), place, vec2u(instance, tag + vertex / 3));
}

@fragment
fn show(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4u {
    let place = in.position.xy / 4.0;
    let slopes = vec4f(dpdx(in.clip), dpdy(in.clip));
    let sampled = textureSample(image, nearest, place);
    let lit = textureSampleCompare(shadow, less, place, place.x);
    var result = vec4f();
    switch job.facet {
        case 0: { result = in.position; }
        case 1: { result = vec4f(in.clip, 0.0, 0.0); }
        case 2: { result = vec4f(f32(front), vec2f(in.instance), 0.0); }
        case 3: { result = slopes; }
        case 4: { result = vec4f(job.value, job.pair, 0.0); }
        case 5: {
            let item = block.list[in.instance.x - 1].x;
            result = vec4f(block.first, block.vector.z, block.matrix[1].x, item);
        }
        case 6: { result = sampled; }
        case 7: { result = vec4f(lit); }
        default: {
            if place.y < 0.5 {
                discard;
            }
            result = vec4f(1.0);
        }
    }
    return bitcast<vec4u>(result);
}
