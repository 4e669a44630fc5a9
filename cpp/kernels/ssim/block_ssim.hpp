#pragma once

#include <algorithm>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <class Sample>
struct BlockInputs {
  Plane<const Sample> reference;
  Plane<const Sample> distorted;  // needed only for the SSIM map
  Plane<const Sample> previous;   // may be null; a picture's change is its distance from this one
  int bit_depth = 8;
};

// An entry for each whole 8x8 block. Those that are null are not computed; the last two go together.
struct BlockMaps {
  Plane<double> ssim;
  Plane<double> gradient_mean;
  Plane<double> gradient_deviation;
};

// Lets several encodes share the gradients, which depend on the reference alone.
struct SharedGradients {
  Plane<double> change_mean;  // both may be null, unless they are known
  Plane<double> change_deviation;
  bool are_known = false;  // these and those in the BlockMaps, from another encode
};

struct BlockSums {
  double count = 0;
  double ssim = 0;
  double weight = 0;
  double weighted_ssim = 0;

  void operator+=(const BlockSums& other) {
    count += other.count;
    ssim += other.ssim;
    weight += other.weight;
    weighted_ssim += other.weighted_ssim;
  }
};

// A block's weight is the deviation of its gradients.
struct FrameSums {
  BlockSums pictures;
  BlockSums changes;
  double largest_gradient = 0;  // of the blocks' means in the reference

  void operator+=(const FrameSums& other) {
    pictures += other.pictures;
    changes += other.changes;
    largest_gradient = std::max(largest_gradient, other.largest_gradient);
  }
};

template <Isa isa, class Sample>
struct BlockSsim {
  // The maps of the pictures, or of their changes if there is a previous one.
  static void sweep(const BlockInputs<Sample>& inputs, Span block_rows, const BlockMaps& maps);
  // The maps of the pictures, which must include SSIM, and in the same pass the sums over all blocks.
  static FrameSums score(const BlockInputs<Sample>& inputs, Span block_rows, const BlockMaps& maps,
                         const SharedGradients& shared);
};

template <Isa isa>
struct BlockPooling {
  // Over the blocks whose `gradient` is at least `threshold`.
  static BlockSums sums(const double* ssim, const double* weight, const double* gradient, int count,
                        double threshold);
};

}  // namespace fg
