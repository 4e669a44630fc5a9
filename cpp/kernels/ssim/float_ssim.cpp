// libvmaf clamps each picture's variance apart, so five planes are filtered where Wang's SSIM needs four.
// The fifth is (a - b)^2, not a b: the losses then come without cancellation, and equal pictures lose
// nothing.
//
// libvmaf's window sums to 1 + e, with e = 4e-6. With m and v the mean and variance under a window that sums
// to 1, its mean is (1 + e) m and its variance (1 + e) (v - e m^2). The factors move into the constants.
#include "kernels/ssim/float_ssim.hpp"

#include <algorithm>

#include "kernels/ssim/gaussian_window.hpp"

namespace fg {
namespace {

using namespace gaussian_window;

// From the centre outwards. They are floats in libvmaf, and even that rounding of their sum shows in a score.
constexpr float kWindow[6] = {0.266012F, 0.213006F, 0.109361F, 0.036001F, 0.007599F, 0.001028F};
constexpr Taps kTaps{{kWindow[0] / kWindow[5], kWindow[1] / kWindow[5], kWindow[2] / kWindow[5],
                      kWindow[3] / kWindow[5], kWindow[4] / kWindow[5]}};
constexpr float kGain = kTaps.gain();
constexpr double kTapSum =
    2 * (double{kWindow[5]} + kWindow[4] + kWindow[3] + kWindow[2] + kWindow[1]) + kWindow[0];
constexpr double kWindowSum = kTapSum * kTapSum;
constexpr float kExcess = kWindowSum - 1;
// For samples that are fractions of the peak.
constexpr float kC1 = 0.01 * 0.01 / (kWindowSum * kWindowSum);
constexpr float kC2 = 0.03 * 0.03 / kWindowSum;

constexpr int kPlanes = 5;
constexpr int kInputRows = FloatSsim<kIsa, float>::kBandRows + kMargin;

struct Strip {
  float inputs[2][kInputRows][kStride];          // a and b, less their centres
  float columns[kRowsAtOnce][kPlanes][kStride];  // a, a^2, b, b^2, (a - b)^2, filtered down the columns
};

struct Levels {
  float a_centre;
  float b_centre;
  float peak;
};

struct LossLanes {
  WideSum ssim;
  WideSum luminance;
  WideSum contrast;
  WideSum structure;
};

void filter_squared_differences(const float* a, const float* b, int count, float* out) {
  for (int x = 0; x < count; x += kStep) {
    ColumnInputs rows;
#pragma GCC unroll 16
    for (int y = 0; y < kRowsAtOnce + kMargin; ++y) {
      const Floats difference = load(a + y * kStride + x) - load(b + y * kStride + x);
      rows[y] = difference * difference;
    }
    store_column_sums<&kTaps, kPlanes>(rows, out + x);
  }
}

template <bool kWithTerms>
void finish_row(const float (&filtered)[kPlanes][kStride], int count, Levels levels, LossLanes& losses) {
  const float to_fraction = 1 / (kGain * levels.peak);
  const Floats zero{};
  Floats ssim_losses{};
  Floats luminance_losses{};
  Floats contrast_losses{};
  Floats structure_losses{};
  const Floats c2 = splat(kC2);
  struct Moments {
    Floats squared_mean;
    Floats variance;
  };
  const auto moments = [&](Floats sum, Floats squares, float centre) {
    const Floats mean = mul_add(sum, splat(to_fraction), splat(centre / levels.peak));
    const Floats variance = neg_mul_add(sum, sum, squares * kGain) * (to_fraction * to_fraction);
    return Moments{mean * mean, neg_mul_add(mean * mean, splat(kExcess), variance)};
  };
  along_row<kStep>(count, [&](int x, auto lanes) __attribute__((always_inline)) {
    const auto inside = [&](Floats value) { return lanes < kStep ? keep(first_lanes(lanes), value) : value; };
    const Floats a_sum = load(filtered[0] + x);
    const Floats b_sum = load(filtered[2] + x);
    const Moments a = moments(a_sum, load(filtered[1] + x), levels.a_centre);
    const Moments b = moments(b_sum, load(filtered[3] + x), levels.b_centre);
    const Moments d = moments(a_sum - b_sum, load(filtered[4] + x), levels.a_centre - levels.b_centre);

    const Floats a_variance = max(a.variance, zero);
    const Floats b_variance = max(b.variance, zero);
    const Floats variances = a_variance + b_variance;
    const Floats product = a_variance * b_variance;
    // The variances less twice the covariance, which may not be negative beside a clamped variance.
    const Floats unshared =
        product > 0 ? d.variance : variances - max(a.variance + b.variance - d.variance, zero);

    const Floats l_loss = inside(d.squared_mean / (a.squared_mean + b.squared_mean + kC1));
    const Floats share = inside(reciprocal(variances + c2));
    ssim_losses += mul_add(unshared * share, 1.0F - l_loss, l_loss);
    if constexpr (kWithTerms) {
      const Floats root = sqrt(product);
      const Floats contrast_gap = neg_mul_add(root, splat(2.0F), variances);
      luminance_losses += l_loss;
      contrast_losses = mul_add(contrast_gap, share, contrast_losses);
      structure_losses += inside((unshared - contrast_gap) * reciprocal(mul_add(root, splat(2.0F), c2)));
    }
  });
  losses.ssim.add(ssim_losses);
  if constexpr (kWithTerms) {
    losses.luminance.add(luminance_losses);
    losses.contrast.add(contrast_losses);
    losses.structure.add(structure_losses);
  }
}

// Scores `rows` rows, at most kRowsAtOnce, from the inputs that start at `top`.
void score_rows(Strip& strip, int top, int rows, int width, Levels levels, bool with_terms,
                LossLanes& losses) {
  const float* a = strip.inputs[0][top];
  const float* b = strip.inputs[1][top];
  filter_columns<&kTaps, kPlanes>(a, width, strip.columns[0][0]);
  filter_columns<&kTaps, kPlanes>(b, width, strip.columns[0][2]);
  filter_squared_differences(a, b, width, strip.columns[0][4]);
  for (int y = 0; y < rows; ++y) {
    for (float* row : strip.columns[y]) filter_row<&kTaps>(row, width - kMargin);
  }
  const auto finish = with_terms ? finish_row<true> : finish_row<false>;
  for (int y = 0; y < rows; ++y) finish(strip.columns[y], width - kMargin, levels, losses);
}

// `a` and `b` are the strip with its margin.
template <class Sample>
void score_strip(Plane<const Sample> a, Plane<const Sample> b, float peak, bool with_terms, Strip& strip,
                 LossLanes& losses) {
  const Levels levels{typical_sample(a), typical_sample(b), peak};
  const auto centred = [levels](Floats x1, Floats x2) {
    return std::array{x1 - levels.a_centre, x2 - levels.b_centre};
  };
  const int rows = a.height - kMargin;
  int loaded = 0;
  for (int top = 0; top < rows; top += kRowsAtOnce) {
    for (; loaded < top + kRowsAtOnce + kMargin; ++loaded) {
      const int y = std::min(loaded, a.height - 1);
      convert_row(a.row(y), b.row(y), a.width, strip.inputs[0][loaded], strip.inputs[1][loaded], centred);
      prefetch_next_strip(a.row(y));
      prefetch_next_strip(b.row(y));
    }
    score_rows(strip, top, std::min(kRowsAtOnce, rows - top), a.width, levels, with_terms, losses);
  }
}

}  // namespace

template <Isa isa, class Sample>
int FloatSsim<isa, Sample>::scratch_size() {
  return sizeof(Strip) / sizeof(float);
}

template <Isa isa, class Sample>
TermLosses FloatSsim<isa, Sample>::band(Plane<const Sample> a, Plane<const Sample> b, float peak, Span rows,
                                        bool with_terms, float* scratch) {
  Strip& strip = *reinterpret_cast<Strip*>(scratch);
  // Masked lanes read a little beyond what a narrow strip writes.
  std::memset(strip.columns, 0, sizeof strip.columns);
  LossLanes losses;
  for (int left = 0; left < a.width - kMargin; left += kStrip) {
    const int width = std::min(kStrip + kMargin, a.width - left);
    score_strip(a.crop(left, rows.first, width, rows.size() + kMargin),
                b.crop(left, rows.first, width, rows.size() + kMargin), peak, with_terms, strip, losses);
  }
  return {losses.ssim.total(), losses.luminance.total(), losses.contrast.total(), losses.structure.total()};
}

template struct FloatSsim<kIsa, uint8_t>;
template struct FloatSsim<kIsa, uint16_t>;
template struct FloatSsim<kIsa, float>;

}  // namespace fg
