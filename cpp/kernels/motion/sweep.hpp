// Costs every candidate in 32 columns, for where the bounds rule out too few, as they do in noise.
#pragma once

#include <algorithm>
#include <bit>

#include "kernels/motion/motion.hpp"
#include "kernels/motion/search_block.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kSweptColumns = SlidingBlock::kColumns;
using ColumnValues = SlidingBlock::Distances;

// The fast instructions take bytes. Deeper samples are clamped to 256 levels around those of the block,
// after a shift if its own range needs one. That can only bring samples closer, so their costs are bounds.
class ByteLevels {
 public:
  ByteLevels() = default;
  explicit ByteLevels(Plane<const uint16_t> block) {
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
    while ((high - low) >> shift_ > 255) ++shift_;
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

template <class Sample>
class Sweep {
 public:
  // The rows of `area` go on for at least 64 samples.
  [[gnu::always_inline]] Sweep(Plane<const Sample> block, Plane<const Sample> area) : area_(area) {
    if constexpr (sizeof(Sample) == 2) levels_ = ByteLevels(block);
    for (int y = 0; y < 8; ++y) {
      if constexpr (sizeof(Sample) == 1) {
        block_[y] = load_as<uint64_t>(block.row(y));
      } else {
        const U16s samples = load_first(block.row(y), 8);
        block_[y] = as<U64s>(levels_.bytes(samples, samples))[0];
      }
    }
  }

  const ByteLevels& levels() const { return levels_; }

  // For each group whose bit is set, the lowest cost in each of its columns.
  [[gnu::always_inline]] void cost_groups(uint64_t groups, ColumnValues* lowest) const {
    SlidingBlock::Row rows[2 * kLongestReach + 8];
    const int candidates = area_.height - 7;
    const int end = std::min(area_.height, kGroupRows * static_cast<int>(std::bit_width(groups)) + 7);
    for (int y = kGroupRows * std::countr_zero(groups); y < end; ++y) rows[y] = read_row(area_.row(y));
    const SlidingBlock block(block_);
    for (; groups != 0; groups &= groups - 1) {
      const int group = std::countr_zero(groups);
      ColumnValues least;
      least.fill(splat<U16s>(INT16_MAX));
      const int last = std::min(candidates, kGroupRows * (group + 1));
#pragma GCC unroll 1
      for (int y = kGroupRows * group; y < last; ++y) {
        const ColumnValues costs = block.distances(rows + y);
        for (std::size_t k = 0; k < costs.size(); ++k)
          least[k] = as<U16s>(min(as<I16s>(least[k]), as<I16s>(costs[k])));
      }
      for (std::size_t k = 0; k < least.size(); ++k) lowest[group][k] = least[k];
    }
  }

 private:
  [[gnu::always_inline]] SlidingBlock::Row read_row(const Sample* from) const {
    SlidingBlock::Row row;
    for (U8s& bytes : row) {
      if constexpr (sizeof(Sample) == 1) {
        bytes = SlidingBlock::spread(load(from));
      } else {
        bytes = levels_.bytes(load(from), load(from + 8));
      }
      from += SlidingBlock::kRowStep;
    }
    return row;
  }

  Plane<const Sample> area_;
  ByteLevels levels_;
  uint64_t block_[8];
};

}  // namespace fg::inline FRAMEGAUGE_COPY
