#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa, class Sample>
struct SquaredError {
  // The exact sum of (a - b)^2, for samples below 2^bit_depth.
  static uint64_t sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth);
};

}  // namespace fg
