// The masking filter [1 1 1; 1 2 1; 1 1 1], without its factor of 1/10: a 3x3 box and the centre.
#pragma once

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr float kMaskingScale = 0.1F;

inline Floats sum_of_three(const float* centre) {
  return (load(centre - 1) + load(centre + 1)) + load(centre);
}

// The first three are sum_of_three of their rows.
inline Floats masking_sum(Floats above, Floats middle, Floats below, Floats centre) {
  return (above + below) + (middle + centre);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
