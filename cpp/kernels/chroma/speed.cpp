// Everything is in double, because the covariance of smooth chroma is close to singular.
#include "kernels/chroma/speed.hpp"

#include <algorithm>
#include <array>
#include <new>

#include "kernels/chroma/patch_model.hpp"
#include "kernels/common/mirrors.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

using namespace chroma;

constexpr int kDoubles = kLanes<double>;
constexpr int kBlock = SpeedLayout::kBlock;
constexpr double kSmallestEigenvalue = 1e-6;

template <int kTaps>
std::array<double, kTaps> gaussian(double deviation) {
  std::array<double, kTaps> taps{};
  double sum = 0;
  for (int k = 0, offset = -kTaps / 2; k < kTaps; ++k, ++offset) {
    sum += taps[k] = std::exp(-offset * offset / (2 * deviation * deviation));
  }
  for (double& tap : taps) tap /= sum;
  return taps;
}

// The samples of a line that make one kept sample: the prescale and the low-pass filter in one.
struct Taps {
  Taps(int kept, int size, int scaled_size, const std::array<double, 9>& low_pass) {
    for (int k = 0; k < 9; ++k) {
      const int scaled = mirrored_about_edge(kept * SpeedLayout::kSpacing + k - 4, scaled_size);
      const double position = (scaled + 0.5) * size / scaled_size - 0.5;
      const int before = static_cast<int>(position);
      add(before, low_pass[k] * (1 - (position - before)));
      if (position > before) add(std::min(before + 1, size - 1), low_pass[k] * (position - before));
    }
  }

  void add(int index, double weight) {
    const auto slot = std::find(indices, indices + count, index) - indices;
    if (slot == count) indices[count++] = index;
    weights[slot] += weight;
  }

  double weights[18] = {};
  int indices[18] = {};
  int count = 0;
};
static_assert(sizeof(Taps) <= 32 * sizeof(double));

template <class Sample>
void filter_down(Plane<const Sample> plane, const Taps& taps, std::ptrdiff_t ahead, double* out) {
  const Sample* rows[18];
  for (int k = 0; k < taps.count; ++k) rows[k] = plane.row(taps.indices[k]);
  constexpr int kStep = kLanes<int32_t>;
  along_row<kStep>(plane.width, [&](int x, int count) {
    if (x * sizeof(Sample) % kCacheLineBytes == 0) {
      for (int k = 0; k < taps.count; ++k) prefetch(rows[k], ahead + x);
    }
    Doubles low{};
    Doubles high{};
    for (int k = 0; k < taps.count; ++k) {
      const I32s samples = count == kStep ? load_dwords(rows[k] + x)
                                          : load_dwords(ZeroPadded<Sample, kStep>(rows[k] + x, count).values);
      low = mul_add(low_doubles(samples), splat(taps.weights[k]), low);
      high = mul_add(high_doubles(samples), splat(taps.weights[k]), high);
    }
    store(out + x, low);
    store(out + x + kDoubles, high);
  });
}

// Only the samples that are kept are computed.
template <class Sample>
void shrink(Plane<const Sample> plane, int bit_depth, SpeedLayout layout, Plane<double> small, double* row,
            Taps* across) {
  const auto low_pass = gaussian<9>(3.6);
  const std::ptrdiff_t ahead = SpeedLayout::kSpacing * plane.height / layout.scaled_height * plane.stride;
  const double to_8_bits = 1.0 / (1 << (bit_depth - 8));
  for (int x = 0; x < small.width; ++x) new (across + x) Taps(x, plane.width, layout.scaled_width, low_pass);
  for (int y = 0; y < small.height; ++y) {
    filter_down(plane, Taps(y, plane.height, layout.scaled_height, low_pass), ahead, row);
    for (int x = 0; x < small.width; ++x) {
      const Taps& taps = across[x];
      double sum = 0;
      for (int k = 0; k < taps.count; ++k) sum += taps.weights[k] * row[taps.indices[k]];
      small.row(y)[x] = sum * to_8_bits - 128;
    }
  }
}

