// The 128-bit back end for any x86-64 processor. back_end.hpp says what each operation does.
#pragma once

#include "simd/copied_ends.hpp"
#include "simd/vectors.hpp"
#include "simd/x86_intrinsics.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <AnyVector V>
[[gnu::always_inline]] inline __m128i raw(V value) {
  return as<__m128i>(value);
}

inline I16s widen_low(U8s value) { return as<I16s>(_mm_unpacklo_epi8(raw(value), _mm_setzero_si128())); }
inline I16s widen_high(U8s value) { return as<I16s>(_mm_unpackhi_epi8(raw(value), _mm_setzero_si128())); }
inline I32s widen_low(U16s value) { return as<I32s>(_mm_unpacklo_epi16(raw(value), _mm_setzero_si128())); }
inline I32s widen_high(U16s value) { return as<I32s>(_mm_unpackhi_epi16(raw(value), _mm_setzero_si128())); }
inline I32s widen_low(I16s value) { return as<I32s>(_mm_unpacklo_epi16(raw(value), raw(value))) >> 16; }
inline I32s widen_high(I16s value) { return as<I32s>(_mm_unpackhi_epi16(raw(value), raw(value))) >> 16; }
inline Doubles low_doubles(Floats value) { return _mm_cvtps_pd(value); }
inline Doubles high_doubles(Floats value) { return _mm_cvtps_pd(_mm_movehl_ps(value, value)); }
inline Doubles low_doubles(I32s value) { return _mm_cvtepi32_pd(raw(value)); }
inline Doubles high_doubles(I32s value) { return _mm_cvtepi32_pd(_mm_shuffle_epi32(raw(value), 0xEE)); }

template <class T>
[[gnu::always_inline]] inline Vector<T> load_low_half(const T* from) {
  return as<Vector<T>>(_mm_cvtsi64_si128(load_as<int64_t>(from)));
}
inline I16s load_words(const uint8_t* from) { return widen_low(load_low_half(from)); }
inline I32s load_dwords(const uint8_t* from) {
  return widen_low(as<U16s>(widen_low(as<U8s>(_mm_cvtsi32_si128(load_as<int32_t>(from))))));
}
inline I32s load_dwords(const uint16_t* from) { return widen_low(load_low_half(from)); }
inline I32s load_dwords(const int16_t* from) { return widen_low(load_low_half(from)); }
inline Doubles load_doubles(const float* from) { return low_doubles(load_low_half(from)); }
inline Floats gather(const float* table, I32s indices) {
  return Floats{table[indices[0]], table[indices[1]], table[indices[2]], table[indices[3]]};
}

inline Floats to_floats(Doubles low, Doubles high) {
  return _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
}
inline I32s truncate_to_ints(Doubles low, Doubles high) {
  return as<I32s>(_mm_unpacklo_epi64(_mm_cvttpd_epi32(low), _mm_cvttpd_epi32(high)));
}
inline I32s round_to_ints(Floats value) { return as<I32s>(_mm_cvtps_epi32(value)); }
inline U8s pack_bytes_in_blocks(I16s a, I16s b) { return as<U8s>(_mm_packus_epi16(raw(a), raw(b))); }
inline I16s pack_signed_words_in_blocks(I32s a, I32s b) { return as<I16s>(_mm_packs_epi32(raw(a), raw(b))); }
inline U16s pack_words_in_blocks(I32s a, I32s b) {
  const auto centred = [](I32s value) { return (value & ~(value >> 31)) - 0x8000; };
  return as<U16s>(pack_signed_words_in_blocks(centred(a), centred(b))) ^ 0x8000;
}

