// One step of the Haar transform, without its factor of 1/2, for a vector of 2x2 cells side by side.
#pragma once

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

struct HaarBands {
  Floats approximation;
  Floats details[3];  // horizontal (top minus bottom), vertical (left minus right), diagonal
};

// Each reads `count` samples of both rows, or two for each lane if there are that many.
[[gnu::always_inline]] inline HaarBands haar_cells(const uint8_t* top, const uint8_t* bottom, int count) {
  const I16s sum = load_first_words(top, count) + load_first_words(bottom, count);
  const I16s difference = load_first_words(top, count) - load_first_words(bottom, count);
  const I16s plus = splat_pair(1, 1);
  const I16s minus = splat_pair(1, -1);
  return {to_floats(multiply_pairs(sum, plus)),
          {to_floats(multiply_pairs(difference, plus)), to_floats(multiply_pairs(sum, minus)),
           to_floats(multiply_pairs(difference, minus))}};
}

[[gnu::always_inline]] inline HaarBands butterflies(Floats a, Floats b, Floats c, Floats d) {
  return {(a + c) + (b + d), {(a - c) + (b - d), (a + c) - (b + d), (a - c) - (b - d)}};
}

[[gnu::always_inline]] inline HaarBands haar_cells(const uint16_t* top, const uint16_t* bottom, int count) {
  const U16s upper = load_first(top, count);
  const U16s lower = load_first(bottom, count);
  return butterflies(to_floats(widen_even(upper)), to_floats(widen_odd(upper)), to_floats(widen_even(lower)),
                     to_floats(widen_odd(lower)));
}

[[gnu::always_inline]] inline HaarBands haar_cells(const float* top, const float* bottom, int count) {
  const auto second = [count](const float* row) {
    return count > kLanes<float> ? load_first(row + kLanes<float>, count - kLanes<float>) : Floats{};
  };
  const Floats upper[2] = {load_first(top, count), second(top)};
  const Floats lower[2] = {load_first(bottom, count), second(bottom)};
  const HaarBands bands =
      butterflies(even_lanes_in_blocks(upper[0], upper[1]), odd_lanes_in_blocks(upper[0], upper[1]),
                  even_lanes_in_blocks(lower[0], lower[1]), odd_lanes_in_blocks(lower[0], lower[1]));
  return {in_order(bands.approximation),
          {in_order(bands.details[0]), in_order(bands.details[1]), in_order(bands.details[2])}};
}

// Calls visit(x, bands) along a pair of rows that hold `cells` cells.
template <class Sample, class Visit>
[[gnu::always_inline]] inline void for_each_haar_vector(const Sample* top, const Sample* bottom, int cells,
                                                        Visit&& visit) {
  along_row<kLanes<float>>(
      cells, [&](int x, auto count) { visit(x, haar_cells(top + 2 * x, bottom + 2 * x, 2 * count)); });
}

}  // namespace fg::inline FRAMEGAUGE_COPY
