// The first pass goes down the picture, with a lane for each column. Its moments are transposed, so that the
// second pass, which goes across with a lane for each row, also reads only whole, aligned vectors.
#include "kernels/fidelity/vifp.hpp"

#include <algorithm>

#include "kernels/common/log_sum.hpp"
#include "kernels/fidelity/vifp_moments.hpp"

namespace fg {
namespace {

using namespace gaussian;

constexpr float kEyeNoise = 2;
constexpr float kLeastVariance = 1e-10F;

constexpr int kSide = kLanes<float>;
constexpr int kRun = 8;                       // windows that the second pass takes at once
constexpr int kRows = std::max(kSide, kRun);  // and the first

// The reference and the error in a vector of columns from x, and kHeight rows from y. What sticks out of the
// planes is filled with finite values that no counted window uses.
template <class Sample, int kHeight>
[[gnu::noinline]] void load_columns(const VifpScale<Sample>& scale, int x, int y,
                                    Floats (&__restrict signals)[2][kHeight]) {
  const Floats origin = splat(scale.origin);
  const auto put = [&](int row, Floats first, Floats second) {
    signals[kX][row] = std::is_integral_v<Sample> ? first - origin : first;
    signals[kE][row] = std::is_integral_v<Sample> ? second - first : second;
  };
  const Plane<const Sample> first = scale.first;
  const Plane<const Sample> second = scale.second;
  const int count = first.width - x;
  const int rows = count > 0 ? std::min(kHeight, first.height - y) : 0;
  if (count >= kSide) [[likely]] {
#pragma GCC unroll 4
    for (int row = 0; row < rows; ++row) {
      put(row, load_floats(first.row(y + row) + x), load_floats(second.row(y + row) + x));
    }
  } else {
#pragma GCC unroll 1
    for (int row = 0; row < rows; ++row) {
      put(row, load_first_floats(first.row(y + row) + x, count),
          load_first_floats(second.row(y + row) + x, count));
    }
  }
  for (int row = rows; row < kHeight; ++row) put(row, origin, origin);
}

class InformationSum {
 public:
  explicit InformationSum(float unit)
      : least_(splat(kLeastVariance * unit * unit)), eye_noise_(splat(kEyeNoise * unit * unit)) {}

