#include "kernels/transmission/block_errors.hpp"

#include <algorithm>

#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kCell = 4;
constexpr int kCellRows = kMacroblock / kCell;

// A value for each column, summed over each row of cells.
struct ColumnSums {
  Floats rows[kCellRows] = {};

  // The sums of the cells.
  Floats cells() const {
    return add_pairs_in_blocks(add_pairs_in_blocks(rows[0], rows[1]), add_pairs_in_blocks(rows[2], rows[3]));
  }
};

void add_squares(WideSum& sum, Floats value) {
  sum.lanes += low_doubles(value) * low_doubles(value) + high_doubles(value) * high_doubles(value);
}

// Floats add only down a column and within a cell, so the vectors' width does not change what is rounded.
template <class Sample>
MacroblockFigures measure_block(Plane<const Sample> reference, Plane<const Sample> distorted,
                                Plane<const Sample> previous, double level) {
  // Variances are taken about one of the block's own samples, so that floats lose little.
  constexpr int kMiddle = kMacroblock / 2;
  const Floats origin = splat(static_cast<float>(reference.row(kMiddle)[kMiddle]));
  WideSum error;
  WideSum energy;
  WideSum coarse_error;
  WideSum coarse_energy;
  WideSum coarse_motion;
  WideSum total;
#pragma GCC unroll 1
  for (int x = 0; x < kMacroblock; x += kLanes<float>) {
    Floats column_error{};
    Floats column_energy{};
    ColumnSums errors;
    ColumnSums samples;
    ColumnSums motions;
#pragma GCC unroll 1
    for (int cell_row = 0; cell_row < kCellRows; ++cell_row) {
      Floats sums[3] = {};
      for (int k = 0; k < kCell; ++k) {
        const int y = cell_row * kCell + k;
        const Floats sample = load_floats(reference.row(y) + x);
        const Floats difference = load_floats(distorted.row(y) + x) - sample;
        const Floats centred = sample - origin;
        column_error += difference * difference;
        column_energy += centred * centred;
        sums[0] += difference;
        sums[1] += centred;
        sums[2] += sample - load_floats(previous.row(y) + x);
      }
      errors.rows[cell_row] = sums[0];
      samples.rows[cell_row] = sums[1];
      motions.rows[cell_row] = sums[2];
    }
    error.add(column_error);
    energy.add(column_energy);
    add_squares(coarse_error, errors.cells());
    add_squares(coarse_energy, samples.cells());
    add_squares(coarse_motion, motions.cells());
    total.add(samples.cells());
  }
  constexpr double kSamples = kMacroblock * kMacroblock;
  const double fine = 1 / (kSamples * level * level);
  const double coarse = fine / (kCell * kCell);
  const double mean = total.total() / (kSamples * level);
  const double coarse_square = coarse_energy.total() * coarse;
  return {static_cast<float>(error.total() * fine),
          static_cast<float>(coarse_error.total() * coarse),
          static_cast<float>(std::max(0.0, energy.total() * fine - coarse_square)),
          static_cast<float>(std::max(0.0, coarse_square - mean * mean)),
          static_cast<float>(coarse_motion.total() * coarse),
          0};
}

// The planes are the two lines that meet at a macroblock's top edge.
template <class Sample>
float measure_step(Plane<const Sample> reference, Plane<const Sample> distorted, double level) {
  WideSum squares;
  for (int x = 0; x < kMacroblock; x += kLanes<float>) {
    const auto error = [&](int y) {
      return load_floats(distorted.row(y) + x) - load_floats(reference.row(y) + x);
    };
    const Floats step = error(1) - error(0);
    squares.add(step * step);
  }
  return static_cast<float>(squares.total() / (kMacroblock * level * level));
}

}  // namespace

template <Isa isa, class Sample>
void BlockErrors<isa, Sample>::measure(Plane<const Sample> reference, Plane<const Sample> distorted,
                                       Plane<const Sample> previous, int bit_depth, Span rows,
                                       Plane<MacroblockFigures> figures) {
  const double level = 1 << (bit_depth - 8);
  for (int row = rows.first; row < rows.end; ++row) {
    // The edge stays on the coder's grid, even where a partial row is moved inwards.
    const int edge = row * kMacroblock;
    const int top = std::min(edge, reference.height - kMacroblock);
    for (int column = 0; column < figures.width; ++column) {
      const int x = std::min(column * kMacroblock, reference.width - kMacroblock);
      const auto block = [&](Plane<const Sample> plane) {
        return plane.crop(x, top, kMacroblock, kMacroblock);
      };
      const auto lines = [&](Plane<const Sample> plane) { return plane.crop(x, edge - 1, kMacroblock, 2); };
      MacroblockFigures& found = figures.row(row)[column];
      found = measure_block(block(reference), block(distorted), block(previous), level);
      if (row > 0) found.top_step = measure_step(lines(reference), lines(distorted), level);
    }
  }
}

template struct BlockErrors<kIsa, uint8_t>;
template struct BlockErrors<kIsa, uint16_t>;

}  // namespace fg
