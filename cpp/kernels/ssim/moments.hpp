// Exact sums over small boxes of two pictures, from which the box-window SSIMs are made.
#pragma once

#include "runtime/plane.hpp"
#include "simd/simd.hpp"
#include "simd/widening_sums.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kBoxes = kLanes<double>;

// A lane for each of kBoxes boxes.
struct Moments {
  Doubles a;
  Doubles b;
  Doubles products;
  Doubles errors;  // the squares of a - b

  // Applies `change` to each sum, of one set of moments or of several.
  template <class Change, class... Others>
  [[gnu::always_inline]] static Moments each(Change change, const Others&... m) {
    return {change(m.a...), change(m.b...), change(m.products...), change(m.errors...)};
  }
};

// Of boxes twice as wide.
[[gnu::always_inline]] inline Moments join_neighbours(const Moments& left, const Moments& right) {
  return Moments::each([](Doubles l, Doubles r) { return add_pairs(l, r); }, left, right);
}

// For values below 2^52: under that exponent, a double's low bits are an integer.
inline Doubles exact_doubles(U64s value) { return as<Doubles>(value | as<U64s>(splat(0x1p52))) - 0x1p52; }

// Running sums down the columns of a vector. A box is as wide as 64 bits of samples.
template <bool kWide, class Sample>
struct BoxSums : PairSums<Sample> {
  [[gnu::always_inline]] Moments moments() const {
    const auto joined = [](U32s halves) { return exact_doubles(widen_pairs(halves)); };
    return {joined(this->a()), joined(this->b()), joined(this->products()), joined(this->errors())};
  }
};

template <>
class BoxSums<true, uint16_t> {
 public:
  [[gnu::always_inline]] void add(U16s a, U16s b) {
    const U16s error = distance(a, b);
    add_dwords(as<U32s>(widen_even(a)), as<U32s>(widen_even(b)), as<U32s>(widen_even(error)));
    add_dwords(as<U32s>(widen_odd(a)), as<U32s>(widen_odd(b)), as<U32s>(widen_odd(error)));
  }
  [[gnu::always_inline]] Moments moments() const {
    return {exact_doubles(widen_pairs(a_)), exact_doubles(widen_pairs(b_)), exact_doubles(products_),
            exact_doubles(errors_)};
  }

 private:
  [[gnu::always_inline]] void add_dwords(U32s a, U32s b, U32s error) {
    const auto products = [](U32s p, U32s q) {
      return multiply_even(p, q) + multiply_even(as<U32s>(widen_odd(p)), as<U32s>(widen_odd(q)));
    };
    a_ += a;
    b_ += b;
    products_ += products(a, b);
    errors_ += products(error, error);
  }

  U32s a_{};
  U32s b_{};
  U64s products_{};
  U64s errors_{};
};

// Over a vector's columns from `x`, in the first kRows rows.
template <bool kWide, int kRows, class Sample>
[[gnu::always_inline]] inline BoxSums<kWide, Sample> sum_boxes(Plane<const Sample> a, Plane<const Sample> b,
                                                               int x) {
  BoxSums<kWide, Sample> sums;
#pragma GCC unroll 4
  for (int y = 0; y < kRows; ++y) sums.add(load(a.row(y) + x), load(b.row(y) + x));
  return sums;
}

// SSIM's two constants, scaled for the sums over 64 samples.
struct Stabilisers {
  double mean;
  double variance;

  static Stabilisers for_depth(int bit_depth) {
    const double peak = (1 << bit_depth) - 1;
    return {0.01 * 0.01 * 64 * 64 * peak * peak, 0.03 * 0.03 * 64 * 63 * peak * peak};
  }
};

// SSIM of boxes of 64 samples. Every term is an exact integer until a constant is added.
[[gnu::always_inline]] inline Doubles ssim_of_64(const Moments& m, Stabilisers c) {
  const Doubles cross = (m.a + m.a) * m.b;
  const Doubles energy = mul_add(m.a, m.a, m.b * m.b);
  const Doubles products = m.products * 128.0;
  const Doubles variances = mul_add(m.errors, splat(64.0), products) - energy;
  return (cross + c.mean) * (products - cross + c.variance) / ((energy + c.mean) * (variances + c.variance));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
