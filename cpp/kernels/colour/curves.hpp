// The transfer curves of standard dynamic range: from a signal to linear light, both from 0 to 1.
// bench/experiments/fit_power_curve.py fits the polynomials.
#pragma once

#include "simd/elementary.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// BT.1886 with black at 0: the power 2.4. It is off by at most 1e-10 + 1e-6 * result, and takes about half
// the operations of power().
[[gnu::always_inline]] inline Floats bt1886_light(Floats signal) {
#if FRAMEGAUGE_BITS == 512
  // One vector holds the powers of 2^-14 ... 2^0. Anything smaller gives 0.
  constexpr Floats kOfExponents{0.0F,           7.680547e-11F,  4.053817e-10F,  2.1396174e-09F,
                                1.1292968e-08F, 5.9604645e-08F, 3.145952e-07F,  1.6604434e-06F,
                                8.763873e-06F,  4.6256e-05F,    0.00024414062F, 0.001288582F,
                                0.0068011764F,  0.035896823F,   0.18946457F,    1.0F};
  const U16s raised = saturating_sub(as<U16s>(signal), splat_pair<U16s>(0, (127 - 15) << 7));
  const Floats mantissa = as<Floats>((as<I32s>(signal) & 0x7FFFFF) | 127 << 23);
  return permute(kOfExponents, as<I32s>(raised) >> 23) * polynomial(mantissa, 0.025840972F, -0.16025183F,
                                                                    0.80197465F, 0.3776635F, -0.04942219F,
                                                                    0.004195125F);
#else
  // A float's bits are nearly its logarithm, so this is signal^(-1/5) within 3.5 %.
  const Floats guess =
      as<Floats>(round_to_ints(mul_add(to_floats(as<I32s>(signal)), splat(-0.2F), splat(1277970816.0F))));
  const Floats rough = signal * guess;
  const Floats square = guess * guess;
  // The result is rough^3 * (1 + miss)^(-3/5).
  const Floats miss = mul_add(square * square, rough, splat(-1.0F));
  return rough * rough * rough *
         polynomial(miss, 1.0000001F, -0.5999955F, 0.47992656F, -0.41694266F, 0.38381216F, -0.31033033F);
#endif
}

[[gnu::always_inline]] inline Floats srgb_light(Floats signal) {
  const Floats curved = bt1886_light(mul_add(signal, splat(1 / 1.055F), splat(0.055F / 1.055F)));
  return signal <= 0.04045F ? signal * (1 / 12.92F) : curved;
}

}  // namespace fg::inline FRAMEGAUGE_COPY
