#version 450
// Adds up each workgroup's numbers. `mod.rs` says how the SPIR-V is made from it.

layout(local_size_x = 8) in;
layout(set = 0, binding = 0) readonly buffer Numbers {
    uint numbers[];
};
layout(set = 0, binding = 1) buffer Sums {
    uint count;
    uint each[];
} sums;

shared uint gathered[8];

void main() {
    gathered[gl_LocalInvocationIndex] = numbers[gl_GlobalInvocationID.x];
    barrier();
    if (gl_LocalInvocationIndex == 0u) {
        for (uint at = 0u; at < 8u; at++) {
            sums.each[gl_WorkGroupID.x] += gathered[at];
        }
        sums.count = uint(numbers.length());
    }
}
