// One step of the Daubechies transform, for one row of results.
//
// Level 0 is rounded after each split, so it runs in exact integers. Later levels split in double:
// on a smooth gradient their details are a hundred thousand times smaller than the samples, and the angle
// between two such details still decides how much of one counts.
#pragma once

#include <algorithm>
#include <concepts>

#include "kernels/vmaf/adm.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::vmaf {

// In units of 1/32768, for the samples 2i - 1 to 2i + 2.
constexpr int kLowTaps[4] = {15826, 27411, 7345, -4240};
constexpr int kHighTaps[4] = {-4240, -7345, 27411, -15826};

// The two ends differ: only the far one repeats its edge sample.
constexpr int wavelet_source(int at, int size) { return at < 0 ? -at : std::min(at, 2 * size - 1 - at); }

template <class V>
struct Split {
  V low;
  V high;
};

// The coefficients of every level are in this fraction of an 8-bit level.
constexpr float kWaveletSteps = 64;

// Splits the words minus kCentre, and rounds away the sums' last kBits.
template <int kBits, int kCentre = 0>
[[gnu::always_inline]] inline Split<I32s> split_pairs(I16s first, I16s second) {
  const auto filter = [&](const int (&taps)[4]) {
    const int offset = (1 << (kBits - 1)) - kCentre * (taps[0] + taps[1] + taps[2] + taps[3]);
    return (multiply_pairs(first, splat_pair(taps[0], taps[1])) +
            multiply_pairs(second, splat_pair(taps[2], taps[3])) + offset) >>
           kBits;
  };
  return {filter(kLowTaps), filter(kHighTaps)};
}

// Works on differences, so that a flat area has no detail at all. The definition makes much of even the
// faintest detail, and would make as much of rounding noise.
[[gnu::always_inline]] inline Split<Doubles> split_reals(const Doubles (&values)[4]) {
  const auto tap = [](int value) { return splat(value / 32768.0); };
  const Doubles steps[3] = {values[1] - values[0], values[2] - values[0], values[3] - values[0]};
  const auto filter = [&](const int (&taps)[4]) {
    return mul_add(steps[0], tap(taps[1]), mul_add(steps[1], tap(taps[2]), steps[2] * tap(taps[3])));
  };
  constexpr int kLowGain = kLowTaps[0] + kLowTaps[1] + kLowTaps[2] + kLowTaps[3];
  return {mul_add(values[0], tap(kLowGain), filter(kLowTaps)), filter(kHighTaps)};
}

// What a split down the columns gives: doubles, or words in 1/128 of a level.
template <class Sample>
using SplitValue = std::conditional_t<std::is_floating_point_v<Sample>, double, int16_t>;

template <std::integral Sample>
[[gnu::always_inline]] inline Split<I16s> split_down(const Sample* const (&rows)[4], int x, int count,
                                                     int bit_depth) {
  constexpr bool kBytes = sizeof(Sample) == 1;
  constexpr int kBits = kBytes ? 8 : 16;
  constexpr int kCentre = kBytes ? 128 : 0;
  I16s words[4];
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    words[k] = load_first_words(rows[k] + x, count);
    if constexpr (!kBytes) words[k] = as<I16s>(as<U16s>(words[k]) << (16 - bit_depth) ^ 0x8000);
  }
  const auto left = split_pairs<kBits, kCentre>(interleave_low_in_blocks(words[0], words[1]),
                                                interleave_low_in_blocks(words[2], words[3]));
  const auto right = split_pairs<kBits, kCentre>(interleave_high_in_blocks(words[0], words[1]),
                                                 interleave_high_in_blocks(words[2], words[3]));
  return {pack_signed_words_in_blocks(left.low, right.low),
          pack_signed_words_in_blocks(left.high, right.high)};
}

template <std::floating_point Sample>
[[gnu::always_inline]] inline Split<Doubles> split_down(const Sample* const (&rows)[4], int x, int count,
                                                        int /*bit_depth*/) {
  const auto row = [&](int k) __attribute__((always_inline)) {
    if constexpr (std::is_same_v<Sample, double>)
      return load_first(rows[k] + x, count);
    else
      return count < kLanes<double> ? low_doubles(load_first(rows[k] + x, count)) : load_doubles(rows[k] + x);
  };
  return split_reals({row(0), row(1), row(2), row(3)});
}

