// VIF needs the reference's variance to a small *relative* error: the gain divides by it, and a flat window
// must give exactly 0. E[x^2] - E[x]^2 in float32 is off by 0.01 in a bright area. So each one-dimensional
// pass measures its values from one near the middle of the window, and the second pass adds the variance of
// the columns' means to the mean of their variances. Working on the error in place of the distorted picture
// keeps the noise term from being the difference of two large numbers.
#include "kernels/fidelity/vifp.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/common/transpose.hpp"
#include "kernels/fidelity/log_sum.hpp"

namespace fg {
namespace {

constexpr float kEyeNoise = 2;
constexpr float kLeastVariance = 1e-10F;

// Of the reference x and the error e: the means, the variances and the covariance.
enum Moment { kX, kE, kXX, kEE, kXE, kMoments };

template <int kTaps>
struct Gaussian {
  static constexpr int kRadius = kTaps / 2;

  Gaussian() {
    const auto height = [](int tap) { return std::exp(-0.5 * std::pow((tap - kRadius) / (kTaps / 5.0), 2)); };
    double total = 0;
    for (int tap = 0; tap < kTaps; ++tap) total += height(tap);
    for (int tap = 0; tap <= kRadius; ++tap) weights[tap] = splat(static_cast<float>(height(tap) / total));
  }

  // kCount weighted means, of the windows that start at in[0], in[kStep], ...
  template <int kCount, int kStep = 1>
  [[gnu::always_inline]] void filter(const Floats* in, Floats* out) const {
    add_taps<0, kRadius + 1, kCount, kStep>(in, out);
  }

  // The part of `filter` that comes from weights [kFirst, kEnd). The part from 0 overwrites `out`.
  template <int kFirst, int kEnd, int kCount, int kStep = 1>
  [[gnu::always_inline]] void add_taps(const Floats* __restrict in, Floats* __restrict out) const {
#pragma GCC unroll 8
    for (int i = 0; i < kCount; ++i) {
      const Floats* under = in + i * kStep;
      const auto folded = [&](int tap) {
        return tap == kRadius ? under[tap] : under[tap] + under[kTaps - 1 - tap];
      };
      Floats sum = kFirst == 0 ? weights[0] * folded(0) : mul_add(weights[kFirst], folded(kFirst), out[i]);
#pragma GCC unroll 8
      for (int tap = kFirst + 1; tap < kEnd; ++tap) sum = mul_add(weights[tap], folded(tap), sum);
      out[i] = sum;
    }
  }

  Floats weights[kRadius + 1];  // from the edge to the middle
};

struct Signals {
  Floats reference;
  Floats error;
};

// Eight columns of two planes, kRows high. A part that sticks out of the planes is read from a padded copy.
template <class Sample, int kRows>
class Columns {
 public:
  Columns(const VifpScale<Sample>& scale, int x, int y)
      : first_(inside(scale.first, x, y, copies_[0])),
        second_(inside(scale.second, x, y, copies_[1])),
        origin_(splat(scale.origin)) {}

  Signals row(int y) const {
    const Floats reference = load_floats(first_.row(y));
    const Floats second = load_floats(second_.row(y));
    if constexpr (std::is_integral_v<Sample>) return {reference - origin_, second - reference};
    return {reference, second};
  }

 private:
  static Plane<const Sample> inside(Plane<const Sample> plane, int x, int y, Sample* copy) {
    if (x + 8 <= plane.width && y + kRows <= plane.height) [[likely]] {
      return plane.crop(x, y, 8, kRows);
    }
    std::fill_n(copy, kRows * 8, Sample{});
    for (int row = 0; x < plane.width && row < std::min(kRows, plane.height - y); ++row) {
      std::copy_n(plane.row(y + row) + x, std::min(8, plane.width - x), copy + row * 8);
    }
    return {copy, 8, kRows, 8};
  }

