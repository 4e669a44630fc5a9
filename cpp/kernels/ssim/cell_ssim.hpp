// SSIM as FFmpeg computes it: 8x8 windows at a stride of 4, made of 4x4 cells.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

struct CellSums {
  double ssim = 0;
  uint64_t squared_error = 0;  // of whole cells; over all bands, each is counted once

  void operator+=(const CellSums& other) {
    ssim += other.ssim;
    squared_error += other.squared_error;
  }
};

template <Isa isa, class Sample>
struct CellSsim {
  static int scratch_size(int width);
  // The sums over these rows of windows.
  static CellSums sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth, Span window_rows,
                      double* scratch);
};

}  // namespace fg
