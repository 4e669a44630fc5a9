#include "kernels/preparation/sample_bits.hpp"

#include "kernels/simd.hpp"

namespace fg {

template <Isa isa>
unsigned SampleBits<isa>::used(Plane<const uint16_t> plane) {
  const int whole = plane.width / 16 * 16;
  Ints bits = _mm256_setzero_si256();
  for (int y = 0; y < plane.height; ++y) {
    const uint16_t* row = plane.row(y);
#pragma GCC unroll 4
    for (int x = 0; x < whole; x += 16) bits = _mm256_or_si256(bits, load_ints(row + x));
    if (whole < plane.width) {
      const ZeroPadded<uint16_t, 16> tail(row + whole, plane.width - whole);
      bits = _mm256_or_si256(bits, load_ints(tail.values));
    }
  }
  uint16_t lanes[16];
  store_ints(lanes, bits);
  unsigned all = 0;
  for (const uint16_t lane : lanes) all |= lane;
  return all;
}

template struct SampleBits<kIsa>;

}  // namespace fg
