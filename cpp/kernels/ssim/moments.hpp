// Exact sums over small boxes of two pictures, from which the box-window SSIMs are made.
#pragma once

#include <array>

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
  for (int y = 0; y < kRows; ++y) sums.add(load_once(a.row(y) + x), load_once(b.row(y) + x));
  return sums;
}

// The moments of 8-bit boxes four columns wide, in less room.
struct ByteMoments {
  I32s sums;  // of a in the low word, and of b in the high one
  I32s products;
  I32s errors;

  template <class Change, class... Others>
  [[gnu::always_inline]] static ByteMoments each(Change change, const Others&... m) {
    return {change(m.sums...), change(m.products...), change(m.errors...)};
  }
};

// The moments of boxes four columns wide, in whichever form suits the samples.
[[gnu::always_inline]] inline ByteMoments cells_of(const BoxSums<false, uint8_t>& sums) {
  return {as<I32s>(sums.a() | sums.b() << 16), as<I32s>(sums.products()), as<I32s>(sums.errors())};
}
template <bool kWide>
[[gnu::always_inline]] inline Moments cells_of(const BoxSums<kWide, uint16_t>& sums) {
  return sums.moments();
}

template <bool kWide, class Sample>
using Cells = decltype(cells_of(BoxSums<kWide, Sample>()));

// Of boxes twice as wide.
template <class AnyMoments>
[[gnu::always_inline]] inline AnyMoments join_neighbours(const AnyMoments& left, const AnyMoments& right) {
  return AnyMoments::each([](auto l, auto r) { return add_pairs(l, r); }, left, right);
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

// The terms of that formula before its constants are added, for bytes.
struct ByteTerms {
  I32s cross;
  I32s energy;
  I32s covariances;
  I32s variances;

  [[gnu::always_inline]] explicit ByteTerms(const ByteMoments& m) {
    const I16s sums = as<I16s>(m.sums);
    cross = multiply_pairs(sums, shuffle(sums, sums, [](int lane) { return lane ^ 1; }));
    energy = multiply_pairs(sums, sums);
    covariances = (m.products << 7) - cross;
    variances = (m.products << 7) + (m.errors << 6) - energy;
  }

  // SSIM of the first kBoxes boxes, then of the others. Constants that are integers cost less.
  template <class Constant>
  [[gnu::always_inline]] std::array<Doubles, 2> ssim(Constant mean, Constant variance) const {
    const auto of = [&](auto half) {
      const auto plus = [&](I32s term, Constant constant) {
        if constexpr (std::is_integral_v<Constant>)
          return half(term + constant);
        else
          return half(term) + constant;
      };
      return plus(cross, mean) * plus(covariances, variance) /
             (plus(energy, mean) * plus(variances, variance));
    };
    return {of([](I32s all) { return low_doubles(all); }), of([](I32s all) { return high_doubles(all); })};
  }
};

}  // namespace fg::inline FRAMEGAUGE_COPY
