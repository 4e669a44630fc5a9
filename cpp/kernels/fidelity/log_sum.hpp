#pragma once

#include <cmath>

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// A sum of base-2 logarithms, kept as the product of their arguments so that no term needs a logarithm.
class LogSum {
 public:
  // The arguments must be positive and below 1e300.
  void add_log_of(Doubles arguments) {
    const U64s product = as<U64s>(mantissas_ * arguments);
    const U64s exponent = (product >> 52) - 1023;
    exponents_ += exponent;
    mantissas_ = as<Doubles>(product - (exponent << 52));
  }

  double total() const {
    const double mantissa = fold_lanes(mantissas_, [](Doubles a, Doubles b) { return a * b; });
    return static_cast<double>(static_cast<int64_t>(sum_lanes(exponents_))) + std::log2(mantissa);
  }

 private:
  Doubles mantissas_ = splat(1.0);
  U64s exponents_{};
};

}  // namespace fg::inline FRAMEGAUGE_COPY
