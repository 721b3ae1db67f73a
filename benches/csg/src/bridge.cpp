// OpenCSG's C++ interface, as one C function. `peer.rs` has the other side.

#include <cstddef>
#include <opencsg.h>

struct Operand {
    const void *shape;
    void (*draw)(const void *);
    float bounds[6];
    unsigned convexity;
    bool subtracted;
};

namespace {
struct Primitive final : OpenCSG::Primitive {
    explicit Primitive(const Operand &it)
        : OpenCSG::Primitive(it.subtracted ? OpenCSG::Subtraction : OpenCSG::Intersection, it.convexity),
          operand(it) {
        setBoundingBox(it.bounds[0], it.bounds[1], it.bounds[2], it.bounds[3], it.bounds[4], it.bounds[5]);
    }
    void render() override { operand.draw(operand.shape); }
    const Operand &operand;
};
} // namespace

extern "C" void render_product(const Operand *operands, std::size_t count, int algorithm, int sampling) {
    std::vector<Primitive> primitives(operands, operands + count);
    std::vector<OpenCSG::Primitive *> pointers;
    for (Primitive &primitive : primitives) {
        pointers.push_back(&primitive);
    }
    OpenCSG::setOption(OpenCSG::AlgorithmSetting, algorithm);
    OpenCSG::setOption(OpenCSG::DepthComplexitySetting, sampling);
    OpenCSG::render(pointers);
}
