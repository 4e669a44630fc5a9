// The profiles of blockiness. A step is the distance from a sample to the next. Its prominence is the step
// over the sum of the three steps on each side of it, or over 1 if that is more.
#pragma once

#include "kernels/no_reference/row_memory.hpp"
#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kStepsBeside = 3;
constexpr int kBlockinessByteRows = 21;

// The steps, along a side of this length, that have all their neighbours.
constexpr Span judged_steps(int side) { return {kStepsBeside, side - 1 - kStepsBeside}; }

template <Isa isa, class Sample>
struct Blockiness {
  // Adds the prominences along `rows`, except along row 0, to across[x]. For the judged steps from one of
  // `rows` to the next, sets down[y] to the sum of the prominences in all columns but the first.
  // `scratch` is RowMemory of kBlockinessByteRows.
  static void add_profiles(Plane<const Sample> picture, int bit_depth, Span rows, void* scratch,
                           double* across, double* down);
};

}  // namespace fg
