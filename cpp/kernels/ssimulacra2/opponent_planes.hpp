// From linear R, G and B to SSIMULACRA 2's planes Y, X and B.
#pragma once

#include "simd/elementary.hpp"

namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY {

// The cones' responses, with the bias.
struct Cones {
  // The long and the medium ones are mean * (1 +- kSpread * redness).
  static constexpr double kSpread = 0.035;

  Floats mean;
  Floats redness;
  Floats short_waves;
};

[[gnu::always_inline]] inline Cones cones_of(Floats red, Floats green, Floats blue) {
  const auto mixed = [&](float of_red, float of_green, float of_blue) {
    return mul_add(
        red, splat(of_red),
        mul_add(green, splat(of_green), mul_add(blue, splat(of_blue), splat(0.0037930732552754493F))));
  };
  const Floats mean = mixed(0.265F, 0.657F, 0.078F);
  return {mean, (red - green) / mean,
          mixed(0.24342268924547819F, 0.20476744424496821F, 0.55180986650955360F)};
}

// The first kPlanes of Y, X and B.
//
// The long and the medium response differ by at most 13 % from their mean. So the sum and the difference of
// their cube roots are short series in that share, times one root. The difference then loses no digits.
template <int kPlanes>
[[gnu::always_inline]] inline void opponent_planes(const Cones& cones, Floats* planes) {
  constexpr float kRootOfBias = 0.15595420054924863F;
  constexpr double kSquare = Cones::kSpread * Cones::kSpread;
  const Floats root = cube_root(cones.mean);
  const Floats square = cones.redness * cones.redness;
  // The last factor of each series is a little larger than Taylor's, to stand in for the terms after it.
  const Floats for_sum = polynomial(square, 1.0F, static_cast<float>(-kSquare / 9),
                                    static_cast<float>(-0.0415 * kSquare * kSquare));
  planes[0] = mul_add(root, for_sum, splat(0.01F - kRootOfBias));
  if constexpr (kPlanes > 1) {
    constexpr double kGain = 14 * Cones::kSpread;
    const Floats for_difference =
        polynomial(square, static_cast<float>(kGain / 3), static_cast<float>(kGain * kSquare * 5 / 81),
                   static_cast<float>(kGain * kSquare * kSquare * 0.0305));
    planes[1] = mul_add(root, cones.redness * for_difference, splat(0.42F));
  }
  if constexpr (kPlanes > 2) {
    planes[2] = neg_mul_add(root, for_sum, cube_root(cones.short_waves)) + 0.55F;
  }
}

}  // namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY
