// What SpEED needs to know about one chroma plane: the variance and the entropy of each block of a small
// detail picture.
#pragma once

#include <cstddef>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

struct SpeedLayout {
  static constexpr int kSpacing = 16;  // of the samples that are kept
  static constexpr int kBlock = 5;

  int scaled_width = 0;  // after the prescale, which never enlarges
  int scaled_height = 0;

  int width() const { return scaled_width / kSpacing; }
  int height() const { return scaled_height / kSpacing; }
  int blocks_across() const { return width() / kBlock; }
  int blocks_down() const { return height() / kBlock; }
  // Of the small pictures in scratch memory: a vector may be read from any column.
  int stride() const { return round_up(width(), 8) + 16; }
};

template <Isa isa, class Sample>
struct Speed {
  static std::size_t scratch_size(int plane_width, SpeedLayout layout) {
    return round_up(plane_width, 16) + std::size_t{2} * layout.stride() * layout.height() +
           std::size_t{32} * layout.width();
  }
  // There is at least one block. Gives false, and no values, if the covariance of the patches is singular.
  static bool analyse(Plane<const Sample> plane, int bit_depth, SpeedLayout layout, double noise_variance,
                      double* variances, double* entropies, double* scratch);
};

}  // namespace fg
