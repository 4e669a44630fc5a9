// The part of a target picture that the motion search of one tile can reach, in the layouts that it needs.
#pragma once

#include <algorithm>
#include <type_traits>

#include "kernels/motion/search_plan.hpp"
#include "runtime/plane.hpp"
#include "simd/distances.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// A fixed stride lets one register address all the rows that a loop reads.
constexpr int kWindowColumns = 352;

// A row of box sums has those of the 4x4 boxes, shifted down so that four of them fit 16 bits. Then, for each
// 8x8 box, it has half the total of its four, rounded up, plus a bias that suits signed comparisons. The
// stride is an odd number of cache lines.
constexpr std::ptrdiff_t kBoxSumsStride = 2 * kWindowColumns + 32;
constexpr uint16_t kBoxSumsBias = 0x8000;

// Vectors may run over the right or the bottom of a layout. They stay in the scratch memory, and the lanes
// that ran over are not used.
template <class Sample>
class SearchWindow {
 public:
  // What a row of eight columns needs for its sweep. Deep samples are turned into bytes block by block.
  using SweptRow = std::conditional_t<sizeof(Sample) == 1, SlidingBlock::Row, Vector<uint16_t, 8>>;

  static std::size_t bytes(int height) {
    return (kStrips * (sizeof(SweptRow) + 8 * sizeof(Sample)) + 2 * kBoxSumsStride +
            sizeof(Sample) * kWindowColumns) *
           (round_up(height, 8) + 1);
  }

  // The box may extend beyond `target`, where it holds zeros. Its width is a multiple of eight.
  SearchWindow(Plane<const Sample> target, int bit_depth, int left, int top, int width, int height,
               void* scratch)
      : rows_(height),
        strip_rows_(round_up(height, 8)),
        shift_(std::max(0, bit_depth - 10)),
        sums_(static_cast<uint16_t*>(scratch)),
        swept_(reinterpret_cast<SweptRow*>(sums_ + kBoxSumsStride * rows_)),
        strips_(reinterpret_cast<uint64_t*>(swept_ + kStrips * strip_rows_)),
        copy_(reinterpret_cast<Sample*>(strips_ + kStrips * sizeof(Sample) * strip_rows_)),
        offsets_(Patch::offsets(strip_rows_, sizeof(SweptRow))) {
    copy_box(target, left, top, {copy_, width, height, kWindowColumns});
    for (int x = 0; x < width; x += kLanes<Sample>) {
      write_strips(x);
      if constexpr (sizeof(Sample) == 1) write_strips(x + 8);
    }
    write_quarter_sums(width);
    write_totals(width);
  }

  const Sample* samples(int x, int y) const { return copy_ + y * kWindowColumns + x; }
  // The rows from y down, at an x that is a multiple of eight.
  const SweptRow* swept(unsigned x, int y) const { return swept_ + x / 8 * strip_rows_ + y; }
  const Patch::Offsets& swept_offsets() const { return offsets_; }
  // Eight bytes of each row from y down, at an x that is a multiple of eight. The strip to its right follows.
  const uint64_t* strip(unsigned x, int y) const { return strips_ + x / kInStrip * strip_rows_ + y; }
  // Likewise, at a shift from another place.
  const uint64_t* strip_from(const uint64_t* strip, Shift shift) const {
    return strip + shift.dx / kInStrip * strip_rows_ + shift.dy;
  }
  // Of the boxes from (x, y) rightwards.
  const uint16_t* sums(int x, int y) const { return sums_ + y * kBoxSumsStride + x; }
  int strip_rows() const { return strip_rows_; }
  int shift() const { return sizeof(Sample) == 1 ? 0 : shift_; }

 private:
  static constexpr int kStrips = round_up(kWindowColumns, 64) / 8;
  static constexpr int kInStrip = 8 / sizeof(Sample);

  static void copy_box(Plane<const Sample> from, int left, int top, Plane<Sample> to) {
    const int first = std::max(0, left);
    const int count = std::min(from.width, left + to.width) - first;
    for (int y = 0; y < to.height; ++y) {
      const bool inside = top + y >= 0 && top + y < from.height;
      if (!inside || count < to.width) std::fill_n(to.row(y), to.width, Sample{0});
      // The next tile's part of the row.
      for (int x = 0; x < to.width; x += kCacheLineBytes / sizeof(Sample))
        prefetch(from.data, (top + y) * from.stride + left + to.width + x);
      if (inside) std::copy_n(from.row(top + y) + first, count, to.row(y) + (first - left));
    }
  }

