// Works on s = a + b and d = a - b, in which
//   1 - l  = 2 mean(d)^2 / (mean(s)^2 + mean(d)^2 + 2 C1)
//   1 - cs = 2 var(d) / (var(s) + var(d) + 2 C2).
// Rounding in var(s), the large term, then counts only in proportion to the loss, and equal
// pictures score exactly 1. Both are also centred on each strip, to limit cancellation.
#include "kernels/ssim/gaussian_ssim.hpp"

#include <algorithm>

#include "kernels/ssim/gaussian_window.hpp"

namespace fg {
namespace {

using namespace gaussian_window;

// exp((25 - k^2) / 4.5)
constexpr Taps kTaps{{258.670631F, 207.127249F, 106.342675F, 35.007263F, 7.3890561F}};
constexpr float kGain = kTaps.gain();
constexpr int kInputRows = GaussianSsim<kIsa, float>::kBandRows + kMargin;

struct Strip {
  float inputs[2][kInputRows][kStride];    // s, d
  float columns[kRowsAtOnce][4][kStride];  // s, s^2, d, d^2, filtered down the columns
};

struct Centre {
  float sum;
  float difference;
};

template <class Sample>
void load_row(const Sample* a, const Sample* b, int count, Centre centre, float* sum, float* difference) {
  convert_row(a, b, count, sum, difference, [centre](Floats x1, Floats x2) {
    return std::array{(x1 + x2) - centre.sum, (x1 - x2) - centre.difference};
  });
}

struct LossLanes {
  WideSum ssim;
  WideSum contrast_structure;
};

void finish_row(const float (&filtered)[4][kStride], int count, Centre centre, float peak, float* map,
                LossLanes& losses) {
  // The means are taken as fractions of the peak, so that the product of the denominators fits a float.
  const Floats to_fraction = splat(1 / (kGain * peak));
  const Floats twice_c1 = splat(2 * 0.01F * 0.01F);
  const Floats twice_c2 = splat(2 * (0.03F * kGain * peak) * (0.03F * kGain * peak));
  Floats ssim_losses{};
  Floats cs_losses{};
  const auto step = [&](int x, bool is_plain) __attribute__((always_inline)) {
    const Floats s = load(filtered[0] + x);
    const Floats s_variance_and_c2 =
        neg_mul_add(s, s, mul_add(load(filtered[1] + x), splat(kGain), twice_c2));
    const Floats d = load(filtered[2] + x);
    const Floats d_variance = neg_mul_add(d, d, load(filtered[3] + x) * splat(kGain));
    const Floats s_mean = mul_add(s, to_fraction, splat(centre.sum / peak));
    const Floats d_mean = mul_add(d, to_fraction, splat(centre.difference / peak));
    const Floats d_energy = d_mean * d_mean;
    // Half of each loss, over one denominator: division is the slowest step.
    const Floats l_denominator = mul_add(s_mean, s_mean, twice_c1) + d_energy;
    Floats share = 1.0F / (l_denominator * (s_variance_and_c2 + d_variance));
    if (!is_plain) share = keep(first_lanes(count - x), share);
    const Floats cs = d_variance * l_denominator;
    const Floats both = mul_add(d_energy, s_variance_and_c2 - d_variance, cs);
    if (!is_plain && map) store_first(map + x, 1.0F - (both + both) * share, count - x);
    ssim_losses = mul_add(both, share, ssim_losses);
    cs_losses = mul_add(cs, share, cs_losses);
  };
  if (count == kStrip && !map) {
#pragma GCC unroll 4
    for (int x = 0; x < kStrip; x += kStep) step(x, true);
  } else {
    for (int x = 0; x < count; x += kStep) step(x, false);
  }
  losses.ssim.add(ssim_losses);
  losses.contrast_structure.add(cs_losses);
}

// `a` and `b` are the strip with its margin.
template <class Sample>
void score_strip(Plane<const Sample> a, Plane<const Sample> b, float peak, Plane<float> map, Strip& strip,
                 LossLanes& losses) {
  const Centre centre{typical_sample(a) + typical_sample(b), typical_sample(a) - typical_sample(b)};
  const int rows = a.height - kMargin;
  int loaded = 0;
  for (int top = 0; top < rows; top += kRowsAtOnce) {
    for (; loaded < top + kRowsAtOnce + kMargin; ++loaded) {
      const int y = std::min(loaded, a.height - 1);
      load_row(a.row(y), b.row(y), a.width, centre, strip.inputs[0][loaded], strip.inputs[1][loaded]);
      prefetch_next_strip(a.row(y));
      prefetch_next_strip(b.row(y));
    }
    filter_columns<&kTaps, 4>(strip.inputs[0][top], a.width, strip.columns[0][0]);
    filter_columns<&kTaps, 4>(strip.inputs[1][top], a.width, strip.columns[0][2]);
    const int end = std::min(rows, top + kRowsAtOnce);
    for (int y = top; y < end; ++y) {
      for (float* row : strip.columns[y - top]) filter_row<&kTaps>(row, a.width - kMargin);
    }
    for (int y = top; y < end; ++y) {
      finish_row(strip.columns[y - top], a.width - kMargin, centre, peak, map ? map.row(y) : nullptr, losses);
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
int GaussianSsim<isa, Sample>::scratch_size() {
  return sizeof(Strip) / sizeof(float);
}

template <Isa isa, class Sample>
SsimLosses GaussianSsim<isa, Sample>::band(Plane<const Sample> a, Plane<const Sample> b, float peak,
                                           Span rows, Plane<float> map, float* scratch) {
  Strip& strip = *reinterpret_cast<Strip*>(scratch);
  // Masked lanes read a little beyond what a narrow strip writes.
  std::memset(strip.columns, 0, sizeof strip.columns);
  LossLanes losses;
  for (int left = 0; left < a.width - kMargin; left += kStrip) {
    const int width = std::min(kStrip, a.width - kMargin - left);
    score_strip(a.crop(left, rows.first, width + kMargin, rows.size() + kMargin),
                b.crop(left, rows.first, width + kMargin, rows.size() + kMargin), peak,
                map ? map.crop(left, rows.first, width, rows.size()) : map, strip, losses);
  }
  return {2 * losses.ssim.total(), 2 * losses.contrast_structure.total()};
}

template struct GaussianSsim<kIsa, uint8_t>;
template struct GaussianSsim<kIsa, uint16_t>;
template struct GaussianSsim<kIsa, float>;

}  // namespace fg
