// Sums that are wider than their terms. The back ends reach them by quite different routes.
//
//   add_neighbours(bytes)            bytes[2k] + bytes[2k + 1]
//   add_squares_low, _high(a, b)     a * a + b * b, from the first or the second half of each block
//   PairSums<Sample>                 running sums of a, b, a * b and (a - b)^2, with a lane for every 32 bits
//                                    of input. They are exact for eight vectors of samples of up to 12 bits.
#pragma once

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <class Sample>
class PairSums;

// For a vector that is used twice, which GCC would load again for each use.
template <class T>
[[gnu::always_inline]] inline Vector<T> load_once(const T* from) {
  Vector<T> value = load(from);
#if defined(__AVX2__) && !defined(FRAMEGAUGE_EMULATED)
  asm("" : "+v"(value));
#endif
  return value;
}

#if defined(__aarch64__) && !defined(FRAMEGAUGE_EMULATED)

inline I16s add_neighbours(U8s bytes) { return as<I16s>(vpaddlq_u8(bytes)); }

inline I32s add_squares_low(I16s a, I16s b) {
  return vmlal_s16(vmull_s16(vget_low_s16(a), vget_low_s16(a)), vget_low_s16(b), vget_low_s16(b));
}
inline I32s add_squares_high(I16s a, I16s b) { return vmlal_high_s16(vmull_high_s16(a, a), b, b); }

template <class Sample>
class PairSums {
 public:
  [[gnu::always_inline]] void add(Vector<Sample> a, Vector<Sample> b) {
    if constexpr (sizeof(Sample) == 1) {
      a_ = vpadalq_u8(a_, a);
      b_ = vpadalq_u8(b_, b);
      add_products(errors_, vabdq_u8(a, b), vabdq_u8(a, b));
    } else {
      a_ += a;
      b_ += b;
      add_products(errors_, vabdq_u16(a, b), vabdq_u16(a, b));
    }
    add_products(products_, a, b);
  }
  U32s a() const { return vpaddlq_u16(a_); }
  U32s b() const { return vpaddlq_u16(b_); }
  U32s products() const { return vpaddq_u32(products_[0], products_[1]); }
  U32s errors() const { return vpaddq_u32(errors_[0], errors_[1]); }

 private:
  static void add_products(U32s* halves, U8s a, U8s b) {
    halves[0] = vpadalq_u16(halves[0], vmull_u8(vget_low_u8(a), vget_low_u8(b)));
    halves[1] = vpadalq_u16(halves[1], vmull_high_u8(a, b));
  }
  static void add_products(U32s* halves, U16s a, U16s b) {
    halves[0] = vmlal_u16(halves[0], vget_low_u16(a), vget_low_u16(b));
    halves[1] = vmlal_high_u16(halves[1], a, b);
  }

  U16s a_{};
  U16s b_{};
  U32s products_[2] = {};
  U32s errors_[2] = {};
};

#else

inline I16s add_neighbours(U8s bytes) { return multiply_pairs(bytes, splat<I8s>(1)); }

inline I32s add_squares_low(I16s a, I16s b) {
  const I16s pairs = interleave_low_in_blocks(a, b);
  return multiply_pairs(pairs, pairs);
}
inline I32s add_squares_high(I16s a, I16s b) {
  const I16s pairs = interleave_high_in_blocks(a, b);
  return multiply_pairs(pairs, pairs);
}

template <class Sample>
class PairSums {
 public:
  [[gnu::always_inline]] void add(Vector<Sample> a, Vector<Sample> b) {
    if constexpr (sizeof(Sample) == 2) {
      add_words(as<I16s>(a), as<I16s>(b));
    } else if constexpr (kRotates) {
      const I8s first_less_second = splat_pair<I8s>(1, -1);
      add_words(add_neighbours(a), add_neighbours(b));
      add_products(multiply_pairs(a, first_less_second), multiply_pairs(b, first_less_second));
    } else {
      add_words(widen_even(a), widen_even(b));
      add_words(widen_odd(a), widen_odd(b));
    }
  }
  U32s a() const { return as<U32s>(multiply_pairs(as<I16s>(a_), splat<I16s>(1))); }
  U32s b() const { return as<U32s>(multiply_pairs(as<I16s>(b_), splat<I16s>(1))); }
  U32s products() const { return kRotates ? products_ >> 1 : products_; }
  U32s errors() const { return kRotates ? errors_ >> 1 : errors_; }

 private:
  // Two bytes become their sum and their difference, where one instruction makes each. That doubles the
  // sums of products, and leaves half as many words to add up.
  static constexpr bool kRotates = sizeof(Sample) == 1 && kBlocks > 1;

  [[gnu::always_inline]] void add_words(I16s a, I16s b) {
    a_ += as<U16s>(a);
    b_ += as<U16s>(b);
    add_products(a, b);
  }
  [[gnu::always_inline]] void add_products(I16s a, I16s b) {
    const I16s difference = as<I16s>(as<U16s>(a) - as<U16s>(b));
    products_ += as<U32s>(multiply_pairs(a, b));
    errors_ += as<U32s>(multiply_pairs(difference, difference));
  }

  U16s a_{};
  U16s b_{};
  U32s products_{};
  U32s errors_{};
};

#endif

}  // namespace fg::inline FRAMEGAUGE_COPY
