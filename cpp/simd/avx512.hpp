// The back end for AVX-512 F, BW, DQ and VL. back_end.hpp says what each operation does.
#pragma once

#include "simd/vectors.hpp"
#include "simd/x86_intrinsics.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <AnyVector V>
[[gnu::always_inline]] inline __m512i raw(V value) {
  return as<__m512i>(value);
}
inline __m256i low_raw(__m512i value) { return _mm512_castsi512_si256(value); }
inline __m256i high_raw(__m512i value) { return _mm512_extracti64x4_epi64(value, 1); }

inline uint64_t first_bytes(int count) { return count >= 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1; }
inline U8s load_first_bytes(const void* from, int count) {
  return as<U8s>(_mm512_maskz_loadu_epi8(first_bytes(count), from));
}
inline void store_first_bytes(void* to, U8s value, int count) {
  _mm512_mask_storeu_epi8(to, first_bytes(count), raw(value));
}

inline I16s load_words(const uint8_t* from) { return as<I16s>(_mm512_cvtepu8_epi16(load_as<__m256i>(from))); }
inline I32s load_dwords(const uint8_t* from) {
  return as<I32s>(_mm512_cvtepu8_epi32(load_as<__m128i>(from)));
}
inline I32s load_dwords(const uint16_t* from) {
  return as<I32s>(_mm512_cvtepu16_epi32(load_as<__m256i>(from)));
}
inline I32s load_dwords(const int16_t* from) {
  return as<I32s>(_mm512_cvtepi16_epi32(load_as<__m256i>(from)));
}
inline Doubles load_doubles(const float* from) { return _mm512_cvtps_pd(load_as<__m256>(from)); }
inline Floats gather(const float* table, I32s indices) { return _mm512_i32gather_ps(raw(indices), table, 4); }

inline I16s widen_low(U8s value) { return as<I16s>(_mm512_cvtepu8_epi16(low_raw(raw(value)))); }
inline I16s widen_high(U8s value) { return as<I16s>(_mm512_cvtepu8_epi16(high_raw(raw(value)))); }
inline I32s widen_low(U16s value) { return as<I32s>(_mm512_cvtepu16_epi32(low_raw(raw(value)))); }
inline I32s widen_high(U16s value) { return as<I32s>(_mm512_cvtepu16_epi32(high_raw(raw(value)))); }
inline I32s widen_low(I16s value) { return as<I32s>(_mm512_cvtepi16_epi32(low_raw(raw(value)))); }
inline I32s widen_high(I16s value) { return as<I32s>(_mm512_cvtepi16_epi32(high_raw(raw(value)))); }
inline Doubles low_doubles(Floats value) { return _mm512_cvtps_pd(_mm512_castps512_ps256(value)); }
inline Doubles high_doubles(Floats value) { return _mm512_cvtps_pd(_mm512_extractf32x8_ps(value, 1)); }
inline Doubles low_doubles(I32s value) { return _mm512_cvtepi32_pd(low_raw(raw(value))); }
inline Doubles high_doubles(I32s value) { return _mm512_cvtepi32_pd(high_raw(raw(value))); }

inline Floats to_floats(Doubles low, Doubles high) {
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low)), _mm512_cvtpd_ps(high), 1);
}
inline I32s truncate_to_ints(Doubles low, Doubles high) {
  return as<I32s>(
      _mm512_inserti64x4(_mm512_castsi256_si512(_mm512_cvttpd_epi32(low)), _mm512_cvttpd_epi32(high), 1));
}
inline I32s round_to_ints(Floats value) { return as<I32s>(_mm512_cvtps_epi32(value)); }
inline U8s pack_bytes_in_blocks(I16s a, I16s b) { return as<U8s>(_mm512_packus_epi16(raw(a), raw(b))); }
inline U16s pack_words_in_blocks(I32s a, I32s b) { return as<U16s>(_mm512_packus_epi32(raw(a), raw(b))); }
inline I16s pack_signed_words_in_blocks(I32s a, I32s b) {
  return as<I16s>(_mm512_packs_epi32(raw(a), raw(b)));
}

