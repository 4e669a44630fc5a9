// One step of the Haar transform, without its factor of 1/2, for eight 2x2 cells side by side.
#pragma once

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

struct HaarBands {
  Floats approximation;
  Floats details[3];  // horizontal (top less bottom), vertical (left less right), diagonal
};

[[gnu::always_inline]] inline HaarBands haar_cells(const uint8_t* top, const uint8_t* bottom) {
  const Ints sum = _mm256_add_epi16(load_words(top), load_words(bottom));
  const Ints difference = _mm256_sub_epi16(load_words(top), load_words(bottom));
  const Ints plus = _mm256_set1_epi16(1);
  const Ints minus = _mm256_set1_epi32(-0xFFFF);  // the words 1 and -1
  return {to_floats(_mm256_madd_epi16(sum, plus)),
          {to_floats(_mm256_madd_epi16(difference, plus)), to_floats(_mm256_madd_epi16(sum, minus)),
           to_floats(_mm256_madd_epi16(difference, minus))}};
}

[[gnu::always_inline]] inline HaarBands butterflies(Floats a, Floats b, Floats c, Floats d) {
  return {(a + c) + (b + d), {(a - c) + (b - d), (a + c) - (b + d), (a - c) - (b - d)}};
}

[[gnu::always_inline]] inline HaarBands haar_cells(const uint16_t* top, const uint16_t* bottom) {
  const auto even = [](const uint16_t* row) {
    return to_floats(_mm256_and_si256(load_ints(row), _mm256_set1_epi32(0xFFFF)));
  };
  const auto odd = [](const uint16_t* row) { return to_floats(_mm256_srli_epi32(load_ints(row), 16)); };
  return butterflies(even(top), odd(top), even(bottom), odd(bottom));
}

[[gnu::always_inline]] inline HaarBands haar_cells(const float* top, const float* bottom) {
  const auto even = [](const float* row) { return _mm256_shuffle_ps(load(row), load(row + 8), 0x88); };
  const auto odd = [](const float* row) { return _mm256_shuffle_ps(load(row), load(row + 8), 0xDD); };
  const auto ordered = [](Floats band) {
    return _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(band), 0xD8));
  };
  const HaarBands bands = butterflies(even(top), odd(top), even(bottom), odd(bottom));
  return {ordered(bands.approximation),
          {ordered(bands.details[0]), ordered(bands.details[1]), ordered(bands.details[2])}};
}

// Calls visit(x, bands) along a pair of rows that hold `count` cells.
template <class Sample, class Visit>
[[gnu::always_inline]] inline void for_each_haar_vector(const Sample* top, const Sample* bottom, int count,
                                                        Visit&& visit) {
  int x = 0;
  for (; x + 8 <= count; x += 8) visit(x, haar_cells(top + 2 * x, bottom + 2 * x));
  if (x == count) return;
  using Tail = ZeroPadded<Sample, 16>;
  visit(x,
        haar_cells(Tail(top + 2 * x, 2 * (count - x)).values, Tail(bottom + 2 * x, 2 * (count - x)).values));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
