#include "kernels/preparation/thumbnail.hpp"

#include <algorithm>

#include "kernels/simd.hpp"

namespace fg {
namespace {

// The sum of the samples in each 64-bit lane.
Ints lane_sums(const uint8_t* from) { return _mm256_sad_epu8(load_ints(from), _mm256_setzero_si256()); }

Ints lane_sums(const uint16_t* from) {
  const Ints samples = load_ints(from);
  const Ints zero = _mm256_setzero_si256();
  const Ints low = _mm256_sad_epu8(_mm256_and_si256(samples, _mm256_set1_epi16(0xFF)), zero);
  const Ints high = _mm256_sad_epu8(_mm256_srli_epi16(samples, 8), zero);
  return _mm256_add_epi64(low, _mm256_slli_epi64(high, 8));
}

template <class Sample>
void add_row(const Sample* row, int width, uint64_t* sums) {
  constexpr int kStep = sizeof(Ints) / sizeof(Sample);
  int x = 0;
  for (; x + kStep <= width; x += kStep, sums += 4) {
    store_ints(sums, _mm256_add_epi64(load_ints(sums), lane_sums(row + x)));
  }
  if (x == width) return;
  if (width >= kStep && width % (kStep / 4) == 0) {
    // The row's last vector ends on a lane, so it serves without a copy.
    uint64_t lanes[4];
    store_ints(lanes, lane_sums(row + width - kStep));
    const int left = (width - x) / (kStep / 4);
    for (int lane = 0; lane < left; ++lane) sums[lane] += lanes[4 - left + lane];
    return;
  }
  const ZeroPadded<Sample, kStep> tail(row + x, width - x);
  store_ints(sums, _mm256_add_epi64(load_ints(sums), lane_sums(tail.values)));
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
    std::fill_n(scratch, round_up(units, 4) * kLanesInUnit, 0);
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
