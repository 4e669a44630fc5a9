// From YUV to CIELAB as libvmaf does it: analogue YUV factors whatever the tags, sRGB's curve, no clipping.
#pragma once

#include "simd/elementary.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::libvmaf_lab {

// R', G' and B' are carried as (E + 0.055) / 1.055, the base of sRGB's power.
constexpr double kBaseOffset = 0.055 / 1.055;
constexpr double kBaseScale = 1 / 1.055;
// a, b and chroma are in units of 25, CIEDE2000's knee. Their seventh powers then stay small.
constexpr float kChromaUnit = 25;

struct Triple {
  Floats values[3];
};

// From code values to the bases of R', G' and B'.
class Decoder {
 public:
  explicit Decoder(int bit_depth)
      : black_(static_cast<float>(16 << (bit_depth - 8))),
        neutral_(static_cast<float>(128 << (bit_depth - 8))),
        luma_scale_(static_cast<float>(kBaseScale / (219 << (bit_depth - 8)))),
        chroma_scale_(static_cast<float>(kBaseScale / (224 << (bit_depth - 8)))) {}

  Floats neutral() const { return splat(neutral_); }

  // What `bases` adds to luma.
  Triple chroma_terms(Floats cb, Floats cr) const {
    const Floats u = (cb - neutral_) * chroma_scale_;
    const Floats v = (cr - neutral_) * chroma_scale_;
    const Floats grey = splat(static_cast<float>(kBaseOffset - double{black_} * luma_scale_));
    return {mul_add(v, splat(1.28033F), grey),
            mul_add(u, splat(-0.21482F), mul_add(v, splat(-0.38059F), grey)),
            mul_add(u, splat(2.12798F), grey)};
  }

  Floats base(Floats luma, Floats chroma_term) const {
    return mul_add(luma, splat(luma_scale_), chroma_term);
  }

 private:
  float black_;
  float neutral_;
  float luma_scale_;
  float chroma_scale_;
};

// For positive normal numbers, in half the operations that `power` takes.
[[gnu::always_inline]] inline Floats to_the_2_4(Floats base) {
  // A float's bits are nearly its logarithm, so this is base^(-1/5) within 3.5 %.
  const Floats guess =
      as<Floats>(round_to_ints(mul_add(to_floats(as<I32s>(base)), splat(-0.2F), splat(1277902336.0F))));
  const Floats rough = base * guess;
  const Floats squared = guess * guess;
  // The power is rough^3 * (1 - miss)^(-3/5).
  const Floats miss = neg_mul_add(squared * squared, rough, splat(1.0F));
  return rough * rough * rough *
         polynomial(miss, 1.0F, 0.6000005F, 0.48000166F, 0.4158392F, 0.37411392F, 0.35763496F, 0.33769265F);
}

[[gnu::always_inline]] inline Floats linear_light(Floats base) {
  constexpr float kKnee = 10.0 / 255 * kBaseScale + kBaseOffset;
  constexpr float kSlope = 1.055 / 12.92;
  constexpr float kAtZero = -0.055 / 12.92;
  return base > kKnee ? to_the_2_4(base) : mul_add(base, splat(kSlope), splat(kAtZero));
}

struct Lab {
  Floats root_of_luminance;  // (L + 16) / 116
  Floats a;
  Floats b;
};

[[gnu::always_inline]] inline Lab to_lab(const Triple& light) {
  const auto compressed = [&](double red, double green, double blue, double white) {
    const auto share = [white](double weight) { return splat(static_cast<float>(weight / white)); };
    const Floats t = mul_add(light.values[0], share(red),
                             mul_add(light.values[1], share(green), light.values[2] * share(blue)));
    return t > 216.0F / 24389 ? cube_root(t) : mul_add(t, splat(24389.0F / (27 * 116)), splat(16.0F / 116));
  };
  const Floats x = compressed(0.4124564391, 0.3575760776, 0.1804374833, 0.95047);
  const Floats y = compressed(0.2126728514, 0.7151521553, 0.0721749933, 1);
  const Floats z = compressed(0.0193338956, 0.1191920259, 0.9503040785, 1.08883);
  return {y, (x - y) * (500 / kChromaUnit), (y - z) * (200 / kChromaUnit)};
}

}  // namespace fg::inline FRAMEGAUGE_COPY::libvmaf_lab
