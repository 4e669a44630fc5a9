// The magnitude of the unscaled 3x3 Sobel pair, for sixteen columns of a tile.
#pragma once

#include "kernels/pieces/tile.hpp"

namespace fg::inline FRAMEGAUGE_ISA {

// `outer` holds columns 0-3 and 8-11, `inner` 4-7 and 12-15: the order in which words unpack.
// It suits 8x8 blocks, each of which gets one half of both vectors.
struct Magnitudes {
  Floats outer;
  Floats inner;

  Floats left() const { return _mm256_permute2f128_ps(outer, inner, 0x20); }
  Floats right() const { return _mm256_permute2f128_ps(outer, inner, 0x31); }
};

// One row's horizontal half of the pair: [-1 0 1] and [1 2 1].
struct NarrowSobelRow {
  Ints slope;
  Ints smooth;

  explicit NarrowSobelRow(const uint16_t* at) {
    const Ints left = load_ints(at - 1);
    const Ints centre = load_ints(at);
    const Ints right = load_ints(at + 1);
    slope = _mm256_sub_epi16(right, left);
    smooth = _mm256_add_epi16(_mm256_add_epi16(left, right), _mm256_add_epi16(centre, centre));
  }

  Magnitudes between(const NarrowSobelRow& above, const NarrowSobelRow& below) const {
    const Ints x =
        _mm256_add_epi16(_mm256_add_epi16(above.slope, slope), _mm256_add_epi16(slope, below.slope));
    const Ints y = _mm256_sub_epi16(below.smooth, above.smooth);
    const Ints outer = _mm256_unpacklo_epi16(x, y);
    const Ints inner = _mm256_unpackhi_epi16(x, y);
    return {sqrt(to_floats(_mm256_madd_epi16(outer, outer))),
            sqrt(to_floats(_mm256_madd_epi16(inner, inner)))};
  }
};

struct WideSobelRow {
  Floats slope[2];
  Floats smooth[2];

  template <class Value>
  explicit WideSobelRow(const Value* at) {
    for (int half = 0; half < 2; ++half) {
      const Floats left = load_floats(at + 8 * half - 1);
      const Floats centre = load_floats(at + 8 * half);
      const Floats right = load_floats(at + 8 * half + 1);
      slope[half] = right - left;
      smooth[half] = (left + right) + (centre + centre);
    }
  }

  Magnitudes between(const WideSobelRow& above, const WideSobelRow& below) const {
    Floats length[2];
    for (int half = 0; half < 2; ++half) {
      const Floats x = (above.slope[half] + slope[half]) + (slope[half] + below.slope[half]);
      const Floats y = below.smooth[half] - above.smooth[half];
      // Not fused, so that swapping x and y cannot change the last bit.
      length[half] = sqrt(x * x + y * y);
    }
    return {_mm256_permute2f128_ps(length[0], length[1], 0x20),
            _mm256_permute2f128_ps(length[0], length[1], 0x31)};
  }
};

// Calls visit(row, magnitudes) for the tile's eight rows, from column x.
template <bool kWide, class Value, class Visit>
[[gnu::always_inline]] inline void for_each_sobel_row(const Tile<Value>& tile, int x, Visit&& visit) {
  using Row = std::conditional_t<kWide, WideSobelRow, NarrowSobelRow>;
  Row above(tile.row(-1) + x);
  Row middle(tile.row(0) + x);
#pragma GCC unroll 8
  for (int y = 0; y < kTileRows; ++y) {
    const Row below(tile.row(y + 1) + x);
    visit(y, middle.between(above, below));
    above = middle;
    middle = below;
  }
}

}  // namespace fg::inline FRAMEGAUGE_ISA
