// How the motion search groups a block's candidates. A cell is a vector of them: eight columns of kBlocks
// rows. A patch is up to 64 cells: kBlocks side by side, down 64 rows.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kernels/motion/motion.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

struct Shift {
  int dx;
  int dy;
};

// Where each lane of a cell lies in it.
constexpr I16s kLaneColumns = make_lanes<I16s>([](int lane) { return lane % 8; });
constexpr I16s kLaneRows = make_lanes<I16s>([](int lane) { return lane / 8; });

// A set of a patch's cells has a bit for each, in reading order.
using Cells = uint64_t;

struct Patch {
  static constexpr int kColumns = 8 * kBlocks;
  static constexpr int kRows = 64;
  static constexpr Cells kTopCells = (1 << kBlocks) - 1;
  static constexpr Cells kLeftCells = ~Cells{0} / kTopCells;

  // Where each cell starts, in a picture that is kept as strips eight columns apart.
  using Offsets = std::array<uint32_t, 64>;
  static constexpr Offsets offsets(int strip_rows, std::size_t row_bytes) {
    Offsets all{};
    for (int cell = 0; cell < 64; ++cell)
      all[cell] = static_cast<uint32_t>((cell % kBlocks * strip_rows + cell / kBlocks * kBlocks) * row_bytes);
    return all;
  }

  Shift corner_of(unsigned cell) const {
    return {corner.dx + static_cast<int>(cell % kBlocks * 8),
            corner.dy + static_cast<int>(cell / kBlocks * kBlocks)};
  }

  Shift corner;
  int rows;
  int in_strips;  // from the block to the corner, in rows of the window's strips
  Cells cells;
  Cells ragged;  // those that may reach beyond the candidates
};

// The patches that cover some shifts. Only blocks near the picture's edges need a plan of their own.
class SearchPlan {
 public:
  static constexpr int kMostPatches =
      (2 * kLongestReach + 2) / Patch::kColumns * (2 * kLongestReach + 2) / Patch::kRows;

  void cover(Span dxs, Span dys, int strip_rows) {
    // A reach that is a multiple of eight leaves one column over, which costs less to search by itself.
    has_last_column_ = (dxs.end - 1) % 8 == 0 && dxs.size() > 1 && dys.size() >= kLanes<uint64_t>;
    dxs_ = {dxs.first, dxs.end - (has_last_column_ ? 1 : 0)};
    dys_ = dys;
    count_ = 0;
    for (int dx = dxs_.first & -8; dx < dxs_.end; dx += Patch::kColumns) {
      const Cells across = Patch::kTopCells >> (kBlocks - std::min(kBlocks, ceil_div(dxs_.end - dx, 8)));
      for (int dy = dys.first; dy < dys.end; dy += Patch::kRows) {
        const int rows = std::min(Patch::kRows, dys.end - dy);
        Cells ragged = rows % kBlocks == 0 ? 0 : Patch::kTopCells << (rows - rows % kBlocks);
        if (dx < dxs_.first) ragged |= Patch::kLeftCells;
        if (dxs_.end % 8 != 0 && dxs_.end < dx + Patch::kColumns)
          ragged |= Patch::kLeftCells << (dxs_.end - dx) / 8;
        const Cells cells = (Patch::kLeftCells >> (64 - round_up(rows, kBlocks))) * across;
        if (dx <= 0 && dy <= 0) cell_of_zero_ = 64 * count_ + (-dy / kBlocks * kBlocks + -dx / 8) % 64;
        patches_[count_++] = {{dx, dy}, rows, dx / 8 * strip_rows + dy, cells, ragged};
      }
    }
  }

  std::span<const Patch> patches() const { return {patches_, patches_ + count_}; }
  // The shifts that the patches cover.
  Span dxs() const { return dxs_; }
  Span dys() const { return dys_; }
  // The cell of the zero vector, or one near it, counted through the patches.
  unsigned cell_of_zero() const { return cell_of_zero_; }
  // Whether the column at dxs().end is to be searched too.
  bool has_last_column() const { return has_last_column_; }

  // The lanes of a cell that are no candidates.
  [[gnu::always_inline]] I16s outside(Shift corner) const {
    const auto from = [](I16s places, int first) { return places > static_cast<int16_t>(first - 1); };
    return ~from(kLaneColumns, dxs_.first - corner.dx) | from(kLaneColumns, dxs_.end - corner.dx) |
           from(kLaneRows, dys_.end - corner.dy);
  }

 private:
  Span dxs_;
  Span dys_;
  bool has_last_column_ = false;
  unsigned cell_of_zero_ = 0;
  int count_ = 0;
  Patch patches_[kMostPatches];
};

}  // namespace fg::inline FRAMEGAUGE_COPY
