// The masked and weighted error of Xiph's PSNR-HVS-M, over 8x8 blocks whose corners are 7 apart.
#pragma once

#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// How many blocks fit along a side of at least 8.
constexpr int hvs_blocks(int side) { return (side - 1) / 7; }

template <Isa isa, class Sample>
struct PsnrHvs {
  // Adds each encode's squared errors of all coefficients, in these rows of blocks, to its entry of `sums`.
  // `component` is 0, 1 or 2, for the table of Y, Cb or Cr.
  static void add(Plane<const Sample> reference, std::span<const Plane<const Sample>> encodes, int component,
                  int bit_depth, Span rows, double* sums);
};

}  // namespace fg
