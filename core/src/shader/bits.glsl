// The integer functions that came with GLSL 4.00 and GLSL ES 3.10. `glsl.rs` repeats them for each
// size of vector, with the unsigned and the signed type filled in.
SINT bitCount(UINT x) {
    x -= (x >> 1) & 0x55555555u;
    x = (x & 0x33333333u) + ((x >> 2) & 0x33333333u);
    return SINT((((x + (x >> 4)) & 0x0f0f0f0fu) * 0x01010101u) >> 24);
}
SINT findMSB(UINT x) {
    for (int by = 1; by < 32; by *= 2) {
        x |= x >> by;
    }
    return bitCount(x) - 1;
}
SINT findLSB(UINT x) {
    return findMSB(x & (~x + 1u));
}
UINT bitfieldReverse(UINT x) {
    uint mask = 0xffffffffu;
    for (int by = 16; by > 0; by /= 2) {
        mask ^= mask << by;
        x = ((x >> by) & mask) | ((x & mask) << by);
    }
    return x;
}
UINT bitfieldExtract(UINT x, int first, int count) {
    return count == 0 ? UINT(0u) : (x << (32 - first - count)) >> (32 - count);
}
UINT bitfieldInsert(UINT x, UINT bits, int first, int count) {
    uint mask = count == 0 ? 0u : (0xffffffffu >> (32 - count)) << first;
    return (x & ~mask) | ((bits << first) & mask);
}

SINT bitCount(SINT x) { return bitCount(UINT(x)); }
SINT findMSB(SINT x) { return findMSB(UINT(x ^ (x >> 31))); }
SINT findLSB(SINT x) { return findLSB(UINT(x)); }
SINT bitfieldReverse(SINT x) { return SINT(bitfieldReverse(UINT(x))); }
SINT bitfieldExtract(SINT x, int first, int count) {
    return count == 0 ? SINT(0) : (x << (32 - first - count)) >> (32 - count);
}
SINT bitfieldInsert(SINT x, SINT bits, int first, int count) {
    return SINT(bitfieldInsert(UINT(x), UINT(bits), first, count));
}
