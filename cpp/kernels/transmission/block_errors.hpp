#pragma once

#include <cstdint>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kMacroblock = 16;

// Mean squares over one macroblock, in 8-bit levels. "Coarse" is after averaging 4x4 samples.
struct MacroblockFigures {
  float error;
  float coarse_error;
  float fine_variance;    // of the reference, about its coarse picture
  float coarse_variance;  // of the reference
  float coarse_motion;    // of the reference, since `previous`
  float top_step;         // of the error, from the line above the macroblock to its first line
};

template <Isa isa, class Sample>
struct BlockErrors {
  // The planes are one row of macroblocks. A last, partial one is moved inwards until it is whole.
  static void measure_row(Plane<const Sample> reference, Plane<const Sample> distorted,
                          Plane<const Sample> previous, int bit_depth, MacroblockFigures* figures);

  // Sets `top_step`, which measure_row leaves at zero. The planes are the two lines that meet at the edge.
  static void measure_edge(Plane<const Sample> reference, Plane<const Sample> distorted, int bit_depth,
                           MacroblockFigures* figures);
};

}  // namespace fg
