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

struct Totals {
  U64s energy{};
  U64s error{};
};

template <bool kWithEnergy, class Sample>
void add_row(const Sample* a, const Sample* b, int width, int bit_depth, Totals& totals) {
  constexpr Vector<Sample> kZeros{};
  if constexpr (sizeof(Sample) == 2) {
    if (bit_depth == 16) {
      along_row<kLanes<Sample>>(width, [&](int x, auto count) {
        const U16s first = load_first(a + x, count);
        totals.error += wide_squares(first, load_first(b + x, count));
        if constexpr (kWithEnergy) totals.energy += wide_squares(first, kZeros);
      });
      return;
    }
  }
  // The 32-bit lanes hold this many squares between them.
  const int run = kLanes<uint32_t> << (32 - 2 * bit_depth);
  for (int start = 0; start < width; start += run) {
    U32s error{};
    U32s energy{};
    along_row<kLanes<Sample>>(std::min(run, width - start),
                              [&, a = a + start, b = b + start](int x, auto count) {
                                const Vector<Sample> first = load_first(a + x, count);
                                error += narrow_squares(first, load_first(b + x, count));
                                if constexpr (kWithEnergy) energy += narrow_squares(first, kZeros);
                              });
    totals.error += widen_pairs(error);
    totals.energy += widen_pairs(energy);
  }
}

template <bool kWithEnergy, class Sample>
EnergyAndError plane_sums(Plane<const Sample> a, Plane<const Sample> b, int bit_depth) {
  Totals totals;
  for (int y = 0; y < a.height; ++y) add_row<kWithEnergy>(a.row(y), b.row(y), a.width, bit_depth, totals);
  return {sum_lanes(totals.energy), sum_lanes(totals.error)};
}

}  // namespace

template <Isa isa, class Sample>
uint64_t SquaredError<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth) {
  return plane_sums<false>(a, b, bit_depth).error;
}

template <Isa isa, class Sample>
EnergyAndError SquaredError<isa, Sample>::with_energy(Plane<const Sample> a, Plane<const Sample> b,
                                                      int bit_depth) {
  return plane_sums<true>(a, b, bit_depth);
}

template struct SquaredError<kIsa, uint8_t>;
template struct SquaredError<kIsa, uint16_t>;

}  // namespace fg
