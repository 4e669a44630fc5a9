// From linear R, G and B to SSIMULACRA 2's planes Y, X and B.
#pragma once

#include "simd/elementary.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The first kPlanes of them.
//
// The cones' responses l and m differ by at most 13 % from their mean. So the sum and the difference of
// their cube roots are short series in that share, times one root. The difference then loses no digits.
template <int kPlanes>
[[gnu::always_inline]] inline void opponent_planes(Floats red, Floats green, Floats blue, Floats* planes) {
  constexpr float kBias = 0.0037930732552754493F;
  constexpr float kRootOfBias = 0.15595420054924863F;
  const auto mixed = [&](float of_red, float of_green, float of_blue) {
    return mul_add(red, splat(of_red),
                   mul_add(green, splat(of_green), mul_add(blue, splat(of_blue), splat(kBias))));
  };
  const Floats mean = mixed(0.265F, 0.657F, 0.078F);
  const Floats root = cube_root(mean);
  // l and m are mean * (1 +- kSpread * redness).
  constexpr double kSpread = 0.035;
  constexpr double kSquare = kSpread * kSpread;
  const Floats redness = (red - green) / mean;
  const Floats square = redness * redness;
  // The last factor of each series is a little larger than Taylor's, to stand in for the terms after it.
  const Floats for_sum = polynomial(square, 1.0F, static_cast<float>(-kSquare / 9),
                                    static_cast<float>(-0.0415 * kSquare * kSquare));
  planes[0] = mul_add(root, for_sum, splat(0.01F - kRootOfBias));
  if constexpr (kPlanes > 1) {
    constexpr double kGain = 14 * kSpread;
    const Floats for_difference =
        polynomial(square, static_cast<float>(kGain / 3), static_cast<float>(kGain * kSquare * 5 / 81),
                   static_cast<float>(kGain * kSquare * kSquare * 0.0305));
    planes[1] = mul_add(root, redness * for_difference, splat(0.42F));
  }
  if constexpr (kPlanes > 2) {
    const Floats short_cones = mixed(0.24342268924547819F, 0.20476744424496821F, 0.55180986650955360F);
    planes[2] = neg_mul_add(root, for_sum, cube_root(short_cones)) + 0.55F;
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
