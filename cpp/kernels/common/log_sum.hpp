#pragma once

#include <cmath>
#include <limits>

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// A sum of base-2 logarithms, kept as the product of their arguments so that no term needs a logarithm.
template <class Real>
class LogSum {
 public:
  // Each must be a normal positive number, and stay finite when doubled.
  [[gnu::always_inline]] void add_log_of(Vector<Real> arguments) {
    const Bits product = as<Bits>(arguments * mantissas_);
    exponents_ += (product >> kFractionBits) - kBias;
    mantissas_ = as<Vector<Real>>((product & kFraction) | (kBias << kFractionBits));
  }

  double total() const {
    const auto times = [](Doubles a, Doubles b) { return a * b; };
    double mantissa = 0;
    if constexpr (sizeof(Real) == 4) {
      mantissa = fold_lanes(low_doubles(mantissas_) * high_doubles(mantissas_), times);
    } else {
      mantissa = fold_lanes(mantissas_, times);
    }
    return static_cast<double>(static_cast<std::make_signed_t<Word>>(sum_lanes(exponents_))) +
           std::log2(mantissa);
  }

 private:
  using Word = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;
  using Bits = Vector<Word>;
  static constexpr int kFractionBits = std::numeric_limits<Real>::digits - 1;
  static constexpr Word kFraction = (Word{1} << kFractionBits) - 1;
  static constexpr Word kBias = std::numeric_limits<Real>::max_exponent - 1;

  Vector<Real> mantissas_ = splat(Real{1});
  Bits exponents_{};
};

}  // namespace fg::inline FRAMEGAUGE_COPY
