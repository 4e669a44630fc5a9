#include "kernels/preparation/thumbnail.hpp"

#include <algorithm>

#include "simd/simd.hpp"

namespace fg {
namespace {

// The sum of the samples in each 64-bit lane.
U64s lane_sums(U8s samples) { return sum_distances(samples, U8s{}); }

U64s lane_sums(U16s samples) {
  return lane_sums(as<U8s>(samples & 0xFF)) + (lane_sums(as<U8s>(samples >> 8)) << 8);
}

template <class Sample>
void add_row(const Sample* row, int width, uint64_t* sums) {
  along_row<kLanes<Sample>>(width, [&](int x, auto count) {
    store(sums, load(sums) + lane_sums(load_first(row + x, count)));
    sums += kLanes<uint64_t>;
  });
}

}  // namespace

template <Isa isa, class Sample>
void Thumbnail<isa, Sample>::shrink(Plane<const Sample> picture, int bit_depth, int rows_read,
                                    Plane<uint16_t> means, uint64_t* scratch) {
  constexpr int kLanesInUnit = sizeof(Sample);
  constexpr double kPeak = (1 << kThumbnailDepth) - 1;
  const int units = ceil_div(picture.width, kThumbnailUnit);
  const int narrow_cell = units / means.width;
  const int wide_cells = units % means.width;
  const double to_depth = static_cast<double>(1 << kThumbnailDepth) / (1 << bit_depth);

  for (int cell_y = 0; cell_y < means.height; ++cell_y) {
    const int top = cell_y * picture.height / means.height;
    const int height = (cell_y + 1) * picture.height / means.height - top;
    const int rows = std::min(height, rows_read);
    const int spacing = height / rows;
    std::fill_n(scratch, round_up(units * kLanesInUnit, kLanes<uint64_t>), 0);
    for (int row = 0; row < rows; ++row) {
      add_row(picture.row(top + row * spacing + spacing / 2), picture.width, scratch);
    }
    int first = 0;
    for (int cell_x = 0; cell_x < means.width; ++cell_x) {
      const int end = first + narrow_cell + (cell_x < wide_cells ? 1 : 0);
      int64_t sum = 0;
      for (int lane = first * kLanesInUnit; lane < end * kLanesInUnit; ++lane) {
        sum += static_cast<int64_t>(scratch[lane]);
      }
      const int width = std::min(picture.width, end * kThumbnailUnit) - first * kThumbnailUnit;
      const double mean = static_cast<double>(sum) * to_depth / (width * rows);
      means.row(cell_y)[cell_x] = static_cast<uint16_t>(std::min(mean, kPeak));
      first = end;
    }
  }
}

template struct Thumbnail<kIsa, uint8_t>;
template struct Thumbnail<kIsa, uint16_t>;

}  // namespace fg
