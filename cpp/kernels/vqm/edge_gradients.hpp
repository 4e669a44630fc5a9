// Two ways to apply the edge filter's taps to exact sums of samples. Both give the gradient, in units
// of `unit`, to the precision of a float.
//
// No multiply is fused with an add. So every instruction set gives the same bits, and none can put a
// pixel on the other side of a threshold.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/simd.hpp"
#include "kernels/vqm/edge_sums.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// For any samples: 32-bit sums, filtered as floats.
template <int kReach>
struct FloatGradients {
  static constexpr int kLanes = 8;

  explicit FloatGradients(const EdgeFilter& filter) {
    for (int k = 0; k < kReach; ++k) taps[k] = splat(static_cast<float>(filter.taps[k]));
  }

  template <class Sample>
  static Ints widen(const Sample* from) {
    return load_dwords(from);
  }
  static Ints widen(const int32_t* from) { return load_ints(from); }
  static Ints plus(Ints a, Ints b) { return _mm256_add_epi32(a, b); }
  static Ints minus(Ints a, Ints b) { return _mm256_sub_epi32(a, b); }
  static Ints finished(Ints sums) { return _mm256_castps_si256(to_floats(sums)); }
  static void put_in_order(float*) {}

  // at(k) gives the finished sums at distance k - kReach.
  template <class Load>
  void apply(const Load& at, float* gradients) const {
    const auto term = [&](int k) {
      return taps[k - 1] * (_mm256_castsi256_ps(at(kReach + k)) - _mm256_castsi256_ps(at(kReach - k)));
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
  static constexpr int kLanes = 16;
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
  static Ints widen(const Sample* from) {
    return load_words(from);
  }
  static Ints plus(Ints a, Ints b) { return _mm256_add_epi16(a, b); }
  static Ints minus(Ints a, Ints b) { return _mm256_sub_epi16(a, b); }
  static Ints finished(Ints sums) { return sums; }

  // Unpacking leaves columns 4 to 7 and 8 to 11 in each other's places.
  static void put_in_order(float* columns) {
    const Floats first = load(columns);
    const Floats second = load(columns + 8);
    store(columns, _mm256_permute2f128_ps(first, second, 0x20));
    store(columns + 8, _mm256_permute2f128_ps(first, second, 0x31));
  }

  template <class Load>
  void apply(const Load& at, float* gradients) const {
    const auto difference = [&](int k) { return minus(at(kReach + k), at(kReach - k)); };
    Ints whole[2] = {};
    Ints fraction[2] = {};
    for (int pair = 0; pair < kReach / 2; ++pair) {
      const Ints near = difference(2 * pair + 1);
      const Ints far = difference(2 * pair + 2);
      const Ints both[2] = {_mm256_unpacklo_epi16(near, far), _mm256_unpackhi_epi16(near, far)};
      for (int v = 0; v < 2; ++v) {
        whole[v] = _mm256_add_epi32(whole[v], _mm256_madd_epi16(both[v], wholes[pair]));
        fraction[v] = _mm256_add_epi32(fraction[v], _mm256_madd_epi16(both[v], fractions[pair]));
      }
    }
    for (int v = 0; v < 2; ++v) {
      store(gradients + 8 * v, to_floats(whole[v]) + to_floats(fraction[v]) * splat(1.0F / kHalf));
    }
  }

  static Ints alternating(double even, double odd) {
    const auto words = [](double value) {
      return _mm256_set1_epi16(static_cast<int16_t>(std::lround(value)));
    };
    return _mm256_unpacklo_epi16(words(even), words(odd));
  }

  static constexpr int kHalf = 1 << 15;

  Ints wholes[kReach / 2];
  Ints fractions[kReach / 2];
  double unit;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