  // Adds the first `count` vectors of windows, in the lanes of `wanted`.
  [[gnu::always_inline]] void add(const Floats (&moments)[kMoments][kRun], int count, Mask<Floats> wanted) {
    const Floats one = splat(1.0F);
    const Floats per_eye_noise = one / eye_noise_;
    const Floats least_counted = wanted ? least_ : splat(HUGE_VALF);
    // Products of 1 + ratio, less 1 to keep faint ratios. A ratio is below 2^14, so eight of them fit.
    Floats preserved{};
    Floats available{};
    for (int i = 0; i < count; ++i) {
      const Mask<Floats> counted = moments[kXX][i] >= least_counted;
      const Floats variance = counted ? moments[kXX][i] : Floats{};
      const Floats covariance = counted ? moments[kXE][i] : Floats{};
      // The gain and the noise are kept times `divisor`, which leaves one division.
      const Floats divisor = variance + least_;
      const Floats gain = max(variance + covariance, Floats{});
      const Floats noise = neg_mul_add(covariance - least_, covariance,
                                       mul_add(gain, least_, (moments[kEE][i] + eye_noise_) * divisor));
      const Floats preserved_ratio = gain * gain / (noise * divisor) * variance;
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
    return (low_doubles(excess) + 1.0) * (high_doubles(excess) + 1.0);
  }

  Floats least_;
  Floats eye_noise_;
  LogSum<double> preserved_;
  LogSum<double> available_;
};

// The moments of vertical windows: a vector for each column, with a lane for each row. A chunk of columns
// stays in the first-level cache.
constexpr int kChunkColumns = 768 / kRows;
using ColumnMoments = Floats[kMoments][kChunkColumns + 16];

[[gnu::noinline]] void transpose_moments(const Floats (&rows)[kMoments][kRows], ColumnMoments* columns,
                                         int x) {
#pragma GCC unroll 1
  for (int moment = 0; moment < kMoments; ++moment) {
    for (int part = 0; part < kRows / kSide; ++part)
      transpose(rows[moment] + part * kSide, columns[part][moment] + x);
  }
}

template <int kTaps>
const Window<kTaps>& shared_window() {
  static const Window<kTaps> window;
  return window;
}

// Halving makes this many rows at once, and this many columns of them.
constexpr int kHalvedRows = 8;
constexpr int kHalvedColumns = 128;
// The means down the even columns, and down the odd ones.
using Phases = float[2][kHalvedColumns + kSide];

// Filters two vectors of columns, which lie side by side.
template <int kTaps, int kHeight>
[[gnu::noinline]] void halve_down(const Window<kTaps>& window, const Floats (&signals)[2][2][kHeight],
                                  Phases (&__restrict phases)[2][kHalvedRows], int x) {
#pragma GCC unroll 1
  for (int signal = 0; signal < 2; ++signal) {
    const Floats* left = signals[0][signal];
    const Floats* right = signals[1][signal];
#pragma GCC unroll 1
    for (Phases& row : phases[signal]) {
      const Floats first = window.mean([&](int tap) { return left[tap]; });
      const Floats second = window.mean([&](int tap) { return right[tap]; });
      store(row[0] + x, even_lanes(first, second));
      store(row[1] + x, odd_lanes(first, second));
      left = opaque(left + 2);
      right = opaque(right + 2);
    }
  }
}

}  // namespace

template <Isa isa, class Sample, int kTaps>
Information VifpWindows<isa, Sample, kTaps>::sum(const VifpScale<Sample>& scale) {
  constexpr int kOverlap = round_up(kTaps - 1, kSide);
  const Window<kTaps>& window = shared_window<kTaps>();
  const int across = scale.first.width - kTaps + 1;
  const int down = scale.first.height - kTaps + 1;
  InformationSum sum(scale.unit);
  ColumnMoments columns[kRows / kSide];
  for (int y = 0; y < down; y += kRows) {
    for (int left = 0; left < across; left += kChunkColumns) {
      const int count = std::min(kChunkColumns, across - left);
      for (int x = left > 0 ? kOverlap : 0; x < round_up(count, kRun) + kOverlap; x += kSide) {
        Floats signals[2][kRows + kTaps - 1];
        Floats rows[kMoments][kRows];
        load_columns(scale, left + x, y, signals);
        for (const auto& plane : {scale.first, scale.second})
          prefetch_rows<kRows, kSide>(plane, left + x, y + kRows + kTaps - 1);
        window_moments(window, signals, 0, rows);
        transpose_moments(rows, columns, x);
      }
      for (int part = 0; part < kRows / kSide; ++part) {
        for (int x = 0; x < count; x += kRun) {
          Floats moments[kMoments][kRun];
          window_moments(window, columns[part], x, moments);
          sum.add(moments, std::min(kRun, count - x), first_lanes(down - y - part * kSide));
        }
        if (count < kChunkColumns) continue;
        for (auto& moment : columns[part]) {
#pragma GCC unroll 16
          for (int x = 0; x < kOverlap; ++x) moment[x] = in_register(moment[kChunkColumns + x]);
        }
      }
    }
  }
  return sum.total();
}

template <Isa isa, class Sample, int kTaps>
void VifpHalving<isa, Sample, kTaps>::halve(const VifpScale<Sample>& scale, Plane<float> reference,
                                            Plane<float> error) {
  constexpr int kHeight = 2 * (kHalvedRows - 1) + kTaps;
  const Window<kTaps> window = shared_window<kTaps>();
  const Plane<float> outputs[2] = {reference, error};
  alignas(64) Phases phases[2][kHalvedRows];
  for (int y = 0; y < reference.height; y += kHalvedRows) {
    for (int left = 0; left < reference.width; left += kHalvedColumns) {
      const int count = std::min(kHalvedColumns, reference.width - left);
      for (int x = left > 0 ? kSide : 0; x <= round_up(count, kSide); x += kSide) {
        Floats signals[2][2][kHeight];
        for (int half = 0; half < 2; ++half)
          load_columns(scale, 2 * (left + x) + half * kSide, 2 * y, signals[half]);
        for (const auto& plane : outputs) prefetch_rows<kHalvedRows, kSide, float>(plane, left + x, y);
        halve_down(window, signals, phases, x);
      }
      for (int signal = 0; signal < 2; ++signal) {
        for (int row = 0; row < std::min(kHalvedRows, reference.height - y); ++row) {
          float* out = outputs[signal].row(y + row) + left;
          auto& means = phases[signal][row];
          for (int x = 0; x < count; x += kSide) {
            store(out + x, window.mean([&](int tap) { return load(means[tap % 2] + x + tap / 2); }));
          }
          if (count < kHalvedColumns) continue;
          for (float* phase : means) store(phase, load(phase + kHalvedColumns));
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