inline Floats mul_add(Floats a, Floats b, Floats c) { return a * b + c; }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return a * b + c; }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return c - a * b; }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return c - a * b; }
inline Floats min(Floats a, Floats b) { return _mm_min_ps(a, b); }
inline Floats max(Floats a, Floats b) { return _mm_max_ps(a, b); }
inline Doubles min(Doubles a, Doubles b) { return _mm_min_pd(a, b); }
inline Doubles max(Doubles a, Doubles b) { return _mm_max_pd(a, b); }
inline Floats sqrt(Floats value) { return _mm_sqrt_ps(value); }
inline Doubles sqrt(Doubles value) { return _mm_sqrt_pd(value); }
inline Floats floor(Floats value) {
  const Floats cut = convert<Floats>(convert<I32s>(value));
  return cut + convert<Floats>(cut > value);
}

constexpr int kEstimateBits = 11;
inline Floats estimate_reciprocal(Floats value) { return _mm_rcp_ps(value); }
inline Floats estimate_reciprocal_sqrt(Floats value) { return _mm_rsqrt_ps(value); }

inline I32s multiply_pairs(I16s a, I16s b) { return as<I32s>(_mm_madd_epi16(raw(a), raw(b))); }
inline I16s multiply_pairs(U8s a, I8s b) {
  return as<I16s>(as<U16s>(a) & 0xFF) * (as<I16s>(as<U16s>(b) << 8) >> 8) +
         as<I16s>(as<U16s>(a) >> 8) * (as<I16s>(b) >> 8);
}
inline U16s multiply_high(U16s a, U16s b) { return as<U16s>(_mm_mulhi_epu16(raw(a), raw(b))); }
inline I16s multiply_high(I16s a, I16s b) { return as<I16s>(_mm_mulhi_epi16(raw(a), raw(b))); }
inline U64s multiply_even(U32s a, U32s b) { return as<U64s>(_mm_mul_epu32(raw(a), raw(b))); }
inline U8s saturating_sub(U8s a, U8s b) { return as<U8s>(_mm_subs_epu8(raw(a), raw(b))); }
inline U16s saturating_sub(U16s a, U16s b) { return as<U16s>(_mm_subs_epu16(raw(a), raw(b))); }
inline U16s saturating_add(U16s a, U16s b) { return as<U16s>(_mm_adds_epu16(raw(a), raw(b))); }
inline U16s average(U16s a, U16s b) { return as<U16s>(_mm_avg_epu16(raw(a), raw(b))); }
inline U64s sum_distances(U8s a, U8s b) { return as<U64s>(_mm_sad_epu8(raw(a), raw(b))); }
inline I16s multiply_fraction(I16s a, I16s b) {
  const U16s high = as<U16s>(multiply_high(a, b));
  return as<I16s>(high + high + average(as<U16s>(a) * as<U16s>(b) >> 14, U16s{}));
}

inline uint64_t lane_bits(I8s mask) { return _mm_movemask_epi8(raw(mask)); }
inline uint64_t lane_bits(I16s mask) {
  return _mm_movemask_epi8(_mm_packs_epi16(raw(mask), _mm_setzero_si128()));
}
inline uint64_t lane_bits(I32s mask) { return _mm_movemask_ps(as<Floats>(mask)); }
inline uint64_t lane_bits(I64s mask) { return _mm_movemask_pd(as<Doubles>(mask)); }

// SSE2 has no instruction for this, so it goes lane by lane.
inline Floats permute(Floats value, I32s indices) {
  return make_lanes<Floats>([&](int lane) { return value[indices[lane]]; });
}

template <int kCount>
[[gnu::always_inline]] inline U8s slide_bytes(U8s a, U8s b) {
  if constexpr (kCount % 4 == 0 && kCount > 0) {
    const Floats middle = _mm_shuffle_ps(as<Floats>(a), as<Floats>(b), 0x4E);
    if constexpr (kCount == 4) return as<U8s>(_mm_shuffle_ps(as<Floats>(a), middle, 0x99));
    if constexpr (kCount == 12) return as<U8s>(_mm_shuffle_ps(middle, as<Floats>(b), 0x99));
    return as<U8s>(middle);
  } else {
    return as<U8s>(_mm_srli_si128(raw(a), kCount)) | as<U8s>(_mm_slli_si128(raw(b), 16 - kCount));
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
