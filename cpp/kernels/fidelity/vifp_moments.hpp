// Gaussian means, variances and covariances along one axis: the two passes of pixel-domain VIF.
//
// VIF needs the reference's variance to a small *relative* error: the gain divides by it, and a flat window
// must give exactly 0. E[x^2] - E[x]^2 in float32 is off by 0.01 in a bright area. So each one-dimensional
// pass measures its values from one near the middle of the window, and the second pass adds the variance of
// the columns' means to the mean of their variances. Working on the error in place of the distorted picture
// keeps the noise term from being the difference of two large numbers.
#pragma once

#include <cmath>

#include "simd/registers.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::gaussian {

// Of the reference x and the error e: the means, the variances and the covariance.
enum Moment { kX, kE, kXX, kEE, kXE, kMoments };

inline double weight(int tap, int taps) {
  const auto height = [&](int at) {
    return std::exp(-0.5 * std::pow((at - (taps - 1) / 2.0) / (taps / 5.0), 2));
  };
  double total = 0;
  for (int at = 0; at < taps; ++at) total += height(at);
  return height(tap) / total;
}

template <int kTaps>
class Window {
 public:
  static constexpr int kRadius = kTaps / 2;
  // This many consecutive windows share an origin, which thus never lies in the faint outer half of any.
  static constexpr int kGroup = kRadius;
  static constexpr int kSpan = kGroup + kTaps - 1;

  Window() {
    for (int tap = 0; tap <= kRadius; ++tap) weights_[tap] = splat(static_cast<float>(weight(tap, kTaps)));
    for (int window = 0; window < kGroup / 2; ++window) {
      for (int i = kGroup - 1 - window; i < kSpan / 2; ++i) {
        const double near = weight(i - window, kTaps);
        const double far = weight(kSpan - 1 - i - window, kTaps);
        of_sums_[window][i] = splat(static_cast<float>((near + far) / 2));
        of_differences_[window][i] = splat(static_cast<float>((near - far) / 2));
      }
    }
  }

  // The weighted mean of value(0) ... value(kTaps - 1).
  template <class Value>
  [[gnu::always_inline]] Floats mean(const Value& value) const {
    Floats sum = weights_[0] * (value(0) + value(kTaps - 1));
#pragma GCC unroll 8
    for (int tap = 1; tap < kRadius; ++tap)
      sum = mul_add(weights_[tap], value(tap) + value(kTaps - 1 - tap), sum);
    return mul_add(weights_[kRadius], value(kRadius), sum);
  }

  // The means of a group, from value(0) ... value(kSpan - 1), each of which is asked for once.
  template <class Value>
  [[gnu::always_inline]] void means(const Value& value, Floats (&out)[kGroup]) const {
    if constexpr (kGroup == 8) {
      opaque(this)->mirrored_means(value, out);
    } else {
      Floats values[kSpan];
#pragma GCC unroll 12
      for (int i = 0; i < kSpan; ++i) values[i] = value(i);
#pragma GCC unroll 4
      for (int window = 0; window < kGroup; ++window)
        out[window] = mean([&](int tap) { return values[window + tap]; });
    }
  }

 private:
  // The first and the last window of a group are mirror images, as are the second and the last but one, and
  // so on. Where such a pair overlaps, its means are s + d and s - d, with s made from the sums of mirrored
  // values and d from their differences. That halves the products. The rest is added to each window alone,
  // so no value touches a window that it does not lie in.
  template <class Value>
  [[gnu::always_inline]] void mirrored_means(const Value& value, Floats (&out)[kGroup]) const {
    constexpr int kPairs = kGroup / 2;
    constexpr int kInnermost = kSpan / 2 - 1;
#pragma GCC unroll 12
    for (int i = kInnermost; i >= 0; --i) {
      const Floats near = value(i);
      const Floats far = value(kSpan - 1 - i);
#pragma GCC unroll 4
      for (int window = 0; window < kPairs; ++window) {
        Floats& first = out[window];
        Floats& last = out[kGroup - 1 - window];
        const int overlap_from = kGroup - 1 - window;
        if (i == kInnermost) {
          first = of_sums_[window][i] * (near + far);
          last = of_differences_[window][i] * (near - far);
        } else if (i >= overlap_from) {
          first = mul_add(of_sums_[window][i], near + far, first);
          last = mul_add(of_differences_[window][i], near - far, last);
        } else if (i >= window) {
          first = mul_add(weights_[i - window], near, first);
          last = mul_add(weights_[i - window], far, last);
        }
        if (i == overlap_from) {
          const Floats sums = first;
          first = sums + last;
          last = sums - last;
        }
        if (i < window) continue;
        first = in_register(first);
        last = in_register(last);
      }
    }
  }

  Floats weights_[kRadius + 1];  // from the edge to the middle
  Floats of_sums_[kGroup / 2 + 1][kSpan / 2] = {};
  Floats of_differences_[kGroup / 2 + 1][kSpan / 2] = {};
};

// The moments of the windows that start at in[.][first] ... in[.][first + kCount - 1]. The first pass has
// only x and e in `in`. The second has all five moments of the first.
template <int kTaps, int kInputs, int kLength, int kCount>
[[gnu::noinline]] void window_moments(const Window<kTaps>& window, const Floats (&in)[kInputs][kLength],
                                      int first, Floats (&__restrict out)[kMoments][kCount]) {
  constexpr int kGroup = Window<kTaps>::kGroup;
  constexpr int kSpan = Window<kTaps>::kSpan;
  // A long window's values do not fit the registers. They go through memory, and its moments share a loop.
  constexpr bool kLong = 2 * kSpan > kRegisters;
  const auto hide = [](auto* pointer) { return kLong ? opaque(pointer) : pointer; };
#pragma GCC unroll 1
  for (int at = 0; at < kCount; at += kGroup, first += kGroup) {
    Floats distances[2][kSpan];
    Floats means[2][kGroup];
    const auto find_mean = [&](int signal) __attribute__((always_inline)) {
      const Floats* values = in[signal] + first;
      Floats* to = hide(distances[signal]);
      const Floats origin = values[kSpan / 2];
      Floats sums[kGroup];
      window.means([&](int i) { return to[i] = values[i] - origin; }, sums);
#pragma GCC unroll 8
      for (int i = 0; i < kGroup; ++i) {
        means[signal][i] = sums[i];
        out[signal][at + i] = sums[i] + origin;
      }
    };
    const auto find_covariance = [&](int moment) __attribute__((always_inline)) {
      const int a = moment == kEE ? kE : kX;
      const int b = moment == kXX ? kX : kE;
      const Floats* of_a = hide(distances[a]);
      const Floats* of_b = hide(distances[b]);
      const Floats* spreads = hide(in[moment % kInputs] + first);
      Floats sums[kGroup];
      window.means(
          [&](int i) {
            return kInputs == kMoments ? mul_add(of_a[i], of_b[i], spreads[i]) : of_a[i] * of_b[i];
          },
          sums);
#pragma GCC unroll 8
      for (int i = 0; i < kGroup; ++i) out[moment][at + i] = neg_mul_add(means[a][i], means[b][i], sums[i]);
    };
    if constexpr (kLong) {
#pragma GCC unroll 1
      for (int signal = kX; signal <= kE; ++signal) find_mean(signal);
#pragma GCC unroll 1
      for (int moment = kXX; moment <= kXE; ++moment) find_covariance(moment);
    } else {
      find_mean(kX);
      find_covariance(kXX);
      find_mean(kE);
      find_covariance(kXE);
      find_covariance(kEE);
    }
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::gaussian
