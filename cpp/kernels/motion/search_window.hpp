// The part of a target picture that the motion search of one tile can reach, laid out twice: as
// strips, in which any 8x8 block is 64 adjacent samples, and as the sums of all 4x4 boxes.
#pragma once

#include <algorithm>

#include "kernels/simd.hpp"
#include "runtime/plane.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <class Sample>
class SearchWindow {
 public:
  // With room for a group of four candidates to run over the bottom.
  static int rows_for(int height) { return round_up(height + 3, 4); }
  static std::size_t bytes(int width, int height) {
    return static_cast<std::size_t>(stride_for(width)) * rows_for(height) * (9 * sizeof(Sample) + 2);
  }

  // The box may extend beyond `target`, where it holds zeros.
  SearchWindow(Plane<const Sample> target, int bit_depth, int left, int top, int width, int height,
               void* scratch)
      : stride_(stride_for(width)),
        rows_(rows_for(height)),
        shift_(std::max(0, bit_depth - 10)),
        strips_(static_cast<Sample*>(scratch)),
        sums_(reinterpret_cast<uint16_t*>(strips_ + 8 * stride_ * rows_)) {
    const Plane<Sample> copy{reinterpret_cast<Sample*>(sums_ + stride_ * rows_), stride_, rows_, stride_};
    copy_box(target, left, top, copy);
    write_strips(copy, width);
    write_sums(copy, width, height);
  }

  // Eight samples from column x for each row, from y down.
  const Sample* strip(int x, int y) const { return strips_ + 8 * (x * rows_ + y); }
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
  static int stride_for(int width) { return round_up(width, 32) + 32; }

  static void copy_box(Plane<const Sample> from, int left, int top, Plane<Sample> to) {
    const int first = std::max(0, left);
    const int count = std::min(from.width, left + to.width) - first;
    for (int y = 0; y < to.height; ++y) {
      const bool inside = top + y >= 0 && top + y < from.height;
      if (!inside || count < to.width) std::fill_n(to.row(y), to.width, Sample{0});
      if (inside) std::copy_n(from.row(top + y) + first, count, to.row(y) + (first - left));
    }
  }

  void write_strips(Plane<Sample> copy, int width) {
    constexpr int kRows = 4 / sizeof(Sample);  // as many as a vector holds, and as many strips
    const std::ptrdiff_t height = rows_;
    for (int group = 0; group < width - 7; group += 8 * kRows) {
      for (int x = group; x < group + 8; ++x) {
        const Sample* from = copy.data + x;
        Sample* to = strips_ + 8 * x * height;
        for (std::ptrdiff_t y = 0; y < height; y += kRows, from += kRows * copy.stride, to += 8 * kRows) {
          const auto row = [&](int k) { return load_ints(from + k * copy.stride); };
          const auto put = [&](int k, Ints rows) { store_ints(to + 64 * k * height, rows); };
          if constexpr (sizeof(Sample) == 1) {
            const Ints even[2] = {_mm256_unpacklo_epi64(row(0), row(1)),
                                  _mm256_unpacklo_epi64(row(2), row(3))};
            const Ints odd[2] = {_mm256_unpackhi_epi64(row(0), row(1)),
                                 _mm256_unpackhi_epi64(row(2), row(3))};
            put(0, _mm256_permute2x128_si256(even[0], even[1], 0x20));
            put(1, _mm256_permute2x128_si256(odd[0], odd[1], 0x20));
            put(2, _mm256_permute2x128_si256(even[0], even[1], 0x31));
            put(3, _mm256_permute2x128_si256(odd[0], odd[1], 0x31));
          } else {
            put(0, _mm256_permute2x128_si256(row(0), row(1), 0x20));
            put(1, _mm256_permute2x128_si256(row(0), row(1), 0x31));
          }
        }
      }
    }
  }

  void write_sums(Plane<Sample> copy, int width, int height) {
    for (int x = 0; x < width - 3; x += 16) {
      if (shift_ == 0) {
        write_column_of_sums(x, height, [&](int y) {
          const Sample* at = copy.row(y) + x;
          return _mm256_add_epi16(_mm256_add_epi16(load_words(at), load_words(at + 1)),
                                  _mm256_add_epi16(load_words(at + 2), load_words(at + 3)));
        });
      } else {
        for (int y = 0; y < height - 3; ++y) {
          const Ints words = _mm256_packus_epi32(deep_sums(copy, x, y), deep_sums(copy, x + 8, y));
          store_ints(sums_ + y * stride_ + x, _mm256_permute4x64_epi64(words, 0xD8));
        }
      }
    }
  }

  template <class RowSums>
  void write_column_of_sums(int x, int height, RowSums row_sums) {
    Ints last = row_sums(2);
    Ints last_two = _mm256_add_epi16(row_sums(1), last);
    Ints last_three = _mm256_add_epi16(row_sums(0), last_two);
    const std::ptrdiff_t stride = stride_;
    uint16_t* to = sums_ + x;
#pragma GCC unroll 4
    for (int y = 0; y < height - 3; ++y, to += stride) {
      const Ints next = row_sums(y + 3);
      store_ints(to, _mm256_add_epi16(last_three, next));
      last_three = _mm256_add_epi16(last_two, next);
      last_two = _mm256_add_epi16(last, next);
      last = next;
    }
  }

  Ints deep_sums(Plane<Sample> copy, int x, int y) const {
    Ints total = _mm256_setzero_si256();
    for (int k = 0; k < 16; ++k)
      total = _mm256_add_epi32(total, load_dwords(copy.row(y + k / 4) + x + k % 4));
    return _mm256_srl_epi32(total, _mm_cvtsi32_si128(shift_));
  }

  int stride_;
  int rows_;
  int shift_;
  Sample* strips_;
  uint16_t* sums_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
