// The back end for AVX2 with FMA. back_end.hpp says what each operation does.
#pragma once

#include "simd/copied_ends.hpp"
#include "simd/vectors.hpp"
#include "simd/x86_intrinsics.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <AnyVector V>
[[gnu::always_inline]] inline __m256i raw(V value) {
  return as<__m256i>(value);
}
inline __m128i low_raw(__m256i value) { return _mm256_castsi256_si128(value); }
inline __m128i high_raw(__m256i value) { return _mm256_extracti128_si256(value, 1); }

inline I16s load_words(const uint8_t* from) { return as<I16s>(_mm256_cvtepu8_epi16(load_as<__m128i>(from))); }
inline I32s load_dwords(const uint8_t* from) {
  return as<I32s>(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load_as<int64_t>(from))));
}
inline I32s load_dwords(const uint16_t* from) {
  return as<I32s>(_mm256_cvtepu16_epi32(load_as<__m128i>(from)));
}
inline I32s load_dwords(const int16_t* from) {
  return as<I32s>(_mm256_cvtepi16_epi32(load_as<__m128i>(from)));
}
inline Doubles load_doubles(const float* from) { return _mm256_cvtps_pd(load_as<__m128>(from)); }
inline Floats gather(const float* table, I32s indices) { return _mm256_i32gather_ps(table, raw(indices), 4); }

inline I16s widen_low(U8s value) { return as<I16s>(_mm256_cvtepu8_epi16(low_raw(raw(value)))); }
inline I16s widen_high(U8s value) { return as<I16s>(_mm256_cvtepu8_epi16(high_raw(raw(value)))); }
inline I32s widen_low(U16s value) { return as<I32s>(_mm256_cvtepu16_epi32(low_raw(raw(value)))); }
inline I32s widen_high(U16s value) { return as<I32s>(_mm256_cvtepu16_epi32(high_raw(raw(value)))); }
inline I32s widen_low(I16s value) { return as<I32s>(_mm256_cvtepi16_epi32(low_raw(raw(value)))); }
inline I32s widen_high(I16s value) { return as<I32s>(_mm256_cvtepi16_epi32(high_raw(raw(value)))); }
inline Doubles low_doubles(Floats value) { return _mm256_cvtps_pd(_mm256_castps256_ps128(value)); }
inline Doubles high_doubles(Floats value) { return _mm256_cvtps_pd(_mm256_extractf128_ps(value, 1)); }
inline Doubles low_doubles(I32s value) { return _mm256_cvtepi32_pd(low_raw(raw(value))); }
inline Doubles high_doubles(I32s value) { return _mm256_cvtepi32_pd(high_raw(raw(value))); }

inline Floats to_floats(Doubles low, Doubles high) {
  return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
}
inline I32s truncate_to_ints(Doubles low, Doubles high) {
  return as<I32s>(_mm256_set_m128i(_mm256_cvttpd_epi32(high), _mm256_cvttpd_epi32(low)));
}
inline I32s round_to_ints(Floats value) { return as<I32s>(_mm256_cvtps_epi32(value)); }
inline U8s pack_bytes_in_blocks(I16s a, I16s b) { return as<U8s>(_mm256_packus_epi16(raw(a), raw(b))); }
inline U16s pack_words_in_blocks(I32s a, I32s b) { return as<U16s>(_mm256_packus_epi32(raw(a), raw(b))); }
inline I16s pack_signed_words_in_blocks(I32s a, I32s b) {
  return as<I16s>(_mm256_packs_epi32(raw(a), raw(b)));
}

inline Floats mul_add(Floats a, Floats b, Floats c) { return _mm256_fmadd_ps(a, b, c); }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return _mm256_fmadd_pd(a, b, c); }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return _mm256_fnmadd_ps(a, b, c); }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return _mm256_fnmadd_pd(a, b, c); }
inline Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
inline Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Doubles min(Doubles a, Doubles b) { return _mm256_min_pd(a, b); }
inline Doubles max(Doubles a, Doubles b) { return _mm256_max_pd(a, b); }
inline Floats sqrt(Floats value) { return _mm256_sqrt_ps(value); }
inline Doubles sqrt(Doubles value) { return _mm256_sqrt_pd(value); }
inline Floats floor(Floats value) { return _mm256_floor_ps(value); }

constexpr int kEstimateBits = 11;
inline Floats estimate_reciprocal(Floats value) { return _mm256_rcp_ps(value); }
inline Floats estimate_reciprocal_sqrt(Floats value) { return _mm256_rsqrt_ps(value); }

inline I32s multiply_pairs(I16s a, I16s b) { return as<I32s>(_mm256_madd_epi16(raw(a), raw(b))); }
inline I16s multiply_pairs(U8s a, I8s b) { return as<I16s>(_mm256_maddubs_epi16(raw(a), raw(b))); }
inline U16s multiply_high(U16s a, U16s b) { return as<U16s>(_mm256_mulhi_epu16(raw(a), raw(b))); }
inline I16s multiply_high(I16s a, I16s b) { return as<I16s>(_mm256_mulhi_epi16(raw(a), raw(b))); }
inline I16s multiply_fraction(I16s a, I16s b) { return as<I16s>(_mm256_mulhrs_epi16(raw(a), raw(b))); }
inline U64s multiply_even(U32s a, U32s b) { return as<U64s>(_mm256_mul_epu32(raw(a), raw(b))); }
inline U8s saturating_sub(U8s a, U8s b) { return as<U8s>(_mm256_subs_epu8(raw(a), raw(b))); }
inline U16s saturating_sub(U16s a, U16s b) { return as<U16s>(_mm256_subs_epu16(raw(a), raw(b))); }
inline U16s saturating_add(U16s a, U16s b) { return as<U16s>(_mm256_adds_epu16(raw(a), raw(b))); }
inline U16s average(U16s a, U16s b) { return as<U16s>(_mm256_avg_epu16(raw(a), raw(b))); }
inline U64s sum_distances(U8s a, U8s b) { return as<U64s>(_mm256_sad_epu8(raw(a), raw(b))); }

inline uint64_t lane_bits(I8s mask) { return static_cast<uint32_t>(_mm256_movemask_epi8(raw(mask))); }
inline uint64_t lane_bits(I16s mask) {
  return _mm_movemask_epi8(_mm_packs_epi16(low_raw(raw(mask)), high_raw(raw(mask))));
}
inline uint64_t lane_bits(I32s mask) { return _mm256_movemask_ps(as<Floats>(mask)); }
inline uint64_t lane_bits(I64s mask) { return _mm256_movemask_pd(as<Doubles>(mask)); }

inline Floats permute(Floats value, I32s indices) { return _mm256_permutevar8x32_ps(value, raw(indices)); }

template <int kCount>
[[gnu::always_inline]] inline U8s slide_bytes(U8s a, U8s b) {
  const __m256i middle = _mm256_permute2x128_si256(raw(a), raw(b), 0x21);
  if constexpr (kCount == 16) return as<U8s>(middle);
  return as<U8s>(
      _mm256_alignr_epi8(kCount < 16 ? middle : raw(b), kCount < 16 ? raw(a) : middle, kCount % 16));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