// A vector of results from the values 2i - 1 onwards. If `low_out` is given, the first `count` low ones go
// there.
[[gnu::always_inline]] inline Split<Floats> split_along(const int16_t* from, float* low_out, int count) {
  const Split<I32s> split = split_pairs<16>(load(from), load(from + 2));
  if (low_out) store_first(low_out, to_floats(split.low), count);
  return {to_floats(split.low), to_floats(split.high)};
}

[[gnu::always_inline]] inline Split<Floats> split_along(const double* from, double* low_out, int count) {
  constexpr int kHalf = kLanes<double>;
  const auto half = [&](int x) __attribute__((always_inline)) {
    const Doubles first[2] = {load(from + 2 * x), load(from + 2 * x + kHalf)};
    const Doubles second[2] = {load(from + 2 * x + 2), load(from + 2 * x + 2 + kHalf)};
    const Split<Doubles> split =
        split_reals({even_lanes(first[0], first[1]), odd_lanes(first[0], first[1]),
                     even_lanes(second[0], second[1]), odd_lanes(second[0], second[1])});
    if (low_out && count > x) store_first(low_out + x, split.low, count - x);
    return split;
  };
  const Split<Doubles> left = half(0);
  const Split<Doubles> right = half(kHalf);
  return {to_floats(left.low, right.low), to_floats(left.high, right.high)};
}

// The results that are made at once. Their samples, with one more on each side, fill whole vectors.
constexpr int kMostWaveletColumns = 255;
// With room for the last vector of a row to overhang.
constexpr int kWaveletRow = kMostWaveletColumns + 1 + kLanes<float>;

struct SplitRows {
  double low[2 * kWaveletRow];
  double high[2 * kWaveletRow];
};

// The two mixed bands, and the diagonal one.
struct DetailRow {
  float bands[3][kWaveletRow];
};

// These columns of row `y`. `approximation`, which may be null, points to that row's column 0.
template <class Sample>
void transform_row(Plane<const Sample> picture, int bit_depth, int y, Span columns, DetailRow& details,
                   AdmApproximation<Sample>* approximation, SplitRows& scratch) {
  using Value = SplitValue<Sample>;
  const Sample* rows[4];
  for (int k = 0; k < 4; ++k) rows[k] = picture.row(wavelet_source(2 * y - 1 + k, picture.height));
  const Span wanted{2 * columns.first - 1, 2 * columns.end + 1};
  const Span inside{std::max(wanted.first, 0), std::min(wanted.end, picture.width)};
  Value* low = reinterpret_cast<Value*>(scratch.low);
  Value* high = reinterpret_cast<Value*>(scratch.high);
  along_row<kLanes<Value>>(inside.size(), [&](int x, auto count) {
    prefetch(rows[2], 6 * picture.stride + inside.first + x);
    prefetch(rows[3], 6 * picture.stride + inside.first + x);
    const auto split = split_down(rows, inside.first + x, count, bit_depth);
    store(low + inside.first - wanted.first + x, split.low);
    store(high + inside.first - wanted.first + x, split.high);
  });
  for (const int x : {wanted.first, wanted.end - 2, wanted.end - 1}) {
    if (x >= inside.first && x < inside.end) continue;
    for (Value* row : {low, high})
      row[x - wanted.first] = row[wavelet_source(x, picture.width) - wanted.first];
  }
  along_row<kLanes<float>>(columns.size(), [&](int x, auto count) {
    const Split<Floats> of_low =
        split_along(low + 2 * x, approximation ? approximation + columns.first + x : nullptr, count);
    const Split<Floats> of_high = split_along(high + 2 * x, nullptr, count);
    store(details.bands[0] + x, of_low.high);
    store(details.bands[1] + x, of_high.low);
    store(details.bands[2] + x, of_high.high);
  });
}

}  // namespace fg::inline FRAMEGAUGE_COPY::vmaf
