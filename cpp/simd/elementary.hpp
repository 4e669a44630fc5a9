// Logarithms, powers and roots of floats. bench/experiments/fit_elementary.py fits the polynomials.
//
// The stated errors hold on every back end, and tests/simd/operations.cpp checks them. No function uses the
// processor's estimates, so all back ends that fuse multiplications and additions give the same bits.
#pragma once

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// first + x * (second + x * (third + ...)). Each factor is a float or a vector.
template <class First, class... Rest>
[[gnu::always_inline]] inline Floats polynomial(Floats x, First first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0)
    return first - Floats{};
  else
    return mul_add(polynomial(x, rest...), x, first - Floats{});
}

// For positive normal numbers. It is off by at most 1.2e-7 + 6e-8 * |result|, and exact for powers of two.
// Zero gives -127.
[[gnu::always_inline]] inline Floats log2(Floats value) {
  constexpr int kBitsOfRootOfHalf = 0x3F3504F3;
  const I32s shifted = as<I32s>(value) - kBitsOfRootOfHalf;
  const Floats x = as<Floats>((shifted & 0x7FFFFF) + kBitsOfRootOfHalf) - 1.0F;
  const Floats slope = polynomial(x, 1.4426948F, -0.7213571F, 0.4809389F, -0.36008823F, 0.28671625F,
                                  -0.2500668F, 0.23684199F, -0.14570002F);
  return mul_add(x, slope, to_floats(shifted >> 23));
}

// From -126 to 127 its relative error is at most 2.2e-7, and it is exact for whole numbers. Below -126.5 it
// gives zero. Larger arguments than 127 are not allowed.
[[gnu::always_inline]] inline Floats exp2(Floats value) {
  // Adding this rounds to a whole number, and leaves that number's biased exponent in the lowest bits.
  constexpr float kRounder = 0x1.8p23F + 127;
  const Floats limited = max(value, splat(-127.0F));
  const Floats rounded = limited + kRounder;
  const Floats x = limited - (rounded - kRounder);
  return polynomial(x, 1.0F, 0.693147F, 0.24022247F, 0.055507112F, 0.009671294F, 0.0013269407F) *
         as<Floats>(as<U32s>(rounded) << 23);
}

// base^exponent, or zero where the base is zero or negative. The exponent is a float or a vector.
// The relative error is at most 2.2e-7 + 9e-8 * (|exponent| + |log2(result)|), so take whole powers out
// where it matters: x * x * power(x, 0.4F) is closer than power(x, 2.4F).
template <class Exponent>
[[gnu::always_inline]] inline Floats power(Floats base, Exponent exponent) {
  return base > 0.0F ? exp2(log2(abs(base)) * exponent) : Floats{};
}

// For zero and positive normal numbers. Its relative error is at most 1.5e-7.
[[gnu::always_inline]] inline Floats cube_root(Floats value) {
  // A float's bits are nearly its logarithm, so this is value^(-1/3) within 3.5 %.
  const Floats guess =
      as<Floats>(round_to_ints(mul_add(to_floats(as<I32s>(value)), splat(-1.0F / 3), splat(1419915648.0F))));
  const Floats rough = value * guess * guess;
  // The root is rough * (1 - miss)^(-2/3).
  const Floats miss = neg_mul_add(rough, guess, splat(1.0F));
  return mul_add(rough * miss,
                 polynomial(miss, 0.66666657F, 0.55553675F, 0.49387866F, 0.45849854F, 0.42061096F), rough);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
