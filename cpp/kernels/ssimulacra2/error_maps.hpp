// Blurs one plane of two pictures, and sums SSIMULACRA 2's three error maps.
//
// It works on the sum and the difference of the reference x and the distorted y. That takes four blurs
// where x and y take five, and every error is exactly 0 where the pictures agree.
#pragma once

#include <algorithm>

#include "kernels/ssimulacra2/ssimulacra2.hpp"
#include "simd/registers.hpp"
#include "simd/simd.hpp"
#include "simd/unrolling.hpp"

namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY {

constexpr int kBlurReach = 4;
constexpr int kMostBatchRows = 16;

// From the centre outwards: the impulse response of the author's recursive Gaussian. They are multiples of
// 2^-25 and add up to exactly 1, because any excess would count as variance.
constexpr std::array<float, kBlurReach + 1> kBlurTaps = [] {
  std::array<float, kBlurReach + 1> taps{1};
  int place = 1;
  for (const double tap : {0.212928592010, 0.109335372777, 0.036011114658, 0.009414367810}) {
    taps[place] = static_cast<float>(static_cast<int>(tap * 0x1p26 + 1) >> 1) * 0x1p-25F;
    taps[0] -= 2 * taps[place++];
  }
  return taps;
}();

// One vector of a row, after the blur across.
struct BlurredAcross {
  Floats sum, difference, sum_squared, difference_squared;
  Floats own_sum, own_difference;
};

// What a column of vectors hands from one batch of rows to the next.
struct CarriedRows {
  BlurredAcross rows[2 * kBlurReach];
};

// New rows of x + y and x - y. They can be read kBlurReach columns to the left, and a vector beyond the last.
struct Batch {
  Plane<const float> sums;
  Plane<const float> differences;
  // The rows that count, numbered from the one that lies kBlurReach above the batch.
  Span counted;
};

template <class Term>
[[gnu::always_inline]] inline Floats blurred(Term term) {
  Floats total = term(0) * kBlurTaps[0];
#pragma GCC unroll 4
  for (int k = 1; k <= kBlurReach; ++k) total = mul_add(term(-k) + term(k), splat(kBlurTaps[k]), total);
  return total;
}

// Of a row's values, and of their squares.
[[gnu::always_inline]] inline void blur_across(const float* row, Floats& own, Floats& mean, Floats& squares) {
#if FRAMEGAUGE_BITS == 512
  // Nearly every load at an odd place would span two cache lines.
  const Floats low = load(row - kBlurReach);
  const Floats high = load(row - kBlurReach + kLanes<float>);
  const auto at = [&]<int k>() { return slide<kBlurReach + k>(low, high); };
#else
  const auto at = [&]<int k>() { return in_register(load(row + k)); };
#endif
  own = at.template operator()<0>();
  mean = own * kBlurTaps[0];
  squares = mean * own;
  unrolled<kBlurReach>([&]<int k>() {
    const Floats left = at.template operator()<-k - 1>();
    const Floats right = at.template operator()<k + 1>();
    mean = mul_add(left + right, splat(kBlurTaps[k + 1]), mean);
    squares = mul_add(mul_add(left, left, right * right), splat(kBlurTaps[k + 1]), squares);
  });
}

// Rows that are blurred down together, so that each row that they share is loaded once.
constexpr int kRowsTogether = kRegisters == 32 ? 4 : 2;
using SomeRows = std::array<Floats, kRowsTogether>;

[[gnu::always_inline]] inline SomeRows blur_down(const BlurredAcross* rows, Floats BlurredAcross::* term) {
  Floats values[kRowsTogether + 2 * kBlurReach];
  SomeRows totals;
  rows = opaque(rows);
#pragma GCC unroll 16
  for (int y = 0; y < kRowsTogether + 2 * kBlurReach; ++y) values[y] = in_register(rows[y].*term);
#pragma GCC unroll 4
  for (int y = 0; y < kRowsTogether; ++y) {
    totals[y] = in_register(blurred([&](int k) { return values[kBlurReach + y + k]; }));
  }
  return totals;
}

struct ErrorSums {
  Floats of[6] = {};

  // Of the first `count` rows below the kBlurReach that `rows` starts with, and at most kRowsTogether.
  [[gnu::always_inline]] void add(const BlurredAcross* rows, int count) {
    constexpr float kStabiliser = 0.0009F;
    const SomeRows mean_sums = blur_down(rows, &BlurredAcross::sum);
    const SomeRows sum_squares = blur_down(rows, &BlurredAcross::sum_squared);
    const SomeRows mean_differences = blur_down(rows, &BlurredAcross::difference);
    const SomeRows difference_squares = blur_down(rows, &BlurredAcross::difference_squared);
#pragma GCC unroll 4
    for (int y = 0; y < kRowsTogether; ++y) {
      if (y == count) break;
      const Floats shift = mean_differences[y] * mean_differences[y];
      const Floats noise = difference_squares[y] - shift;
      const Floats energy = neg_mul_add(mean_sums[y], mean_sums[y], sum_squares[y]);
      const Floats share = noise / mul_add(energy + noise, splat(0.5F), splat(kStabiliser));
      add_map(0, max(neg_mul_add(shift, share, share + shift), Floats{}));

      const Floats sum_detail = rows[kBlurReach + y].own_sum - mean_sums[y];
      const Floats difference_detail = rows[kBlurReach + y].own_difference - mean_differences[y];
      // Both are twice the picture's own.
      const Floats reference_detail = abs(sum_detail + difference_detail);
      const Floats distorted_detail = abs(sum_detail - difference_detail);
      const Floats gain = (distorted_detail - reference_detail) / (reference_detail + 2.0F);
      const Floats added = max(gain, Floats{});
      add_map(1, added);
      add_map(2, added - gain);
    }
  }

  [[gnu::always_inline]] void add_map(int map, Floats value) {
    const Floats square = value * value;
    of[map] += value;
    of[map + 3] = mul_add(square, square, of[map + 3]);
  }
};

// Vector by vector, which is much faster than the string instruction that the compiler would choose.
[[gnu::always_inline]] inline void carry(const BlurredAcross* from, BlurredAcross* to) {
#pragma GCC unroll 8
  for (int y = 0; y < 2 * kBlurReach; ++y) {
    to[y].sum = in_register(from[y].sum);
    to[y].difference = in_register(from[y].difference);
    to[y].sum_squared = in_register(from[y].sum_squared);
    to[y].difference_squared = in_register(from[y].difference_squared);
    if (y < kBlurReach) continue;
    to[y].own_sum = in_register(from[y].own_sum);
    to[y].own_difference = in_register(from[y].own_difference);
  }
}

// `carried` has an entry for each vector of a row.
inline void sum_errors(const Batch& batch, CarriedRows* carried, MapSums& totals) {
  constexpr int kCarried = 2 * kBlurReach;
  // Floats from a column to the cache line that the next one will be the first to read.
  constexpr int kAhead = 40;
  const auto [sums, differences, counted] = batch;
  BlurredAcross window[kCarried + kMostBatchRows + kRowsTogether];
  Floats of_batch[6] = {};
  for (int x = 0; x < sums.width; x += kLanes<float>, ++carried) {
    carry(carried->rows, window);
    for (int y = 0; y < sums.height; ++y) {
      BlurredAcross made;
      __builtin_prefetch(sums.row(y) + x + kAhead);
      __builtin_prefetch(differences.row(y) + x + kAhead);
      blur_across(sums.row(y) + x, made.own_sum, made.sum, made.sum_squared);
      blur_across(differences.row(y) + x, made.own_difference, made.difference, made.difference_squared);
      window[kCarried + y] = made;
    }
    ErrorSums errors;
    for (int y = counted.first; y < counted.end; y += kRowsTogether) errors.add(window + y, counted.end - y);
    carry(window + sums.height, carried->rows);
    const auto inside = first_lanes(sums.width - x);
    for (int k = 0; k < 6; ++k) of_batch[k] += keep(inside, errors.of[k]);
  }
  for (int k = 0; k < 6; ++k) totals[k] += sum_lanes(of_batch[k]);
}

}  // namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY
