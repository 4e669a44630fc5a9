#pragma once

#include <array>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Sample may also be float.
template <Isa isa, class Sample>
struct Haar {
  // These rows of one orthonormal level: the approximation, then the horizontal, vertical and
  // diagonal details. Each band is half the picture's size, rounded down.
  static void rows(Plane<const Sample> picture, Span rows, const std::array<Plane<float>, 4>& bands);
};

}  // namespace fg
