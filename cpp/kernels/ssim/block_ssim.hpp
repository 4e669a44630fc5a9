#pragma once

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <class Sample>
struct BlockInputs {
  Plane<const Sample> reference;
  Plane<const Sample> distorted;  // needed only for the SSIM map
  Plane<const Sample> previous;   // if given, both pictures are first replaced by their distance from it
  int bit_depth = 8;
};

// An entry for each whole 8x8 block. Those that are null are not computed; the last two go together.
struct BlockMaps {
  Plane<double> ssim;
  Plane<double> gradient_mean;
  Plane<double> gradient_deviation;
};

struct BlockSums {
  double count = 0;
  double ssim = 0;
  double weight = 0;
  double weighted_ssim = 0;
};

template <Isa isa, class Sample>
struct BlockSsim {
  static void sweep(const BlockInputs<Sample>& inputs, Span block_rows, const BlockMaps& maps);
};

template <Isa isa>
struct BlockPooling {
  static double largest(const double* values, int count);
  // Over the blocks whose `gradient` is at least `threshold`.
  static BlockSums sums(const double* ssim, const double* weight, const double* gradient, int count,
                        double threshold);
};

}  // namespace fg
