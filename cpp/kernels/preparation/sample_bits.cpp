#include "kernels/preparation/sample_bits.hpp"

#include "simd/simd.hpp"

namespace fg {

template <Isa isa>
unsigned SampleBits<isa>::used(Plane<const uint16_t> plane) {
  U16s bits{};
  for (int y = 0; y < plane.height; ++y) {
    along_row<kLanes<uint16_t>>(
        plane.width, [&, row = plane.row(y)](int x, auto count) { bits |= load_first(row + x, count); });
  }
  return fold_lanes(bits, [](U16s a, U16s b) { return a | b; });
}

template struct SampleBits<kIsa>;

}  // namespace fg
