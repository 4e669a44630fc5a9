// Daala's integer approximation of the 8x8 DCT. Its rounding is part of PSNR-HVS.
//
// Each 128 bits of a vector belong to one block of samples. Up to 12 bits, every value that is halved,
// multiplied or given out fits a signed word: the largest is the DC of a white block, 8 * 4095. The words'
// type is unsigned, so that samples beyond their stated depth only wrap around.
#pragma once

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::daala {

// Rounded towards zero.
inline U16s half(U16s value) { return as<U16s>(as<I16s>(value + (value >> 15)) >> 1); }
inline I32s half(I32s value) { return (value - (value >> 31)) >> 1; }

// (factor * value + 16384) >> 15, for a positive factor.
inline U16s times(int16_t factor, U16s value) {
  return as<U16s>(multiply_fraction(as<I16s>(value), splat<I16s>(factor)));
}
// The product would overflow 32 bits, so the value's low 15 bits and the others are multiplied apart.
inline I32s times(int16_t factor, I32s value) {
  const I16s in_low_words = splat_pair(factor, 0);
  return multiply_pairs(as<I16s>(value >> 15), in_low_words) +
         as<I32s>(multiply_fraction(as<I16s>(value & 32767), in_low_words));
}

template <int kFactor, class V>
[[gnu::always_inline]] inline V lifted(V value, V by) {
  return kFactor > 0 ? value + times(kFactor, by) : value - times(-kFactor, by);
}

template <int kFirst, int kSecond, int kThird, class V>
[[gnu::always_inline]] inline void rotate(V p, V q, V& p_out, V& q_out) {
  p = lifted<kFirst>(p, q);
  q_out = lifted<kSecond>(q, p);
  p_out = lifted<kThird>(p, q_out);
}

// Across the eight vectors, in place.
template <class V>
[[gnu::always_inline]] inline void transform(V (&x)[8]) {
  const V a = x[0] - x[7];
  const V b = x[1] + x[6];
  const V c = x[2] - x[5];
  const V d = x[3] + x[4];
  const V e = x[0] - half(a) + half(d);
  const V f = half(b) - x[2] + half(c);
  V p;
  V q;
  rotate<19195, 23170, -29956>(c, x[6] - half(b), p, q);
  const V u = half(q) - half(d) + x[4];
  const V v = half(a) - p;
  rotate<-13573, 23170, -13573>(e, f - b, x[0], x[4]);
  rotate<-21895, 30274, -21895>(e - d, f, x[6], x[2]);
  rotate<3227, -6393, 3227>(u, a - v, x[7], x[1]);
  rotate<9940, -18205, 9940>(q - u, v, x[5], x[3]);
}

// Interleaves units of type Unit between the vectors that are kApart from each other.
template <class Unit, int kApart, int kCount, class V>
[[gnu::always_inline]] inline void interleave_round(V (&rows)[kCount]) {
  V mixed[kCount];
#pragma GCC unroll 4
  for (int k = 0; k < kCount / 2; ++k) {
    const int first = k / kApart * 2 * kApart + k % kApart;
    const auto upper = as<Vector<Unit>>(rows[first]);
    const auto lower = as<Vector<Unit>>(rows[first + kApart]);
    mixed[2 * k] = as<V>(interleave_low_in_blocks(upper, lower));
    mixed[2 * k + 1] = as<V>(interleave_high_in_blocks(upper, lower));
  }
#pragma GCC unroll 8
  for (int k = 0; k < kCount; ++k) rows[k] = mixed[k];
}

// Vector k holds the horizontal frequency k / 2. Its lane j has the vertical frequency 2 j + k % 2.
using Spectrum = Floats[16];

// From the rows of blocks of up to 12 bits.
[[gnu::always_inline]] inline void narrow_spectrum(U16s (&rows)[8], Spectrum& spectrum) {
  transform(rows);
  interleave_round<uint16_t, 1>(rows);
  interleave_round<uint32_t, 2>(rows);
  interleave_round<uint64_t, 4>(rows);
  transform(rows);
#pragma GCC unroll 8
  for (int k = 0; k < 8; ++k) {
    spectrum[2 * k] = to_floats(multiply_pairs(as<I16s>(rows[k]), splat_pair(1, 0)));
    spectrum[2 * k + 1] = to_floats(widen_odd(as<I16s>(rows[k])));
  }
}

// From the rows of blocks of any depth: their even columns, then their odd ones.
inline void wide_spectrum(I32s (&rows)[2][8], Spectrum& spectrum) {
#pragma GCC unroll 1
  for (auto& columns : rows) transform(columns);
#pragma GCC unroll 1
  for (int parity = 0; parity < 2; ++parity) {
    I32s columns[8];
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side) {
      const I32s* from = rows[side] + parity;
      I32s square[4] = {from[0], from[2], from[4], from[6]};
      interleave_round<uint32_t, 1>(square);
      interleave_round<uint64_t, 2>(square);
      for (int k = 0; k < 4; ++k) columns[2 * k + side] = square[k];
    }
    transform(columns);
    for (int k = 0; k < 8; ++k) spectrum[2 * k + parity] = to_floats(columns[k]);
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::daala
