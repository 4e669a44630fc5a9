// The error of JVET's wPSNR, whose weights rise with the reference's luma.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa, class Sample>
struct WeightedError {
  // The sum of weight * (a - b)^2. Sample (x, y) takes its weight from luma sample (x * across, y), so
  // `luma` holds only the rows that are needed. `across` is 1, 2 or 4.
  static double sum(Plane<const Sample> a, Plane<const Sample> b, Plane<const Sample> luma, int across,
                    int bit_depth);
};

}  // namespace fg
