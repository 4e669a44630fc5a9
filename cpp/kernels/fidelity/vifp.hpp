// One scale of pixel-domain VIF, with a Gaussian window of kTaps x kTaps.
#pragma once

#include "kernels/fidelity/information.hpp"
#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// At the finest scale the planes are the reference and the distorted samples. At the others they are
// floats: the reference less `origin`, and the error (distorted - reference).
template <class Sample>
struct VifpScale {
  Plane<const Sample> first;
  Plane<const Sample> second;
  float unit = 1;    // the size of one 8-bit level
  float origin = 0;  // any sample of the reference: near 0, float32 keeps the faint detail of a plain picture

  VifpScale rows(int top, int end) const {
    return {first.rows(top, end), second.rows(top, end), unit, origin};
  }
};

template <Isa isa, class Sample, int kTaps>
struct VifpWindows {
  // Adds up every window that lies inside the planes.
  static Information sum(const VifpScale<Sample>& scale);
};

template <Isa isa, class Sample, int kTaps>
struct VifpHalving {
  static constexpr int side_after(int side) { return (side - kTaps) / 2 + 1; }

  // Fills the next scale with the means of every other window, across and down. Its rows are written up to
  // a multiple of kMostFloats.
  static void halve(const VifpScale<Sample>& scale, Plane<float> reference, Plane<float> error);
};

}  // namespace fg
