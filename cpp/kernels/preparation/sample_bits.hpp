#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa>
struct SampleBits {
  // The bitwise OR of all samples: its length is the depth that they need.
  static unsigned used(Plane<const uint16_t> plane);
};

}  // namespace fg
