#include "kernels/basic/capped_sums.hpp"

#include <algorithm>

#include "simd/simd.hpp"

namespace fg {
namespace {

uint64_t row_distance(const uint8_t* a, const uint8_t* b, int width) {
  U64s total{};
  along_row<kLanes<uint8_t>>(width, [&](int x, auto count) {
    total += sum_distances(load_first(a + x, count), load_first(b + x, count));
  });
  return sum_lanes(total);
}

// The longest row's sum is below 2^30.
uint64_t row_distance(const uint16_t* a, const uint16_t* b, int width) {
  I32s total{};
  along_row<kLanes<uint16_t>>(width, [&](int x, auto count) {
    const U16s gap = distance(load_first(a + x, count), load_first(b + x, count));
    total += widen_even(gap) + widen_odd(gap);
  });
  return sum_lanes(total);
}

// The zeros that finish a row are above no level.
template <class Sample>
uint64_t row_count_above(const Sample* samples, Sample level, int width) {
  using Samples = Vector<Sample>;
  U64s total{};
  along_row<kLanes<Sample>>(width, [&](int x, auto count) {
    const Samples excess = saturating_sub(load_first(samples + x, count), splat<Samples>(level));
    total += sum_distances(as<U8s>(min(excess, splat<Samples>(1))), U8s{});
  });
  return sum_lanes(total);
}

}  // namespace

template <Isa isa, class Sample>
uint64_t CappedSums<isa, Sample>::distance(Plane<const Sample> a, Plane<const Sample> b, uint64_t cap) {
  uint64_t total = 0;
  for (int y = 0; y < a.height && total < cap; ++y) total += row_distance(a.row(y), b.row(y), a.width);
  return std::min(total, cap);
}

template <Isa isa, class Sample>
uint64_t CappedSums<isa, Sample>::count_above(Plane<const Sample> samples, Sample level, uint64_t cap) {
  uint64_t total = 0;
  for (int y = 0; y < samples.height && total < cap; ++y) {
    total += row_count_above(samples.row(y), level, samples.width);
  }
  return std::min(total, cap);
}

template struct CappedSums<kIsa, uint8_t>;
template struct CappedSums<kIsa, uint16_t>;

}  // namespace fg
