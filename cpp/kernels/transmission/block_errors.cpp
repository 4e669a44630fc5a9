#include "kernels/transmission/block_errors.hpp"

#include <algorithm>

#include "kernels/simd.hpp"

namespace fg {
namespace {

constexpr int kCell = 4;

// One value for each of a macroblock's columns, summed over each of two rows of cells.
struct ColumnSums {
  Floats halves[2][2] = {};

  // The sums of the eight cells.
  Floats cells() const {
    return _mm256_hadd_ps(_mm256_hadd_ps(halves[0][0], halves[0][1]),
                          _mm256_hadd_ps(halves[1][0], halves[1][1]));
  }
};

template <class Sample>
MacroblockFigures measure_block(Plane<const Sample> reference, Plane<const Sample> distorted,
                                Plane<const Sample> previous, double level) {
  // Variances are taken about one of the block's own samples, so that floats lose little.
  constexpr int kMiddle = kMacroblock / 2;
  const Floats origin = splat(static_cast<float>(reference.row(kMiddle)[kMiddle]));
  Floats error{};
  Floats energy{};
  Floats coarse_error{};
  Floats coarse_energy{};
  Floats coarse_motion{};
  Floats total{};
  for (int top = 0; top < kMacroblock; top += 2 * kCell) {
    ColumnSums errors;
    ColumnSums samples;
    ColumnSums motions;
    for (int cell_row = 0; cell_row < 2; ++cell_row) {
      for (int y = top + cell_row * kCell; y < top + (cell_row + 1) * kCell; ++y) {
        for (int half = 0; half < 2; ++half) {
          const int x = 8 * half;
          const Floats sample = load_floats(reference.row(y) + x);
          const Floats difference = load_floats(distorted.row(y) + x) - sample;
          const Floats centred = sample - origin;
          error = mul_add(difference, difference, error);
          energy = mul_add(centred, centred, energy);
          errors.halves[cell_row][half] += difference;
          samples.halves[cell_row][half] += centred;
          motions.halves[cell_row][half] += sample - load_floats(previous.row(y) + x);
        }
      }
    }
    coarse_error = mul_add(errors.cells(), errors.cells(), coarse_error);
    coarse_energy = mul_add(samples.cells(), samples.cells(), coarse_energy);
    coarse_motion = mul_add(motions.cells(), motions.cells(), coarse_motion);
    total += samples.cells();
  }
  constexpr double kSamples = kMacroblock * kMacroblock;
  const double fine = 1 / (kSamples * level * level);
  const double coarse = fine / (kCell * kCell);
  const double mean = sum_lanes(total) / (kSamples * level);
  const double coarse_square = sum_lanes(coarse_energy) * coarse;
  return {static_cast<float>(sum_lanes(error) * fine),
          static_cast<float>(sum_lanes(coarse_error) * coarse),
          static_cast<float>(std::max(0.0, sum_lanes(energy) * fine - coarse_square)),
          static_cast<float>(std::max(0.0, coarse_square - mean * mean)),
          static_cast<float>(sum_lanes(coarse_motion) * coarse),
          0};
}

}  // namespace

template <Isa isa, class Sample>
void BlockErrors<isa, Sample>::measure_row(Plane<const Sample> reference, Plane<const Sample> distorted,
                                           Plane<const Sample> previous, int bit_depth,
                                           MacroblockFigures* figures) {
  for (int column = 0; column < ceil_div(reference.width, kMacroblock); ++column) {
    const int x = std::min(column * kMacroblock, reference.width - kMacroblock);
    const auto block = [x](Plane<const Sample> plane) { return plane.crop(x, 0, kMacroblock, kMacroblock); };
    figures[column] =
        measure_block(block(reference), block(distorted), block(previous), 1 << (bit_depth - 8));
  }
}

template <Isa isa, class Sample>
void BlockErrors<isa, Sample>::measure_edge(Plane<const Sample> reference, Plane<const Sample> distorted,
                                            int bit_depth, MacroblockFigures* figures) {
  const double level = 1 << (bit_depth - 8);
  const auto error = [&](int y, int x) {
    return load_floats(distorted.row(y) + x) - load_floats(reference.row(y) + x);
  };
  for (int column = 0; column < ceil_div(reference.width, kMacroblock); ++column) {
    const int x = std::min(column * kMacroblock, reference.width - kMacroblock);
    const Floats left = error(1, x) - error(0, x);
    const Floats right = error(1, x + 8) - error(0, x + 8);
    figures[column].top_step =
        static_cast<float>(sum_lanes(mul_add(left, left, right * right)) / (kMacroblock * level * level));
  }
}

template struct BlockErrors<kIsa, uint8_t>;
template struct BlockErrors<kIsa, uint16_t>;

}  // namespace fg
