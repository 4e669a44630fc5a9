#include "kernels/hdr/weighted_error.hpp"

#include <cmath>

#include "simd/elementary.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kStep = kLanes<float>;
// Few enough terms for a sum in floats.
constexpr int kPiece = 64 * kStep;

// The luma at every kAcross-th of the first `count` samples.
template <int kAcross, class Sample>
[[gnu::always_inline]] inline I32s spaced_luma(const Sample* from, int count) {
  if constexpr (kAcross == 1) {
    return count >= kStep ? load_dwords(from) : widen_low(as<U16s>(load_first_words(from, count)));
  } else if constexpr (kAcross == 2) {
    return widen_even(as<U16s>(load_first_words(from, count)));
  } else {
    I32s luma{};
    for (int lane = 0; lane < kStep && lane * kAcross < count; ++lane) luma[lane] = from[lane * kAcross];
    return luma;
  }
}

template <int kAcross, class Sample>
double plane_sum(Plane<const Sample> a, Plane<const Sample> b, Plane<const Sample> luma, int bit_depth) {
  // Luma counts on the scale of 10 bits, to which deeper luma is cut off.
  const int kept_bits = -1 << std::max(bit_depth - 10, 0);
  const Floats octaves_per_code = splat(std::ldexp(0.005F, 10 - bit_depth));
  WideSum total;
  for (int y = 0; y < a.height; ++y) {
    for (int left = 0; left < a.width; left += kPiece) {
      const Sample* first = a.row(y) + left;
      const Sample* second = b.row(y) + left;
      const Sample* codes = luma.row(y) + left * kAcross;
      const int code_count = luma.width - left * kAcross;
      Floats sum{};
      along_row<kStep>(
          std::min(kPiece, a.width - left), [&](int x, auto count) __attribute__((always_inline)) {
            const int codes_left = kAcross == 1 ? count : code_count - x * kAcross;
            const Floats code = to_floats(spaced_luma<kAcross>(codes + x * kAcross, codes_left) & kept_bits);
            const Floats weight =
                exp2(clamp(mul_add(code, octaves_per_code, splat(-2.5F)), splat(-1.0F), splat(2.0F)));
            const Floats error = load_first_floats(first + x, count) - load_first_floats(second + x, count);
            sum = mul_add(error * error, weight, sum);
          });
      total.add(sum);
    }
  }
  return total.total();
}

}  // namespace

template <Isa isa, class Sample>
double WeightedError<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, Plane<const Sample> luma,
                                       int across, int bit_depth) {
  if (across == 1) return plane_sum<1>(a, b, luma, bit_depth);
  return across == 2 ? plane_sum<2>(a, b, luma, bit_depth) : plane_sum<4>(a, b, luma, bit_depth);
}

template struct WeightedError<kIsa, uint8_t>;
template struct WeightedError<kIsa, uint16_t>;

}  // namespace fg
