// The step between the scales of libvmaf's MS-SSIM.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/padding.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Keeps the even rows and columns after the low-pass filter of the 9/7 wavelet. Sample may also be float.
template <Isa isa, class Sample>
struct WaveletHalving {
  static constexpr int kReach = 4;

  static int scratch_size(int width) { return 2 * (round_up(width / 2, kMostFloats) + 3 * kMostFloats); }
  // The picture's sides are at least kReach. The output's are half as long, rounded up.
  static void rows(Plane<const Sample> picture, Span rows, Plane<float> out, float* scratch);
};

}  // namespace fg
