// Two ways to apply the edge filter's taps to exact sums of samples. Both give the gradient, in units
// of `unit`, to the precision of a float.
//
// Only an exact product is fused with an add. So every instruction set gives the same bits, and none can
// put a pixel on the other side of a threshold.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/vqm/edge_sums.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// For any samples: 32-bit sums, filtered as floats.
template <int kReach>
struct FloatGradients {
  using Sums = U32s;

  explicit FloatGradients(const EdgeFilter& filter) {
    for (int k = 0; k < kReach; ++k) taps[k] = splat(static_cast<float>(filter.taps[k]));
  }

  template <class Sample>
  static Sums widen(const Sample* from) {
    return as<Sums>(load_dwords(from));
  }
  static Sums widen(const int32_t* from) { return as<Sums>(load(from)); }
  static Sums finished(Sums sums) { return as<Sums>(to_floats(as<I32s>(sums))); }
  static void put_in_order(float*) {}

  // at(k) gives the finished sums at distance k - kReach.
  template <class Load>
  [[gnu::always_inline]] void apply(const Load& at, float* gradients) const {
    const auto term = [&](int k) {
      return taps[k - 1] * (as<Floats>(at(kReach + k)) - as<Floats>(at(kReach - k)));
    };
    Floats sum = term(1) + term(2);
    for (int k = 3; k < kReach; k += 2) sum = sum + (term(k) + term(k + 1));
    store(gradients, sum);
  }

  Floats taps[kReach];
  double unit = 1;
};

// For samples of up to 10 bits: 16-bit sums, and taps of 30 bits in two halves. It needs half the loads.
template <int kReach>
struct WordGradients {
  using Sums = U16s;
  static constexpr int kDeepestSamples = 10;

  explicit WordGradients(const EdgeFilter& filter)
      : unit(*std::max_element(filter.taps, filter.taps + kReach) / (kHalf - 1)) {
    for (int pair = 0; pair < kReach / 2; ++pair) {
      const double near = filter.taps[2 * pair] / unit;
      const double far = filter.taps[2 * pair + 1] / unit;
      wholes[pair] = alternating(near, far);
      fractions[pair] = alternating((near - std::round(near)) * kHalf, (far - std::round(far)) * kHalf);
    }
  }

  template <class Sample>
  static Sums widen(const Sample* from) {
    return as<Sums>(load_words(from));
  }
  static Sums finished(Sums sums) { return sums; }

  // `apply` leaves the first four of every eight columns in one vector, and the others in the next.
  static void put_in_order(float* columns) {
    constexpr int kSize = kLanes<float>;
    const Floats first = load(columns);
    const Floats second = load(columns + kSize);
    store(columns, shuffle(first, second, [](int k) { return k / 8 * 4 + k % 4 + k / 4 % 2 * kSize; }));
    store(columns + kSize, shuffle(first, second, [](int k) {
            return (k + kSize) / 8 * 4 + k % 4 + (k + kSize) / 4 % 2 * kSize;
          }));
  }

  template <class Load>
  [[gnu::always_inline]] void apply(const Load& at, float* gradients) const {
    const auto difference = [&](int k) { return as<I16s>(at(kReach + k) - at(kReach - k)); };
    // Unsigned, since samples above their declared depth can make them wrap around.
    U32s whole[2] = {};
    U32s fraction[2] = {};
    for (int pair = 0; pair < kReach / 2; ++pair) {
      const I16s near = difference(2 * pair + 1);
      const I16s far = difference(2 * pair + 2);
      const I16s both[2] = {interleave_low_in_blocks(near, far), interleave_high_in_blocks(near, far)};
      for (int v = 0; v < 2; ++v) {
        whole[v] += as<U32s>(multiply_pairs(both[v], wholes[pair]));
        fraction[v] += as<U32s>(multiply_pairs(both[v], fractions[pair]));
      }
    }
    for (int v = 0; v < 2; ++v) {
      store(gradients + v * kLanes<float>,
            mul_add(to_floats(as<I32s>(fraction[v])), splat(1.0F / kHalf), to_floats(as<I32s>(whole[v]))));
    }
  }

  static I16s alternating(double even, double odd) {
    return splat_pair(static_cast<int>(std::lround(even)), static_cast<int>(std::lround(odd)));
  }

  static constexpr int kHalf = 1 << 15;

  I16s wholes[kReach / 2];
  I16s fractions[kReach / 2];
  double unit;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