void subtract_local_mean(Plane<const double> small, Plane<double> detail, double* row) {
  const auto taps = gaussian<3>(0.6);
  for (int y = 0; y < detail.height; ++y) {
    const double* above = small.row(mirrored_about_edge(y - 1, small.height));
    const double* here = small.row(y);
    const double* below = small.row(mirrored_about_edge(y + 1, small.height));
    for (int x = 0; x < small.width; ++x) row[x + 1] = taps[0] * (above[x] + below[x]) + taps[1] * here[x];
    row[0] = row[2];
    row[small.width + 1] = row[small.width - 1];
    double* out = detail.row(y);
    for (int x = 0; x < detail.width; ++x)
      out[x] = here[x] - (taps[0] * (row[x] + row[x + 2]) + taps[1] * row[x + 1]);
    std::fill(out + detail.width, out + detail.stride, 0.0);
  }
}

// Of all overlapping patches.
Matrix covariance_of(Plane<const double> detail) {
  const int across = detail.width - kBlock + 1;
  const int down = detail.height - kBlock + 1;
  const double share = 1.0 / (static_cast<double>(across) * down);
  Matrix covariance{};
  double means[kPatch];
  for (int i = 0; i < kPatch; ++i) {
    // Position i of the patch with each row of positions from its own on.
    for (int row = i / kBlock; row < kBlock; ++row) {
      Doubles sum{};
      Doubles products[kBlock] = {};
      for (int y = 0; y < down; ++y) {
        const double* own = detail.row(y + i / kBlock) + i % kBlock;
        const double* others = detail.row(y + row);
        along_row<kDoubles>(across, [&](int x, int count) {
          const Doubles value =
              count == kDoubles ? load(own + x) : keep(first_lanes<Doubles>(count), load(own + x));
          sum += value;
#pragma GCC unroll 5
          for (int k = 0; k < kBlock; ++k) products[k] = mul_add(value, load(others + x + k), products[k]);
        });
      }
      means[i] = sum_lanes(sum) * share;
#pragma GCC unroll 5
      for (int k = 0; k < kBlock; ++k) covariance.at[i][row * kBlock + k] = sum_lanes(products[k]) * share;
    }
  }
  for (int i = 0; i < kPatch; ++i) {
    for (int j = i; j < kPatch; ++j) covariance.at[j][i] = covariance.at[i][j] -= means[i] * means[j];
  }
  return covariance;
}

bool describe_blocks(Plane<const double> detail, double noise_variance, double* variances,
                     double* entropies) {
  const Matrix covariance = covariance_of(detail);
  Matrix lower{};
  if (!cholesky(covariance, kSmallestEigenvalue, lower) || !cholesky(covariance, 0, lower)) return false;
  const Tridiagonal tridiagonal(covariance);
  const int across = detail.width / kBlock;
  const int count = across * (detail.height / kBlock);
  for (int first = 0; first < count; first += kDoubles) {
    const int lanes = std::min(kDoubles, count - first);
    Doubles blocks[kPatch] = {};
    for (int lane = 0; lane < lanes; ++lane) {
      const double* corner = detail.row((first + lane) / across * kBlock) + (first + lane) % across * kBlock;
      for (int k = 0; k < kPatch; ++k) blocks[k][lane] = corner[k / kBlock * detail.stride + k % kBlock];
    }
    const Doubles variance = variances_of(lower, blocks);
    store_first(variances + first, variance, lanes);
    store_first(entropies + first, tridiagonal.entropies(variance, noise_variance), lanes);
  }
  return true;
}

}  // namespace

template <Isa isa, class Sample>
bool Speed<isa, Sample>::analyse(Plane<const Sample> plane, int bit_depth, SpeedLayout layout,
                                 double noise_variance, double* variances, double* entropies,
                                 double* scratch) {
  const Plane<double> small{scratch + round_up(plane.width, 16), layout.width(), layout.height(),
                            layout.stride()};
  const Plane<double> detail{small.row(small.height), layout.blocks_across() * kBlock,
                             layout.blocks_down() * kBlock, layout.stride()};
  shrink(plane, bit_depth, layout, small, scratch, reinterpret_cast<Taps*>(detail.row(small.height)));
  subtract_local_mean(small, detail, scratch);
  return describe_blocks(detail, noise_variance, variances, entropies);
}

template struct Speed<kIsa, uint8_t>;
template struct Speed<kIsa, uint16_t>;

}  // namespace fg