  Sample copies_[2][kRows * 8];
  Plane<const Sample> first_;
  Plane<const Sample> second_;
  Floats origin_;
};

// The moments of eight consecutive one-dimensional windows. `means(i)` is the i-th value under them, and
// `plus_spread(moment, i, a, b)` is a * b plus that value's own second moment, if it has one.
template <int kTaps, class Means, class PlusSpread>
[[gnu::always_inline]] inline void window_moments(const Gaussian<kTaps>& window, const Means& means,
                                                  const PlusSpread& plus_spread, Floats (&out)[kMoments][8]) {
  // This many windows share an origin, which thus never lies in the faint outer half of any of them.
  constexpr int kGroup = kTaps / 2;
  constexpr int kSpan = kGroup + kTaps - 1;
  for (int first = 0; first < 8; first += kGroup) {
    const Signals origin = means(first + kSpan / 2);
    Floats terms[kMoments][kSpan];
#pragma GCC unroll 12
    for (int i = 0; i < kSpan; ++i) {
      const Signals value = means(first + i);
      const Floats x = terms[kX][i] = value.reference - origin.reference;
      const Floats e = terms[kE][i] = value.error - origin.error;
      terms[kXX][i] = plus_spread(kXX, first + i, x, x);
      terms[kEE][i] = plus_spread(kEE, first + i, e, e);
      terms[kXE][i] = plus_spread(kXE, first + i, x, e);
    }
    // Loads are the bottleneck. With at most nine taps at a time, values and weights stay in registers.
    constexpr int kOuter = kTaps > 9 ? 4 : 0;
    if constexpr (kOuter > 0) {
#pragma GCC unroll 1
      for (int moment = 0; moment < kMoments; ++moment) {
        window.template add_taps<0, kOuter, kGroup>(terms[moment], out[moment] + first);
      }
    }
#pragma GCC unroll 1
    for (int moment = 0; moment < kMoments; ++moment) {
      window.template add_taps<kOuter, kTaps / 2 + 1, kGroup>(terms[moment], out[moment] + first);
    }
    for (int i = first; i < first + kGroup; ++i) {
      const Floats x = out[kX][i];
      const Floats e = out[kE][i];
      out[kXX][i] = neg_mul_add(x, x, out[kXX][i]);
      out[kEE][i] = neg_mul_add(e, e, out[kEE][i]);
      out[kXE][i] = neg_mul_add(x, e, out[kXE][i]);
      out[kX][i] = x + origin.reference;
      out[kE][i] = e + origin.error;
    }
  }
}

class InformationSum {
 public:
  explicit InformationSum(float unit)
      : least_(splat(kLeastVariance * unit * unit)), eye_noise_(splat(kEyeNoise * unit * unit)) {}

  // Adds the first `count` vectors of windows, in the lanes of `wanted`.
  [[gnu::always_inline]] void add(const Floats (&moments)[kMoments][8], int count, Floats wanted) {
    const Floats zero = _mm256_setzero_ps();
    const Floats one = splat(1.0F);
    const Floats per_eye_noise = one / eye_noise_;
    // Products of 1 + ratio, less 1 to keep faint ratios. A ratio is below 2^14, so eight of them fit.
    Floats preserved = zero;
    Floats available = zero;
    for (int i = 0; i < count; ++i) {
      const Floats counted = keep(wanted, _mm256_cmp_ps(moments[kXX][i], least_, SIMDE_CMP_GE_OQ));
      const Floats variance = keep(counted, moments[kXX][i]);
      const Floats covariance = keep(counted, moments[kXE][i]);
      const Floats added_gain = (covariance - least_) / (variance + least_);
      const Floats gain = max(one + added_gain, zero);
      const Floats noise = neg_mul_add(added_gain, covariance, mul_add(gain, least_, moments[kEE][i]));
      const Floats preserved_ratio = gain * gain * variance / (noise + eye_noise_);
      const Floats available_ratio = variance * per_eye_noise;
      preserved = mul_add(preserved, preserved_ratio + one, preserved_ratio);
      available = mul_add(available, available_ratio + one, available_ratio);
    }
    preserved_.add_log_of(one_plus(preserved));
    available_.add_log_of(one_plus(available));
  }

  Information total() const { return {preserved_.total(), available_.total()}; }

 private:
  static Doubles one_plus(Floats excess) {
    return (low_doubles(excess) + splat(1.0)) * (high_doubles(excess) + splat(1.0));
  }

