#include "kernels/basic/squared_error.hpp"

#include <algorithm>

#include "kernels/simd.hpp"

namespace fg {
namespace {

// Squared differences of one vector of samples, added up into 32-bit lanes.
Ints narrow_squares(const uint8_t* a, const uint8_t* b) {
  const Ints x = load_ints(a);
  const Ints y = load_ints(b);
  const Ints distance = _mm256_sub_epi8(_mm256_max_epu8(x, y), _mm256_min_epu8(x, y));
  const Ints even = _mm256_and_si256(distance, _mm256_set1_epi16(0xFF));
  const Ints odd = _mm256_srli_epi16(distance, 8);
  return _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd));
}

Ints narrow_squares(const uint16_t* a, const uint16_t* b) {
  const Ints difference = _mm256_sub_epi16(load_ints(a), load_ints(b));
  return _mm256_madd_epi16(difference, difference);
}

// For 16-bit samples, whose differences do not fit a signed word.
Ints add_wide_squares(Ints total, const uint16_t* a, const uint16_t* b) {
  const Ints x = load_ints(a);
  const Ints y = load_ints(b);
  const Ints distance = _mm256_sub_epi16(_mm256_max_epu16(x, y), _mm256_min_epu16(x, y));
  const Ints low = _mm256_mullo_epi16(distance, distance);
  const Ints high = _mm256_mulhi_epu16(distance, distance);
  total = add_u32_to_u64(total, _mm256_unpacklo_epi16(low, high));
  return add_u32_to_u64(total, _mm256_unpackhi_epi16(low, high));
}

template <class Sample>
Ints add_whole_vectors(Ints total, const Sample* a, const Sample* b, int count, int bit_depth) {
  constexpr int kStep = sizeof(Ints) / sizeof(Sample);
  if constexpr (sizeof(Sample) == 2) {
    if (bit_depth == 16) {
      for (int x = 0; x < count; x += kStep) total = add_wide_squares(total, a + x, b + x);
      return total;
    }
  }
  // Eight 32-bit lanes hold this many squares between them.
  const int run = 8 << (32 - 2 * bit_depth);
  for (int first = 0; first < count; first += run) {
    const int end = std::min(count, first + run);
    Ints part = _mm256_setzero_si256();
#pragma GCC unroll 2
    for (int x = first; x < end; x += kStep) part = _mm256_add_epi32(part, narrow_squares(a + x, b + x));
    total = add_u32_to_u64(total, part);
  }
  return total;
}

}  // namespace

template <Isa isa, class Sample>
uint64_t SquaredError<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth) {
  constexpr int kStep = sizeof(Ints) / sizeof(Sample);
  const int whole = a.width / kStep * kStep;
  Ints total = _mm256_setzero_si256();
  for (int y = 0; y < a.height; ++y) {
    total = add_whole_vectors(total, a.row(y), b.row(y), whole, bit_depth);
    if (whole < a.width) {
      const ZeroPadded<Sample, kStep> a_tail(a.row(y) + whole, a.width - whole);
      const ZeroPadded<Sample, kStep> b_tail(b.row(y) + whole, a.width - whole);
      total = add_whole_vectors(total, a_tail.values, b_tail.values, kStep, bit_depth);
    }
  }
  return sum_u64_lanes(total);
}

template struct SquaredError<kIsa, uint8_t>;
template struct SquaredError<kIsa, uint16_t>;

}  // namespace fg
