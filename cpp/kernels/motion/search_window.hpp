// The part of a target picture that the motion search of one tile can reach, in the layouts that it needs.
#pragma once

#include <algorithm>

#include "runtime/plane.hpp"
#include "simd/distances.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <class Sample>
class SearchWindow {
 public:
  static std::size_t bytes(int width, int height) {
    return static_cast<std::size_t>(stride_for(width)) * height * (2 * sizeof(Sample) + 2 + kSpreadBytes);
  }

  // The box may extend beyond `target`, where it holds zeros.
  SearchWindow(Plane<const Sample> target, int bit_depth, int left, int top, int width, int height,
               void* scratch)
      : stride_(stride_for(width)),
        rows_(height),
        shift_(std::max(0, bit_depth - 10)),
        spread_(static_cast<Row*>(scratch)),
        strips_(
            reinterpret_cast<uint64_t*>(static_cast<std::byte*>(scratch) + kSpreadBytes * stride_ * rows_)),
        sums_(reinterpret_cast<uint16_t*>(strips_ + stride_ / kInStrip * rows_)),
        copy_{reinterpret_cast<Sample*>(sums_ + stride_ * rows_), stride_, rows_, stride_} {
    copy_box(target, left, top, copy_);
    write_strips(copy_, width);
    write_sums(copy_, width, height);
    if constexpr (sizeof(Sample) == 1) write_spread(copy_, width);
  }

  const Sample* samples(int x, int y) const { return copy_.row(y) + x; }
  // The rows from y down, at an x that is a multiple of eight. Only 8-bit samples have them.
  const SlidingBlock::Row* spread(int x, int y) const { return spread_ + x / 8 * rows_ + y; }
  // Eight bytes of each row from y down, at an x that is a multiple of eight. The strip to its right follows.
  const uint64_t* strip(int x, int y) const { return strips_ + x / kInStrip * rows_ + y; }
  // The sums of the 4x4 boxes from (x, y) rightwards, shifted down so that four of them fit 16 bits.
  const uint16_t* sums(int x, int y) const { return sums_ + y * stride_ + x; }
  int strip_rows() const { return rows_; }
  int stride() const { return stride_; }
  int shift() const { return shift_; }

  // What a bound made of four shifted sums must be below, if its cost is to be below `cost`.
  uint32_t bound_limit(uint32_t cost) const {
    return std::min<uint32_t>(0xFFFF, shift_ == 0 ? cost : (cost >> shift_) + 5);
  }

 private:
  using Row = SlidingBlock::Row;

  static constexpr int kSpreadBytes = sizeof(Sample) == 1 ? sizeof(Row) / 8 : 0;  // for each sample
  static constexpr int kInStrip = 8 / sizeof(Sample);

  // With room for whole vectors at the right.
  static int stride_for(int width) { return round_up(width, 32) + 64; }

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

  void write_strips(Plane<Sample> copy, int width) {
    uint64_t* to = strips_;
    for (int x = 0; x < width; x += kInStrip) {
#pragma GCC unroll 4
      for (int y = 0; y < copy.height; ++y) *to++ = load_as<uint64_t>(copy.row(y) + x);
    }
  }

  void write_spread(Plane<uint8_t> copy, int width) {
    Row* to = spread_;
    for (int x = 0; x < width - 7; x += 8) {
      for (int y = 0; y < copy.height; ++y, ++to) {
        for (std::size_t k = 0; k < to->size(); ++k)
          (*to)[k] = SlidingBlock::spread(load(copy.row(y) + x + k * SlidingBlock::kColumns));
      }
    }
  }

  void write_sums(Plane<Sample> copy, int width, int height) {
    for (int x = 0; x < width - 3; x += kLanes<uint16_t>) {
      if (sizeof(Sample) == 1 || shift_ == 0) {
        write_column_of_sums(x, height, [&](int y) {
          const auto words = [&](int k) { return as<U16s>(load_words(copy.row(y) + x + k)); };
          return (words(0) + words(1)) + (words(2) + words(3));
        });
      } else {
        for (int y = 0; y < height - 3; ++y) {
          store(sums_ + y * stride_ + x,
                narrow_to_words(deep_sums(copy, x, y), deep_sums(copy, x + kLanes<int32_t>, y)));
        }
      }
    }
  }

  template <class RowSums>
  void write_column_of_sums(int x, int height, RowSums row_sums) {
    U16s last = row_sums(2);
    U16s last_two = row_sums(1) + last;
    U16s last_three = row_sums(0) + last_two;
    const std::ptrdiff_t stride = stride_;
    uint16_t* to = sums_ + x;
    for (int y = 0; y < height - 3; ++y, to += stride) {
      const U16s next = row_sums(y + 3);
      store(to, last_three + next);
      last_three = last_two + next;
      last_two = last + next;
      last = next;
    }
  }

  I32s deep_sums(Plane<Sample> copy, int x, int y) const {
    I32s total{};
    for (int k = 0; k < 16; ++k) total += load_dwords(copy.row(y + k / 4) + x + k % 4);
    return total >> shift_;
  }

  int stride_;
  int rows_;
  int shift_;
  Row* spread_;
  uint64_t* strips_;
  uint16_t* sums_;
  Plane<Sample> copy_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
