// Exact block matching by the sum of absolute differences (SAD).
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kLongestReach = 127;

template <class Sample>
struct MotionInputs {
  Plane<const Sample> current;
  Plane<const Sample> target;
  int reach = 0;
  int bit_depth = 8;
};

// For each whole 8x8 block.
struct MotionMaps {
  Plane<uint32_t> costs;
  // (dy, dx) pairs; may be null. Of equal costs the shortest wins, then the smallest dy, then dx.
  Plane<int16_t> vectors;
};

template <Isa isa, class Sample>
struct MotionSearch {
  static constexpr int kBandRows = 8;

  static std::size_t scratch_bytes(int reach);
  // For at most kBandRows rows of blocks.
  static void band(const MotionInputs<Sample>& inputs, Span block_rows, const MotionMaps& maps,
                   void* scratch);
};

}  // namespace fg
