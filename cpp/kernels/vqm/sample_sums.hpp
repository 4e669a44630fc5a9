// Exact sums of samples: over the cells of a grid, and over frames.
#pragma once

#include "kernels/vqm/cell_grid.hpp"
#include "runtime/isa.hpp"

namespace fg {

// Each sample of a subsampled plane stands for 2^across by 2^down positions of the grid.
struct Repeats {
  int across = 0;
  int down = 0;
};

template <Isa isa, class Sample>
struct SampleSums {
  static int scratch_size(int width) { return width + 64; }

  // Adds each cell's samples to its sum, less those of `subtracted` if there is one.
  static void add_cells(Plane<const Sample> plane, Plane<const Sample> subtracted, Repeats repeats,
                        CellGrid grid, Plane<double> sums, uint32_t* scratch);

  // Adds each sample to its own total, which wraps around.
  static void add_frame(Plane<const Sample> plane, Plane<int32_t> totals);
};

}  // namespace fg
