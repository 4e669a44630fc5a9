#include "kernels/ssim/cell_ssim.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/common/prefetch.hpp"
#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

// 1 - SSIM in the first `count` lanes.
Doubles losses_of(Doubles ssim, int count) {
  if (count >= 4) return splat(1.0) - ssim;
  return _mm256_and_pd(_mm256_cmp_pd(_mm256_setr_pd(0, 1, 2, 3), splat(1.0 * count), SIMDE_CMP_LT_OQ),
                       splat(1.0) - ssim);
}

// 8-bit cells, eight to a vector: a window's terms fit 32 bits.
struct ByteCells {
  using Sums = ByteMoments;
  static constexpr int kCount = 8;

  static Sums sums(const uint8_t* a, std::ptrdiff_t a_stride, const uint8_t* b, std::ptrdiff_t b_stride) {
    return byte_moments<4>(a, a_stride, b, b_stride);
  }
  // The lanes of `left` from the second, then the first of `right`.
  static Ints next_lanes(Ints left, Ints right) {
    return _mm256_alignr_epi8(_mm256_permute2x128_si256(left, right, 0x21), left, 4);
  }

  static Doubles losses(const Sums& m, double c1, double c2, int count) {
    const Ints sums = _mm256_or_si256(m.a, _mm256_slli_epi32(m.b, 16));
    const Ints energy = _mm256_madd_epi16(sums, sums);
    const Ints cross = _mm256_madd_epi16(_mm256_add_epi32(m.a, m.a), m.b);
    const Ints variances = _mm256_sub_epi32(_mm256_slli_epi32(m.squares, 6), energy);
    const Ints covariances = _mm256_sub_epi32(_mm256_slli_epi32(m.products, 7), cross);
    const auto four_losses = [&](auto half, int left) {
      const auto plus = [&](Ints term, double c) { return _mm256_cvtepi32_pd(half(term)) + splat(c); };
      return losses_of(plus(cross, c1) * plus(covariances, c2) / (plus(energy, c1) * plus(variances, c2)),
                       left);
    };
    return four_losses([](Ints all) { return _mm256_castsi256_si128(all); }, count) +
           four_losses([](Ints all) { return _mm256_extracti128_si256(all, 1); }, count - 4);
  }
};

template <bool kWide>
struct WordCells {
  using Sums = Moments;
  static constexpr int kCount = 4;

  static Sums sums(const uint16_t* a, std::ptrdiff_t a_stride, const uint16_t* b, std::ptrdiff_t b_stride) {
    return box_moments<kWide, 4>(a, a_stride, b, b_stride);
  }
  static Doubles next_lanes(Doubles left, Doubles right) {
    return _mm256_shuffle_pd(left, _mm256_permute2f128_pd(left, right, 0x21), 0b0101);
  }
  static Doubles losses(const Sums& m, double c1, double c2, int count) {
    return losses_of(ssim_of_64(m, c1, c2), count);
  }
};

template <class Cells, class Sample>
[[gnu::noinline]] typename Cells::Sums last_cells(Plane<const Sample> a, Plane<const Sample> b, int x,
                                                  int y) {
  constexpr int kColumns = 4 * Cells::kCount;
  Sample padded[2][4 * kColumns] = {};
  const int count = a.width / 4 * 4 - x;
  for (int row = 0; row < 4; ++row) {
    std::memcpy(padded[0] + row * kColumns, a.row(y + row) + x, count * sizeof(Sample));
    std::memcpy(padded[1] + row * kColumns, b.row(y + row) + x, count * sizeof(Sample));
  }
  return Cells::sums(padded[0], kColumns, padded[1], kColumns);
}

// Keeps the row's cells in `cells`, and their sums with those of the row before in `tall`.
template <class Cells, class Sample>
void add_cell_row(Plane<const Sample> a, Plane<const Sample> b, int y, typename Cells::Sums* cells,
                  typename Cells::Sums* tall) {
  constexpr int kColumns = 4 * Cells::kCount;
  const auto put = [&](const typename Cells::Sums& below) {
    *tall++ = *cells + below;
    *cells++ = below;
  };
  int x = 0;
  for (; x + kColumns <= a.width; x += kColumns) {
    prefetch_rows<4, kColumns>(a, x, y + 4);
    prefetch_rows<4, kColumns>(b, x, y + 4);
    put(Cells::sums(a.row(y) + x, a.stride, b.row(y) + x, b.stride));
  }
  if (x + 4 <= a.width) put(last_cells<Cells>(a, b, x, y));
}

template <class Cells, class Sample>
double sum_windows(Plane<const Sample> a, Plane<const Sample> b, int bit_depth, Span window_rows,
                   double* scratch) {
  using Sums = typename Cells::Sums;
  const double peak = (1 << bit_depth) - 1;
  // FFmpeg rounds both, and its c1 is 64 times smaller than Wang's.
  const double c1 = std::floor(0.01 * 0.01 * peak * peak * 64 + 0.5);
  const double c2 = std::floor(0.03 * 0.03 * peak * peak * 64 * 63 + 0.5);
  const int windows = a.width / 4 - 1;
  const int groups = ceil_div(windows + 1, Cells::kCount);
  Sums* cells = reinterpret_cast<Sums*>(scratch);
  Sums* tall = cells + groups;
  std::fill_n(cells, 2 * groups + 1, Sums{});
  add_cell_row<Cells>(a, b, 4 * window_rows.first, cells, tall);
  Doubles losses{};
  for (int row = window_rows.first; row < window_rows.end; ++row) {
    add_cell_row<Cells>(a, b, 4 * row + 4, cells, tall);
    for (int group = 0; group < groups; ++group) {
      const Sums& l = tall[group];
      const Sums& r = tall[group + 1];
      const Sums neighbours{Cells::next_lanes(l.a, r.a), Cells::next_lanes(l.b, r.b),
                            Cells::next_lanes(l.squares, r.squares),
                            Cells::next_lanes(l.products, r.products)};
      losses = losses + Cells::losses(l + neighbours, c1, c2, windows - group * Cells::kCount);
    }
  }
  return 1.0 * windows * window_rows.size() - sum_lanes(losses);
}

}  // namespace

template <Isa isa, class Sample>
int CellSsim<isa, Sample>::scratch_size(int width) {
  return (2 * ceil_div(width, 16) + 1) * static_cast<int>(sizeof(Moments) / sizeof(double));
}

template <Isa isa, class Sample>
double CellSsim<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth,
                                  Span window_rows, double* scratch) {
  return with_sum_width<Sample>(bit_depth, [&]<bool kWide>() {
    using Cells = std::conditional_t<sizeof(Sample) == 1, ByteCells, WordCells<kWide>>;
    return sum_windows<Cells>(a, b, bit_depth, window_rows, scratch);
  });
}

template struct CellSsim<kIsa, uint8_t>;
template struct CellSsim<kIsa, uint16_t>;

}  // namespace fg
