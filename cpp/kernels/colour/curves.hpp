// The transfer curves of standard dynamic range: from a signal to linear light, both from 0 to 1.
#pragma once

#include "simd/elementary.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// BT.1886 with black at 0: the power 2.4.
[[gnu::always_inline]] inline Floats bt1886_light(Floats signal) {
  return signal * signal * power(signal, 0.4F);
}

[[gnu::always_inline]] inline Floats srgb_light(Floats signal) {
  const Floats curved = bt1886_light(mul_add(signal, splat(1 / 1.055F), splat(0.055F / 1.055F)));
  return signal <= 0.04045F ? signal * (1 / 12.92F) : curved;
}

}  // namespace fg::inline FRAMEGAUGE_COPY
