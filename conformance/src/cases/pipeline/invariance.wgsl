// Programs that compute one position, in company that invites a compiler to compute it otherwise.

struct Matrices {
    projection: mat4x4f,
    model: mat4x4f,
}

var<immediate> matrices: Matrices;

fn project(position: vec3f) -> vec4f {
    return matrices.projection * (matrices.model * vec4f(position, 1.0));
}

struct Lit {
    @builtin(position) position: vec4f,
    @location(0) world: vec4f,
    @location(1) other: vec4f,
}

@vertex
fn bare(@location(0) position: vec3f) -> @builtin(position) vec4f {
    return project(position);
}

// Shares the inner product with one varying, and offers the other grouping in another.
@vertex
fn lit(@location(0) position: vec3f) -> Lit {
    let point = vec4f(position, 1.0);
    let both = matrices.projection * matrices.model;
    return Lit(project(position), matrices.model * point, both * point);
}

fn white(in: Lit) -> vec4f {
    return vec4f(1.0 + abs(in.world) + abs(in.other));
}

@fragment
fn plain() -> @location(0) vec4f {
    return vec4f(1.0);
}

@fragment
fn shaded(in: Lit) -> @location(0) vec4f {
    return white(in);
}

@fragment
fn discarding(in: Lit) -> @location(0) vec4f {
    if in.world.w < 0.0 {
        discard;
    }
    return white(in);
}
