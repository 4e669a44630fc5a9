// The curves from a signal to display light, and from light to the two scales of perceived brightness.
// They are defined in double, and the kernels read tables that are made from the definitions at first use.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/hdr/display.hpp"
#include "simd/tabulated.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

using Triple = std::array<Floats, 3>;

template <std::size_t kCount, class Function>
[[gnu::always_inline]] inline std::array<Floats, kCount> each(std::array<Floats, kCount> values,
                                                              Function function) {
#pragma GCC unroll 4
  for (Floats& value : values) value = function(value);
  return values;
}

// SMPTE ST 2084.
struct Pq {
  static constexpr double kM1 = 2610.0 / 16384;
  static constexpr double kM2 = 2523.0 / 32;
  static constexpr double kC1 = 3424.0 / 4096;
  static constexpr double kC2 = 2413.0 / 128;
  static constexpr double kC3 = 2392.0 / 128;

  static double light(double signal) {
    const double p = std::pow(signal, 1 / kM2);
    return 10000 * std::pow(std::max(p - kC1, 0.0) / (kC2 - kC3 * p), 1 / kM1);
  }
  static double signal(double light) {
    const double z = std::pow(light / 10000, kM1);
    return std::pow((kC1 + kC2 * z) / (1 + kC3 * z), kM2);
  }
};

// From 0 to 1.
inline double hlg_scene_light(double signal) {
  constexpr double kA = 0.17883277;
  return signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - 0.5) / kA) * 4 * kA + 1 - 4 * kA) / 12;
}

inline double sdr_light(double signal) { return std::pow(signal, 2.4); }

// From a signal between 0 and 1. For PQ it gives cd/m2, and for the others a fraction of white.
class SignalToLight {
 public:
  static const SignalToLight& of(Display::Transfer transfer) {
    if (transfer == Display::Transfer::pq) return made_from<Pq::light>();
    return transfer == Display::Transfer::hlg ? made_from<hlg_scene_light>() : made_from<sdr_light>();
  }

  [[gnu::always_inline]] Triple operator()(const Triple& signal) const {
    const Triple roots = fourth_root_(each(signal, [](Floats e) { return max(e, splat(0x1p-31F)); }));
    return each(each(roots, kSquare), kSquare);
  }

 private:
  static constexpr auto kSquare = [](Floats value) { return value * value; };

  explicit SignalToLight(double (*fourth_root)(double)) : fourth_root_(fourth_root, -31) {}

  // The curves themselves are too steep for a table.
  template <double (*kLight)(double)>
  static const SignalToLight& made_from() {
    static const SignalToLight curve([](double e) { return std::sqrt(std::sqrt(kLight(std::min(e, 1.0)))); });
    return curve;
  }

  TabulatedFunction fourth_root_;
};

// Mantiuk and Azimi's PU21, in its variant `banding_glare`.
class LightToPu {
 public:
  static const LightToPu& get() {
    static const LightToPu curve;
    return curve;
  }

  template <std::size_t kCount>
  [[gnu::always_inline]] std::array<Floats, kCount> operator()(
      const std::array<Floats, kCount>& light) const {
    return table_(each(light, [](Floats value) { return clamp(value, splat(0.005F), splat(10000.0F)); }));
  }

 private:
  static double definition(double light) {
    const double z = std::pow(light, 0.9062562627);
    const double ratio = (0.353487901 + 0.3734658629 * z) / (1 + 8.277049286e-05 * z);
    return 596.3148142 * (std::pow(ratio, 0.09150303166) - 0.9099517204);
  }

  TabulatedFunction table_{definition, -18};
};

// For light below 16384 cd/m2. PQ still tells apart light that is 2^64 times fainter.
class LightToPq {
 public:
  static const LightToPq& get() {
    static const LightToPq curve;
    return curve;
  }

  [[gnu::always_inline]] Triple operator()(const Triple& light) const {
    Triple signal = bright_(light);
    if (any(min(min(light[0], light[1]), light[2]) < kDimmestBright)) {
      const Triple dim = dim_(each(light, [](Floats value) { return max(value, splat(0x1p-50F)); }));
#pragma GCC unroll 3
      for (int k = 0; k < 3; ++k) signal[k] = light[k] < kDimmestBright ? dim[k] : signal[k];
    }
    return signal;
  }

 private:
  static constexpr float kDimmestBright = 0x1p-18F;

  TabulatedFunction bright_{Pq::signal, -18};
  TabulatedFunction dim_{Pq::signal, -50};
};

}  // namespace fg::inline FRAMEGAUGE_COPY
