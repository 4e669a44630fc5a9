#include "kernels/ssim/block_ssim.hpp"

#include "kernels/common/prefetch.hpp"
#include "kernels/common/sobel_walk.hpp"
#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

template <class Walk>
void store_four_gradients(const GradientSums& l, const GradientSums& r, double* mean, double* deviation,
                          int count) {
  const Ints block_order = Walk::kColumns == 32 ? _mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7)
                                                : _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
  const Floats totals = _mm256_permutevar8x32_ps(
      _mm256_hadd_ps(_mm256_hadd_ps(l.sum, r.sum), _mm256_hadd_ps(l.squares, r.squares)), block_order);
  const Doubles first =
      low_doubles(_mm256_permutevar8x32_ps(_mm256_unpacklo_ps(l.first, r.first), block_order));
  const Doubles offset = low_doubles(totals) * splat(1.0 / 64);
  const Doubles scatter = high_doubles(totals) - offset * low_doubles(totals);
  store_first(mean, (first + offset) * splat(kMagnitudeScale), count);
  store_first(
      deviation,
      _mm256_sqrt_pd(_mm256_max_pd(scatter, splat(0.0)) * splat(kMagnitudeScale * kMagnitudeScale / 63)),
      count);
}

template <bool kWide, class Sample>
void sweep_row(const BlockInputs<Sample>& in, int row, const BlockMaps& maps, Tile<Sample>& a,
               Tile<Sample>& b) {
  using Walk = SobelWalk<kWide, Sample>;
  constexpr int kColumns = Tile<Sample>::kColumns;
  const int width = in.reference.width / 8 * 8;
  const double peak = (1 << in.bit_depth) - 1;
  const double c1 = 0.01 * 0.01 * 64 * 64 * peak * peak;
  const double c2 = 0.03 * 0.03 * 64 * 63 * peak * peak;
  for (int left = 0; left < width; left += kColumns) {
    const int columns = std::min(kColumns, width - left);
    const auto fill = [&](Tile<Sample>& tile, Plane<const Sample> picture, bool border) {
      if (in.previous)
        return tile.fill(AbsoluteDifferences<Sample>{picture, in.previous}, left, 8 * row, columns, border);
      tile.fill(Unchanged<Sample>{picture}, left, 8 * row, columns, border);
    };
    fill(a, in.reference, static_cast<bool>(maps.gradient_mean));
    if (maps.ssim) fill(b, in.distorted, false);

    // The sums come first and the short, serial endings after: each loop then keeps the processor full.
    GradientSums gradients[kColumns / 16];
    Moments moments[kColumns / 32];
    for (int x = 0; x < columns; x += 32) {
      prefetch_rows<8, 32>(in.reference, left + x, 8 * row + 9);
      if (in.previous) prefetch_rows<8, 32>(in.previous, left + x, 8 * row + 9);
      if (maps.ssim) prefetch_rows<8, 32>(in.distorted, left + x, 8 * row + 8);
      if (maps.gradient_mean) {
#pragma GCC unroll 1
        for (int at = x; at < x + 32; at += Walk::kColumns) {
          sum_gradients(Walk(a, at), gradients + at / 16, [](int) {});
        }
      }
      if (maps.ssim)
        moments[x / 32] = block_moments<kWide>(a.row(0) + x, b.row(0) + x, Tile<Sample>::kStride);
    }
    const int blocks = columns / 8;
    if (maps.gradient_mean) {
      double* mean = maps.gradient_mean.row(row) + left / 8;
      double* deviation = maps.gradient_deviation.row(row) + left / 8;
      for (int at = 0; at < blocks; at += 4) {
        store_four_gradients<Walk>(gradients[at / 2], gradients[at / 2 + 1], mean + at, deviation + at,
                                   blocks - at);
      }
    }
    if (maps.ssim) {
      double* ssim = maps.ssim.row(row) + left / 8;
      for (int at = 0; at < blocks; at += 4)
        store_first(ssim + at, ssim_of_64(moments[at / 4], c1, c2), blocks - at);
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void BlockSsim<isa, Sample>::sweep(const BlockInputs<Sample>& in, Span block_rows, const BlockMaps& maps) {
  Tile<Sample> a;
  Tile<Sample> b;
  with_sum_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    for (int row = block_rows.first; row < block_rows.end; ++row) sweep_row<kWide>(in, row, maps, a, b);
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
    const Doubles chosen = _mm256_cmp_pd(load(g), splat(threshold), SIMDE_CMP_GE_OQ);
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
