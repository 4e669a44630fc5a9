// Sums of gradient magnitudes over the rows of a tile.
#pragma once

#include "kernels/gradients/sobel_walk.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Of the roots of a pair of parts. They are summed as distances from the first value in each 128 bits, so
// that a constant gradient has a deviation of exactly 0.
struct GradientSums {
  Floats first;
  Floats sum;
  Floats squares;
};

// Writes an entry of `out` for each of the walk's pairs. The square roots set the pace, so what `also()`
// does beside them, once for each row, costs little.
template <class Walk, class Also>
[[gnu::always_inline]] inline void sum_gradients(Walk walk, GradientSums* out, Also&& also) {
  GradientSums sums[Walk::kPairs];
  const auto add_row = [&](bool is_first) __attribute__((always_inline)) {
    const auto values = walk.next();
#pragma GCC unroll 4
    for (int part = 0; part < 2 * Walk::kPairs; ++part) {
      GradientSums& pair = sums[part / 2];
      const Floats magnitude = sqrt(values.parts[part]);
      if (is_first && part % 2 == 0) {
        pair.first = shuffle_in_blocks(magnitude, magnitude, [](int /*lane*/) { return 0; });
        pair.sum = magnitude - pair.first;
        pair.squares = pair.sum * pair.sum;
      } else {
        const Floats distance = magnitude - pair.first;
        pair.sum += distance;
        pair.squares = mul_add(distance, distance, pair.squares);
      }
    }
  };
  // With `also` for two rows together, fewer sums are spilled.
  const auto add_two_rows = [&](bool are_first) __attribute__((always_inline)) {
    add_row(are_first);
    also();
    also();
    add_row(false);
  };
  add_two_rows(true);
#pragma GCC unroll 3
  for (int y = 2; y < kTileRows; y += 2) add_two_rows(false);
#pragma GCC unroll 2
  for (int pair = 0; pair < Walk::kPairs; ++pair) out[pair] = sums[pair];
}

// Four entries as one, with a lane for 64 gradients: lane k of each 128 bits has those of entry k.
[[gnu::always_inline]] inline GradientSums fold_four(const GradientSums* four) {
  const auto total = [&](Floats GradientSums::* field) {
    return add_pairs_in_blocks(add_pairs_in_blocks(four[0].*field, four[1].*field),
                               add_pairs_in_blocks(four[2].*field, four[3].*field));
  };
  const auto firsts = [&](int k) { return even_lanes_in_blocks(four[k].first, four[k + 1].first); };
  return {even_lanes_in_blocks(firsts(0), firsts(2)), total(&GradientSums::sum),
          total(&GradientSums::squares)};
}

}  // namespace fg::inline FRAMEGAUGE_COPY
