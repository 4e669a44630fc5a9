// SSIM as FFmpeg computes it: 8x8 windows at a stride of 4, made of 4x4 cells.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa, class Sample>
struct CellSsim {
  static int scratch_size(int width);
  // The sum over these rows of windows.
  static double sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth, Span window_rows,
                    double* scratch);
};

}  // namespace fg
