// Copies indirect arguments, and empties each draw that reaches outside its index buffer.
// `checked` starts with five words for each batch: see `Batch` in `indirect.rs`.

struct Job {
    batches: u32,
    keep_first_instance: u32,
}

var<immediate> job: Job;
@group(0) @binding(0) var<storage> given: array<u32>;
@group(0) @binding(1) var<storage, read_write> checked: array<u32>;

const NOT_INDEXED = 0xffffffffu;
const MAX_COUNT = 0x7fffffffu;

fn fits(first: u32, count: u32, size: u32) -> bool {
    return first <= size && count <= size - first;
}

@compute @workgroup_size(64)
fn guard(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    for (var batch = group.x; batch < job.batches; batch += groups.x) {
        let indices = checked[batch * 5u + 3u];
        let words = select(5u, 4u, indices == NOT_INDEXED);
        for (var draw = group.y * 64u + lane; draw < checked[batch * 5u + 2u]; draw += groups.y * 64u) {
            let source = checked[batch * 5u] + draw * words;
            let copy = checked[batch * 5u + 1u] + draw * words;
            let first_instance = given[source + words - 1u] * job.keep_first_instance;
            let valid = fits(given[source + 2u], given[source], min(indices, MAX_COUNT))
                && fits(first_instance, given[source + 1u], MAX_COUNT);
            for (var word = 0u; word < words - 1u; word++) {
                checked[copy + word] = select(0u, given[source + word], valid);
            }
            checked[copy + 2u] += checked[batch * 5u + 4u];
            checked[copy + words - 1u] = select(0u, first_instance, valid);
        }
    }
}
