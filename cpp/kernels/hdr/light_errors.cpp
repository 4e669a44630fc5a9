// A piece of a row goes from samples to light and on to each wanted scale while it is in the nearest cache.
// The reference's values wait there for the encodes. Only SSIM needs whole rows, and keeps a few dozen.
#include "kernels/hdr/light_errors.hpp"

#include <cstring>

#include "kernels/hdr/light_curves.hpp"
#include "kernels/ssim/gaussian_ssim.hpp"
#include "runtime/padding.hpp"
#include "simd/elementary.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

using Ssim = GaussianSsim<kIsa, float>;
using Weights = std::array<float, 3>;

constexpr int kStep = kLanes<float>;
constexpr int kRun = 4 * kStep;
constexpr int kPiece = 512;
constexpr int kSsimMargin = 10;
constexpr int kKeptRows = Ssim::kBandRows + kSsimMargin;
constexpr float kPuWhite = 256;
constexpr Weights kLuminance{0.2627F, 0.6780F, 0.0593F};

struct ThreeRows {
  float rows[3][kPiece + kMostFloats];

  [[gnu::always_inline]] Triple at(int x) const {
    return {load(rows[0] + x), load(rows[1] + x), load(rows[2] + x)};
  }
  [[gnu::always_inline]] void put(int x, const Triple& values) {
    store(rows[0] + x, values[0]);
    store(rows[1] + x, values[1]);
    store(rows[2] + x, values[2]);
  }
};

struct Pieces {
  ThreeRows light;
  ThreeRows reference_pu;
  ThreeRows reference_lms;
  // The reference's and an encode's, when SSIM does not keep them.
  float pu_luminance[2][kPiece];
};

[[gnu::always_inline]] inline Triple minus(const Triple& a, const Triple& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

[[gnu::always_inline]] inline Floats mix(const Weights& weights, const Triple& values) {
  return mul_add(splat(weights[2]), values[2], mul_add(splat(weights[1]), values[1], weights[0] * values[0]));
}

[[gnu::always_inline]] inline Floats squared_length(const Triple& values) {
  return mul_add(values[2], values[2], mul_add(values[1], values[1], values[0] * values[0]));
}

void read_light(const ShownPicture& picture, int y, Span columns, ThreeRows& light) {
  const int count = columns.size();
  for (int x = count / kStep * kStep; x < round_up(count, kRun); x += kStep) light.put(x, {});
  SignalRows<kIsa>::read(*picture.coded, y, columns, light.rows[0], light.rows[1], light.rows[2]);

  const Display display = picture.display;
  const SignalToLight& curve = SignalToLight::of(display.transfer);
  const float gain = display.transfer == Display::Transfer::sdr ? display.peak : 1;
  for (int x = 0; x < count; x += kStep) {
    Triple rgb = curve(light.at(x));
    if (display.has_other_primaries) {
      rgb = {mix(display.to_bt2020[0], rgb), mix(display.to_bt2020[1], rgb), mix(display.to_bt2020[2], rgb)};
    }
    if (display.transfer == Display::Transfer::sdr) rgb = {rgb[0] * gain, rgb[1] * gain, rgb[2] * gain};
    light.put(x, rgb);
  }
  if (display.transfer != Display::Transfer::hlg) return;

  const auto gamma_less_1 = static_cast<float>(0.2 + 0.42 * std::log10(display.peak / 1000.0));
  // In two short loops the processor overlaps more steps than in one long one.
  alignas(64) float octaves[kPiece];
  for (int x = 0; x < count; x += kStep) {
    // For black the curve gives a trace of light, which a dim display's gamma would raise into sight.
    const Floats luminance = mix(kLuminance, light.at(x));
    store(octaves + x, luminance > 0x1p-63F ? log2(luminance) * gamma_less_1 : splat(-127.0F));
  }
  for (int x = 0; x < count; x += kStep) {
    const Floats factor = exp2(load(octaves + x)) * display.peak;
    light.put(x, each(light.at(x), [&](Floats scene) { return scene * factor; }));
  }
}

// Writes whole runs of kRun values.
void write_pu_of_luminance(const ThreeRows& light, int count, float* out) {
  const LightToPu& pu = LightToPu::get();
  for (int x = 0; x < count; x += kRun) {
    const auto luminance = [&](int k) { return mix(kLuminance, light.at(x + k * kStep)); };
    const auto values = pu(std::array{luminance(0), luminance(1), luminance(2), luminance(3)});
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) store(out + x + k * kStep, values[k]);
  }
}

[[gnu::always_inline]] inline Triple lms_signal(const Triple& rgb, const LightToPq& pq) {
  return pq({mix({1688.0F / 4096, 2146.0F / 4096, 262.0F / 4096}, rgb),
             mix({683.0F / 4096, 2951.0F / 4096, 462.0F / 4096}, rgb),
             mix({99.0F / 4096, 309.0F / 4096, 3688.0F / 4096}, rgb)});
}

// I, T and P are linear in L', M' and S', so the difference is taken first, while it is exact.
[[gnu::always_inline]] inline Floats itp_distance(const Triple& lms_difference) {
  return sqrt(squared_length({(lms_difference[0] + lms_difference[1]) * 0.5F,
                              mix({6610.0F / 8192, -13613.0F / 8192, 7003.0F / 8192}, lms_difference),
                              mix({17933.0F / 4096, -17390.0F / 4096, -543.0F / 4096}, lms_difference)}));
}

template <class Term>
[[gnu::always_inline]] inline double sum_along(int count, Term term) {
  Floats sum{};
  along_row<kStep>(count, [&](int x, auto lanes) __attribute__((always_inline)) {
    sum += lanes == kStep ? term(x) : keep(first_lanes(lanes), term(x));
  });
  return sum_lanes(sum);
}