inline Floats mul_add(Floats a, Floats b, Floats c) { return _mm512_fmadd_ps(a, b, c); }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return _mm512_fmadd_pd(a, b, c); }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return _mm512_fnmadd_ps(a, b, c); }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return _mm512_fnmadd_pd(a, b, c); }
inline Floats min(Floats a, Floats b) { return _mm512_min_ps(a, b); }
inline Floats max(Floats a, Floats b) { return _mm512_max_ps(a, b); }
inline Doubles min(Doubles a, Doubles b) { return _mm512_min_pd(a, b); }
inline Doubles max(Doubles a, Doubles b) { return _mm512_max_pd(a, b); }
inline Floats sqrt(Floats value) { return _mm512_sqrt_ps(value); }
inline Doubles sqrt(Doubles value) { return _mm512_sqrt_pd(value); }
inline Floats floor(Floats value) { return _mm512_roundscale_ps(value, _MM_FROUND_TO_NEG_INF); }

constexpr int kEstimateBits = 14;
inline Floats estimate_reciprocal(Floats value) { return _mm512_rcp14_ps(value); }
inline Floats estimate_reciprocal_sqrt(Floats value) { return _mm512_rsqrt14_ps(value); }

inline I32s multiply_pairs(I16s a, I16s b) { return as<I32s>(_mm512_madd_epi16(raw(a), raw(b))); }
inline I16s multiply_pairs(U8s a, I8s b) { return as<I16s>(_mm512_maddubs_epi16(raw(a), raw(b))); }
inline U16s multiply_high(U16s a, U16s b) { return as<U16s>(_mm512_mulhi_epu16(raw(a), raw(b))); }
inline I16s multiply_high(I16s a, I16s b) { return as<I16s>(_mm512_mulhi_epi16(raw(a), raw(b))); }
inline I16s multiply_fraction(I16s a, I16s b) { return as<I16s>(_mm512_mulhrs_epi16(raw(a), raw(b))); }
inline U64s multiply_even(U32s a, U32s b) { return as<U64s>(_mm512_mul_epu32(raw(a), raw(b))); }
inline U8s saturating_sub(U8s a, U8s b) { return as<U8s>(_mm512_subs_epu8(raw(a), raw(b))); }
inline U16s saturating_sub(U16s a, U16s b) { return as<U16s>(_mm512_subs_epu16(raw(a), raw(b))); }
inline U16s saturating_add(U16s a, U16s b) { return as<U16s>(_mm512_adds_epu16(raw(a), raw(b))); }
inline U16s average(U16s a, U16s b) { return as<U16s>(_mm512_avg_epu16(raw(a), raw(b))); }
inline U64s sum_distances(U8s a, U8s b) { return as<U64s>(_mm512_sad_epu8(raw(a), raw(b))); }

inline uint64_t lane_bits(I8s mask) { return _mm512_movepi8_mask(raw(mask)); }
inline uint64_t lane_bits(I16s mask) { return _mm512_movepi16_mask(raw(mask)); }
inline uint64_t lane_bits(I32s mask) { return _mm512_movepi32_mask(raw(mask)); }
inline uint64_t lane_bits(I64s mask) { return _mm512_movepi64_mask(raw(mask)); }

inline Floats permute(Floats value, I32s indices) { return _mm512_permutexvar_ps(raw(indices), value); }

template <int kCount>
[[gnu::always_inline]] inline U8s slide_bytes(U8s a, U8s b) {
  if constexpr (kCount % 4 == 0) {
    return as<U8s>(_mm512_alignr_epi32(raw(b), raw(a), kCount / 4));
  } else {
    constexpr int kWhole = kCount / 16 * 16;
    const U8s next = kWhole == 48 ? b : slide_bytes<(kWhole + 16) % 64>(a, b);
    return as<U8s>(_mm512_alignr_epi8(raw(next), raw(slide_bytes<kWhole>(a, b)), kCount % 16));
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
