#pragma once

namespace fg::inline FRAMEGAUGE_COPY {

// Up to this depth, gradients fit 16-bit lanes and block moments 32-bit lanes.
constexpr int kDeepestNarrow = 12;

// Calls `body.operator()<kWide>()`.
template <class Sample, class Body>
decltype(auto) with_sum_width(int bit_depth, Body&& body) {
  if constexpr (sizeof(Sample) == 2) {
    if (bit_depth > kDeepestNarrow) return body.template operator()<true>();
  }
  return body.template operator()<false>();
}

}  // namespace fg::inline FRAMEGAUGE_COPY
