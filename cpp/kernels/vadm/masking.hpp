#pragma once

#include "runtime/isa.hpp"
#include "runtime/padding.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sample may also be float.
template <Isa isa, class Sample>
struct Masking {
  static int scratch_size(int width) { return 3 * (round_up(width, kMostFloats) + 2 * kMostFloats); }
  // These rows of abs(band) filtered by [1 1 1; 1 2 1; 1 1 1] / 10, with zeros outside the band.
  static void rows(Plane<const Sample> band, Span rows, Plane<float> out, float* scratch);
};

}  // namespace fg
