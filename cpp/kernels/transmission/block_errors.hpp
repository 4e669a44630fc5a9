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
  // Fills these rows of `figures`. A last, partial macroblock is moved inwards until it is whole.
  static void measure(Plane<const Sample> reference, Plane<const Sample> distorted,
                      Plane<const Sample> previous, int bit_depth, Span rows,
                      Plane<MacroblockFigures> figures);
};

}  // namespace fg
