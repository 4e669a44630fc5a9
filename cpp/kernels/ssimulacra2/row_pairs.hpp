// Turns two rows of colours into SSIMULACRA 2's planes, and into one row of the next scale's light.
#pragma once

#include "kernels/colour/curves.hpp"
#include "kernels/ssimulacra2/opponent_planes.hpp"
#include "kernels/ssimulacra2/ssimulacra2.hpp"

namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY {

// Every row has room for whole vectors.
struct RowPair {
  // R, G and B of the upper row, then of the lower.
  float* colours;
  // R, G and B of the next scale's row.
  float* halved;
  int halved_stride;
  // The upper row of the first plane. A reference fills `reference`, and other pictures the two after it.
  float* reference;
  float* sums;
  float* differences;
  // From row to row, and from plane to plane.
  int stride;
  int plane_stride;
  int width;
  bool is_reference;
};

template <Curve kCurve>
[[gnu::always_inline]] inline Floats light_of(Floats value) {
  if constexpr (kCurve == Curve::bt1886) return bt1886_light(value);
  return kCurve == Curve::srgb ? srgb_light(value) : value;
}

// Light stays in registers between the curve, the planes and the means of 2x2 cells. The curve runs one step
// ahead of the planes, because together their chain is too long for the processor to overlap.
template <int kPlanes, Curve kCurve>
[[gnu::noinline]] void convert_pair(const RowPair pair) {
  constexpr int kStep = kLanes<float>;
  Floats left[3] = {};
  Cones cones[2];
  const auto read = [&](int x) __attribute__((always_inline)) {
    Floats light[2][3];
#pragma GCC unroll 6
    for (int k = 0; k < 6; ++k) {
      light[k / 3][k % 3] = light_of<kCurve>(load(pair.colours + k * pair.stride + x));
    }
    for (int row = 0; row < 2; ++row) cones[row] = cones_of(light[row][0], light[row][1], light[row][2]);
    // Two vectors make one of the next scale.
    const bool is_left = x % (2 * kStep) == 0;
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const Floats columns = light[0][k] + light[1][k];
      if (is_left) left[k] = columns;
      if (is_left && x + kStep < pair.width) continue;
      store(pair.halved + k * pair.halved_stride + (is_left ? x : x - kStep) / 2,
            add_pairs(left[k], columns) * 0.25F);
    }
  };
  read(0);
  for (int x = 0; x < pair.width; x += kStep) {
    const Cones ready[2] = {cones[0], cones[1]};
    if (x + kStep < pair.width) read(x + kStep);
    Floats planes[2][kPlanes];
#pragma GCC unroll 2
    for (int row = 0; row < 2; ++row) opponent_planes<kPlanes>(ready[row], planes[row]);
#pragma GCC unroll 6
    for (int k = 0; k < 2 * kPlanes; ++k) {
      const int at = k / 2 * pair.plane_stride + k % 2 * pair.stride + x;
      const Floats value = planes[k % 2][k / 2];
      if (pair.is_reference) {
        store(pair.reference + at, value);
      } else {
        const Floats original = load(pair.reference + at);
        store(pair.sums + at, original + value);
        store(pair.differences + at, original - value);
      }
    }
  }
}

using Conversion = void (*)(RowPair);

inline Conversion conversion_at(int scale, Curve curve) {
  if (scale > 0)
    return planes_at(scale) == 2 ? convert_pair<2, Curve::linear> : convert_pair<3, Curve::linear>;
  if (curve == Curve::linear) return convert_pair<1, Curve::linear>;
  return curve == Curve::srgb ? convert_pair<1, Curve::srgb> : convert_pair<1, Curve::bt1886>;
}

}  // namespace fg::ssimulacra2::inline FRAMEGAUGE_COPY
