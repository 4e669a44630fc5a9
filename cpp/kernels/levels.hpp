#pragma once

#include <cstdint>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// sample -> (sample * gain + offset) >> shift, clamped to [0, peak]. The sum must fit 32 signed bits.
struct LevelMap {
  int32_t gain;
  int32_t offset;
  int shift;
  int peak;
};

// Changes of depth and of range.
template <Isa isa, class In, class Out>
struct Levels {
  static void map(Plane<const In> in, Plane<Out> out, LevelMap levels, Span rows);
};

}  // namespace fg
