// The sums from which NIQE fits the distributions in one patch.
#pragma once

#include <array>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kPatchSide = 96;
constexpr int kNiqeScales = 2;
// The normalised luma itself, then its products with the neighbours left, above, above left and above right.
constexpr int kFitsInScale = 5;
constexpr int kNiqeScratchFloats = 36 * 1024;

struct SideSums {
  double squares = 0;
  int count = 0;
};

struct FitSums {
  SideSums negative;
  SideSums positive;
  double magnitudes = 0;
};

using ScaleSums = std::array<FitSums, kFitsInScale>;
using NiqePatchSums = std::array<ScaleSums, kNiqeScales>;

template <Isa isa, class Sample>
struct Niqe {
  // Of the patch whose top left sample is (x, y). The picture's sides are multiples of kPatchSide.
  static NiqePatchSums patch_sums(Plane<const Sample> picture, int bit_depth, int x, int y, float* scratch);
};

}  // namespace fg
