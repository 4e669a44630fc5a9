#pragma once

#include <cmath>

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// A sum of base-2 logarithms, kept as the product of their arguments so that no term needs a logarithm.
class LogSum {
 public:
  // The arguments must be positive and below 1e300.
  void add_log_of(Doubles arguments) {
    const Ints product = _mm256_castpd_si256(mantissas_ * arguments);
    const Ints exponent = _mm256_sub_epi64(_mm256_srli_epi64(product, 52), _mm256_set1_epi64x(1023));
    exponents_ = _mm256_add_epi64(exponents_, exponent);
    mantissas_ = _mm256_castsi256_pd(_mm256_sub_epi64(product, _mm256_slli_epi64(exponent, 52)));
  }

  double total() const {
    double lanes[4];
    store(lanes, mantissas_);
    const auto exponent = static_cast<int64_t>(sum_u64_lanes(exponents_));
    return static_cast<double>(exponent) + std::log2((lanes[0] * lanes[1]) * (lanes[2] * lanes[3]));
  }

 private:
  Doubles mantissas_ = splat(1.0);
  Ints exponents_ = _mm256_setzero_si256();
};

}  // namespace fg::inline FRAMEGAUGE_COPY
