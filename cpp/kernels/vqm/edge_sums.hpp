// NTIA's long edge filters, fused with the block sums that the VQM models take of them.
#pragma once

#include "kernels/vqm/cell_grid.hpp"
#include "runtime/isa.hpp"

namespace fg {

constexpr int kLongestEdgeReach = 6;

// Each gradient is an antisymmetric filter one way, and a plain sum of 2 * reach + 1 samples the other.
struct EdgeFilter {
  int reach = 0;  // 2, 4 or 6
  double taps[kLongestEdgeReach] =
      {};                   // at distances 1 to reach; positive, adding up to at most 4 times the largest
  double weakest_edge = 0;  // a magnitude up to this is neither axial nor diagonal
  double axial_sine = 0;    // of the widest angle to an axis that counts as axial
  int bit_depth = 0;        // of the samples
};

// Per cell: the magnitude, its square, and the magnitude of the axial and of the diagonal edges.
constexpr int kEdgeSumsPerCell = 4;

// The rows of one strip of columns, which stay in the first-level cache.
struct EdgeScratch {
  static constexpr int kStripWidth = 384;
  static constexpr int kRow = kStripWidth + 80;
  // Of 16-bit integers, 32-bit integers or floats.
  using Row = std::byte[4 * kRow];

  Row samples;
  Row fours;
  Row open_column_sums[2];
  Row column_sums;
  Row row_sums[2 * kLongestEdgeReach + 1];
  float across[kRow];
  float down[kRow];
  float totals[kEdgeSumsPerCell][kRow];
};

// Sample may also be int32_t, for a sum of frames below 2^27.
template <Isa isa, class Sample>
struct EdgeSums {
  // Adds to each cell's sums. The grid must leave filter.reach samples on every side.
  static void add(Plane<const Sample> luma, CellGrid grid, const EdgeFilter& filter, Plane<double> sums,
                  EdgeScratch& scratch);
};

}  // namespace fg
