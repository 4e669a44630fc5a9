// Wang's SSIM, with the 11x11 Gaussian window, at the positions where the window fits.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sums of how far each term falls short of 1.
struct SsimLosses {
  double ssim = 0;
  double contrast_structure = 0;

  SsimLosses& operator+=(const SsimLosses& other) {
    ssim += other.ssim;
    contrast_structure += other.contrast_structure;
    return *this;
  }
};

// Sample may also be float.
template <Isa isa, class Sample>
struct GaussianSsim {
  static constexpr int kBandRows = 60;

  static int scratch_size();
  // For at most kBandRows rows of the map, which is 10 smaller each way than the pictures and may be null.
  static SsimLosses band(Plane<const Sample> a, Plane<const Sample> b, float peak, Span rows,
                         Plane<float> map, float* scratch);
};

}  // namespace fg
