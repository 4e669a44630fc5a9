#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Exact sums, or `cap` if that is less. They stop reading at the cap, so a picture that is far from frozen or
// black costs only a few rows.
template <Isa isa, class Sample>
struct CappedSums {
  // Of |a - b|.
  static uint64_t distance(Plane<const Sample> a, Plane<const Sample> b, uint64_t cap);
  // The number of samples that are greater than `level`.
  static uint64_t count_above(Plane<const Sample> samples, Sample level, uint64_t cap);
};

}  // namespace fg
