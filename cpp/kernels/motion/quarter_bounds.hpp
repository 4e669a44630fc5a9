// Successive elimination: the differences between two blocks' four 4x4 sums add up to no more than their SAD.
//
// As |a - b| = 2 max(a, b) - a - b, that bound is twice the four maxima less the two blocks' totals. With a
// table of the totals, a term takes one operation instead of two.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/motion/search_plan.hpp"
#include "kernels/motion/search_window.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

class QuarterBounds {
 public:
  // `shift` is that of the window's sums.
  [[gnu::always_inline]] void seek(const std::array<uint32_t, 4>& quarter_sums, int shift) {
    shift_ = shift;
    total_ = 0;
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      quarters_[k] = splat<I16s>(static_cast<int16_t>(quarter_sums[k] >> shift));
      total_ += quarter_sums[k] >> shift;
    }
  }

  // The cells of a patch that may hold a cost below `limit`. `sums` starts at its corner.
  [[gnu::always_inline]] Cells open_cells(const Patch& patch, const uint16_t* sums, uint32_t limit) {
    const uint32_t shifted = shift_ == 0 ? limit : (limit >> shift_) + 5;
    const I16s threshold = splat<I16s>(
        static_cast<int16_t>(std::min<uint32_t>(0xFFFF, (shifted + total_ + 1) / 2) ^ kBoxSumsBias));
    const I16s quarters[4] = {quarters_[0], quarters_[1], quarters_[2], quarters_[3]};
    const auto halves_at = [&](std::ptrdiff_t y) {
      return Halves{as<I16s>(load(sums + y * kBoxSumsStride)), as<I16s>(load(sums + y * kBoxSumsStride + 4))};
    };
    // With AVX-512 nearly every load crosses a cache line, so the lower sums stay for the next row of cells.
    Halves kept[4] = {};
    if constexpr (kBlocks == 4) {
#pragma GCC unroll 4
      for (int y = 0; y < 4; ++y) kept[y] = halves_at(y);
    }
    // Half of the bound plus the block's total, less the bias, for a vector of columns.
    const auto half_bounds = [&](int y) __attribute__((always_inline)) {
      const auto larger = [&](int k, I16s found) { return as<U16s>(max(quarters[k], found)); };
      const Halves upper = kBlocks == 4 ? kept[y] : halves_at(y);
      U16s maxima = larger(0, upper.left) + larger(1, upper.right);
      settle(maxima);
      kept[y] = halves_at(y + 4);
      maxima += larger(2, kept[y].left) + larger(3, kept[y].right);
      settle(maxima);
      return as<I16s>(maxima - load(sums + y * kBoxSumsStride + kWindowColumns));
    };
    const auto flags_of = [&](unsigned count) __attribute__((always_inline)) {
      I16s lowest = half_bounds(0);
#pragma GCC unroll 3
      for (int y = 1; y < kBlocks; ++y) {
        if (static_cast<unsigned>(y) < count) lowest = min(lowest, half_bounds(y));
      }
      return static_cast<RowOfFlags>(kBlocks == 4 ? lanes_below(lowest, threshold)
                                                  : lane_bits(as<I8s>(lowest < threshold)));
    };

    const unsigned rows = patch.rows;
    RowOfFlags* flags = flags_;
    for (RowOfFlags* const end = flags + rows / kBlocks; flags != end;
         ++flags, sums += kBlocks * kBoxSumsStride) {
      settle(sums);
      *flags = flags_of(kBlocks);
    }
    if (rows % kBlocks != 0) *flags = flags_of(rows % kBlocks);

    Cells closed = 0;
#pragma GCC unroll 8
    for (int cell = 0; cell < 64; cell += kLanes<Flag>)
      closed |= lane_bits(load_as<Vector<Flag>>(flags_ + cell / kBlocks) == 0) << cell;
    return patch.cells & ~closed;
  }

 private:
  struct Halves {
    I16s left;
    I16s right;
  };

  // A cell's flag has a bit or two for each of its columns that is open.
  using Flag = std::conditional_t<kBlocks == 4, uint8_t, uint16_t>;
  using RowOfFlags = std::conditional_t<kBlocks == 1, uint16_t, uint32_t>;

  I16s quarters_[4] = {};
  RowOfFlags flags_[64 / kBlocks] = {};
  uint32_t total_ = 0;
  int shift_ = 0;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
