// The part of a target picture that the motion search of one tile can reach, laid out three times: as it is,
// as the sums of all 4x4 boxes, and as strips. A strip has eight bytes of each row, from one column on.
#pragma once

#include <algorithm>

#include "runtime/plane.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <class Sample>
class SearchWindow {
 public:
  // With room for a group of four candidates to run over the bottom.
  static int rows_for(int height) { return round_up(height + 3, kLanes<uint64_t>); }
  static std::size_t bytes(int width, int height) {
    return static_cast<std::size_t>(stride_for(width)) * rows_for(height) * (8 + 2 + sizeof(Sample));
  }

  // The box may extend beyond `target`, where it holds zeros.
  SearchWindow(Plane<const Sample> target, int bit_depth, int left, int top, int width, int height,
               void* scratch)
      : stride_(stride_for(width)),
        rows_(rows_for(height)),
        shift_(std::max(0, bit_depth - 10)),
        strips_(static_cast<uint64_t*>(scratch)),
        sums_(reinterpret_cast<uint16_t*>(strips_ + stride_ * rows_)),
        copy_{reinterpret_cast<Sample*>(sums_ + stride_ * rows_), stride_, rows_, stride_} {
    copy_box(target, left, top, copy_);
    write_strips(copy_, width);
    write_sums(copy_, width, height);
  }

  Plane<const Sample> samples() const { return copy_; }
  // The strip of column x, from y down.
  const uint64_t* strip(int x, int y) const { return strips_ + x * rows_ + y; }
  // The sums of the boxes from (x, y) rightwards, shifted down so that four of them fit 16 bits.
  const uint16_t* sums(int x, int y) const { return sums_ + y * stride_ + x; }
  int strip_rows() const { return rows_; }
  int stride() const { return stride_; }
  int shift() const { return shift_; }

  // What a bound made of four shifted sums must be below, if its cost is to be below `cost`.
  uint32_t bound_limit(uint32_t cost) const {
    return std::min<uint32_t>(0xFFFF, shift_ == 0 ? cost : (cost >> shift_) + 5);
  }

 private:
  // With room for whole vectors at the right.
  static int stride_for(int width) { return round_up(width, 32) + 64; }

  static void copy_box(Plane<const Sample> from, int left, int top, Plane<Sample> to) {
    const int first = std::max(0, left);
    const int count = std::min(from.width, left + to.width) - first;
    for (int y = 0; y < to.height; ++y) {
      const bool inside = top + y >= 0 && top + y < from.height;
      if (!inside || count < to.width) std::fill_n(to.row(y), to.width, Sample{0});
      if (inside) std::copy_n(from.row(top + y) + first, count, to.row(y) + (first - left));
    }
  }

  // Every kInStrip-th strip is copied, and those between two of them are made of both.
  void write_strips(Plane<Sample> copy, int width) {
    constexpr int kInStrip = 8 / sizeof(Sample);
    constexpr int kBits = 8 * sizeof(Sample);
    const std::ptrdiff_t height = rows_;
    uint64_t* const strips = strips_;
    const auto copy_strip = [&](int x) {
#pragma GCC unroll 4
      for (int y = 0; y < height; ++y) strips[x * height + y] = load_as<uint64_t>(copy.row(y) + x);
    };
    copy_strip(0);
    for (int x = 0; x + kInStrip <= width; x += kInStrip) {
      copy_strip(x + kInStrip);
      for (int y = 0; y < height; y += kLanes<uint64_t>) {
        uint64_t* at = strips + x * height + y;
        const U64s left = load(at);
        const U64s right = load(at + kInStrip * height);
        for (int k = 1; k < kInStrip; ++k)
          store(at + k * height, left >> k * kBits | right << (64 - k * kBits));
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
  uint64_t* strips_;
  uint16_t* sums_;
  Plane<Sample> copy_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
