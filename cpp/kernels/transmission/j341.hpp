// The pixel work of j341_like: reduced pictures, their moments, and the strength of their edges.
#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

struct PairMoments {
  uint64_t a, b, aa, bb, ab;
};

// Sums over the steps between neighbours, apart for the even and the odd positions of the step.
struct EdgeProfileSums {
  double across[2] = {};
  double down[2] = {};

  EdgeProfileSums& operator+=(const EdgeProfileSums& other) {
    for (int parity = 0; parity < 2; ++parity) {
      across[parity] += other.across[parity];
      down[parity] += other.down[parity];
    }
    return *this;
  }
};

template <Isa isa, class Sample>
struct QuadSums {
  // to = the sum of each 2x2 block times 2^shift, rounded. The shift is -8 to 2.
  static void reduce(Plane<const Sample> from, Plane<uint16_t> to, int shift);
};

template <Isa isa>
struct ReducedPicture {
  // Exact, for samples up to 2^14.
  static PairMoments moments(Plane<const uint16_t> a, Plane<const uint16_t> b);

  // Adds up ln(1 + max(scale * |step| - dead_zone, 0)) over the steps that start in `rows`.
  // The scale is at most 1.
  static EdgeProfileSums edges(Plane<const uint16_t> plane, Span rows, float scale, float dead_zone);
};

}  // namespace fg
