// Sums under the 11x11 Gaussian window of the SSIMs, for a strip of a picture at a time.
#pragma once

#include <algorithm>
#include <array>

#include "runtime/padding.hpp"
#include "runtime/plane.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::gaussian_window {

struct Taps {
  // From the centre outwards. The outermost tap is 1, which saves its multiplication.
  float inner[5];

  // Of both passes together. It is the square of the sum of the taps as they are rounded.
  constexpr float gain() const {
    const double sum = 2 * (1.0 + inner[4] + inner[3] + inner[2] + inner[1]) + inner[0];
    return static_cast<float>(sum * sum);
  }
};

constexpr int kMargin = 10;
// Map columns in a strip: what one pass needs then stays in the first-level cache.
constexpr int kStrip = 128;
constexpr int kStep = kLanes<float>;
constexpr int kStride = kStrip + kMostFloats;
// Rows that are filtered down the columns at once, sharing their loads.
constexpr int kRowsAtOnce = kRegisters == 32 ? 6 : 4;

template <const Taps* kTaps, class Tap>
[[gnu::always_inline]] inline Floats gaussian(Tap&& at) {
  Floats total = at(0) + at(10);
#pragma GCC unroll 4
  for (int k = 1; k < 5; ++k) total = mul_add(splat(kTaps->inner[5 - k]), at(k) + at(10 - k), total);
  return mul_add(splat(kTaps->inner[0]), at(5), total);
}

// The mean of four spread samples. Subtracting it limits cancellation, and is exact for an integer.
template <class Sample>
static float typical_sample(Plane<const Sample> plane) {
  float total = 0;
  for (const int y : {plane.height / 4, plane.height * 3 / 4}) {
    for (const int x : {plane.width / 4, plane.width * 3 / 4}) total += static_cast<float>(plane.row(y)[x]);
  }
  return total / 4;
}

// Fills two rows of a strip with the pair that `combine` makes of the samples of `a` and `b`.
template <class Sample, class Combine>
[[gnu::always_inline]] inline void convert_row(const Sample* a, const Sample* b, int count, float* first,
                                               float* second, Combine combine) {
  const auto convert = [&](int x, int lanes) __attribute__((always_inline)) {
    const std::array<Floats, 2> pair =
        combine(load_first_floats(a + x, lanes), load_first_floats(b + x, lanes));
    store(first + x, pair[0]);
    store(second + x, pair[1]);
  };
  if (count < kStep) return convert(0, count);
  int x = 0;
#pragma GCC unroll 4
  for (; x + kStep <= count; x += kStep) convert(x, kStep);
  if (x == count) return;
  // The lanes past the end only need to be finite, so the last samples can be loaded again.
  store(first + x, Floats{});
  store(second + x, Floats{});
  convert(count - kStep, kStep);
}

template <class Sample>
static void prefetch_next_strip(const Sample* row) {
  for (int x = 0; x < kStrip; x += kCacheLineBytes / sizeof(Sample)) prefetch(row, kStride + x);
}

using ColumnInputs = Floats[kRowsAtOnce + kMargin];

// Stores kRowsAtOnce sums down the columns. Each row of the output has kPlanes planes, one after another.
template <const Taps* kTaps, int kPlanes>
[[gnu::always_inline]] inline void store_column_sums(const ColumnInputs& rows, float* out) {
#pragma GCC unroll 6
  for (int y = 0; y < kRowsAtOnce; ++y) {
    store(out + y * kPlanes * kStride, gaussian<kTaps>([&](int k) { return rows[y + k]; }));
  }
}

// Filters `input` and its square down the columns, into two neighbouring planes.
template <const Taps* kTaps, int kPlanes>
static void filter_columns(const float* input, int count, float* out) {
  for (int x = 0; x < count; x += kStep) {
    ColumnInputs rows;
#pragma GCC unroll 16
    for (int y = 0; y < kRowsAtOnce + kMargin; ++y) rows[y] = load(input + y * kStride + x);
    store_column_sums<kTaps, kPlanes>(rows, out + x);
#pragma GCC unroll 16
    for (Floats& row : rows) row = row * row;
    store_column_sums<kTaps, kPlanes>(rows, out + kStride + x);
  }
}

// Filters along the row, in place. Loads are the limit, so the first of the eleven shifts are carried over
// from the step before, and some others are shuffled together from their neighbours.
template <const Taps* kTaps>
static void filter_row(float* row, int count) {
  constexpr int kCarried = std::max(0, kMargin + 1 - kStep);
  const auto between = [](Floats before, Floats after) {
    return shuffle_in_blocks(before, after, [](int k) { return k + 1 + k / 2 * 2; });
  };
  const auto halfway = [](Floats before, Floats after) {
    return shuffle_in_blocks(before, after, [](int k) { return k + 2; });
  };
  Floats shifts[kMargin + 1];
#pragma GCC unroll 11
  for (int k = 0; k < kCarried; ++k) shifts[k] = load(row + k);
#pragma GCC unroll 4
  for (int x = 0; x < count; x += kStep) {
#pragma GCC unroll 11
    for (int k = kCarried; k <= kMargin; ++k) shifts[k] = load(row + x + k);
    if constexpr (kCarried == 0) shifts[1] = between(shifts[0], shifts[2]);
    if constexpr (kCarried <= 3) {
      shifts[3] = between(shifts[2], shifts[4]);
      shifts[6] = halfway(shifts[4], shifts[8]);
    }
    store(row + x, gaussian<kTaps>([&](int k) { return shifts[k]; }));
#pragma GCC unroll 11
    for (int k = 0; k < kCarried; ++k) shifts[k] = shifts[k + kStep];
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::gaussian_window
