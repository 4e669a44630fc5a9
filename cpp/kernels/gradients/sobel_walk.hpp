// Sobel gradients down the columns of a tile.
//
// With Q the sums of 2x2 boxes, (Gx + Gy) / 2 and (Gx - Gy) / 2 are the differences between the
// diagonally opposite boxes around a sample. Their squares add up to (Gx^2 + Gy^2) / 2, which is
// what the walks below give: it takes fewer additions than the two 3x3 filters.
//
// A walk covers kColumns columns. Its `next` gives a row's values in parts, and `column` says where a lane
// of a part lies. With integer samples, the parts come in pairs that hold eight neighbouring columns in each
// 128 bits.
#pragma once

#include <numbers>

#include "kernels/gradients/tile.hpp"
#include "simd/widening_sums.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Turns the square root of a walk's values into the gradient's magnitude.
constexpr double kMagnitudeScale = std::numbers::sqrt2;

template <int kParts>
struct WalkRow {
  Floats parts[kParts];
};

class ByteWalk {
 public:
  static constexpr int kColumns = kLanes<uint8_t>;
  static constexpr int kPairs = 2;
  static constexpr int column(int part, int lane) {
    return lane / 4 * 16 + part / 2 * 8 + lane % 4 * 2 + part % 2;
  }

  [[gnu::always_inline]] ByteWalk(Plane<const uint8_t> tile, int x)
      : at_(tile.row(-1) + x), stride_(tile.stride) {
    add_row();
    advance();
  }

  [[gnu::always_inline]] WalkRow<4> next() {
    const I16s above[3] = {boxes_[0], boxes_[1], boxes_[2]};
    advance();
    WalkRow<4> values{};
#pragma GCC unroll 2
    for (int odd = 0; odd < 2; ++odd) {
      const I16s falling = boxes_[odd + 1] - above[odd];
      const I16s rising = above[odd + 1] - boxes_[odd];
      values.parts[odd] = to_floats(add_squares_low(falling, rising));
      values.parts[odd + 2] = to_floats(add_squares_high(falling, rising));
    }
    return values;
  }

 private:
  [[gnu::always_inline]] void advance() {
    at_ += stride_;
    add_row();
  }
  [[gnu::always_inline]] void add_row() {
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const I16s pairs = add_neighbours(load(at_ + k - 1));
      boxes_[k] = pairs_[k] + pairs;
      pairs_[k] = pairs;
    }
  }

  const uint8_t* at_;
  std::ptrdiff_t stride_;
  I16s pairs_[3] = {};  // of samples side by side, from every other column, starting at -1, 0 and 1
  I16s boxes_[3] = {};
};

class WordWalk {
 public:
  static constexpr int kColumns = kLanes<uint16_t>;
  static constexpr int kPairs = 1;
  static constexpr int column(int part, int lane) { return lane / 4 * 8 + part * 4 + lane % 4; }

  [[gnu::always_inline]] WordWalk(Plane<const uint16_t> tile, int x)
      : at_(tile.row(-1) + x), stride_(tile.stride) {
    add_row();
    advance();
  }

  [[gnu::always_inline]] WalkRow<2> next() {
    const U16s above[2] = {boxes_[0], boxes_[1]};
    advance();
    const I16s falling = as<I16s>(boxes_[1] - above[0]);
    const I16s rising = as<I16s>(above[1] - boxes_[0]);
    return {to_floats(add_squares_low(falling, rising)), to_floats(add_squares_high(falling, rising))};
  }

 private:
  [[gnu::always_inline]] void advance() {
    at_ += stride_;
    add_row();
  }
  [[gnu::always_inline]] void add_row() {
#pragma GCC unroll 2
    for (int k = 0; k < 2; ++k) {
      const U16s pairs = load(at_) + load(at_ + 2 * k - 1);
      boxes_[k] = pairs_[k] + pairs;
      pairs_[k] = pairs;
    }
  }

  const uint16_t* at_;
  std::ptrdiff_t stride_;
  U16s pairs_[2] = {};  // with the sample to the left, and with that to the right
  U16s boxes_[2] = {};
};

// For words too deep for WordWalk, and for floats. The first part has the even columns.
template <class Value>
class FloatWalk {
 public:
  static constexpr int kColumns = 2 * kLanes<float>;
  static constexpr int kPairs = 1;
  static constexpr int column(int part, int lane) {
    if (sizeof(Value) == 2) return 2 * lane + part;
    return lane / 4 * 4 + lane % 4 / 2 * kLanes<float> + lane % 2 * 2 + part;
  }

  [[gnu::always_inline]] FloatWalk(Plane<const Value> tile, int x)
      : at_(tile.row(-1) + x), stride_(tile.stride) {
    add_row();
    advance();
  }

  [[gnu::always_inline]] WalkRow<2> next() {
    const Floats above[3] = {boxes_[0], boxes_[1], boxes_[2]};
    advance();
    const auto part = [&](int odd) {
      const Floats falling = boxes_[odd + 1] - above[odd];
      const Floats rising = above[odd + 1] - boxes_[odd];
      // Not fused, so that swapping the two cannot change the last bit.
      return falling * falling + rising * rising;
    };
    return {part(0), part(1)};
  }

 private:
  // The even and the odd columns.
  [[gnu::always_inline]] static WalkRow<2> split(const Value* from) {
    if constexpr (sizeof(Value) == 2) {
      return {to_floats(widen_even(load(from))), to_floats(widen_odd(load(from)))};
    } else {
      const Floats left = load(from);
      const Floats right = load(from + kLanes<float>);
      return {even_lanes_in_blocks(left, right), odd_lanes_in_blocks(left, right)};
    }
  }
  [[gnu::always_inline]] void advance() {
    at_ += stride_;
    add_row();
  }
  [[gnu::always_inline]] void add_row() {
    const auto [before, even] = split(at_ - 1).parts;
    const auto [odd, after] = split(at_ + 1).parts;
    const Floats pairs[3] = {before + even, even + odd, odd + after};
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      boxes_[k] = pairs_[k] + pairs[k];
      pairs_[k] = pairs[k];
    }
  }

  const Value* at_;
  std::ptrdiff_t stride_;
  Floats pairs_[3] = {};
  Floats boxes_[3] = {};
};

template <bool kWide, class Value>
using SobelWalk =
    std::conditional_t<kWide, FloatWalk<Value>, std::conditional_t<sizeof(Value) == 1, ByteWalk, WordWalk>>;

}  // namespace fg::inline FRAMEGAUGE_COPY