void keep_reference(Pieces& pieces, WantedErrors wanted, int count) {
  if (wanted.pu_squares) {
    const LightToPu& pu = LightToPu::get();
    for (int x = 0; x < count; x += kStep) pieces.reference_pu.put(x, pu(pieces.light.at(x)));
  }
  if (wanted.delta_e) {
    const LightToPq& pq = LightToPq::get();
    for (int x = 0; x < count; x += kStep) pieces.reference_lms.put(x, lms_signal(pieces.light.at(x), pq));
  }
}

void compare(const Pieces& pieces, WantedErrors wanted, int count, const float* reference_luminance,
             const float* luminance, LightErrorSums& sums) {
  if (wanted.pu_squares) {
    const LightToPu& pu = LightToPu::get();
    sums.pu_squares_of_rgb += sum_along(count, [&](int x) __attribute__((always_inline)) {
      return squared_length(minus(pu(pieces.light.at(x)), pieces.reference_pu.at(x)));
    });
    sums.pu_squares_of_luminance += sum_along(count, [&](int x) {
      const Floats difference = load(luminance + x) - load(reference_luminance + x);
      return difference * difference;
    });
  }
  if (wanted.delta_e) {
    const LightToPq& pq = LightToPq::get();
    sums.delta_e +=
        720 * sum_along(count, [&](int x) __attribute__((always_inline)) {
          return itp_distance(minus(lms_signal(pieces.light.at(x), pq), pieces.reference_lms.at(x)));
        });
  }
}

// The latest rows of each picture's PU of luminance.
class KeptRows {
 public:
  KeptRows(int width, float* memory) : width_(width), memory_(memory) {}

  static std::size_t size(int width, int picture_count) {
    return static_cast<std::size_t>(picture_count) * kKeptRows * stride(width);
  }

  float* next_row(int picture) const { return rows(picture).row(count_); }

  // Call it when every picture's next row is written. It scores the rows when there are enough.
  void finish_row(bool is_last, std::span<LightErrorSums> sums, float* scratch) {
    ++count_;
    if (count_ <= kSsimMargin || !(is_last || count_ == kKeptRows)) return;
    const int done = count_ - kSsimMargin;
    const int encodes = static_cast<int>(sums.size());
    for (int k = 0; k < encodes; ++k) {
      sums[k].pu_ssim_loss += Ssim::band(rows(0), rows(k + 1), kPuWhite, {0, done}, {}, scratch).ssim;
    }
    for (int k = 0; k <= encodes && !is_last; ++k) {
      std::memcpy(rows(k).data, rows(k).row(done), sizeof(float) * kSsimMargin * stride(width_));
    }
    count_ = kSsimMargin;
  }

 private:
  // An odd number of cache lines, so that a column's values do not crowd into a few sets of the cache.
  static int stride(int width) { return round_up(width, 4 * kMostFloats) + kMostFloats; }
  Plane<float> rows(int picture) const {
    return {memory_ + size(width_, picture), width_, count_, stride(width_)};
  }

  int width_;
  float* memory_;
  int count_ = 0;
};

constexpr std::size_t kPiecesSize = sizeof(Pieces) / sizeof(float);

}  // namespace

template <Isa isa>
std::size_t LightErrors<isa>::scratch_size(int width, int picture_count, WantedErrors wanted) {
  return kPiecesSize + (wanted.pu_ssim ? KeptRows::size(width, picture_count) + Ssim::scratch_size() : 0);
}

template <Isa isa>
void LightErrors<isa>::band(std::span<const ShownPicture> pictures, WantedErrors wanted, Span rows,
                            LightErrorSums* sums, float* scratch) {
  const int width = pictures[0].coded->width;
  const int count = static_cast<int>(pictures.size());
  Pieces& pieces = *reinterpret_cast<Pieces*>(scratch);
  KeptRows kept(width, scratch + kPiecesSize);
  const int end = wanted.pu_ssim ? std::min(rows.end + kSsimMargin, pictures[0].coded->height) : rows.end;

  for (int y = rows.first; y < end; ++y) {
    const WantedErrors here = y < rows.end ? wanted : WantedErrors{};
    for (int left = 0; left < width; left += kPiece) {
      const Span columns{left, std::min(left + kPiece, width)};
      const auto luminance = [&](int k) {
        return wanted.pu_ssim ? kept.next_row(k) + left : pieces.pu_luminance[k == 0 ? 0 : 1];
      };
      for (int k = 0; k < count; ++k) {
        read_light(pictures[k], y, columns, pieces.light);
        if (wanted.pu_squares || wanted.pu_ssim) {
          write_pu_of_luminance(pieces.light, columns.size(), luminance(k));
        }
        if (k == 0) {
          keep_reference(pieces, here, columns.size());
        } else {
          compare(pieces, here, columns.size(), luminance(0), luminance(k), sums[k - 1]);
        }
      }
    }
    if (wanted.pu_ssim) {
      kept.finish_row(y == end - 1, {sums, pictures.size() - 1},
                      scratch + kPiecesSize + KeptRows::size(width, count));
    }
  }
}

template <Isa isa>
void LightErrors<isa>::light(const ShownPicture& picture, const std::array<Plane<float>, 3>& planes) {
  ThreeRows piece;
  for (int y = 0; y < picture.coded->height; ++y) {
    for (int left = 0; left < picture.coded->width; left += kPiece) {
      const Span columns{left, std::min(left + kPiece, picture.coded->width)};
      read_light(picture, y, columns, piece);
      for (int k = 0; k < 3; ++k) std::copy_n(piece.rows[k], columns.size(), planes[k].row(y) + left);
    }
  }
}

template struct LightErrors<kIsa>;

}  // namespace fg