  Floats least_;
  Floats eye_noise_;
  LogSum preserved_;
  LogSum available_;
};

// The moments of vertical windows: one vector for each column, with a lane for each of eight rows.
constexpr int kChunkColumns = 128;
using ColumnMoments = Floats[kMoments][kChunkColumns + 16];

template <class Sample, int kTaps>
void measure_columns(const Gaussian<kTaps>& window, const Columns<Sample, kTaps + 7>& samples,
                     ColumnMoments& columns, int at) {
  Floats rows[kMoments][8];
  window_moments(
      window, [&](int y) { return samples.row(y); }, [](Moment, int, Floats a, Floats b) { return a * b; },
      rows);
  for (int moment = 0; moment < kMoments; ++moment) transpose(rows[moment], columns[moment] + at);
}

template <int kTaps>
void add_windows(const Gaussian<kTaps>& window, const ColumnMoments& columns, int count, Floats wanted,
                 InformationSum& sum) {
  for (int x = 0; x < count; x += 8) {
    Floats moments[kMoments][8];
    window_moments(
        window, [&](int i) { return Signals{columns[kX][x + i], columns[kE][x + i]}; },
        [&](Moment moment, int i, Floats a, Floats b) { return mul_add(a, b, columns[moment][x + i]); },
        moments);
    sum.add(moments, std::min(8, count - x), wanted);
  }
}

// Eight weighted means, of the windows that start at from[0], from[2], ...
template <int kTaps>
Floats filter_even_columns(const Gaussian<kTaps>& window, const float* from) {
  Floats taps[kTaps + 1];
#pragma GCC unroll 5
  for (int tap = 0; tap < kTaps; tap += 2) {
    taps[tap] = _mm256_shuffle_ps(load(from + tap), load(from + tap + 8), 0x88);
    taps[tap + 1] = _mm256_shuffle_ps(load(from + tap), load(from + tap + 8), 0xDD);
  }
  Floats means;
  window.template filter<1>(taps, &means);
  return _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(means), 0xD8));
}

}  // namespace

template <Isa isa, class Sample, int kTaps>
Information VifpWindows<isa, Sample, kTaps>::sum(const VifpScale<Sample>& scale) {
  constexpr int kOverlap = round_up(kTaps - 1, 8);
  static const Gaussian<kTaps> window;
  const int across = scale.first.width - kTaps + 1;
  const int down = scale.first.height - kTaps + 1;
  InformationSum sum(scale.unit);
  ColumnMoments columns;
  for (int y = 0; y < down; y += 8) {
    for (int left = 0; left < across; left += kChunkColumns) {
      const int count = std::min(kChunkColumns, across - left);
      if (left > 0) {
        for (auto& moment : columns) std::copy_n(moment + kChunkColumns, kOverlap, moment);
      }
      for (int x = left > 0 ? kOverlap : 0; x < count + kOverlap; x += 8) {
        measure_columns<Sample>(window, {scale, left + x, y}, columns, x);
      }
      add_windows(window, columns, count, first_lanes(down - y), sum);
    }
  }
  return sum.total();
}

template <Isa isa, class Sample, int kTaps>
void VifpHalving<isa, Sample, kTaps>::halve(const VifpScale<Sample>& scale, Plane<float> reference,
                                            Plane<float> error) {
  constexpr int kRows = 4;
  constexpr int kSpan = 2 * (kRows - 1) + kTaps;
  static const Gaussian<kTaps> window;
  const Plane<float> outputs[2] = {reference, error};
  alignas(32) float filtered[2][kRows][2 * kChunkColumns + 8];
  for (int y = 0; y < reference.height; y += kRows) {
    for (int left = 0; left < reference.width; left += kChunkColumns) {
      const int count = std::min(kChunkColumns, reference.width - left);
      for (int x = 0; x <= 2 * round_up(count, 8); x += 8) {
        const Columns<Sample, kSpan> samples(scale, 2 * left + x, 2 * y);
        Floats signals[2][kSpan];
#pragma GCC unroll 16
        for (int row = 0; row < kSpan; ++row) {
          const Signals value = samples.row(row);
          signals[0][row] = value.reference;
          signals[1][row] = value.error;
        }
        for (int signal = 0; signal < 2; ++signal) {
          Floats means[kRows];
          window.template filter<kRows, 2>(signals[signal], means);
          for (int row = 0; row < kRows; ++row) store(filtered[signal][row] + x, means[row]);
        }
      }
      for (int signal = 0; signal < 2; ++signal) {
        for (int row = 0; row < std::min(kRows, reference.height - y); ++row) {
          float* out = outputs[signal].row(y + row) + left;
          for (int x = 0; x < count; x += 8) {
            store_first(out + x, filter_even_columns(window, filtered[signal][row] + 2 * x), count - x);
          }
        }
      }
    }
  }
}

template struct VifpWindows<kIsa, uint8_t, 17>;
template struct VifpWindows<kIsa, uint16_t, 17>;
template struct VifpWindows<kIsa, float, 9>;
template struct VifpWindows<kIsa, float, 5>;
template struct VifpWindows<kIsa, float, 3>;
template struct VifpHalving<kIsa, uint8_t, 9>;
template struct VifpHalving<kIsa, uint16_t, 9>;
template struct VifpHalving<kIsa, float, 5>;
template struct VifpHalving<kIsa, float, 3>;

}  // namespace fg
