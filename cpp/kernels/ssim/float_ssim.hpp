// libvmaf's SSIM, at the positions where the window fits.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sums of how far the product, and each of its three terms, falls short of 1.
struct TermLosses {
  double ssim = 0;
  double luminance = 0;
  double contrast = 0;
  double structure = 0;

  TermLosses& operator+=(const TermLosses& other) {
    ssim += other.ssim;
    luminance += other.luminance;
    contrast += other.contrast;
    structure += other.structure;
    return *this;
  }
};

// Sample may also be float.
template <Isa isa, class Sample>
struct FloatSsim {
  static constexpr int kBandRows = 60;

  static int scratch_size();
  // For at most kBandRows rows of the map, which is 10 smaller each way than the pictures.
  // The terms' losses stay 0 unless `with_terms`, which does not change the product's.
  static TermLosses band(Plane<const Sample> a, Plane<const Sample> b, float peak, Span rows, bool with_terms,
                         float* scratch);
};

}  // namespace fg
