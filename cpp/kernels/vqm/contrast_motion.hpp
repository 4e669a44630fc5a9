// The spread of luma and of its change from frame to frame, in 4x4 blocks over several frames.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kContrastBlock = 4;

// The sums are exact. Those of 8-bit samples hold 2048 frames.
template <Isa isa, class Sample>
struct ContrastMotion {
  using Total = std::conditional_t<sizeof(Sample) == 1, uint32_t, uint64_t>;

  // A row of blocks keeps a row of each of its four sums, with room for whole vectors of any width.
  static int totals_per_row(int width) { return 4 * round_up(width / kContrastBlock, 16); }

  // Adds the luma and its absolute change, and their squares. The sides are whole blocks.
  static void add(Plane<const Sample> luma, Plane<const Sample> previous, Plane<Total> totals);

  struct Counts {
    int frames = 0;
    int changes = 0;
  };

  // Gives the product of each block's two standard deviations, each raised to `floor`, and clears
  // the totals.
  static void finish(Plane<Total> totals, Counts counts, double floor, Plane<double> products);
};

}  // namespace fg
