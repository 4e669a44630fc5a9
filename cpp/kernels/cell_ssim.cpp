#include "kernels/cell_ssim.hpp"

#include <cmath>

#include "kernels/pieces/lane_width.hpp"
#include "kernels/pieces/moments.hpp"

namespace fg {
namespace {

// Lanes 1 to 3 of `left`, then lane 0 of `right`.
Doubles next_lanes(Doubles left, Doubles right) {
  return _mm256_shuffle_pd(left, _mm256_permute2f128_pd(left, right, 0x21), 0b0101);
}

// Joins each of the four boxes in `left` with the one to its right.
Moments widened(const Moments& left, const Moments& right) {
  return left + Moments{next_lanes(left.a, right.a), next_lanes(left.b, right.b),
                        next_lanes(left.squares, right.squares), next_lanes(left.products, right.products)};
}

template <bool kWide, class Sample>
[[gnu::noinline]] Moments last_cells(Plane<const Sample> a, Plane<const Sample> b, int x, int y) {
  Sample padded[2][4][16] = {};
  const int count = a.width / 4 * 4 - x;
  for (int row = 0; row < 4; ++row) {
    std::memcpy(padded[0][row], a.row(y + row) + x, count * sizeof(Sample));
    std::memcpy(padded[1][row], b.row(y + row) + x, count * sizeof(Sample));
  }
  return box_moments<kWide, 4>(&padded[0][0][0], 16, &padded[1][0][0], 16);
}

template <bool kWide, class Sample>
double sum_windows(Plane<const Sample> a, Plane<const Sample> b, int bit_depth, Span window_rows,
                   Moments* above) {
  const double peak = (1 << bit_depth) - 1;
  // FFmpeg rounds both, and its c1 is 64 times smaller than Wang's.
  const double c1 = std::floor(0.01 * 0.01 * peak * peak * 64 + 0.5);
  const double c2 = std::floor(0.03 * 0.03 * peak * peak * 64 * 63 + 0.5);
  const int cells = a.width / 4;
  const int groups = ceil_div(cells, 4);
  const Doubles last_windows =
      _mm256_cmp_pd(_mm256_setr_pd(0, 1, 2, 3), splat(cells - 1.0 - 4 * (groups - 1)), _CMP_LT_OQ);
  Doubles total{};
  for (int row = window_rows.first; row <= window_rows.end; ++row) {
    const Sample* a_row = a.row(4 * row);
    const Sample* b_row = b.row(4 * row);
    const bool has_above = row > window_rows.first;
    Moments left{};
    for (int group = 0; group < groups; ++group) {
      const int x = 16 * group;
      const Moments below = x + 16 <= a.width
                                ? box_moments<kWide, 4>(a_row + x, a.stride, b_row + x, b.stride)
                                : last_cells<kWide>(a, b, x, 4 * row);
      if (has_above) {
        const Moments tall = above[group] + below;
        if (group > 0) total = total + ssim_of_64(widened(left, tall), c1, c2);
        left = tall;
      }
      above[group] = below;
    }
    if (has_above) total = total + _mm256_and_pd(last_windows, ssim_of_64(widened(left, left), c1, c2));
  }
  return sum_lanes(total);
}

}  // namespace

template <Isa isa, class Sample>
int CellSsim<isa, Sample>::scratch_size(int width) {
  return ceil_div(width, 16) * static_cast<int>(sizeof(Moments) / sizeof(double));
}

template <Isa isa, class Sample>
double CellSsim<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth,
                                  Span window_rows, double* scratch) {
  return with_lane_width<Sample>(bit_depth, [&]<bool kWide>() {
    return sum_windows<kWide>(a, b, bit_depth, window_rows, reinterpret_cast<Moments*>(scratch));
  });
}

template struct CellSsim<kIsa, uint8_t>;
template struct CellSsim<kIsa, uint16_t>;

}  // namespace fg
