#pragma once

#include <cstddef>

#include "simd/distances.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Candidates are bounded and costed in groups: this many, one below the other.
constexpr int kGroupRows = 4;

// The 8x8 block that a motion search seeks, laid out to be compared with a window's strips.
template <class Sample, bool kWide>
class SearchBlock {
 public:
  // How many candidates `costs` gives.
  static constexpr int kAtOnce = std::min(kGroupRows, kLanes<uint64_t>);

  [[gnu::always_inline]] explicit SearchBlock(Plane<const Sample> block) : block_(block) {
    for (int strip = 0; strip < kStrips; ++strip) {
      for (int y = 0; y < kSteps; ++y) {
        U64s& rows = rows_[strip][y];
        rows = splat<U64s>(piece(strip, y));
        if constexpr (kSteps < 8)
          rows = kLaneNumbers<U64s> < kAtOnce ? rows : splat<U64s>(piece(strip, y + kSteps));
      }
    }
  }

  // In the first lanes, the costs of the candidates that start on the first rows of `strip`.
  [[gnu::always_inline]] U64s costs(const uint64_t* strip, std::ptrdiff_t strip_rows) const {
    U64s totals;
    if constexpr (sizeof(Sample) == 1) {
      totals = total_distances<kSteps>([&](int y) { return as<U8s>(load(strip + y)); },
                                       [&](int y) { return as<U8s>(rows_[0][y]); });
    } else {
      U16s words{};
      I32s pairs{};
#pragma GCC unroll 16
      for (int k = 0; k < kStrips * kSteps; ++k) {
        const U16s seen = as<U16s>(load(strip + k / kSteps * 4 * strip_rows + k % kSteps));
        const U16s sought = as<U16s>(rows_[k / kSteps][k % kSteps]);
        if constexpr (kWide) {
          pairs += widen_even(distance(seen, sought)) + widen_odd(distance(seen, sought));
        } else {
          words += short_distance(seen, sought);
        }
      }
      totals = widen_pairs(as<U32s>(kWide ? pairs : widen_even(words) + widen_odd(words)));
    }
    if constexpr (kSteps < 8) totals += slide<kAtOnce>(totals, totals);
    return totals;
  }

  // The sum of its top left, top right, bottom left or bottom right 4x4 samples.
  [[gnu::always_inline]] uint32_t quarter_sum(int quarter) const {
    constexpr int kBits = 8 * sizeof(Sample);
    constexpr uint64_t kEven = sizeof(Sample) == 1 ? 0x00FF00FF00FF00FF : 0x0000FFFF0000FFFF;
    uint64_t pairs = 0;
    for (int y = 0; y < 4; ++y) {
      const uint64_t samples = piece(quarter % kStrips, quarter / 2 * 4 + y);
      pairs += (samples & kEven) + (samples >> kBits & kEven);
    }
    const uint64_t fours = pairs + (pairs >> 2 * kBits);
    if constexpr (sizeof(Sample) == 1) return static_cast<uint16_t>(fours >> quarter % 2 * 32);
    return static_cast<uint32_t>(fours);
  }

 private:
  static constexpr int kStrips = sizeof(Sample);
  // A vector with lanes for two groups takes the block's upper and lower half together.
  static constexpr int kSteps = 8 * kAtOnce / kLanes<uint64_t>;

  uint64_t piece(int strip, int y) const { return load_as<uint64_t>(block_.row(y) + 4 * strip); }

  Plane<const Sample> block_;
  U64s rows_[kStrips][kSteps];
};

}  // namespace fg::inline FRAMEGAUGE_COPY
