#include "kernels/basic/squared_error.hpp"

#include <algorithm>

#include "simd/simd.hpp"

namespace fg {
namespace {

// Squared differences of one vector of samples, added up into 32-bit lanes.
U32s narrow_squares(U8s a, U8s b) {
  const I16s even = widen_even(distance(a, b));
  const I16s odd = widen_odd(distance(a, b));
  return as<U32s>(multiply_pairs(even, even) + multiply_pairs(odd, odd));
}

U32s narrow_squares(U16s a, U16s b) { return as<U32s>(multiply_pairs(as<I16s>(a - b), as<I16s>(a - b))); }

// For 16-bit samples, whose differences do not fit a signed word.
U64s wide_squares(U16s a, U16s b) {
  const U16s low = distance(a, b) * distance(a, b);
  const U16s high = multiply_high(distance(a, b), distance(a, b));
  return widen_pairs(as<U32s>(interleave_low_in_blocks(low, high))) +
         widen_pairs(as<U32s>(interleave_high_in_blocks(low, high)));
}

template <class Sample>
U64s row_squares(const Sample* a, const Sample* b, int width, int bit_depth) {
  U64s total{};
  if constexpr (sizeof(Sample) == 2) {
    if (bit_depth == 16) {
      along_row<kLanes<Sample>>(width, [&](int x, auto count) {
        total += wide_squares(load_first(a + x, count), load_first(b + x, count));
      });
      return total;
    }
  }
  // The 32-bit lanes hold this many squares between them.
  const int run = kLanes<uint32_t> << (32 - 2 * bit_depth);
  for (int first = 0; first < width; first += run) {
    U32s part{};
    along_row<kLanes<Sample>>(std::min(run, width - first),
                              [&, a = a + first, b = b + first](int x, auto count) {
                                part += narrow_squares(load_first(a + x, count), load_first(b + x, count));
                              });
    total += widen_pairs(part);
  }
  return total;
}

}  // namespace

template <Isa isa, class Sample>
uint64_t SquaredError<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth) {
  U64s total{};
  for (int y = 0; y < a.height; ++y) total += row_squares(a.row(y), b.row(y), a.width, bit_depth);
  return sum_lanes(total);
}

template struct SquaredError<kIsa, uint8_t>;
template struct SquaredError<kIsa, uint16_t>;

}  // namespace fg
