// Shrinks a picture by a whole factor, as Wang's SSIM programs do.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sample may also be float.
template <Isa isa, class Sample>
struct BoxShrink {
  static int scratch_size(int width, int factor) { return width + 2 * factor + 32; }
  // Output (x, y) is the mean of the box of side `factor` that starts (factor - 1) / 2 before
  // (factor x, factor y). Beyond its edge the picture is mirrored; its sides are at least `factor`.
  static void rows(Plane<const Sample> picture, int factor, Span rows, Plane<float> out, float* scratch);
};

}  // namespace fg
