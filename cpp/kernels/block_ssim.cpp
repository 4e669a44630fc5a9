#include "kernels/block_ssim.hpp"

#include "kernels/pieces/lane_width.hpp"
#include "kernels/pieces/moments.hpp"
#include "kernels/pieces/sobel.hpp"

namespace fg {
namespace {

using WordTile = Tile<uint16_t>;

// The SSIM of the four blocks from column x.
template <bool kWide>
Doubles four_ssims(const WordTile& a, const WordTile& b, int x, double peak) {
  const Moments l = box_moments<kWide, 8>(a.row(0) + x, kTileStride, b.row(0) + x, kTileStride);
  const Moments r = box_moments<kWide, 8>(a.row(0) + x + 16, kTileStride, b.row(0) + x + 16, kTileStride);
  const Moments blocks{add_neighbours(l.a, r.a), add_neighbours(l.b, r.b),
                       add_neighbours(l.squares, r.squares), add_neighbours(l.products, r.products)};
  return ssim_of_64(blocks, 0.01 * 0.01 * 64 * 64 * peak * peak, 0.03 * 0.03 * 64 * 63 * peak * peak);
}

// Gradient magnitudes of two blocks, one in each half of the vectors. They are summed as distances
// from the block's first, so that a constant gradient has a deviation of exactly 0.
struct GradientSums {
  Floats first{};
  Floats sum{};
  Floats squares{};
};

template <bool kWide>
[[gnu::always_inline]] inline GradientSums two_gradient_sums(const WordTile& tile, int x) {
  GradientSums sums;
  for_each_sobel_row<kWide>(tile, x, [&](int y, Magnitudes magnitudes) {
    if (y == 0) sums.first = _mm256_permute_ps(magnitudes.outer, 0);
    const Floats outer = magnitudes.outer - sums.first;
    const Floats inner = magnitudes.inner - sums.first;
    sums.sum = sums.sum + (outer + inner);
    sums.squares = sums.squares + mul_add(outer, outer, inner * inner);
  });
  return sums;
}

template <bool kWide>
void four_gradients(const WordTile& tile, int x, double* mean, double* deviation, int count) {
  const GradientSums l = two_gradient_sums<kWide>(tile, x);
  const GradientSums r = two_gradient_sums<kWide>(tile, x + 16);
  const Ints block_order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
  const Floats totals = _mm256_permutevar8x32_ps(
      _mm256_hadd_ps(_mm256_hadd_ps(l.sum, r.sum), _mm256_hadd_ps(l.squares, r.squares)), block_order);
  const Doubles first =
      low_doubles(_mm256_permutevar8x32_ps(_mm256_unpacklo_ps(l.first, r.first), block_order));
  const Doubles offset = low_doubles(totals) * splat(1.0 / 64);
  const Doubles scatter = high_doubles(totals) - offset * low_doubles(totals);
  store_first(mean, first + offset, count);
  store_first(deviation, _mm256_sqrt_pd(_mm256_max_pd(scatter, splat(0.0)) * splat(1.0 / 63)), count);
}

template <bool kWide, class Source>
void sweep_tiles(Source reference, Source distorted, int bit_depth, Span block_rows, const BlockMaps& maps) {
  const int width = reference.plane.width / 8 * 8;
  const double peak = (1 << bit_depth) - 1;
  WordTile a;
  WordTile b;
  for (int row = block_rows.first; row < block_rows.end; ++row) {
    for (int left = 0; left < width; left += kTileColumns) {
      const int columns = std::min(kTileColumns, width - left);
      if (maps.gradient_mean) {
        a.fill<true>(reference, left, 8 * row, columns);
      } else {
        a.fill<false>(reference, left, 8 * row, columns);
      }
      if (maps.ssim) b.fill<false>(distorted, left, 8 * row, columns);
      for (int x = 0; x < columns; x += 32) {
        const int block = (left + x) / 8;
        const int count = (columns - x) / 8;
        if (maps.gradient_mean) {
          four_gradients<kWide>(a, x, maps.gradient_mean.row(row) + block,
                                maps.gradient_deviation.row(row) + block, count);
        }
        if (maps.ssim) store_first(maps.ssim.row(row) + block, four_ssims<kWide>(a, b, x, peak), count);
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void BlockSsim<isa, Sample>::sweep(const BlockInputs<Sample>& in, Span block_rows, const BlockMaps& maps) {
  with_lane_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    if (in.previous) {
      using Source = AbsoluteDifferences<Sample>;
      sweep_tiles<kWide>(Source{in.reference, in.previous}, Source{in.distorted, in.previous}, in.bit_depth,
                         block_rows, maps);
    } else {
      using Source = Samples<Sample>;
      sweep_tiles<kWide>(Source{in.reference}, Source{in.distorted}, in.bit_depth, block_rows, maps);
    }
  });
}

template <Isa isa>
double BlockPooling<isa>::largest(const double* values, int count) {
  Doubles most = splat(0.0);
  int at = 0;
  for (; at + 4 <= count; at += 4) most = _mm256_max_pd(most, load(values + at));
  most = _mm256_max_pd(most, load(ZeroPadded<double, 4>(values + at, count - at).values));
  double lanes[4];
  store(lanes, most);
  return *std::max_element(lanes, lanes + 4);
}

template <Isa isa>
BlockSums BlockPooling<isa>::sums(const double* ssim, const double* weight, const double* gradient, int count,
                                  double threshold) {
  Doubles counts{};
  Doubles ssims{};
  Doubles weights{};
  Doubles products{};
  const auto add = [&](const double* s, const double* w, const double* g, Doubles present) {
    const Doubles chosen = _mm256_cmp_pd(load(g), splat(threshold), _CMP_GE_OQ);
    const Doubles chosen_weight = _mm256_and_pd(chosen, load(w));
    counts = counts + _mm256_and_pd(chosen, present);
    ssims = ssims + _mm256_and_pd(chosen, load(s));
    weights = weights + chosen_weight;
    products = products + chosen_weight * load(s);
  };
  int at = 0;
  for (; at + 4 <= count; at += 4) add(ssim + at, weight + at, gradient + at, splat(1.0));
  using Tail = ZeroPadded<double, 4>;
  constexpr double kOnes[4] = {1, 1, 1, 1};
  const int left = count - at;
  add(Tail(ssim + at, left).values, Tail(weight + at, left).values, Tail(gradient + at, left).values,
      load(Tail(kOnes, left).values));
  return {sum_lanes(counts), sum_lanes(ssims), sum_lanes(weights), sum_lanes(products)};
}

template struct BlockSsim<kIsa, uint8_t>;
template struct BlockSsim<kIsa, uint16_t>;
template struct BlockPooling<kIsa>;

}  // namespace fg
