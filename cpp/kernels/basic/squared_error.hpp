#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

struct EnergyAndError {
  uint64_t energy;
  uint64_t error;

  void operator+=(const EnergyAndError& other) {
    energy += other.energy;
    error += other.error;
  }
};

template <Isa isa, class Sample>
struct SquaredError {
  // The exact sum of (a - b)^2, for samples below 2^bit_depth.
  static uint64_t sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth);
  // With the exact sum of a^2 as well, from the same pass.
  static EnergyAndError with_energy(Plane<const Sample> a, Plane<const Sample> b, int bit_depth);
};

}  // namespace fg
