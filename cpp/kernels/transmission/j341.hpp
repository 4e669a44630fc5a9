// The pixel work of j341_like: reduced pictures, their moments, and the strength of their edges.
#pragma once

#include <array>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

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

  // Across and then down, the means of the even and of the odd steps in a picture of this size.
  std::array<double, 4> means(int width, int height) const {
    const auto steps = [](int length, int parity) { return (length - parity) / 2; };
    return {across[0] / steps(width, 0) / height, across[1] / steps(width, 1) / height,
            down[0] / steps(height, 0) / width, down[1] / steps(height, 1) / width};
  }
};

template <Isa isa, class Sample>
struct QuadSums {
  // to = the sum of each 2x2 block times 2^shift, rounded. The shift is -8 to 2.
  static void reduce(Plane<const Sample> from, Plane<uint16_t> to, int shift);
};

template <Isa isa>
struct ReducedPicture {
  // Writes the variance of a, the variance of b and their covariance into a column of `table`.
  // The sums behind them are exact, for samples up to 2^14.
  static void covariances(Plane<const uint16_t> a, Plane<const uint16_t> b, Plane<double> table, int column);

  // The same for these rows of a centred grid of square blocks, with a column of `table` for each block.
  static void block_covariances(Plane<const uint16_t> a, Plane<const uint16_t> b, int side, Span rows,
                                Plane<double> table);

  // Adds up ln(1 + max(scale * |step| - dead_zone, 0)) over the steps that start in `rows`.
  // The scale is at most 1.
  static EdgeProfileSums edges(Plane<const uint16_t> plane, Span rows, float scale, float dead_zone);
};

}  // namespace fg