  // Block k of vector j is block j of row k.
  [[gnu::always_inline]] static void load_transposed(const Sample* from, U64s (&vectors)[kBlocks]) {
#pragma GCC unroll 4
    for (int k = 0; k < kBlocks; ++k) vectors[k] = load_as<U64s>(from + k * kWindowColumns);
#pragma GCC unroll 2
    for (int left = kBlocks; left > 1; left /= 2) {
      U64s sorted[kBlocks];
#pragma GCC unroll 2
      for (int k = 0; k < kBlocks / 2; ++k) {
        sorted[k] = alternate_blocks<0>(vectors[2 * k], vectors[2 * k + 1]);
        sorted[k + kBlocks / 2] = alternate_blocks<1>(vectors[2 * k], vectors[2 * k + 1]);
      }
#pragma GCC unroll 4
      for (int k = 0; k < kBlocks; ++k) vectors[k] = sorted[k];
    }
  }

  // The strips that start at x, and at each further block of a vector.
  void write_strips(int x) {
    const std::ptrdiff_t rows = strip_rows_;
    SweptRow* const swept = swept_ + x / 8 * rows;
    uint64_t* const strips = strips_ + x / kInStrip * rows;
    const Sample* const copy = copy_ + x;
    for (std::ptrdiff_t y = 0; y < rows; y += 2 * kBlocks) {
      U64s upper[kBlocks];
      U64s lower[kBlocks];
      load_transposed(copy + y * kWindowColumns, upper);
      load_transposed(copy + (y + kBlocks) * kWindowColumns, lower);
#pragma GCC unroll 4
      for (int k = 0; k < kBlocks; ++k) {
        uint64_t* const strip = strips + 2 * k * rows + y;
        store(strip, even_lanes(upper[k], lower[k]));
        if constexpr (sizeof(Sample) == 1) {
          SlidingBlock::spread(as<U8s>(upper[k]), swept + 2 * k * rows + y);
          SlidingBlock::spread(as<U8s>(lower[k]), swept + 2 * k * rows + y + kBlocks);
        } else {
          store(strip + rows, odd_lanes(upper[k], lower[k]));
          auto* const words = reinterpret_cast<uint16_t*>(swept + k * rows + y);
          store(words, as<U16s>(upper[k]));
          store(words + kLanes<uint16_t>, as<U16s>(lower[k]));
        }
      }
    }
  }

  void write_quarter_sums(int width) {
    const Sample* const copy = copy_;
    for (int x = 0; x < width - 3; x += kLanes<uint16_t>) {
      if (shift() == 0) {
        write_column_of_sums(x, [&](std::ptrdiff_t y) {
          const auto words = [&](int k) { return as<U16s>(load_words(copy + y * kWindowColumns + x + k)); };
          return (words(0) + words(1)) + (words(2) + words(3));
        });
      } else {
        for (int y = 0; y < rows_ - 3; ++y) {
          store(sums_ + y * kBoxSumsStride + x,
                narrow_to_words(deep_sums(x, y), deep_sums(x + kLanes<int32_t>, y)));
        }
      }
    }
  }

  template <class RowSums>
  void write_column_of_sums(int x, RowSums row_sums) {
    U16s last = row_sums(2);
    U16s last_two = row_sums(1) + last;
    U16s last_three = row_sums(0) + last_two;
    const int rows = rows_;
    uint16_t* to = sums_ + x;
#pragma GCC unroll 2
    for (int y = 3; y < rows; ++y, to += kBoxSumsStride) {
      const U16s next = row_sums(y);
      store(to, last_three + next);
      last_three = last_two + next;
      last_two = last + next;
      last = next;
    }
  }

  I32s deep_sums(int x, int y) const {
    I32s total{};
    for (int k = 0; k < 16; ++k) total += load_dwords(samples(x + k % 4, y + k / 4));
    return total >> shift_;
  }

  void write_totals(int width) {
    for (int y = 0; y < rows_ - 7; ++y) {
      uint16_t* const row = sums_ + y * kBoxSumsStride;
      for (uint16_t* at = row; at < row + width - 7; at += kLanes<uint16_t>) {
        const auto pair = [&](const uint16_t* left) { return load(left) + load(left + 4); };
        store(at + kWindowColumns, average(pair(at), pair(at + 4 * kBoxSumsStride)) ^ kBoxSumsBias);
      }
    }
  }

  int rows_;
  int strip_rows_;
  int shift_;
  uint16_t* sums_;
  SweptRow* swept_;
  uint64_t* strips_;
  Sample* copy_;
  Patch::Offsets offsets_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
