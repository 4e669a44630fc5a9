#pragma once

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Of eight vectors. `rows` and `columns` may be the same.
[[gnu::always_inline]] inline void transpose(const Floats* rows, Floats* columns) {
  Floats quads[8];
#pragma GCC unroll 2
  for (int half = 0; half < 8; half += 4) {
    const Floats low01 = _mm256_unpacklo_ps(rows[half], rows[half + 1]);
    const Floats high01 = _mm256_unpackhi_ps(rows[half], rows[half + 1]);
    const Floats low23 = _mm256_unpacklo_ps(rows[half + 2], rows[half + 3]);
    const Floats high23 = _mm256_unpackhi_ps(rows[half + 2], rows[half + 3]);
    quads[half] = _mm256_shuffle_ps(low01, low23, 0x44);
    quads[half + 1] = _mm256_shuffle_ps(low01, low23, 0xEE);
    quads[half + 2] = _mm256_shuffle_ps(high01, high23, 0x44);
    quads[half + 3] = _mm256_shuffle_ps(high01, high23, 0xEE);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    columns[i] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x20);
    columns[i + 4] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x31);
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
