#pragma once

#include <algorithm>

#include "runtime/plane.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The fast instructions take bytes. Deeper samples are shifted as little as will do, and clamped to 256
// levels around those of the block. That can only bring samples closer, so their costs are bounds.
class ByteLevels {
 public:
  // The levels hold the block, and the differences that are usual in a candidate of this cost.
  [[gnu::always_inline]] ByteLevels(Plane<const uint16_t> block, uint32_t cost) {
    using Eight = Vector<uint16_t, 8>;
    auto lows = load_as<Eight>(block.row(0));
    Eight highs = lows;
    for (int y = 1; y < 8; ++y) {
      lows = min(lows, load_as<Eight>(block.row(y)));
      highs = max(highs, load_as<Eight>(block.row(y)));
    }
    int low = lows[0];
    int high = highs[0];
    for (int x = 1; x < 8; ++x) {
      low = std::min<int>(low, lows[x]);
      high = std::max<int>(high, highs[x]);
    }
    const int range = std::min(0xFFFF, std::max(high - low, static_cast<int>(cost / 16)));
    while (range >> shift_ > 255) ++shift_;
    floor_ = static_cast<uint16_t>(std::max(0, (low + high) / 2 - (128 << shift_)));
  }

  // Each block of the result has that of `first`, then that of `second`.
  U8s bytes(U16s first, U16s second) const {
    const auto levels = [&](U16s samples) {
      return as<I16s>(min(saturating_sub(samples, splat<U16s>(floor_)) >> shift_, splat<U16s>(255)));
    };
    return pack_bytes_in_blocks(levels(first), levels(second));
  }

  // What a cost in bytes must be below, if the true cost is to be below `cost`.
  uint32_t limit(uint32_t cost) const {
    const uint32_t lost_in_shift = (1U << shift_) - 1;
    return std::min<uint32_t>(0xFFFF, (cost + 65 * lost_in_shift) >> shift_);
  }

 private:
  uint16_t floor_ = 0;
  int shift_ = 0;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
