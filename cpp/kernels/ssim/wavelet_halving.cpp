#include "kernels/ssim/wavelet_halving.hpp"

#include <algorithm>

#include "kernels/common/mirrors.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

// From the centre outwards, as libvmaf rounds them.
constexpr float kTaps[5] = {0.602914F, 0.266846F, -0.078201F, -0.016828F, 0.026727F};
constexpr int kStep = kLanes<float>;

// `pair(k)` is the sum of the two values that lie k from the centre.
template <class Pair>
[[gnu::always_inline]] inline Floats low_pass(Floats centre, Pair&& pair) {
  Floats total = centre * kTaps[0];
#pragma GCC unroll 4
  for (int k = 1; k < 5; ++k) total = mul_add(splat(kTaps[k]), pair(k), total);
  return total;
}

// A row whose even and odd columns stand apart, so that the filter along it needs no shuffles.
struct SplitRow {
  float* even;
  float* odd;

  float* at(int x) const { return (x & 1 ? odd : even) + (x >> 1); }
};

// `rows` points at the middle one of nine.
template <class Sample>
void filter_columns(const Sample* const* rows, int width, std::ptrdiff_t stride, SplitRow out) {
  const auto whole = [rows](int x) __attribute__((always_inline)) {
    return low_pass(load_floats(rows[0] + x), [&](int k) {
      if constexpr (std::is_integral_v<Sample>)
        return to_floats(load_dwords(rows[-k] + x) + load_dwords(rows[k] + x));
      else
        return load(rows[-k] + x) + load(rows[k] + x);
    });
  };
  const auto step = [&](int x) __attribute__((always_inline)) {
    prefetch(rows[4], x + stride);
    prefetch(rows[4], x + 2 * stride);
    const Floats left = whole(x);
    const Floats right = whole(x + kStep);
    store(out.even + x / 2, even_lanes(left, right));
    store(out.odd + x / 2, odd_lanes(left, right));
  };
  // The last step overlaps the one before, and leaves at most one column. A narrow picture has no step.
  const int paired = width < 2 * kStep ? 0 : width / 2 * 2;
  for (int x = 0; x < paired; x += 2 * kStep) step(std::min(x, paired - 2 * kStep));
  for (int x = paired; x < width; ++x) {
    const auto sample = [&](int k) { return splat(static_cast<float>(rows[k][x])); };
    *out.at(x) = low_pass(sample(0), [&](int k) { return sample(-k) + sample(k); })[0];
  }
}

void filter_row(SplitRow row, float* out, int width) {
  along_row<kStep>(width, [&](int x, auto count) {
    const auto pair = [&](int k) { return load(row.at(-k) + x) + load(row.at(k) + x); };
    store_first(out + x, low_pass(load(row.even + x), pair), count);
  });
}

}  // namespace

template <Isa isa, class Sample>
void WaveletHalving<isa, Sample>::rows(Plane<const Sample> picture, Span rows, Plane<float> out,
                                       float* scratch) {
  const int size = scratch_size(picture.width);
  std::fill_n(scratch, size, 0.0F);
  const SplitRow split{scratch + kMostFloats, scratch + size / 2 + kMostFloats};
  for (int y = rows.first; y < rows.end; ++y) {
    const Sample* inputs[2 * kReach + 1];
    for (int k = -kReach; k <= kReach; ++k) {
      inputs[k + kReach] = picture.row(mirrored_with_repeat(2 * y + k, picture.height));
    }
    filter_columns(inputs + kReach, picture.width, picture.stride, split);
    for (int k = 0; k < kReach; ++k) {
      *split.at(-1 - k) = *split.at(k);
      *split.at(picture.width + k) = *split.at(picture.width - 1 - k);
    }
    filter_row(split, out.row(y), out.width);
  }
}

template struct WaveletHalving<kIsa, uint8_t>;
template struct WaveletHalving<kIsa, uint16_t>;
template struct WaveletHalving<kIsa, float>;

}  // namespace fg
