// Sobel gradients down the columns of a tile.
//
// With Q the sums of 2x2 boxes, (Gx + Gy) / 2 and (Gx - Gy) / 2 are the differences between the
// diagonally opposite boxes around a sample. Their squares add up to (Gx^2 + Gy^2) / 2, which is
// what the walks below give: it takes fewer additions than the two 3x3 filters.
#pragma once

#include <numbers>

#include "kernels/common/tile.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Turns the square root of a walk's values into the gradient's magnitude.
constexpr double kMagnitudeScale = std::numbers::sqrt2;

// A walk's `next` gives a row's values in pairs of vectors. The low halves of a pair hold the eight
// columns of one block, and the high halves those of another. kOffsets has each lane's column.
template <int kVectors>
struct WalkRow {
  Floats parts[kVectors];
};

inline Floats half_squares(Ints pairs) { return to_floats(_mm256_madd_epi16(pairs, pairs)); }

class ByteWalk {
 public:
  static constexpr int kColumns = 32;
  static constexpr int kOffsets[4][8] = {{0, 2, 4, 6, 16, 18, 20, 22},
                                         {1, 3, 5, 7, 17, 19, 21, 23},
                                         {8, 10, 12, 14, 24, 26, 28, 30},
                                         {9, 11, 13, 15, 25, 27, 29, 31}};

  ByteWalk(const Tile<uint8_t>& tile, int x) : at_(tile.row(-1) + x) {
    advance();
    advance();
  }

  [[gnu::always_inline]] WalkRow<4> next() {
    const Ints above[3] = {boxes_[0], boxes_[1], boxes_[2]};
    advance();
    WalkRow<4> values{};
    for (int odd = 0; odd < 2; ++odd) {
      const Ints falling = _mm256_sub_epi16(boxes_[odd + 1], above[odd]);
      const Ints rising = _mm256_sub_epi16(above[odd + 1], boxes_[odd]);
      values.parts[odd] = half_squares(_mm256_unpacklo_epi16(falling, rising));
      values.parts[odd + 2] = half_squares(_mm256_unpackhi_epi16(falling, rising));
    }
    return values;
  }

 private:
  [[gnu::always_inline]] void advance() {
    for (int k = 0; k < 3; ++k) {
      const Ints pairs = _mm256_maddubs_epi16(load_ints(at_ + k - 1), _mm256_set1_epi8(1));
      boxes_[k] = _mm256_add_epi16(pairs_[k], pairs);
      pairs_[k] = pairs;
    }
    at_ += Tile<uint8_t>::kStride;
  }

  const uint8_t* at_;
  Ints pairs_[3] = {};  // of samples side by side, from every other column, starting at -1, 0 and 1
  Ints boxes_[3] = {};
};

class WordWalk {
 public:
  static constexpr int kColumns = 16;
  static constexpr int kOffsets[2][8] = {{0, 1, 2, 3, 8, 9, 10, 11}, {4, 5, 6, 7, 12, 13, 14, 15}};

  WordWalk(const Tile<uint16_t>& tile, int x) : at_(tile.row(-1) + x) {
    advance();
    advance();
  }

  [[gnu::always_inline]] WalkRow<2> next() {
    const Ints above[2] = {boxes_[0], boxes_[1]};
    advance();
    const Ints falling = _mm256_sub_epi16(boxes_[1], above[0]);
    const Ints rising = _mm256_sub_epi16(above[1], boxes_[0]);
    return {half_squares(_mm256_unpacklo_epi16(falling, rising)),
            half_squares(_mm256_unpackhi_epi16(falling, rising))};
  }

 private:
  [[gnu::always_inline]] void advance() {
    for (int k = 0; k < 2; ++k) {
      const Ints pairs = _mm256_add_epi16(load_ints(at_), load_ints(at_ + 2 * k - 1));
      boxes_[k] = _mm256_add_epi16(pairs_[k], pairs);
      pairs_[k] = pairs;
    }
    at_ += Tile<uint16_t>::kStride;
  }

  const uint16_t* at_;
  Ints pairs_[2] = {};  // with the sample to the left, and with that to the right
  Ints boxes_[2] = {};
};

template <class Value>
class FloatWalk {
 public:
  static constexpr int kColumns = 16;
  static constexpr auto& kOffsets = WordWalk::kOffsets;

  FloatWalk(const Tile<Value>& tile, int x) : at_(tile.row(-1) + x) {
    advance();
    advance();
  }

  [[gnu::always_inline]] WalkRow<2> next() {
    const Floats above[4] = {boxes_[0], boxes_[1], boxes_[2], boxes_[3]};
    advance();
    const auto half = [&](int k) {
      const Floats falling = boxes_[k + 1] - above[k];
      const Floats rising = above[k + 1] - boxes_[k];
      // Not fused, so that swapping the two cannot change the last bit.
      return falling * falling + rising * rising;
    };
    const Floats left = half(0);
    const Floats right = half(2);
    return {_mm256_permute2f128_ps(left, right, 0x20), _mm256_permute2f128_ps(left, right, 0x31)};
  }

 private:
  [[gnu::always_inline]] void advance() {
    for (int k = 0; k < 4; ++k) {
      const Value* centre = at_ + k / 2 * 8;
      const Floats pairs = load_floats(centre) + load_floats(centre + k % 2 * 2 - 1);
      boxes_[k] = pairs_[k] + pairs;
      pairs_[k] = pairs;
    }
    at_ += Tile<Value>::kStride;
  }

  const Value* at_;
  Floats pairs_[4] = {};
  Floats boxes_[4] = {};
};

template <bool kWide, class Value>
using SobelWalk =
    std::conditional_t<kWide, FloatWalk<Value>, std::conditional_t<sizeof(Value) == 1, ByteWalk, WordWalk>>;

// Of the square roots of a pair of vectors, over a tile's rows. They are summed as distances from
// the first value in each half, so that a constant gradient has a deviation of exactly 0.
struct GradientSums {
  Floats first;
  Floats sum;
  Floats squares;
};

// Writes an entry of `out` for every sixteen of the walk's columns. The square roots set the pace,
// so what `also(row)` does beside them is nearly free.
template <class Walk, class Also>
[[gnu::always_inline]] inline void sum_gradients(Walk walk, GradientSums* out, Also&& also) {
  constexpr int kPairs = Walk::kColumns / 16;
  GradientSums sums[kPairs] = {};
  const auto add_row = [&](bool is_first) {
    const auto values = walk.next();
    for (int pair = 0; pair < kPairs; ++pair) {
      for (int k = 0; k < 2; ++k) {
        const Floats root = sqrt(values.parts[2 * pair + k]);
        if (is_first && k == 0) sums[pair].first = _mm256_permute_ps(root, 0);
        const Floats distance = root - sums[pair].first;
        sums[pair].sum = sums[pair].sum + distance;
        sums[pair].squares = mul_add(distance, distance, sums[pair].squares);
      }
    }
  };
  add_row(true);
  also(0);
#pragma GCC unroll 7
  for (int y = 1; y < kTileRows; ++y) {
    add_row(false);
    also(y);
  }
  std::copy_n(sums, kPairs, out);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
