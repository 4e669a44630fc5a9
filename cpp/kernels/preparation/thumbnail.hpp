#pragma once

#include <cstdint>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Thumbnails have this depth whatever the picture's, and their cells are whole units wide.
constexpr int kThumbnailDepth = 12;
constexpr int kThumbnailUnit = 8;

// Elements of scratch for a picture of this width.
constexpr int thumbnail_scratch_size(int width) { return round_up(width, 32) / 4; }

template <Isa isa, class Sample>
struct Thumbnail {
  // Cuts `picture` into the cells of `means`, and averages up to `rows_read` evenly spread rows of each.
  // There may not be more cells down than rows, or across than units.
  static void shrink(Plane<const Sample> picture, int bit_depth, int rows_read, Plane<uint16_t> means,
                     uint64_t* scratch);
};

}  // namespace fg
