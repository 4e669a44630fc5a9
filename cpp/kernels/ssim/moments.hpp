// Exact sums over small boxes of two pictures, from which the box-window SSIMs are made.
#pragma once

#include <cstddef>

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// A lane for each of four boxes.
struct Moments {
  Doubles a;
  Doubles b;
  Doubles squares;  // of a and of b
  Doubles products;

  Moments operator+(const Moments& other) const {
    return {a + other.a, b + other.b, squares + other.squares, products + other.products};
  }
};

// The sums of neighbouring lanes: two from `first`, then two from `second`.
inline Doubles add_neighbours(Doubles first, Doubles second) {
  return _mm256_permute4x64_pd(_mm256_hadd_pd(first, second), 0xD8);
}
inline Moments add_neighbours(const Moments& l, const Moments& r) {
  return {add_neighbours(l.a, r.a), add_neighbours(l.b, r.b), add_neighbours(l.squares, r.squares),
          add_neighbours(l.products, r.products)};
}

// Running sums down columns of words. `a` and `b` stay in words; the others take two columns to a lane.
struct WordSums {
  Ints a{};
  Ints b{};
  Ints squares{};
  Ints products{};

  [[gnu::always_inline]] void add(Ints p, Ints q) {
    a = _mm256_add_epi16(a, p);
    b = _mm256_add_epi16(b, q);
    squares = _mm256_add_epi32(squares, _mm256_add_epi32(_mm256_madd_epi16(p, p), _mm256_madd_epi16(q, q)));
    products = _mm256_add_epi32(products, _mm256_madd_epi16(p, q));
  }
  // Thirty-two bytes of each picture, folded into sixteen columns.
  [[gnu::always_inline]] void add_bytes(Ints p, Ints q) {
    add(_mm256_and_si256(p, _mm256_set1_epi16(0xFF)), _mm256_and_si256(q, _mm256_set1_epi16(0xFF)));
    add(_mm256_srli_epi16(p, 8), _mm256_srli_epi16(q, 8));
  }
  Ints a_pairs() const { return _mm256_madd_epi16(a, _mm256_set1_epi16(1)); }
  Ints b_pairs() const { return _mm256_madd_epi16(b, _mm256_set1_epi16(1)); }

  // Four columns to a lane.
  [[gnu::always_inline]] Moments moments() const {
    const auto joined = [](Ints pairs) {
      // Under this exponent, a double's low bits are an integer.
      const Doubles bias = splat(0x1p52);
      const Ints sums = _mm256_add_epi32(pairs, _mm256_srli_epi64(pairs, 32));
      return _mm256_castsi256_pd(_mm256_blend_epi32(sums, _mm256_castpd_si256(bias), 0xAA)) - bias;
    };
    return {joined(a_pairs()), joined(b_pairs()), joined(squares), joined(products)};
  }
};

template <int kRows, class Sample>
Moments wide_moments(const Sample* a, std::ptrdiff_t a_stride, const Sample* b, std::ptrdiff_t b_stride) {
  Moments column_pairs[2] = {};
  for (int half = 0; half < 2; ++half) {
    Moments& sums = column_pairs[half];
    for (int y = 0; y < kRows; ++y) {
      const Floats x1 = load_floats(a + y * a_stride + 8 * half);
      const Floats x2 = load_floats(b + y * b_stride + 8 * half);
      // Columns 0, 1, 4, 5 and then 2, 3, 6, 7, so that lanes pair up within a box.
      const Floats y1 = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(x1), 0xD8));
      const Floats y2 = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(x2), 0xD8));
      const auto add = [&](Doubles p, Doubles q) {
        sums = sums + Moments{p, q, mul_add(p, p, q * q), p * q};
      };
      add(low_doubles(y1), low_doubles(y2));
      add(high_doubles(y1), high_doubles(y2));
    }
  }
  return add_neighbours(column_pairs[0], column_pairs[1]);
}

// Four boxes side by side, each 4 columns by kRows rows.
template <bool kWide, int kRows, class Sample>
[[gnu::always_inline]] inline Moments box_moments(const Sample* a, std::ptrdiff_t a_stride, const Sample* b,
                                                  std::ptrdiff_t b_stride) {
  if constexpr (kWide) {
    return wide_moments<kRows>(a, a_stride, b, b_stride);
  } else {
    WordSums sums;
#pragma GCC unroll 8
    for (int y = 0; y < kRows; ++y) sums.add(load_words(a + y * a_stride), load_words(b + y * b_stride));
    return sums.moments();
  }
}

// As Moments, for eight boxes of 8-bit samples, in 32-bit lanes.
struct ByteMoments {
  Ints a;
  Ints b;
  Ints squares;
  Ints products;

  ByteMoments operator+(const ByteMoments& other) const {
    return {_mm256_add_epi32(a, other.a), _mm256_add_epi32(b, other.b),
            _mm256_add_epi32(squares, other.squares), _mm256_add_epi32(products, other.products)};
  }
};

// Eight boxes side by side, each 4 columns by kRows rows.
template <int kRows>
[[gnu::always_inline]] inline ByteMoments byte_moments(const uint8_t* a, std::ptrdiff_t a_stride,
                                                       const uint8_t* b, std::ptrdiff_t b_stride) {
  WordSums sums;
#pragma GCC unroll 8
  for (int y = 0; y < kRows; ++y) sums.add_bytes(load_ints(a + y * a_stride), load_ints(b + y * b_stride));
  return {sums.a_pairs(), sums.b_pairs(), sums.squares, sums.products};
}

// Four 8x8 blocks side by side.
template <bool kWide, class Sample>
[[gnu::always_inline]] inline Moments block_moments(const Sample* a, const Sample* b, std::ptrdiff_t stride) {
  if constexpr (sizeof(Sample) == 1) {
    WordSums sums;
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) sums.add_bytes(load_ints(a + y * stride), load_ints(b + y * stride));
    return sums.moments();
  } else {
    return add_neighbours(box_moments<kWide, 8>(a, stride, b, stride),
                          box_moments<kWide, 8>(a + 16, stride, b + 16, stride));
  }
}

// SSIM of boxes of 64 samples. `c1` is scaled by 64 * 64, and `c2` by 64 * 63.
inline Doubles ssim_of_64(const Moments& m, double c1, double c2) {
  const Doubles cross = m.a * m.b;
  const Doubles energy = mul_add(m.a, m.a, m.b * m.b);
  const Doubles covariance = m.products * splat(64.0) - cross;
  const Doubles variances = m.squares * splat(64.0) - energy;
  return ((cross + cross + splat(c1)) * (covariance + covariance + splat(c2))) /
         ((energy + splat(c1)) * (variances + splat(c2)));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
