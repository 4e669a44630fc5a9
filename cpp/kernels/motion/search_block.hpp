#pragma once

#include <cstddef>

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The 8x8 block that a motion search seeks, with each row repeated across a vector.
template <class Sample, bool kWide>
class SearchBlock {
 public:
  SearchBlock(const Sample* corner, std::ptrdiff_t stride) {
    for (int y = 0; y < 8; ++y) {
      if constexpr (sizeof(Sample) == 1) {
        int64_t bytes = 0;
        std::memcpy(&bytes, corner + y * stride, sizeof bytes);
        rows_[y] = _mm256_set1_epi64x(bytes);
      } else {
        rows_[y] = _mm256_broadcastsi128_si256(load_half(corner + y * stride));
      }
    }
  }

  // The costs of the four candidates that start on the first four rows of `strip`, in 64-bit lanes.
  [[gnu::always_inline]] Ints four_costs(const Sample* strip) const {
    if constexpr (sizeof(Sample) == 1) {
      const auto row = [&](int y) { return _mm256_sad_epu8(rows_[y], load_ints(strip + 8 * y)); };
      const auto pair = [&](int y) { return _mm256_add_epi32(row(y), row(y + 1)); };
      return _mm256_add_epi32(_mm256_add_epi32(pair(0), pair(2)), _mm256_add_epi32(pair(4), pair(6)));
    } else {
      const Ints upper = two_costs(strip);
      const Ints lower = two_costs(strip + 16);
      const Ints halves =
          _mm256_add_epi32(_mm256_unpacklo_epi64(upper, lower), _mm256_unpackhi_epi64(upper, lower));
      const Ints totals = _mm256_srli_epi64(_mm256_add_epi32(halves, _mm256_slli_epi64(halves, 32)), 32);
      return _mm256_permute4x64_epi64(totals, 0xD8);
    }
  }

  // The sums of its top left, top right, bottom left and bottom right 4x4 samples, shifted down,
  // each repeated across a vector of words.
  void quarter_sums(int shift, Ints (&quarters)[4]) const {
    Ints halves[2] = {};
    for (int y = 0; y < 8; ++y) {
      halves[y / 4] = _mm256_add_epi32(halves[y / 4], pair_sums(rows_[y]));
    }
    for (int half = 0; half < 2; ++half) {
      const Ints fours = _mm256_add_epi32(halves[half], _mm256_srli_epi64(halves[half], 32));
      const Ints sums = _mm256_srl_epi32(fours, _mm_cvtsi32_si128(shift));
      quarters[2 * half] = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(0x0100));
      quarters[2 * half + 1] = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(0x0908));
    }
  }

 private:
  // The sums of a row's four pairs of samples, in the 32-bit lanes of each half.
  static Ints pair_sums(Ints row) {
    const Ints words = sizeof(Sample) == 1 ? _mm256_unpacklo_epi8(row, _mm256_setzero_si256()) : row;
    if constexpr (!kWide) return _mm256_madd_epi16(words, _mm256_set1_epi16(1));
    return _mm256_add_epi32(_mm256_and_si256(words, _mm256_set1_epi32(0xFFFF)), _mm256_srli_epi32(words, 16));
  }
  // Each half holds one candidate's cost, spread over four 32-bit lanes.
  [[gnu::always_inline]] Ints two_costs(const Sample* strip) const {
    Ints total = _mm256_setzero_si256();
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) {
      const Ints row = load_ints(strip + 8 * y);
      if constexpr (kWide) {
        const Ints distance =
            _mm256_sub_epi16(_mm256_max_epu16(row, rows_[y]), _mm256_min_epu16(row, rows_[y]));
        total = _mm256_add_epi32(total, pair_sums(distance));
      } else {
        total = _mm256_add_epi16(total, _mm256_abs_epi16(_mm256_sub_epi16(rows_[y], row)));
      }
    }
    if constexpr (kWide) return total;
    // The mask only matters for samples above their declared depth, whose cost must still fit a key.
    return _mm256_madd_epi16(_mm256_and_si256(total, _mm256_set1_epi16(0x7FFF)), _mm256_set1_epi16(1));
  }

  Ints rows_[8];
};

}  // namespace fg::inline FRAMEGAUGE_COPY
