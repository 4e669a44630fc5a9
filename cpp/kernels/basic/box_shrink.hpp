// Shrinks a picture by a whole factor, as the SSIM programs of Wang and of libvmaf do.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sample may also be float.
template <Isa isa, class Sample>
struct BoxShrink {
  static int scratch_size(int width, int factor) { return width + 2 * factor + 32; }
  // Output (x, y) is the mean of the box of side `factor` that starts `lead` before
  // (factor x, factor y), with `lead` below `factor`. Beyond its edge the picture is mirrored; its sides are
  // at least `factor`. The output's sides are at most one more than the picture's whole boxes.
  static void rows(Plane<const Sample> picture, int factor, int lead, Span rows, Plane<float> out,
                   float* scratch);
  // With Wang's boxes.
  static void rows(Plane<const Sample> picture, int factor, Span span, Plane<float> out, float* scratch) {
    rows(picture, factor, (factor - 1) / 2, span, out, scratch);
  }
};

}  // namespace fg
