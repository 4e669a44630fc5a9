#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa, class Sample>
struct VmafMotion {
  static constexpr int kBandRows = 128;

  // The sum over these rows of the blurred difference's magnitude, in code values.
  static double band(Plane<const Sample> current, Plane<const Sample> earlier, Span rows);
};

}  // namespace fg
