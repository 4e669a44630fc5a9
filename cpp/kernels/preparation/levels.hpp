#pragma once

#include <cstdint>
#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <class Sample>
struct WeightedPlane {
  Plane<const Sample> plane;
  double weight;
};

// Changes of depth, range and colour space. All planes have the size of `out`, which may be one of them.
template <Isa isa, class In, class Out>
struct Levels {
  // out = in << bits, or in >> -bits.
  static void shift(Plane<const In> in, Plane<Out> out, int bits, Span rows);

  // out = the weighted sum plus `offset`, rounded down and clamped to [0, peak].
  static void mix(std::span<const WeightedPlane<In>> terms, double offset, int peak, Plane<Out> out,
                  Span rows);
};

}  // namespace fg
